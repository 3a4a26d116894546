"""Start times and machines that have passed the checker."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from jspqa import _checks
from jspqa._arrays import Ints
from jspqa._native import Timetable
from jspqa.errors import InputError
from jspqa.model.breaches import Explainer
from jspqa.model.columns import plan_columns
from jspqa.model.costs import Cost, checked_objective, from_units
from jspqa.model.crews import Crews, chosen_resources, resource_names
from jspqa.model.frames import plan_frame
from jspqa.model.instance import (
    Instance,
    clock,
    has_choices,
    labels,
    machine_indices,
    native,
    numbering,
    quickest_machines,
)
from jspqa.model.numbering import Lists
from jspqa.model.weeks import WeekLoad, weekly_load

if TYPE_CHECKING:
    import pandas


class Schedule:
    """A valid schedule of an instance. `starts` is `[job][step]` -> start time, in ticks.

    `machines` is `[job][step]` -> a machine's index or name, and is needed where operations have a
    choice; it is None for an operation with no machine. `resources` is `[job][step]` -> a name for
    each need, and is needed where those have a choice.

    Raises InputError if a rule is broken, so a Schedule is always a valid one.
    """

    instance: Instance
    makespan: int

    def __init__(
        self,
        instance: Instance,
        starts: Iterable[Iterable[int]],
        machines: Iterable[Iterable[int | str | None]] | None = None,
        resources: Iterable[Iterable[Iterable[str]]] | None = None,
    ) -> None:
        flat = flatten_starts(instance, starts), flatten_machines(instance, machines)
        chosen = flatten_resources(instance, flat[1], resources)
        self._adopt(instance, Timetable(native(instance), *flat, chosen))

    def _adopt(self, instance: Instance, times: Timetable) -> None:
        if broken := times.breaches():
            first = Explainer(instance, times).explain(broken[0])
            more = f" (and {len(broken) - 1} more)" if len(broken) > 1 else ""
            raise InputError(f"not a valid schedule: {first}{more}")
        until = labels(instance).shifts_until
        if until is not None and times.ends.max() > until:
            raise InputError(
                f"the plan goes on past {clock(instance).instant(until)}, up to which the weekly "
                "shifts are laid out; let it begin later"
            )
        self.instance, self.makespan, self._timetable = instance, times.makespan, times
        self._arrivals: dict[int, int] = {}
        self._objective: str | None = None

    @property
    def starts(self) -> list[list[int]]:
        """`[job][step]` -> start time."""
        return self._starts.get()

    @property
    def ends(self) -> list[list[int]]:
        """`[job][step]` -> end time, which includes any break that the operation pauses for."""
        return self._ends.get()

    @property
    def machines(self) -> list[list[Any]]:
        """`[job][step]` -> its machine, as an index into `machine_names`, or None."""
        return self._machines.get()

    @property
    def resources(self) -> list[list[list[str]]]:
        """`[job][step]` -> the names of its people and tools: first for its machine's needs, then
        the one that sets its duration, then for its own needs."""
        return self._resources.get()

    @property
    def completions(self) -> list[int]:
        """[job] -> the end of its last operation, plus that one's lag."""
        return [*self._timetable.completions.tolist()]

    @cached_property
    def _starts(self) -> Lists[int]:
        return Lists(numbering(self.instance), self._timetable.starts.tolist())

    @cached_property
    def _ends(self) -> Lists[int]:
        return Lists(numbering(self.instance), self._timetable.ends.tolist())

    @cached_property
    def _machines(self) -> Lists[Any]:
        shop = self.instance
        return Lists(numbering(shop), machine_indices(shop, self._timetable.machines))

    @cached_property
    def _resources(self) -> Lists[list[str]]:
        return Lists(numbering(self.instance), resource_names(self.instance, self._timetable))

    def cost(self, objective: str | None = None) -> Cost:
        """What it costs, in ticks times weights. The default objective is that of `solve`."""
        objective = checked_objective(self.instance, objective)
        return from_units(self.instance, objective, self._timetable.cost(objective))

    def critical_path(self) -> list[tuple[int, int]]:
        """The (job, step) of a chain of operations that is complete at the makespan, in which each
        starts as soon as the one before lets it."""
        return list(map(numbering(self.instance).locate, self._timetable.critical_path().tolist()))

    def left_shifted(self) -> Schedule:
        """The same machines and orders, with every operation as early as they allow."""
        return from_timetable(self.instance, self._timetable.left_shifted())

    def to_frame(self) -> pandas.DataFrame:
        """A row for each operation, in the user's names and units. It needs pandas.

        The columns are job, step, machine, start, end and duration; operation, changeover, due and
        late by, where the shop has such; and the user's own. A shop with dates gives datetimes.
        """
        return plan_frame(self.instance, plan_columns(self.instance, self._timetable))

    def load_by_week(self) -> list[WeekLoad]:
        """The `name`, `kind`, `week`, `work`, `available` time and `load` of each work centre,
        crew, worker and tool in each week. Empty for a shop without dates."""
        return [week for row in weekly_load(self.instance, self._timetable) for week in row]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Schedule)
            and np.array_equal(self._timetable.starts, other._timetable.starts)
            and np.array_equal(self._timetable.machines, other._timetable.machines)
            and self._timetable.resources == other._timetable.resources
            and self.instance == other.instance
        )

    def __hash__(self) -> int:
        return hash(self._timetable.starts.tobytes())

    def __reduce__(self) -> tuple[Any, ...]:
        starts, machines = self._timetable.starts, self._timetable.machines
        known = {"_arrivals": self._arrivals, "_objective": self._objective}
        return from_arrays, (self.instance, starts, machines, self._timetable.resources), known

    def __repr__(self) -> str:
        shop, time = self.instance, clock(self.instance)
        unit = f" {shop.unit}" if shop.unit else ""
        dates = f", {time.instant(0)} to {time.instant(self.makespan)}" if shop.begin else ""
        makespan = f"makespan {time.length(self.makespan)}{unit}{dates}"
        return f"<Schedule: {shop.num_operations} operations, {makespan}>"


