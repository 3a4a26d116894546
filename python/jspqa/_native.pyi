"""Types of the extension module, in a section for each file of rust/bindings.

They are one file, since stubtest does not check what a package of stubs passes on from its parts.
"""

from collections.abc import Callable, Sequence
from typing import Any, Self, TypedDict, final, type_check_only

import numpy as np
from numpy.typing import NDArray

from jspqa._arrays import Floats, Ints
from jspqa.formats.sheets import Style
from jspqa.model.variants import Amendments
from jspqa.samplers.annealing_options import Options
from jspqa.samplers.gibbs import Options as GibbsOptions

__version__: str

# --- shop.rs

# Later than any time of a schedule.
NEVER: int

def objective_names() -> list[str]: ...

@final
class Shop:
    """Any shop, without its names. Operations are numbered job by job, and times are ticks."""

    def __new__(
        cls, job_offsets: list[int], machines: Ints, durations: Ints, num_machines: int
    ) -> Self:
        """A classic shop."""

    def routes(self) -> tuple[Ints, Ints, Ints]:
        """Each job's first operation, and each operation's quickest machine and duration there."""

    def num_machines(self) -> int: ...
    def total_work(self) -> int: ...
    def job_bound(self) -> int: ...
    def machine_bound(self) -> int: ...
    def unit_weight(self) -> int:
        """The power of ten that weights, and so costs, are scaled by."""

    def default_objective(self) -> str: ...
    def rules(self) -> list[tuple[str, bool]]:
        """Each kind of rule in use, and whether it bears on which schedules are valid."""

    def job(self, job: int) -> dict[str, Any]:
        """Its rules under the keys of the stored JSON, with jobs and machines by number."""

    def operation(self, op: int) -> dict[str, Any]:
        """The same. Its "machines" are a list of pairs, whose durations have the set-up in them.
        With no machine, it is on the number after the last. The keys for people, ovens, materials
        and ties are there only if it has any, and "timed" has the durations by resource."""

    def machine(self, machine: int) -> dict[str, Any]:
        """The same. Of two changeovers for one pair, the later counts."""

    def resource(self, resource: int) -> dict[str, Any]: ...
    def material(self, material: int) -> dict[str, Any]: ...
    def resource_names(self) -> list[str]: ...
    def material_names(self) -> list[str]: ...
    def needs(self, op: int, machine: int) -> list[dict[str, Any]]:
        """All that an operation has on a machine, in the order of a schedule's resources."""

    def capacities(self, resource: int) -> list[tuple[int, float]]:
        """Its capacity from each time on, with its time off. The first time is 0."""

    def calendar(self, machine: int) -> Calendar: ...
    def under_way(self) -> list[int]:
        """The operations that have begun."""

    def with_under_way(self, parts: list[tuple[int, str | None]]) -> Shop: ...
    def changeover(self, machine: int, before: str | None, after: str) -> int:
        """The time between two families. `before` is None for the machine's first operation."""

    def families(self) -> list[str | None]: ...
    def lags(self) -> Ints: ...
    def families_by_machine(self) -> list[set[str]]:
        """Those of the operations that each machine can run."""

    def cost(self, objective: str, completions: Ints) -> int: ...
    def durations(self, machines: Ints) -> Ints: ...

@final
class Calendar:
    """One machine's working time."""

    def worked(self, time: int) -> int:
        """The working clock: how much working time lies before `time`."""

    def run(self, ready: int, duration: int) -> tuple[int, int]:
        """The earliest start from `ready` on, and its end. Both are NEVER if there is none."""

# --- timetable.rs

# The rule, the operation, another one, two times, a need, resource or material, and an amount.
Breach = tuple[str, int, int | None, int, int, int, float]
# The last job that one waits for, and how long. Then for each step: its machine; for how long that
# is busy, off and idle while the job waits; and how much slower it is than the quickest. Then
# the time lost to each resource that is "busy" or "away", and to each "material". Then each
# operation, with the time from which it waited for its machine, its people and its tools.
Waits = tuple[
    tuple[int, int] | None,
    list[tuple[int, int, int, int, int]],
    list[tuple[str, int, int]],
    list[tuple[int, int]],
]

