from jspqa._arrays import Ints

# The rule, the operation, another operation, and two times whose meaning depends on the rule.
Breach = tuple[str, int, int | None, int, int]

def objective_names() -> list[str]: ...

class Shop:
    """Any shop, without its names. Operations are numbered job by job, and times are ticks."""

    def __init__(
        self, job_offsets: list[int], machines: Ints, durations: Ints, num_machines: int
    ) -> None:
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

    def job(self, job: int) -> tuple[int, int | None, int | None, int, list[int]]:
        """(release, due, deadline, weight, after)."""

    def operation(self, op: int) -> tuple[list[tuple[int, int]], int, str | None, int | None]:
        """(machines and durations, lag, family, start)."""

    def machine(
        self, machine: int
    ) -> tuple[list[tuple[int, int | None]], bool, list[tuple[str | None, str, int]]]:
        """(off, pauses, changeovers)."""

    def check(self, starts: Ints, machines: Ints | None) -> tuple[list[Breach], Ints, Ints]:
        """The checker's verdict: (breaches, each operation's end, each job's completion)."""

    def is_valid(self, starts: Ints, machines: Ints | None = None) -> bool: ...
    def cost(self, objective: str, completions: Ints) -> int: ...
    def durations(self, machines: Ints) -> Ints: ...
    def left_shift(self, starts: Ints, machines: Ints | None = None) -> Ints: ...
    def critical_path(self, starts: Ints, machines: Ints) -> Ints: ...
    def changeovers(self, starts: Ints, machines: Ints) -> tuple[Ints, Ints]:
        """The changeover before each operation of a valid schedule, and its latest beginning."""
