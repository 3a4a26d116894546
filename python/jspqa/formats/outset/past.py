"""The work that has been done, by the book and the old plan together, and the waits after it."""

import math
import zlib
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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
        shop = native(self.shop)
        parts = ((op, shop.operation(op)["under_way"]) for op in shop.under_way())
        stored = [Begun(int(jobs[op]), True, part == "rest") for op, part in parts]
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
    def checksums(self) -> dict[int, int]:
        """Of each finished step, by its number."""
        steps = ((at, self.progress.closed[at]) for at in self.finished)
        return {at: zlib.crc32(ascii((step.job, step.step)).encode()) for at, step in steps}

    @cached_property
    def _leading(self) -> dict[int, list[Row]]:
        """Job -> the rows that have left the book from before its first step."""
        found = {}
        for job, name in enumerate(self.shop.job_names if self._gone else ()):
            own = filter(None, map(self.row, numbering(self.shop).of_job(job)))
            if gone := self._gone.get(name):
                first = min((row.start for row in own), default=math.inf)
                found[job] = [row for row in gone if row.start < first]
        return found

    def _has_begun(self, row: Row) -> bool:
        return self.ticks(row.start) < self.now

    @cached_property
    def lists_open_work(self) -> bool:
        """Whether the book drops finished steps, as it shows by losing an order's first ones."""
        rows = (row for rows in self._leading.values() for row in rows)
        return bool(self.memory and self.memory.lists_open_work) or any(map(self._has_begun, rows))

    @property
    def _follows_floor(self) -> bool:
        return labels(self.shop).reports_progress or self.lists_open_work

    def claims(self) -> NDArray[np.bool_]:
        """By operation: whether the book lets the old plan's word stand that it has begun.

        One that reports progress lets none stand. Of one that lists only open work, none is over.
        """
        assert self.old is not None
        if labels(self.shop).reports_progress or not self.lists_open_work:
            return np.full(self.shop.num_operations, not labels(self.shop).reports_progress)
        ends = (self.ticks(row.last_moment()) if row else self.now for row in self.old.rows)
        return np.array([end > self.now for end in ends])

    @cached_property
    def _departed(self) -> dict[str, list[Row]]:
        """The rows that have left the book and count as done: those that the old plan had begun,
        and in a book that follows the floor also an order's first ones."""
        found = {job: [*filter(self._has_begun, rows)] for job, rows in self._gone.items()}
        if self._follows_floor:
            for job, rows in self._leading.items():
                found[self.shop.job_names[job]] += [r for r in rows if not self._has_begun(r)]
        return found

    def news(self) -> Iterator[Done]:
        """What has been done, but for what the old plan had already taken in."""
        counted = self.memory.counted if self.memory else ()
        yield from (done for at, done in self.finished.items() if self.checksums[at] not in counted)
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

    def _departed_before(self, job: int) -> Iterator[Row]:
        """The job's last step that has left the book as done, and that of each of its parts."""
        assert self.old is not None
        name = self.shop.job_names[job]
        own = [row for row in self._leading.get(job, ()) if row in self._departed[name]]
        yield from sorted(own, key=lambda row: row.start)[-1:]
        for part in self.old.plan.parts.get(name, ()):
            if part in self._jobs or not self._gone.get(part):
                continue
            # In a silent book, a part whose last step the old plan had not begun was cancelled.
            last = max(self._gone[part], key=lambda row: row.start)
            if self._follows_floor or self._has_begun(last):
                yield last

    @cached_property
    def _jobs(self) -> set[str]:
        return set(self.shop.job_names)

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
            for row in self._departed_before(job):
                assert self.old is not None
                lag = math.ceil(self.old.timing.length(row.lag) or 0)
                ends.setdefault(job, []).append(self._end(row) + lag)
            if self.memory and names[job] in self.memory.ready and names[job] not in with_closed:
                ends.setdefault(job, [self.ticks(self.memory.ready[names[job]])])
        if guessed:
            named = some([describe_operation(self.shop, self.first_operation(j)) for j in guessed])
            self.notes.append(
                f"it is not known since when {named} has waited, so the whole wait is planned; a "
                "column 'Actual end' would tell"
            )
        held = ((job, max(times)) for job, times in ends.items() if self._is_open(job))
        return {
            job: end
            for job, end in held
            if end > max(self.now, native(self.shop).job(job)["release"])
        }

    def _is_open(self, job: int) -> bool:
        """Whether its first step has yet to begin, which a silent book leaves to the old plan."""
        op = self.first_operation(job)
        is_assumed = self.old and self.row(op) and self.old.starts[op] < self.now
        return self._follows_floor or not is_assumed

    def _known_wait(self, job: int, length: int) -> int | None:
        """The end of a wait that began before the old plan was made."""
        if self.old is None or self.row(op := self.first_operation(job)) is None:
            return None
        if self.memory is None:
            return min(int(self.old.starts[op]), self.now + length)
        ready = self.memory.ready.get(self.shop.job_names[job])
        return 0 if ready is None else self.ticks(ready)
