"""Which orders held a machine, a person or a tool while another waited for it."""

import heapq
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

# So many of the longest stays in a wait are looked at, however long its queue was.
MOST_WEIGHED = 12


class Queue:
    """The stays on one machine or resource, each with its job and its working time."""

    def __init__(
        self, starts: ArrayLike, ends: ArrayLike, jobs: ArrayLike, work: ArrayLike
    ) -> None:
        order = np.argsort(starts, kind="stable")
        self._starts, self._ends, self._jobs, self._work = (
            np.asarray(values, np.int64)[order] for values in (starts, ends, jobs, work)
        )
        self._reach = np.maximum.accumulate(self._ends)
        # A sparse table: at level k, the longest of the 2^k stays from each one on.
        self._longest = [np.arange(len(order))]
        while len(last := self._longest[-1]) > (half := 1 << (len(self._longest) - 1)):
            left, right = last[:-half], last[half:]
            self._longest.append(np.where(self._work[right] > self._work[left], right, left))

    def between(self, start: int, end: int) -> Counter[int]:
        """About how long each job held it in a stretch of time, for the longest stays."""
        first = int(self._reach.searchsorted(start, "right"))
        stop = int(self._starts.searchsorted(end))
        held: Counter[int] = Counter()
        for at in self._longest_of(first, stop):
            since, until = int(self._starts[at]), int(self._ends[at])
            if (shared := min(until, end) - max(since, start)) > 0:
                held[int(self._jobs[at])] += -(-int(self._work[at]) * shared // (until - since))
        return held

    def _longest_of(self, first: int, stop: int) -> Sequence[int]:
        if stop - first <= MOST_WEIGHED:
            return range(first, stop)
        found: list[int] = []
        ranges = [self._entry(first, stop)]
        while len(found) < MOST_WEIGHED:
            _, at, first, stop = heapq.heappop(ranges)
            found.append(at)
            for part in ((first, at), (at + 1, stop)):
                if part[0] < part[1]:
                    heapq.heappush(ranges, self._entry(*part))
        return found

    def _entry(self, first: int, stop: int) -> tuple[int, int, int, int]:
        level = (stop - first).bit_length() - 1
        left, right = self._longest[level][first], self._longest[level][stop - (1 << level)]
        at = int(right if self._work[right] > self._work[left] else left)
        return -int(self._work[at]), at, first, stop
