"""A job shop, with the names and the time unit that its user gave it."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from jspqa import _native
from jspqa._arrays import Ints
from jspqa.model.jobs import Jobs, flatten_jobs, flatten_matrices

T = TypeVar("T")


class Instance:
    """Jobs, each a sequence of (machine, duration) operations to be run in that order.

    `jobs` is a list of jobs or a mapping from names to jobs. Machines are all indices from 0, or
    names. Jobs may differ in length and revisit machines; durations may be zero.

    Every time in the API is a whole number of ticks. Decimal durations are scaled exactly by
    `time_scale`, a power of ten, and `user_time` converts back.
    """

    name: str | None
    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    time_scale: int

    # For use inside the package: operations are numbered job by job in these read-only arrays.
    _shop: _native.Shop
    _offsets: Ints
    _machines: Ints
    _durations: Ints

    def __init__(self, jobs: Jobs, *, name: str | None = None) -> None:
        shop, job_names, machine_names, time_scale = flatten_jobs(jobs)
        self._adopt(shop, name, job_names, machine_names, time_scale)

    @classmethod
    def from_matrices(cls, machines: Any, durations: Any, *, name: str | None = None) -> Instance:
        """An instance from two matrices, with a row for each job and a column for each step."""
        return cls(flatten_matrices(machines, durations), name=name)

    @classmethod
    def _from_shop(
        cls,
        shop: _native.Shop,
        name: str | None = None,
        job_names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
        time_scale: int = 1,
    ) -> Instance:
        instance = cls.__new__(cls)
        instance._adopt(shop, name, job_names, machine_names, time_scale)
        return instance

    def _adopt(
        self,
        shop: _native.Shop,
        name: str | None,
        job_names: Sequence[str] | None,
        machine_names: Sequence[str] | None,
        time_scale: int,
    ) -> None:
        self._shop = shop
        self._offsets, self._machines, self._durations = arrays = shop.arrays()
        for array in arrays:
            array.flags.writeable = False
        self.name = None if name is None else str(name)
        self.job_names = tuple(job_names or map(str, range(len(self._offsets) - 1)))
        self.machine_names = tuple(machine_names or map(str, range(shop.num_machines())))
        self.time_scale = time_scale

    @cached_property
    def jobs(self) -> list[list[tuple[int, int]]]:
        """[job][step] -> (machine index, duration)."""
        operations = zip(self._machines.tolist(), self._durations.tolist(), strict=True)
        return self._by_job(list(operations))

    @property
    def num_jobs(self) -> int:
        """The number of jobs (N)."""
        return len(self.job_names)

    @property
    def num_machines(self) -> int:
        """The number of machines (M)."""
        return len(self.machine_names)

    @property
    def num_operations(self) -> int:
        """The number of operations in all jobs."""
        return len(self._durations)

    @property
    def total_work(self) -> int:
        """The sum of all durations: an upper bound on the best makespan."""
        return int(self._durations.sum())

    @property
    def job_bound(self) -> int:
        """The work of the longest job: a lower bound on the makespan."""
        return self._shop.job_bound()

    @property
    def machine_bound(self) -> int:
        """The work of the busiest machine: a lower bound on the makespan."""
        return self._shop.machine_bound()

    def user_time(self, ticks: int) -> int | Decimal:
        """A time in the units that the durations were given in."""
        whole, rest = divmod(int(ticks), self.time_scale)
        return Decimal(int(ticks)) / self.time_scale if rest else whole

    def without_zero_durations(self) -> Instance:
        """A copy with no zero-length operations, for data where 0 means "skips the machine"."""
        kept = self._durations > 0
        offsets = np.concatenate([[0], np.cumsum(kept)])[self._offsets]
        shop = _native.Shop(
            offsets.tolist(), self._machines[kept], self._durations[kept], self.num_machines
        )
        return self._from_shop(shop, *self._labels())

    def _by_job(self, values: list[T]) -> list[list[T]]:
        """Split one value for each operation into [job][step]."""
        return [values[first:end] for first, end in pairwise(self._offsets.tolist())]

    def _locate(self, operation: int) -> tuple[int, int]:
        """The (job, step) of an operation's number."""
        job = int(np.searchsorted(self._offsets, operation, side="right")) - 1
        return job, operation - int(self._offsets[job])

    def _describe(self, operation: int) -> str:
        job, step = self._locate(operation)
        return f"job {self.job_names[job]} step {step}"

    def _labels(self) -> tuple[str | None, tuple[str, ...], tuple[str, ...], int]:
        return self.name, self.job_names, self.machine_names, self.time_scale

    def _content(self) -> tuple[object, ...]:
        arrays = (self._offsets, self._machines, self._durations)
        return *(array.tobytes() for array in arrays), *self._labels()[1:]

    def __eq__(self, other: object) -> bool:
        """Equal in operations, job and machine names and time unit; `name` does not count."""
        return isinstance(other, Instance) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def __getstate__(self) -> tuple[Any, ...]:
        return self._offsets.tolist(), self._machines, self._durations, *self._labels()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        offsets, machines, durations, name, job_names, machine_names, time_scale = state
        shop = _native.Shop(offsets, machines, durations, len(machine_names))
        self._adopt(shop, name, job_names, machine_names, time_scale)

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return (
            f"<Instance{name}: {self.num_jobs} jobs, {self.num_machines} machines, "
            f"{self.num_operations} operations>"
        )