@final
class Timetable:
    """A start and a machine for each operation. What follows `cost` is only for a valid one."""

    def __new__(
        cls,
        shop: Shop,
        starts: Ints,
        machines: Ints | None = None,
        resources: list[list[int]] | None = None,
    ) -> Self: ...
    @property
    def starts(self) -> Ints: ...
    @property
    def machines(self) -> Ints: ...
    @property
    def resources(self) -> list[list[int]]:
        """For each operation, or empty in a shop that has none. Each access makes a copy."""

    @property
    def durations(self) -> Ints:
        """Each operation's set-up and run, on its machine and with its resources."""

    def loads(self) -> list[list[int]]:
        """The operations of each load of an oven, by oven and by time."""

    def usages(self) -> list[tuple[int, int, float, int, int]]:
        """Resource, operation, amount, from and until, by resource and by time. An oven's needs
        count for the first operation of a load."""

    def phases(self) -> tuple[list[int], list[tuple[int, int, int]]]:
        """When each operation's set-up ends; and operation, from and until of each pause."""

    @property
    def ends(self) -> Ints: ...
    @property
    def completions(self) -> Ints: ...
    @property
    def makespan(self) -> int: ...
    def is_valid(self) -> bool: ...
    def breaches(self) -> list[Breach]: ...
    def cost(self, objective: str) -> int: ...
    def left_shifted(self) -> Timetable: ...
    def critical_path(self) -> Ints: ...
    def without_slack(self) -> Ints:
        """The operations that cannot start later without delaying the makespan."""

    def changeovers(self) -> tuple[Ints, Ints]:
        """The changeover before each operation, and its latest beginning."""

    def delays(self, jobs: list[int], arrivals: list[int]) -> dict[int, tuple[int, Waits]]:
        """For some jobs: the completion if every machine were free, and the waits. `arrivals` say
        when each job came into the plan."""

# --- fingerprint.rs

def canonical_text(
    shop: Shop,
    jobs: list[tuple[int, str]],
    machines: list[tuple[int, str]],
    families: dict[str, str],
    scale: int,
    last: int,
) -> bytes:
    """Its rules up to the time `last`, whatever its ticks and its order. Each name comes as its
    text, and those of jobs and machines with their places among the sorted names."""

# --- ledger.rs

# The cost and the makespan of the best schedule.
_Score = tuple[int, int] | None

@final
class Ledger:
    """The one owner of a search's best schedule and lower bound."""

    def __new__(cls, shop: Shop, objective: str) -> Self: ...
    def seconds(self) -> float: ...
    def lower_bound(self) -> int | None:
        """None once it is proved that there is no schedule."""

    def score(self) -> _Score: ...
    def best(self) -> Timetable | None: ...
    def offer(self, component: str, timetable: Timetable) -> None: ...
    def prove(self, component: str, bound: int) -> None: ...
    def history(self, seen: int) -> list[tuple[float, str, bool, _Score, int | None]]:
        """After the first `seen`: (seconds, component, is a schedule, score, lower bound)."""

# --- formats.rs

# The name, job names, machine names, time scale, operation names and labels (JSON) of an instance.
_Labels = tuple[str | None, list[str] | None, list[str] | None, int, list[str | None], str | None]
# An instance, with its format, the doubts about it, lines on how it was understood, and what a book
# says of progress and of changeovers (JSON).
Found = tuple[Shop, _Labels, str, list[str], list[str], tuple[str | None, str | None]]
# A row's number, and its order, step, machine, start, end and duration; then its setter, workers,
# tools, whose row it is, and the task.
ListRow = tuple[int, list[str]]
# A job's name, and the place and the cells of each of its rows. Cells go by "start", and by those
# of "step", "step no", "operation", "machine", "end", "duration", "start date", "end date", "due",
# "family", "lag", "offset", "setter", "workers" and "tools" that the table has.
JobRows = tuple[str, list[tuple[str, dict[str, str]]]]

@type_check_only
class PlanTable(TypedDict):
    jobs: list[JobRows]
    # The text of "Plan begins", and the unit in the title of the durations.
    begins: str | None
    unit: str | None
    comma_locale: bool
    memo: list[str]
    # The other sheets that have our titles for orders and starts, by their names.
    lists: list[tuple[str, list[ListRow]]]

@final
class ReadOptions:
    """`mapping` is JSON, and dates are seconds since 1970. Raises InputError."""

    def __new__(
        cls, mapping: str, begin: int | None, now: int, code_page: str | None, file_name: str
    ) -> Self: ...

def role_named(name: str) -> str:
    """Our own name for a role. Raises InputError."""

def unit_named(name: str) -> str:
    """Our own name for a unit of plans. Raises InputError."""

def format_names() -> list[str]: ...
def max_file_bytes() -> int: ...
def is_table_file(name: str) -> bool: ...

