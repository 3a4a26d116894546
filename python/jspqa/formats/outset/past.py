"""The work that has been done, by the book and the old plan together, and the waits after it."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from jspqa._text import some
from jspqa.formats.placing import Placing
from jspqa.model import Instance
from jspqa.model.floor import ANY_FAMILY, NO_FAMILY, Begun, Floor, Outset, Progress, Span, Time
from jspqa.model.instance import describe_operation, labels, native, numbering
from jspqa.model.plan import Row


class Done(NamedTuple):
    """An operation that is over, on one of some machines. Of two on one machine, the one with the
    greater `when` came later: that is its end, and then its start in the old plan."""

    machines: tuple[int, ...]
    family: str
    when: tuple[int, float] | None


class Past:
    """Times are the shop's ticks."""

    def __init__(self, shop: Instance, old: Placing | None, now: int) -> None:
        self.shop, self.old, self.now = shop, old, now
        self.floor = labels(shop).floor or Floor(shop.time_scale)
        self.factor = shop.time_scale // self.floor.scale
        self.notes: list[str] = []
        # What the old plan set out from. One that reports nothing of it knew of no earlier work.
        self.memory: Outset | None = old.plan.outset if old else None
        self.progress = self._progress()
        # The old plan's rows that the shop has no operation for, and the book no closed step.
        self._gone = {job: [*rows] for job, rows in (old.left if old else {}).items()}
        self._rows = [self._take_row(step.job, step.step) for step in self.progress.closed]

    def _progress(self) -> Progress:
        """A stored shop tells only what is running."""
        marks, jobs = labels(self.shop), numbering(self.shop).jobs
        reduced = set(marks.reduced)
        stored = [Begun(int(jobs[op]), True, op in reduced) for op in marks.running]
        return self.floor.progress if marks.floor else Progress([], [], stored)

    def _take_row(self, job: str, step: str) -> Row | None:
        rows = self._gone.get(job, [])
        at = next((at for at, row in enumerate(rows) if row.step in (step, None)), None)
        return None if at is None else rows.pop(at)

    def ticks(self, time: Time) -> int:
        """A time of the old plan."""
        assert self.old is not None
        return self.old.timing.ticks(time)

    def within(self, span: Span, guess: int) -> int:
        """The time of a book's date that is nearest to a guess."""
        return min(max(guess, span[0] * self.factor), span[1] * self.factor)

    def first_operation(self, job: int) -> int:
        return numbering(self.shop).of_job(job)[0]

    def row(self, op: int) -> Row | None:
        return self.old.rows[op] if self.old else None

    def _end(self, row: Row) -> int:
        """Work that is over has ended by now, whatever the old plan had."""
        return min(self.ticks(row.last_moment()), self.now)

    @cached_property
    def finished(self) -> dict[int, Done]:
        """By the number of the closed step."""
        found = {}
        for at, (step, row) in enumerate(zip(self.progress.closed, self._rows, strict=True)):
            if step.is_finished:
                machines, end = tuple(step.machines), self._end(row) if row else None
                if step.end is not None:
                    end = self.within(step.end, self.now if end is None else end)
                if row and self.old and self.old.machine_of(row) in machines:
                    machines = (self.old.machine_of(row),)
                when = None if end is None else (end, self.ticks(row.start) if row else -math.inf)
                found[at] = Done(machines, step.family or NO_FAMILY, when)
        return found

    @cached_property
    def _departed(self) -> dict[str, list[Row]]:
        """What the old plan had begun and the book no longer lists counts as done."""
        return {
            job: begun
            for job, rows in self._gone.items()
            if (begun := [row for row in rows if self.ticks(row.start) < self.now])
        }

    def done(self) -> Iterator[Done]:
        yield from self.finished.values()
        for row in (row for rows in self._departed.values() for row in rows):
            assert self.old is not None
            family = ANY_FAMILY if row.family is None else row.family
            when = self._end(row), self.ticks(row.start)
            yield Done((self.old.machine_of(row),), family, when)

    def not_before(self, job: int, machine: int | None) -> int:
        """When the finished work of a job and of a machine is known to have ended."""
        return max(self._last_ends.get(key, 0) for key in (self.shop.job_names[job], (machine,)))

    @cached_property
    def _last_ends(self) -> dict[object, int]:
        ends: dict[object, int] = {}
        for at, (machines, _, when) in self.finished.items():
            for key in (self.progress.closed[at].job, machines) if when else ():
                ends[key] = max(ends.get(key, 0), when[0] if when else 0)
        return ends

    def departed_before(self, job: int) -> Row | None:
        """The last row that has left the book of those before a job's first step."""
        if (rows := self._departed.get(self.shop.job_names[job])) is None:
            return None
        own = filter(None, map(self.row, numbering(self.shop).of_job(job)))
        first = min((row.start for row in own), default=math.inf)
        return max((r for r in rows if r.start < first), key=lambda r: r.start, default=None)

    def waits(self) -> dict[int, int]:
        """Job -> the end of the wait that it is in."""
        ends: dict[int, list[int]] = {}
        names, guessed = self.shop.job_names, []
        for job, step, date, ticks in self.progress.waits:
            length, since = ticks * self.factor, self.now
            if date is not None:
                since = self.within(date, self.now)
            elif step is not None and (when := self.finished[step].when):
                since = when[0]
            elif step is not None and (known := self._known_wait(job, length)) is not None:
                since = known - length
            elif step is not None:
                guessed.append(job)
            ends.setdefault(job, []).append(since + length)
        with_closed = {step.job for step in self.progress.closed}
        for job in range(self.shop.num_jobs) if self.old else ():
            if self.old and (row := self.departed_before(job)):
                lag = math.ceil(self.old.timing.length(row.lag) or 0)
                ends.setdefault(job, []).append(self._end(row) + lag)
            elif self.memory and names[job] in self.memory.ready and names[job] not in with_closed:
                ends.setdefault(job, [self.ticks(self.memory.ready[names[job]])])
        if guessed:
            named = some([describe_operation(self.shop, self.first_operation(j)) for j in guessed])
            self.notes.append(
                f"it is not known since when {named} has waited, so the whole wait is planned; a "
                "column 'Actual end' would tell"
            )
        held = ((job, max(times)) for job, times in ends.items() if self._is_open(job))
        return {job: end for job, end in held if end > max(self.now, native(self.shop).job(job)[0])}

    def _is_open(self, job: int) -> bool:
        """Whether its first step has yet to begin, which a silent book leaves to the old plan."""
        op = self.first_operation(job)
        is_assumed = self.old and self.row(op) and self.old.starts[op] < self.now
        return labels(self.shop).reports_progress or not is_assumed

    def _known_wait(self, job: int, length: int) -> int | None:
        """The end of a wait that began before the old plan was made."""
        if self.old is None or self.row(op := self.first_operation(job)) is None:
            return None
        if self.memory is None:
            return min(int(self.old.starts[op]), self.now + length)
        ready = self.memory.ready.get(self.shop.job_names[job])
        return 0 if ready is None else self.ticks(ready)
