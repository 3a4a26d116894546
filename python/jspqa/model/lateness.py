"""Why each late job is late.

A job is first timed as if every machine, person and tool were free, with no changeover. No schedule
completes it sooner, so if it is late even then, that is the reason. Otherwise the time between its
release and its completion is accounted for, and the longest waits are named: with the orders that
were in the way, and with breakdowns, holidays and absences apart from nights.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from jspqa import _native
from jspqa._text import listed
from jspqa.model import details
from jspqa.model.instance import clock, labels, numbering
from jspqa.model.queues import Queue
from jspqa.model.schedule import Schedule, arrival, timetable
from jspqa.model.stops import CLOSED, Stops, time_lost
from jspqa.model.supplies import Stint, stints

MOST_NAMED = 3
MOST_IN_THE_WAY = 2
MOST_REASONS = 3
LONGEST_REASON = 60
# What a machine did while a job waited for it. Changeovers count as busy.
STATES = ("busy", "off", "idle")

# A state of `stops`, and its reason.
Cause = tuple[str, str]


def reasons(schedule: Schedule, among: Iterable[int] | None = None) -> dict[int, str]:
    """A sentence for each late job, or for those `among` some, by its index."""
    jobs = range(schedule.instance.num_jobs)
    wanted = jobs if among is None else set(among)
    dues = {
        job.job: job.due
        for job in details.dated_jobs(schedule)
        if job.tardiness and job.job in wanted
    }
    if not dues:
        return {}
    found = timetable(schedule).delays([*dues], [arrival(schedule, job) for job in jobs])
    instant, account = clock(schedule.instance).minute, _Account(schedule)
    return {
        job: f"Could not be on time even alone: complete at {instant(alone)} at the earliest."
        if (alone := found[job][0]) > due
        else account.longest(job, found[job][1])
        for job, due in dues.items()
    }


@dataclass
class _Wait:
    """A job's time lost to one machine or resource. `spans` are when it waited there."""

    states: Counter[str] = field(default_factory=Counter)
    stops: Counter[Cause] = field(default_factory=Counter)
    spans: list[tuple[int, int]] = field(default_factory=list)

    @property
    def total(self) -> int:
        return sum(time for time in (*self.states.values(), *self.stops.values()) if time > 0)

    @property
    def avoidable(self) -> int:
        """Without nights, weekends and holidays."""
        stopped = sum(time for (state, _), time in self.stops.items() if state != CLOSED)
        return stopped + self.states["busy"] + self.states["idle"]

    def claim(self, lost: Counter[Cause], sources: list[tuple["_Wait", str]]) -> None:
        """Take the time of some stops out of the states that it was counted in."""
        for cause, time in lost.items():
            for wait, state in sources:
                if (taken := min(time, wait.states[state])) > 0:
                    wait.states[state] -= taken
                    self.stops[cause] += taken
                    time -= taken


