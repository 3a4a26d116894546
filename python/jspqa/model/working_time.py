"""A machine's working time, for explaining a schedule. The solvers have their own in the core."""

from bisect import bisect_left, bisect_right
from functools import cached_property
from itertools import accumulate

from jspqa.model.instance import Instance, native

NEVER = 1 << 62


class WorkingTime:
    """The stretches in which a machine works, exact up to the time `until`."""

    def __init__(self, instance: Instance, machine: int, until: int) -> None:
        off, self.pauses, _ = native(instance).machine(machine)
        self._begins: list[int] = []
        self._ends: list[int] = []
        begin: int | None = 0
        for start, end in [*(interval for interval in off if interval[0] <= until), (NEVER, None)]:
            if begin is not None and begin < start:
                self._begins.append(begin)
                self._ends.append(start)
            begin = end
        self._lengths = [end - begin for begin, end in zip(self._begins, self._ends, strict=True)]
        # The working time before each stretch, and then that of them all.
        self._before = [0, *accumulate(self._lengths)]

    def worked(self, time: int) -> int:
        """The working clock: how much working time lies before `time`."""
        at = bisect_right(self._ends, time)
        return self._before[at] + (max(time - self._begins[at], 0) if at < len(self._ends) else 0)

    def run(self, ready: int, duration: int) -> tuple[int, int]:
        """The earliest start from `ready` on, and its end. Both are NEVER if there is none."""
        at, count = bisect_right(self._ends, ready), len(self._ends)
        if at == count:
            return NEVER, NEVER
        start = max(ready, self._begins[at])
        if start + duration <= self._ends[at]:
            return start, start + duration
        if self.pauses:
            done = self.worked(start) + duration
            last = bisect_left(self._before, done) - 1
            if last < count:
                return start, self._begins[last] + done - self._before[last]
            return NEVER, NEVER
        at += 1
        while at < count and self._lengths[at] < duration:
            at = self._next_longer[at]
        return (self._begins[at], self._begins[at] + duration) if at < count else (NEVER, NEVER)

    @cached_property
    def _next_longer(self) -> list[int]:
        """For each stretch, the next that is longer, so that years of shifts are passed at once."""
        longer = [len(self._lengths)] * len(self._lengths)
        waiting: list[int] = []
        for at, length in enumerate(self._lengths):
            while waiting and self._lengths[waiting[-1]] < length:
                longer[waiting.pop()] = at
            waiting.append(at)
        return longer