# An array's name, and its floats row by row, or else its shape and its texts.
NamedArray = tuple[str, NDArray[np.float64] | tuple[tuple[int, ...], list[str]]]

def read_instances(
    data: bytes | list[tuple[str, bytes]] | list[NamedArray],
    format: str | None,
    options: ReadOptions,
) -> tuple[list[Found], str, str]:
    """The instances; or none, and a fault unless there are just questions. Then the JSON of the
    report, with its tables, its questions and its assumptions."""

def read_document(text: str) -> Found:
    """The instance in our own JSON. Raises InputError."""

def read_schedule(data: bytes, code_page: str | None) -> tuple[str, Found | str | None] | PlanTable:
    """A table's rows, or JSON text. Our own JSON comes with its instance, or why it has none."""

def outline(data: bytes) -> list[tuple[str, list[str], int, list[str]]]:
    """For each sheet, or for a text: its name, its titles, its number of rows and its memo."""

def veiled(title: str) -> str:
    """What stands for a title in hints, without showing it. No column need have such a one."""

def read_dates(cells: list[tuple[str, str]], order: str | None) -> list[int | None]:
    """Seconds since 1970 for each (text, place), or None for what is no date. `order` is "dmy" or
    "mdy". Raises FormatError where it is needed and no date shows it."""

def read_numbers(
    cells: list[tuple[str, str]], what: str, comma_locale: bool
) -> list[tuple[int, int]]:
    """A numerator and a denominator for each (text, place). Raises FormatError for what is no
    number, and where a mark may group thousands."""

# --- solvers.rs

def tighten(
    shop: Shop, earliest: Ints, latest: Ints, pruning: str, time_limit: float | None = None
) -> tuple[Ints, Ints] | None:
    """Narrow windows of start times; None where they hold no schedule.

    At the time limit, returns what has been narrowed so far. Ctrl-C raises.
    """

def shaving_bound(shop: Shop, pruning: str, upper: int, time_limit: float | None = None) -> int:
    """A lower bound: one more than the largest timespan below `upper` seen to be refuted."""

def dispatch(shop: Shop) -> Timetable:
    """The best schedule of a few priority rules. Deterministic, and quick."""

def time_search(
    shop: Shop, method: str, *, timespan: int | None, time_limit: float, repeat_for: float
) -> float | None:
    """The seconds that a method takes on one thread to settle a classic shop, or None if it does
    not. It starts afresh until `repeat_for` seconds have passed, and the least time counts."""

def optimise(
    ledger: Ledger,
    method: str,
    *,
    timespan: int | None,
    time_limit: float | None,
    work_limit: int | None,
    seed: int,
    threads: int,
    poll: Callable[[], bool],
) -> tuple[int, bool, list[tuple[str, int]]]:
    """Let "auto", "brucker", "martin-shmoys" or "applegate-cook" work on a ledger.

    With a timespan, stops at the first schedule within it or once the lower bound passes it;
    "martin-shmoys" needs one. `poll` is called now and then, and returns True to stop. Returns the
    work that was done, whether Ctrl-C ended it, and the jobs in conflict if there is no schedule.
    """

def open_general(
    ledger: Ledger, timespan: int | None, dispatches: bool, time_limit: float | None
) -> bool:
    """Give the ledger a general shop's opening bounds and, if asked, the priority rules' schedules.
    Returns whether Ctrl-C ended it."""

def instruction_sets(allowed: int) -> list[str]:
    """This processor's vector instructions, from the portable ones to the widest. All later work
    keeps to the first `allowed`."""

# --- jobs.rs

def anneal_jobs(
    ledger: Ledger,
    windows: tuple[Ints, Ints] | None,
    *,
    goal: int | None,
    time_limit: float | None,
    is_timed: bool,
    sweeps: int | None,
    seed: int,
    threads: int,
    without: list[str],
    poll: Callable[[], bool],
) -> tuple[int, bool]:
    """Anneal from the ledger's best schedule, and offer it any better one.

    `windows` of starts are for the makespan of a classic shop. A schedule within `goal` ends it.
    It cools over its sweeps or, if `is_timed`, its time limit. `without` switches ingredients off,
    for ablation. Returns the sweeps that were made, and whether Ctrl-C ended them.
    """

# --- spin.rs