class _Account:
    """Words the waits of one schedule's jobs. A holder is (whether it is a machine, its index)."""

    def __init__(self, schedule: Schedule) -> None:
        self._shop, self._times = schedule.instance, timetable(schedule)
        self._stops = Stops(self._shop, schedule.makespan)
        self._queues: dict[tuple[bool, int], Queue] = {}
        self._crews, self._durations = self._times.resources, self._times.durations
        self._has_shifts = labels(self._shop).shifts_until is not None
        self._words = dict.fromkeys(("off", "away"), "off shift") if self._has_shifts else {}

    def longest(self, job: int, found: "_native.Waits") -> str:
        """The longest waits of a job that is complete later than it could be."""
        shop, (leader, steps, supplies, _) = self._shop, found
        plain = [(f"order {shop.job_names[leader[0]]}", leader[1])] if leader else []
        plain += [
            (f"a delivery of {shop.material_names[index]}", time)
            for state, index, time in supplies
            if state == "material"
        ]
        waits = self._waits(found)
        totals: dict[str | tuple[bool, int], int] = dict(plain)
        totals |= {holder: wait.total for holder, wait in waits.items()}
        longest = sorted((key for key in totals if totals[key] > 0), key=lambda key: -totals[key])
        if self._has_shifts:
            # Nights are long, and would crowd out the waits that a planner can do something about.
            lost = {key: waits[key].avoidable if key in waits else totals[key] for key in longest}
            first = [key for key in sorted(lost, key=lambda key: -lost[key]) if lost[key]]
            chosen = [*dict.fromkeys([*first[: MOST_NAMED - 1], *longest])][:MOST_NAMED]
            longest = [key for key in longest if key in chosen]
        named = [
            f"{key} ({self._amount(totals[key])})"
            if isinstance(key, str)
            else self._described(job, key, waits[key])
            for key in longest[:MOST_NAMED]
        ]
        sentences = [f"Waited longest for {listed(named)}."] if named else []
        slower: Counter[str] = Counter()
        for machine, *_, loss in steps:
            if machine < shop.num_machines:
                slower[shop.machine_names[machine]] += loss
        for name, time in slower.most_common(1):
            if time > (totals[longest[0]] if longest else 0):
                more = self._amount(time)
                sentences.append(f"Took {more} more on {name} than on the quickest choice.")
        return " ".join(sentences)

    def _waits(self, found: "_native.Waits") -> dict[tuple[bool, int], _Wait]:
        (_, steps, supplies, readies), times = found, self._times
        waits: defaultdict[tuple[bool, int], _Wait] = defaultdict(_Wait)
        for machine, *lost, _ in steps:
            if machine < self._shop.num_machines:
                waits[True, machine].states.update(dict(zip(STATES, lost, strict=True)))
        for state, index, time in supplies:
            if state != "material":
                waits[False, index].states[state] += time
        for op, ready in readies:
            machine, start, end = (
                int(times.machines[op]),
                int(times.starts[op]),
                int(times.ends[op]),
            )
            crew = self._crews[op] if self._crews else []
            own, away = waits[True, machine], [(waits[False, at], "away") for at in crew]
            for wait in (own, *(wait for wait, _ in away)):
                wait.spans.append((ready, start))
            of_machine = self._stops.of_machine(machine)
            own.claim(time_lost(of_machine, ready, end), [(own, "off"), *away])
            for resource, source in zip(crew, away, strict=True):
                lost_there = time_lost(self._stops.of_resource(resource), ready, end)
                # The plant's holidays have been counted once, with the machine.
                causes = {k: t for k, t in lost_there.items() if k[0] != CLOSED or not of_machine}
                source[0].claim(Counter(causes), [source])
        return waits

    def _described(self, job: int, holder: tuple[bool, int], wait: _Wait) -> str:
        shop, parts = self._shop, []
        if (busy := wait.states["busy"]) > 0:
            parts.append(f"busy for {self._amount(busy)}{self._in_the_way(job, holder, wait)}")
        for state in dict.fromkeys(state for state, _ in wait.stops):
            own = Counter({why: time for (s, why), time in wait.stops.items() if s == state})
            why = listed([_short(why) for why, _ in own.most_common() if why], most=MOST_REASONS)
            parts.append(f"{state} for {self._amount(own.total())}{why and ': '}{why}")
        parts += [
            f"{self._words.get(state, state)} for {self._amount(time)}"
            for state, time in wait.states.items()
            if time > 0 and state != "busy"
        ]
        name = (shop.machine_names if holder[0] else shop.resource_names)[holder[1]]
        return f"{name} ({'; '.join(parts)})"

    def _in_the_way(self, job: int, holder: tuple[bool, int], wait: _Wait) -> str:
        if holder not in self._queues:
            self._queues[holder] = self._queue(*holder)
        held: Counter[int] = Counter()
        for span in wait.spans:
            held.update(self._queues[holder].between(*span))
        del held[job]
        names = [self._shop.job_names[other] for other, _ in held.most_common(MOST_IN_THE_WAY + 1)]
        if len(held) > len(names):
            names[-1] = "others"
        return f" with {listed(names)}" if names else ""

    def _queue(self, is_machine: bool, index: int) -> Queue:
        times, jobs = self._times, numbering(self._shop).jobs
        if is_machine:
            order, edges = self._by_machine
            ops = order[edges[index] : edges[index + 1]]
            return Queue(times.starts[ops], times.ends[ops], jobs[ops], self._durations[ops])
        stays = [(s.start, s.end, jobs[op]) for s in self._stints[index] for op in s.operations]
        starts, ends, owners = np.array(stays, np.int64).reshape(-1, 3).T
        return Queue(starts, ends, owners, ends - starts)

    @cached_property
    def _by_machine(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(machines := self._times.machines, kind="stable")
        return order, machines[order].searchsorted(np.arange(self._shop.num_machines + 1))

    @cached_property
    def _stints(self) -> list[list[Stint]]:
        return stints(self._shop, self._times)

    def _amount(self, ticks: int) -> str:
        return details.rough_amount(self._shop, ticks)


def _short(reason: str) -> str:
    reason = " ".join(reason.split())
    return reason if len(reason) <= LONGEST_REASON else reason[: LONGEST_REASON - 1] + "…"
