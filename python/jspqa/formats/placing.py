"""A plan laid over a shop: a start, a machine and resources for each operation with a row."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from jspqa._arrays import Ints
from jspqa.errors import FormatError, FormatWarning
from jspqa.formats.pairing import Pairing
from jspqa.formats.plan_times import Timing
from jspqa.formats.staffing import Staffing
from jspqa.model import Instance
from jspqa.model.crews import Crews
from jspqa.model.floor import Time
from jspqa.model.instance import clock, native, numbering, quickest_machines, rules
from jspqa.model.plan import Plan, Row

NO_MACHINE = -1


@dataclass(frozen=True)
class Placing:
    """
    Attributes:
        shop: The one that was given, or the same with ticks that are fine enough for the plan.
        rows: By operation. None is an operation that the plan does not have.
        starts: By operation, in those ticks.
        machines: By operation. `NO_MACHINE` for no row, or a machine that the shop lacks.
        resources: By operation, in a schedule's order, or none at all in a shop that has none.
            Empty where the plan does not tell who can do it on that machine. A whole plan's are
            as it gives them, right or wrong.
        left: The rows that the shop has no operation for, by their job.
    """

    plan: Plan
    shop: Instance
    timing: Timing
    rows: list[Row | None]
    starts: Ints
    machines: Ints
    resources: Crews
    left: dict[str, list[Row]]
    _pairing: Pairing

    def machine_of(self, row: Row) -> int:
        machine = self._pairing.machine(row)
        return NO_MACHINE if machine is None else machine


def place(
    plan: Plan, shop: Instance, *, is_whole: bool, may_be_renamed: bool = False, now: Time = 0
) -> Placing:
    """With `is_whole`, the plan must have exactly the shop's operations. It need not be valid.
    `now` is a time of the shop that must be a whole tick.

    Raises FormatError, and warns with FormatWarning where the plan may mean something else.
    """
    try:
        pairing = Pairing(plan, shop, is_whole=is_whole, may_be_renamed=may_be_renamed)
        timing = Timing(plan, shop, filter(None, pairing.rows), now)
        starts = np.array([timing.start(row) if row else 0 for row in pairing.rows], np.int64)
        machines = _machines(pairing, shop)
        crews = _resources(pairing, shop, machines, is_whole)
    except FormatError as error:
        raise FormatError(f"{plan.label}: {error}") from None
    warn_of(plan, pairing.doubts.values())
    rows, left = pairing.rows, pairing.left
    return Placing(plan, timing.finer, timing, rows, starts, machines, crews, left, pairing)


def warn_of(plan: Plan, doubts: Iterable[str]) -> None:
    for doubt in doubts:
        warnings.warn(f"{plan.label}: {doubt}", FormatWarning, stacklevel=4)


def _machines(pairing: Pairing, shop: Instance) -> Ints:
    machines = quickest_machines(shop).copy()
    for op, row in enumerate(pairing.rows):
        if row is None or row.machine is not None:
            machine = row and pairing.machine(row)
            machines[op] = NO_MACHINE if machine is None else machine
        elif len(native(shop).operation(op)["machines"]) > 1:
            job = shop.job_names[numbering(shop).jobs[op]]
            raise FormatError(
                f"{row.place}: job {job!r} has a choice of machines, so name its machine"
            )
    return machines


def _resources(pairing: Pairing, shop: Instance, machines: Ints, is_whole: bool) -> Crews:
    if not shop.resource_names:
        return []
    staffing = Staffing(shop, pairing.resource, is_whole=is_whole)

    def crew(op: int, machine: int, row: Row | None) -> list[int]:
        if row is None or machine not in dict(native(shop).operation(op)["machines"]):
            return []
        return staffing.crew(op, machine, row) or []

    return [*map(crew, range(shop.num_operations), machines.tolist(), pairing.rows)]


def doubt_durations(placing: Placing) -> list[str]:
    """The first row whose duration is not the shop's, if any."""
    shop, time = placing.shop, clock(placing.shop)
    pauses = "time off" in rules(shop) or bool(shop.resource_names)
    for op, row in enumerate(placing.rows):
        if row is None:
            continue
        # In a table of just starts and ends, those are the durations, unless work pauses.
        between = None if row.end is None or pauses else row.end - row.start
        if (
            given := placing.timing.length(between if row.duration is None else row.duration)
        ) is None:
            continue
        step, machine = native(shop).operation(op), placing.machines[op]
        own = dict(step["machines"]).get(machine, given)
        # Work that was handed to someone else still has the duration of whoever had it.
        timed = {by: ticks for at, by, ticks in step.get("timed", ()) if at == machine}
        if timed and given not in timed.values():
            crew = placing.resources[op][len(native(shop).machine(machine)["needs"]) :]
            own = timed.get(crew[0], own) if crew else own
        if own != given and given not in timed.values():
            return [
                f"{row.place}: the duration is {float(given / shop.time_scale):g}, but the "
                f"instance's {time.length(int(own))} counts; durations are changed in the "
                "instance, not in the plan"
            ]
    return []