@final
class SpinSamples:
    bits: NDArray[np.bool_]  # One read after another.
    energies: Floats  # Without the model's offset.
    beta_range: tuple[float, float]
    arithmetic: str
    complete: bool  # False if the reads were stopped before the end of their schedule.
    interrupted: bool  # By Ctrl-C.

def anneal_spins(
    linear: Floats,
    couplers: tuple[NDArray[np.int32], NDArray[np.int32], Floats],
    spins: bool,
    options: Options,
    time_limit: float | None,
    interrupt_function: Callable[[], object] | None,
) -> SpinSamples: ...

# --- gibbs.rs

@final
class GibbsSamples:
    bits: NDArray[np.bool_]  # One read after another.
    energies: Floats  # Without the model's offset.
    beta_range: tuple[float, float]
    gamma_range: tuple[float, float]
    complete: bool  # False if the reads were stopped before their last sweep.

def sample_gibbs(
    shop: Shop,
    layout: _Layout,
    linear: Floats,
    couplers: tuple[NDArray[np.int32], NDArray[np.int32], Floats],
    options: GibbsOptions,
    time_limit: float | None,
) -> tuple[GibbsSamples | None, bool]:
    """The reads, if any had begun, and whether Ctrl-C ended them. A MemoryError holds the model's
    pairs of spots, and the most that it may have."""

# --- qubo.rs

def count_qubo(
    shop: Shop, offsets: Ints, first: Ints, last: Ints, reward: bool, eliminate: bool
) -> tuple[int, int]:
    """(variables, couplers). `offsets` divides runs of start times among the operations."""

def assemble_qubo(
    shop: Shop,
    offsets: Ints,
    times: Ints,
    reward: bool,
    eliminate: bool,
    weights: tuple[float, float, float, int | None],
    out: tuple[Floats, NDArray[np.int32], NDArray[np.int32], Floats],
) -> float:
    """Fill (linear, rows, columns, values), of the counted size, and return the offset.

    `weights` is (start once, overlap, precedence, the step of a graded penalty).
    """

# --- spots.rs

# Each operation's first spot, and each spot's machine and start. Where an operation's are wrong,
# a ValueError holds its number.
_Spots = tuple[Ints, Ints, Ints, Ints]
MAX_CREWS: int
# The spots, the makespan's levels, whether the bits are walls, and whether a lone spot has none.
_Layout = tuple[_Spots, tuple[int, ...], bool, bool]

def shave_modes(
    shop: Shop,
    objective: str,
    timespan: int | None,
    budget: int | None,
    pruning: str,
    time_limit: float | None,
    given: tuple[Ints, Ints] | None = None,
) -> tuple[Ints, Ints, Ints] | None:
    """Each operation's first mode, and each mode's earliest and latest start, in schedules that
    are complete by the timespan (or the horizon), with a sum within the budget, and with each
    operation's start in its given window. Else None."""

def list_spots(
    shop: Shop, earliest: Ints, latest: Ints, timespan: int | None, limit: int
) -> _Spots | None:
    """Every start that the windows of the modes allow; None past the limit."""

def spot_charges(shop: Shop, objective: str, spots: _Spots) -> Floats:
    """What its job costs, for each spot of a job's last operation; else 0."""

def spot_details(shop: Shop, spots: _Spots) -> tuple[Ints, list[int], list[list[int]]]:
    """Each spot's end. Then, for each block of one machine and crew: its size and its resources."""

def count_violations(shop: Shop, spots: _Spots, taken: Ints) -> list[list[int]]:
    """[row][term], given [row, operation] -> its spot, or -1 for none."""

def dispatched(shop: Shop, objective: str) -> list[Timetable]:
    """The priority rules' schedules that keep the hard dates."""

def beyond_spots(shop: Shop) -> tuple[list[str], list[int], int | None]:
    """What pairs of spots do not state: kinds of rule, resources that some of their users can
    share, and an operation with too many crews."""

def has_choice_of_crews(shop: Shop) -> bool: ...
def machines_with_detours(shop: Shop) -> list[int]: ...
def count_couplers(
    shop: Shop, layout: _Layout, limit: int, time_limit: float | None
) -> int | None: ...
def assemble_spots(
    shop: Shop, layout: _Layout, costs: Floats, penalties: tuple[float, float, float], couplers: int
) -> tuple[Floats, tuple[NDArray[np.int32], NDArray[np.int32], Floats], float, NDArray[np.int8]]:
    """(linear, (rows, columns, values), offset, each coupler's term)."""

def clique_rows(shop: Shop, layout: _Layout, limit: int) -> list[Ints] | None:
    """The rules as sparse rows of "at most": offsets, variables, factors, limits and terms."""

