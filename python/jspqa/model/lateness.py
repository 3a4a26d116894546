"""Why each late job is late.

A job is first timed as if every machine, person and tool were free, with no changeover. No schedule
completes it sooner, so if it is late even then, that is the reason. Otherwise the time between its
release and its completion is accounted for, and the longest waits are named.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import cache, partial

from jspqa import _native
from jspqa._text import listed
from jspqa.model import details
from jspqa.model.instance import Instance, clock
from jspqa.model.schedule import Schedule, arrival, timetable

MOST_NAMED = 3
# What a machine did while a job waited for it. Changeovers count as busy.
STATES = ("busy", "off", "idle")


def reasons(schedule: Schedule, among: Iterable[int] | None = None) -> dict[int, str]:
    """A sentence for each late job, or for those `among` some, by its index."""
    shop, jobs = schedule.instance, range(schedule.instance.num_jobs)
    wanted = jobs if among is None else set(among)
    dues = {
        job.job: job.due
        for job in details.dated_jobs(schedule)
        if job.tardiness and job.job in wanted
    }
    if not dues:
        return {}
    found = timetable(schedule).delays([*dues], [arrival(schedule, job) for job in jobs])
    instant, amount = clock(shop).instant, cache(partial(details.amount, shop))
    return {
        job: f"Could not be on time even alone: complete at {instant(alone)} at the earliest."
        if (alone := found[job][0]) > due
        else _longest(shop, found[job][1], amount)
        for job, due in dues.items()
    }


def _longest(shop: Instance, found: "_native.Waits", amount: Callable[[int], str]) -> str:
    """The longest waits of a job that is complete later than it could be."""
    (leader, steps, supplies), waits = found, []
    if leader and leader[1] > 0:
        waits.append((leader[1], f"order {shop.job_names[leader[0]]}", amount(leader[1])))
    machines: defaultdict[str, Counter[str]] = defaultdict(Counter)
    slower: Counter[str] = Counter()
    for machine, *times, loss in steps:
        if machine < shop.num_machines:
            machines[shop.machine_names[machine]].update(dict(zip(STATES, times, strict=True)))
            slower[shop.machine_names[machine]] += loss
    resources: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for state, index, time in supplies:
        if state != "material":
            resources[shop.resource_names[index]][state] += time
        elif time > 0:
            waits.append((time, f"a delivery of {shop.material_names[index]}", amount(time)))
    for name, wait in [*machines.items(), *resources.items()]:
        parts = [f"{state} for {amount(time)}" for state, time in wait.items() if time > 0]
        waits += [(wait.total(), name, ", ".join(parts))] if parts else []
    waits.sort(key=lambda wait: -wait[0])
    named = [f"{name} ({time})" for _, name, time in waits[:MOST_NAMED]]
    sentences = [f"Waited longest for {listed(named)}."] if named else []
    for name, time in slower.most_common(1):
        if time > (waits[0][0] if waits else 0):
            sentences.append(f"Took {amount(time)} more on {name} than on the quickest choice.")
    return " ".join(sentences)
