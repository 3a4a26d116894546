"""Between [job][step], as users see operations, and their numbers from 0, as arrays hold them."""

from collections.abc import Callable
from functools import cached_property, wraps
from itertools import pairwise
from typing import Any, Generic, TypeVar

import numpy as np

from jspqa._arrays import Ints

T = TypeVar("T")

# Up to this many values, a copy at each access costs too little to notice in a loop over them all.
_ALWAYS_COPIED = 2_000


class Numbering:
    """Operations are numbered job by job. `offsets` has each job's first, then their count."""

    def __init__(self, offsets: Ints) -> None:
        self.offsets = offsets

    @property
    def steps(self) -> Ints:
        """How many operations each job has."""
        return np.diff(self.offsets)

    @cached_property
    def jobs(self) -> Ints:
        """The job of each operation."""
        return np.repeat(np.arange(len(self.offsets) - 1), self.steps)

    @property
    def last_operations(self) -> Ints:
        """The last operation of each job that has any."""
        return self.offsets[1:][self.steps > 0] - 1

    def of_job(self, job: int) -> range:
        return range(int(self.offsets[job]), int(self.offsets[job + 1]))

    def by_job(self, values: list[T]) -> list[list[T]]:
        """Split one value for each operation into [job][step]."""
        return [values[first:end] for first, end in pairwise(self.offsets.tolist())]

    def locate(self, operation: int) -> tuple[int, int]:
        """The (job, step) of an operation."""
        job = int(np.searchsorted(self.offsets, operation, side="right")) - 1
        return job, operation - int(self.offsets[job])


class Lists(Generic[T]):
    """Hands out [job][step] lists that may be edited without changing what is handed out next.

    A large table is not copied at each access, which would make a loop over `starts[job][step]`
    quadratic. One copy is shared until someone edits it, and is then theirs.
    """

    def __init__(self, numbering: Numbering, values: list[T]) -> None:
        self._rows = numbering.by_job(values)
        self._is_small = numbering.offsets[-1] <= _ALWAYS_COPIED
        self.shared: list[list[T]] | None = None

    def get(self) -> list[list[T]]:
        if self._is_small:
            return [row.copy() for row in self._rows]
        if self.shared is None:
            self.shared = _Watched(self, [_Watched(self, row) for row in self._rows])
        return self.shared


class _Watched(list[Any]):
    """A list that takes itself out of its owner's hands when it is edited."""

    __slots__ = ("owner",)

    def __init__(self, owner: Lists[Any], values: list[Any]) -> None:
        super().__init__(values)
        self.owner = owner

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return list, (), None, iter(self)


def _watching(edit: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(edit)
    def watched(self: _Watched, *arguments: Any, **keywords: Any) -> Any:
        self.owner.shared = None
        return edit(self, *arguments, **keywords)

    return watched


for _name in (
    *("__setitem__", "__delitem__", "__iadd__", "__imul__", "append", "clear"),
    *("extend", "insert", "pop", "remove", "reverse", "sort"),
):
    setattr(_Watched, _name, _watching(getattr(list, _name)))