# --- pieces.rs

# Some operations as a shop, their numbers in the whole, a schedule of the whole that has room for
# them, their spots, the cost of each spot, and what their present places cost by those.
Piece = tuple[Shop, Ints, Timetable, _Spots, Floats, float]

def cut_piece(
    ledger: Ledger,
    present: Timetable | None,
    timespan: int | None,
    *,
    size: int,
    budget: int,
    slack: int,
    pruning: str,
    time_limit: float | None,
    seed: int,
) -> Piece | None:
    """About `size` operations of a left-shifted schedule, whose jobs may be `slack` later. Without
    a schedule, all of them within the `timespan`. None if they have no room."""

# --- replan.rs

# A start and a machine for each operation. A machine of -1 says that it has no place.
_Places = tuple[Ints, Ints, list[list[int]]]

def refined(shop: Shop, factor: int) -> Shop:
    """The same shop in ticks that are `factor` times finer."""

def amended(shop: Shop, amendments: Amendments) -> Shop | int:
    """The same shop with some other rules, or an operation that would then fit nowhere."""

def cut_off_past(
    shop: Shop, old: _Places, ends: Ints, now: int
) -> tuple[_Places, Ints, tuple[Shop, list[int], list[int]] | int | None]:
    """The places and the ends of the operations that have begun by `now`, and what is left.

    That is a shop with the numbers that its jobs and its operations have in the whole; or a job
    that can no longer be in time; or None if everything has begun.
    """

def staffed(shop: Shop, had: list[list[int]]) -> Shop:
    """The shop in which work under way goes on once it has its people, if it can with those that it
    `had`."""

def frozen(shop: Shop, old: _Places, until: int) -> Shop:
    """The shop in which what an old plan starts before `until` is fixed, wherever it still fits."""

def timely_releases(shop: Shop, early: int) -> list[int]:
    """By job: the release from which it cannot be complete more than `early` before it is due."""

def disturbed(times: Timetable, old: _Places) -> list[int]:
    """The operations that have another machine than in `old`, or another one before them there."""

def calm(
    cheapest: Timetable,
    objective: str,
    old: _Places,
    *,
    price: float | None,
    is_on_course: bool,
    lower: int,
    time_limit: float | None,
    work_limit: int | None,
    seed: int,
    threads: int,
) -> tuple[Timetable, bool]:
    """The schedule of the least cost with a `price` for each disturbance, and whether Ctrl-C ended
    the search. None costs less than `lower`. If it `is_on_course`, the old order stands."""

def mend(shop: Shop, objective: str, old: _Places) -> Timetable | None:
    """A valid schedule close to an old plan, if one pass finds any. Deterministic, and quick."""

def settle(
    start: Timetable,
    objective: str,
    old: _Places,
    *,
    cost: int,
    time_limit: float | None,
    work_limit: int | None,
    seed: int,
    threads: int,
) -> tuple[Timetable, bool, bool]:
    """Among the schedules that cost at most `cost`, as `start` does, the one that moves the fewest
    operations from `old`; whether that is proved; and whether Ctrl-C ended the search."""

# --- terms.rs

def with_terms(shop: Shop, terms: list[tuple[int | None, int | None, int]]) -> Shop:
    """The same shop with another due date, deadline and scaled weight for each job."""

# --- workbook.rs

@final
class Sheet:
    """Set up to be printed one page wide, under its name. Rows and columns count from 0."""

    def __new__(cls, name: str) -> Self: ...
    def name(self) -> str: ...
    def write(
        self,
        first_row: int,
        column: int,
        cells: Sequence[str | float | None],
        styles: tuple[Style, Style],
        marked: Sequence[bool],
    ) -> None:
        """Downwards. Cells that are marked take the second style."""

    def set_column(self, column: int, width: float, style: Style | None) -> None: ...
    def set_height(self, row: int, height: float) -> None: ...
    def make_table(self, last_row: int, last_column: int, has_filters: bool) -> None:
        """With frozen titles."""

    def set_caption(self, text: str) -> None:
        """What each printed page has opposite the sheet's name."""

    def hide_gridlines(self) -> None: ...
    def break_pages(self, rows: list[int]) -> None: ...
    def show_shares(self, column: int, last_row: int, colour: int) -> None:
        """As bars in their cells."""

def workbook(sheets: list[Sheet]) -> bytes:
    """The content of an .xlsx file. The sheets are left empty."""
