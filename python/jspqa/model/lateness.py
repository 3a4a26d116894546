"""Why each late job is late.

A job is first timed as if every machine were free and needed no changeover. No schedule completes
it sooner, so if it is late even then, that is the reason. Otherwise the time between its release
and its completion is accounted for, and the longest waits are named.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, partial
from graphlib import TopologicalSorter
from heapq import nlargest
from itertools import accumulate
from typing import TypeVar

from jspqa._text import listed
from jspqa.model import details
from jspqa.model.instance import clock, native, numbering, shortest_durations
from jspqa.model.schedule import Schedule, arrival, timetable
from jspqa.model.working_time import WorkingTime

MOST_NAMED = 3
Key = TypeVar("Key")

# What a machine did while a job waited for it. Changeovers count as busy.
BUSY, OFF, IDLE = "busy", "off", "idle"


def reasons(schedule: Schedule, among: Iterable[int] | None = None) -> dict[int, str]:
    """A sentence for each late job, or for those `among` some, by its index."""
    wanted = range(schedule.instance.num_jobs) if among is None else set(among)
    late = [job for job in details.dated_jobs(schedule) if job.tardiness and job.job in wanted]
    if not late:
        return {}
    account, instant = Account(schedule), clock(schedule.instance).instant
    alone = account.earliest_completions(job.job for job in late)
    return {
        job: f"Could not be on time even alone: complete at {instant(alone[job])} at the earliest."
        if alone[job] > due
        else account.delays(job)
        for job, due, _ in late
    }


def _positive(times: dict[Key, int]) -> dict[Key, int]:
    return {key: time for key, time in times.items() if time > 0}


class _Occupation:
    """When a machine is taken, on its working clock: disjoint (begin, end) intervals."""

    def __init__(self, intervals: Iterable[tuple[int, int]]) -> None:
        self._begins, self._ends = zip(*sorted(intervals), strict=True)
        lengths = (end - begin for begin, end in zip(self._begins, self._ends, strict=True))
        self._before = [0, *accumulate(lengths)]

    def taken(self, time: int) -> int:
        """For how long it is taken before `time`."""
        begun = bisect_right(self._begins, time)
        return self._before[begun] - (max(self._ends[begun - 1] - time, 0) if begun else 0)


class Account:
    """Where the jobs of a schedule spend their time, and how little they could."""

    def __init__(self, schedule: Schedule) -> None:
        self._instance = instance = schedule.instance
        self._shop, self._numbering = native(instance), numbering(instance)
        self._starts, self._ends, self._machines, self._completions = (
            array.tolist() for array in timetable(schedule)
        )
        self._durations = details.durations(schedule).tolist()
        self._shortest = shortest_durations(instance).tolist()
        self._amount = cache(partial(details.amount, instance))
        self._changeovers = details.changeovers(schedule)[0].tolist()
        self._calendar = cache(partial(WorkingTime, instance, until=schedule.makespan))
        self._arrival = partial(arrival, schedule)
        self._occupation = cache(self._occupy)
        self._runs: defaultdict[int, list[int]] = defaultdict(list)
        for op, machine in enumerate(self._machines):
            self._runs[machine].append(op)

    def _release(self, job: int) -> int:
        return max(self._shop.job(job)[0], self._arrival(job), 0)

    def earliest_completions(self, jobs: Iterable[int]) -> dict[int, int]:
        """With every machine free: for these jobs, and for all that they wait for."""
        awaited: dict[int, list[int]] = {}
        unseen = list(jobs)
        while unseen:
            if (job := unseen.pop()) not in awaited:
                awaited[job] = self._shop.job(job)[4]
                unseen += awaited[job]
        earliest: dict[int, int] = {}
        for job in TopologicalSorter(awaited).static_order():
            ready = max([self._release(job), *(earliest[other] for other in awaited[job])])
            operations = self._numbering.of_job(job)
            for op in operations:
                choices, lag, _, fixed = self._shop.operation(op)
                ready = ready if fixed is None else fixed
                runs = (self._calendar(machine).run(ready, length) for machine, length in choices)
                ready = lag + min(end for start, end in runs if fixed in (None, start))
            earliest[job] = ready if operations else 0
        return earliest

    def waits(self, job: int) -> tuple[dict[int, dict[str, int]], dict[int, int], dict[int, int]]:
        """A job's waits by machine and by awaited job, and what it lost on each slower machine.

        What comes before a fixed start is left out, since it cannot have made the job later.
        """
        after = self._shop.job(job)[4]
        machines: dict[int, dict[str, int]] = {}
        jobs: dict[int, int] = {}
        slower: dict[int, int] = {}
        ready = self._release(job)
        if after:
            last = max(after, key=self._completions.__getitem__)
            jobs[last] = max(self._completions[last] - ready, 0)
            ready += jobs[last]
        for op in self._numbering.of_job(job):
            _, lag, _, fixed = self._shop.operation(op)
            if fixed is not None:
                ready, machines, jobs, slower = fixed, {}, {}, {}
            machine = self._machines[op]
            tally = machines.setdefault(machine, dict.fromkeys((BUSY, OFF, IDLE), 0))
            if self._ends[op] - ready > self._durations[op]:
                for state, time in self._wait(op, ready).items():
                    tally[state] += time
            slower[machine] = slower.get(machine, 0) + self._durations[op] - self._shortest[op]
            ready = self._ends[op] + lag
        waits = {
            machine: _positive(wait) for machine, wait in machines.items() if sum(wait.values())
        }
        return waits, _positive(jobs), _positive(slower)

    def _wait(self, op: int, ready: int) -> dict[str, int]:
        """The time from `ready` to the operation's end in which it is not worked on."""
        machine, start, duration = self._machines[op], self._starts[op], self._durations[op]
        calendar, occupation = self._calendar(machine), self._occupation(machine)
        begin, end = calendar.worked(ready), calendar.worked(start)
        busy = occupation.taken(end) - occupation.taken(begin)
        idle = end - begin - busy
        if idle and not calendar.pauses:
            # The working time that is too short to hold the operation is lost to time off.
            too_short = calendar.worked(calendar.run(ready, duration)[0])
            idle = end - too_short - (occupation.taken(end) - occupation.taken(too_short))
        return {BUSY: busy, OFF: self._ends[op] - ready - duration - busy - idle, IDLE: idle}

    def _occupy(self, machine: int) -> _Occupation:
        worked = self._calendar(machine).worked
        starts = ((op, worked(self._starts[op])) for op in self._runs[machine])
        return _Occupation(
            (start - self._changeovers[op], start + self._durations[op]) for op, start in starts
        )

    def delays(self, job: int) -> str:
        """The longest waits of a job that is complete later than it could be."""
        shop, amount = self._instance, self._amount
        machines, jobs, slower = self.waits(job)
        waits = [
            (time, f"order {shop.job_names[other]}", amount(time)) for other, time in jobs.items()
        ]
        for machine, wait in machines.items():
            parts = (f"{state} for {amount(time)}" for state, time in wait.items())
            waits.append((sum(wait.values()), shop.machine_names[machine], ", ".join(parts)))
        waits.sort(key=lambda wait: -wait[0])
        named = [f"{name} ({time})" for _, name, time in waits[:MOST_NAMED]]
        sentences = [f"Waited longest for {listed(named)}."] if named else []
        for machine, time in nlargest(1, slower.items(), key=lambda loss: loss[1]):
            if not waits or time > waits[0][0]:
                name = shop.machine_names[machine]
                sentences.append(f"Took {amount(time)} more on {name} than on the quickest choice.")
        return " ".join(sentences)
