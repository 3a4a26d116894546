"""What a plan asks of its ovens, people, tools and materials, through time. Times are ticks."""

from bisect import bisect_right
from collections import Counter
from fractions import Fraction
from itertools import accumulate, groupby
from typing import NamedTuple

from jspqa._native import Timetable
from jspqa._text import quantity
from jspqa.model.instance import Instance, constraints, native, rules

# An amount from each time on.
Steps = list[tuple[int, float]]
# Every amount is a whole number of these.
_PARTS = 9_000_000
_RULES = {
    *("set-ups", "people or tools (resources)", "operations with no machine", "ovens (batch)"),
    *("sizes", "materials", "longest waits (max_lag)", "overlapping lots (send_ahead)"),
    "release dates of steps",
}


class Load(NamedTuple):
    """Operations that are in an oven together. Each oven's loads are numbered from 1."""

    oven: int
    number: int
    operations: list[int]
    sizes: list[float]
    room: float

    @property
    def share(self) -> float:
        return sum(self.sizes) / (self.room or 1)

    @property
    def filled(self) -> str:
        return f"{quantity(sum(self.sizes))} of {quantity(self.room)}"


class Stint(NamedTuple):
    """An unbroken time in which a person or a tool is needed: by one operation, or by a load."""

    operations: list[int]
    amount: float
    start: int
    end: int


class Workload(NamedTuple):
    """A resource's work and its available time, each counted for every head or copy, and its
    highest capacity."""

    work: int
    available: int
    most: float

    @property
    def share(self) -> float:
        return self.work / (self.available or 1)


class Movement(NamedTuple):
    """A change in a material's stock, and the level after it. A delivery has no operation, nor has
    the opening stock, which comes first."""

    time: int
    operation: int | None
    change: float
    level: float


def has_supplies(instance: Instance) -> bool:
    """Whether the shop has any rule of people, tools, ovens, materials or ties between steps."""
    return not _RULES.isdisjoint(rules(instance))


def supply_constraints(instance: Instance) -> list[str]:
    """Those of these rules that bear on which schedules are valid, by name."""
    return [rule for rule in constraints(instance) if rule in _RULES]


def oven_loads(instance: Instance, times: Timetable) -> list[Load]:
    """By oven, and in order of time."""
    shop, machines, found = native(instance), times.machines, []
    for oven, own in groupby(times.loads(), key=lambda ops: int(machines[ops[0]])):
        room = shop.machine(oven)["batch"]
        for number, ops in enumerate(own, 1):
            sizes = (shop.operation(op).get("size") for op in ops)
            found.append(Load(oven, number, ops, [1 if s is None else s for s in sizes], room))
    return found


def stints(instance: Instance, times: Timetable) -> list[list[Stint]]:
    """By resource, and in order of time."""
    found: list[list[Stint]] = [[] for _ in instance.resource_names]
    if not found:
        return found
    crews, shared = times.resources, dict[tuple[int, int], list[int]]()
    for oven, loads in groupby(times.loads(), key=lambda ops: int(times.machines[ops[0]])):
        count = len(native(instance).machine(oven)["needs"])
        shared |= {(ops[0], by): ops for ops in loads for by in crews[ops[0]][:count]}
    for resource, op, amount, start, end in times.usages():
        found[resource].append(Stint(shared.get((op, resource), [op]), amount, start, end))
    return found


def in_use(own: list[Stint]) -> Steps:
    """How much of a resource its stints take together."""
    changes: Counter[int] = Counter()
    for _, amount, start, end in own:
        changes[start] += _parts(amount)
        changes[end] -= _parts(amount)
    moments = sorted(time for time, change in changes.items() if change)
    levels = accumulate(changes[time] for time in moments)
    return [(time, _amount(level)) for time, level in zip(moments, levels, strict=True)]


def capacities(instance: Instance, resource: int, until: int) -> list[tuple[int, int, float]]:
    """From, until and the capacity, for each part of the time between 0 and `until`."""
    own = [step for step in native(instance).capacities(resource) if step[0] < until]
    steps = [next(alike) for _, alike in groupby(own, key=lambda step: step[1])]
    ends = [*(time for time, _ in steps[1:]), until]
    return [(time, end, amount) for (time, amount), end in zip(steps, ends, strict=False)]


def workload(instance: Instance, resource: int, own: list[Stint], until: int) -> Workload:
    """Between 0 and `until`. A tool that stays taken while it is away is not at work then."""
    parts = capacities(instance, resource, until)
    before = [*accumulate(((end - since) * (n > 0) for since, end, n in parts), initial=0)]

    def present(time: int) -> int:
        at = bisect_right(parts, time, key=lambda part: part[0]) - 1
        return before[at] + (time - parts[at][0]) * (parts[at][2] > 0)

    work = sum(amount * (present(end) - present(start)) for _, amount, start, end in own)
    available = sum((end - since) * count for since, end, count in parts)
    return Workload(round(work), round(available), max((n for _, _, n in parts), default=0))


def resource_kind(instance: Instance, resource: int, most: float) -> str:
    """Whether it is a "tool", a "crew" or a "worker". `most` is its highest capacity."""
    return (
        "tool" if native(instance).resource(resource)["held"] else "crew" if most > 1 else "worker"
    )


def movements(instance: Instance, times: Timetable) -> list[list[Movement]]:
    """By material, and in order of time. At one instant, what is added comes first."""
    shop, flows = native(instance), list[list[tuple[int, int | None, float]]]()
    for store in map(shop.material, range(len(instance.material_names))):
        flows.append([(0, None, store["stock"]), *((t, None, a) for t, a in store["arrivals"])])
    for op in range(instance.num_operations) if flows else ():
        step = shop.operation(op)
        for material, amount in step.get("produces", ()):
            flows[material].append((int(times.ends[op]) + step["lag"], op, amount))
        for material, amount in step.get("consumes", ()):
            flows[material].append((int(times.starts[op]), op, -amount))
    found = []
    for opening, *later in flows:
        own = [opening, *sorted(later, key=lambda flow: (flow[0], flow[2] < 0))]
        levels = map(_amount, accumulate(_parts(change) for _, _, change in own))
        found.append([Movement(*flow, level) for flow, level in zip(own, levels, strict=True)])
    return found


def _parts(amount: float) -> int:
    return amount * _PARTS if isinstance(amount, int) else round(Fraction(amount) * _PARTS)


def _amount(parts: int) -> float:
    return parts / _PARTS if parts % _PARTS else parts // _PARTS
