"""What an order would wait for even if it had the shop to itself."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate

from jspqa._text import listed
from jspqa.model.details import amount
from jspqa.model.instance import Instance, clock, native, numbering
from jspqa.model.schedule import Schedule, timetable


def deliveries(shop: Instance, jobs: Sequence[int], now: int) -> str:
    """A sentence on those that some jobs cannot do without, or nothing."""
    needed = [*_deliveries(shop, jobs, now)]
    return f"It needs {listed(needed)}." if needed else ""


def time_off(schedule: Schedule, jobs: Sequence[int], now: int) -> str:
    """A sentence on the machine whose time off costs some jobs most, or nothing."""
    shop = schedule.instance
    times, off = timetable(schedule), Counter[int]()
    machines, ends, lags = times.machines.tolist(), times.ends.tolist(), native(shop).lags()
    for job in jobs:
        rules, completions = native(shop).job(job), times.completions
        ready = max(now, rules["release"], *(int(completions[own]) for own in rules["after"]))
        for op in numbering(shop).of_job(job):
            if machines[op] < shop.num_machines and ready < ends[op]:
                worked = native(shop).calendar(machines[op]).worked
                off[machines[op]] += ends[op] - ready - worked(ends[op]) + worked(ready)
            ready = ends[op] + int(lags[op])
    for machine, time in off.most_common(1):
        if time > 0:
            name = shop.machine_names[machine]
            return f"Time off costs it most on {name} ({amount(shop, time)})."
    return ""


def _deliveries(shop: Instance, jobs: Sequence[int], now: int) -> Iterator[str]:
    """For each material: the first delivery by which there would be enough for these jobs alone."""
    needed: dict[int, float] = {}
    for op in (op for job in jobs for op in numbering(shop).of_job(job)):
        for material, quantity in native(shop).operation(op).get("consumes", ()):
            needed[material] = needed.get(material, 0) + quantity
    for material, quantity in needed.items():
        rules = native(shop).material(material)
        times, amounts = zip((0, rules["stock"]), *sorted(rules["arrivals"]), strict=True)
        levels = zip(times, accumulate(amounts), strict=True)
        if (time := next((time for time, level in levels if level >= quantity), 0)) > now:
            yield f"the delivery of {shop.material_names[material]} at {clock(shop).instant(time)}"