def with_arrivals(schedule: Schedule, arrivals: dict[int, int]) -> Schedule:
    """The same schedule, knowing when some jobs came into the plan. They did not wait before."""
    return _knowing(schedule, _arrivals=arrivals)


def with_objective(schedule: Schedule, objective: str | None) -> Schedule:
    """The same schedule, knowing what it was made for."""
    return _knowing(schedule, _objective=objective)


def _knowing(schedule: Schedule, **knowledge: object) -> Schedule:
    known = Schedule.__new__(Schedule)
    known.__dict__.update(schedule.__dict__, **knowledge)
    return known


def objective_of(schedule: Schedule) -> str:
    """What it was made for, if that is known, or else its shop's default."""
    return checked_objective(schedule.instance, schedule._objective)


def arrival(schedule: Schedule, job: int) -> int:
    """When a job came into the plan. That of a book with progress has no past."""
    marks = labels(schedule.instance)
    if marks.reports_progress and marks.outset:
        return int(marks.outset.now * schedule.instance.time_scale)
    return schedule._arrivals.get(job, 0)


def from_arrays(
    instance: Instance, starts: Ints, machines: Ints | None = None, resources: Crews | None = None
) -> Schedule:
    """From a start for each operation, and its machine and resources if it has such."""
    return from_timetable(instance, Timetable(native(instance), starts, machines, resources))


def from_timetable(instance: Instance, times: Timetable) -> Schedule:
    schedule = Schedule.__new__(Schedule)
    schedule._adopt(instance, times)
    return schedule


def timetable(schedule: Schedule) -> Timetable:
    return schedule._timetable


def flatten_starts(instance: Instance, starts: Iterable[Iterable[int]]) -> Ints:
    """One start for each operation, from [job][step]; checks the shape and the types only."""

    def start(value: Any, job: str) -> int:
        return _checks.integer(f"a start of job {job}", value, -_checks.MAX_TIME, _checks.MAX_TIME)

    shop = _checks.of_type("instance", instance, Instance)
    return np.array(_flatten(shop, "starts", starts, start), dtype=np.int64)


def flatten_machines(instance: Instance, machines: Iterable[Iterable[Any]] | None) -> Ints | None:
    """One machine's index for each operation, from [job][step] -> index or name."""
    if machines is None:
        if has_choices(instance):
            raise InputError("the shop has a choice of machines, so a schedule needs its machines")
        return None
    indices = {name: index for index, name in enumerate(instance.machine_names)}
    has_free_steps = (quickest_machines(instance) == len(indices)).any()

    def machine(value: Any, job: str) -> int:
        if value is None and has_free_steps:
            return len(indices)
        if not isinstance(value, str):
            return _checks.integer(f"a machine of job {job}", value, 0, len(indices) - 1)
        if value not in indices:
            raise InputError(f"job {job} is put on an unknown machine, {value!r:.60}")
        return indices[value]

    return np.array(_flatten(instance, "machines", machines, machine), dtype=np.int64)


def flatten_resources(
    instance: Instance, machines: Ints | None, resources: Iterable[Iterable[Any]] | None
) -> Crews | None:
    """The resources' numbers for each operation, from [job][step] -> names."""

    def names(value: Any, job: str) -> list[str]:
        if value is not None and not isinstance(value, Iterable):
            raise InputError(f"the resources of a step of job {job} are names, not {value!r:.60}")
        return [value] if isinstance(value, str) else [*map(str, value or ())]

    given = None if resources is None else _flatten(instance, "resources", resources, names)
    return chosen_resources(instance, machines, given)


def _flatten(
    instance: Instance, what: str, table: Iterable[Iterable[Any]], check: Callable[[Any, str], Any]
) -> list[Any]:
    try:
        rows = [list(row) for row in table]
    except TypeError:
        kind = "start times" if what == "starts" else what
        raise InputError(f"{what} must be a list of {kind} for each job") from None
    if len(rows) != instance.num_jobs:
        raise InputError(f"{what} has {len(rows)} jobs, but the instance has {instance.num_jobs}")
    flat = []
    for name, row, steps in zip(instance.job_names, rows, numbering(instance).steps, strict=True):
        if len(row) != steps:
            raise InputError(f"job {name} has {steps} operations, but {len(row)} {what}")
        flat += [check(value, name) for value in row]
    return flat
