"""The map between the bits of a QUBO and the spots that operations take."""

from __future__ import annotations

from functools import cached_property, partial
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jspqa._arrays import Ints
from jspqa._native import Timetable
from jspqa.model import Instance
from jspqa.model.instance import has_choices, native, numbering, quickest_machines

# (job, step, start), or (job, step, machine, start) in a shop with a choice of machines.
Label = tuple[int, ...]
Bits = NDArray[np.bool_]


class Spots(NamedTuple):
    """The machines and starts on offer: by operation, then by machine, then by time."""

    offsets: Ints
    machines: Ints
    starts: Ints

    @classmethod
    def classic(cls, instance: Instance, offsets: Ints, starts: Ints) -> Spots:
        return cls(offsets, np.repeat(quickest_machines(instance), np.diff(offsets)), starts)

    @property
    def operations(self) -> Ints:
        """By spot."""
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))


class Valid(NamedTuple):
    """The rows of some bits that are schedules, and those schedules."""

    rows: Ints
    found: list[Timetable]


class Variables:
    """Which spots have a bit. A lone one may have none, and the last of a wall never has.

    The `levels` are the values that the makespan can take, where it is minimised. They are a wall
    after all other bits, labelled as one more job. No schedule depends on them.
    """

    def __init__(
        self,
        instance: Instance,
        spots: Spots,
        *,
        eliminate: bool,
        walls: bool = False,
        levels: tuple[int, ...] = (),
    ) -> None:
        counts, owners = np.diff(spots.offsets), spots.operations
        self.instance, self.spots, self.levels = instance, spots, levels
        self.eliminate, self.walls = eliminate or walls, walls
        self.refuted = not counts.all()
        is_free = (counts[owners] > 1) | (not self.eliminate)
        self._free, self.fixed = np.flatnonzero(is_free), np.flatnonzero(~is_free)
        # The operations that have bits, and the first of each among the free spots.
        self.free_operations, self._first = np.unique(owners[is_free], return_index=True)
        self._has_bit = np.ones(len(self._free), bool)
        if walls:
            self._has_bit[self._first - 1] = False
        self.bit_spots: Ints = self._free[self._has_bit]
        self.operations: Ints = owners[self.bit_spots]
        self._owners = owners

    def __len__(self) -> int:
        return len(self.bit_spots) + len(self.levels[:-1])

    @property
    def layout(self) -> tuple[Spots, tuple[int, ...], bool, bool]:
        """As the extension takes it."""
        return self.spots, self.levels, self.walls, self.eliminate

    @cached_property
    def labels(self) -> tuple[Label, ...]:
        finish = (self.instance.num_jobs, 0, *[0] * has_choices(self.instance))
        return (*self.label(self.bit_spots), *((*finish, level) for level in self.levels[:-1]))

    @cached_property
    def names(self) -> list[str]:
        """The labels as words, for files and solvers that take no tuples."""
        return ["x_" + "_".join(map(str, label)) for label in self.labels]

    def label(self, spots: Ints) -> list[Label]:
        offsets, operations = numbering(self.instance).offsets, self._owners[spots]
        jobs = np.searchsorted(offsets, operations, side="right") - 1
        machines = [self.spots.machines[spots]] if has_choices(self.instance) else []
        parts = jobs, operations - offsets[jobs], *machines, self.spots.starts[spots]
        return list(zip(*(part.tolist() for part in parts), strict=True))

    def _taken(self, bits: Bits) -> Bits:
        """[row, free spot] -> whether its bit is set or, in a wall, the first of a run that is."""
        bits = bits[:, : len(self.bit_spots)]
        if not self.walls:
            return bits
        risen = np.ones((len(bits), len(self._free)), bool)
        risen[:, self._has_bit] = bits
        before = np.roll(risen, 1, axis=1)
        before[:, self._first] = False
        return risen & ~before

    def counts(self, bits: Bits) -> Ints:
        """[row, free operation] -> how many times it starts."""
        return np.add.reduceat(self._taken(bits), self._first, axis=1, dtype=np.int64)

    def places(self, bits: Bits) -> tuple[Ints, Ints]:
        """[row, operation] -> start and machine, for rows in which each operation starts once."""
        spots = np.tile(self.spots.offsets[:-1], (len(bits), 1))
        rows, taken = np.nonzero(self._taken(bits))
        spots[rows, self._owners[self._free[taken]]] = self._free[taken]
        return self.spots.starts[spots], self.spots.machines[spots]

    def valid(self, bits: Bits) -> Valid:
        """As the checker judges them."""
        if self.refuted:
            return Valid(np.empty(0, np.int64), [])
        rows = np.flatnonzero((self.counts(bits) == 1).all(axis=1))
        found = [*map(partial(Timetable, native(self.instance)), *self.places(bits[rows]))]
        kept = np.array([own.is_valid() for own in found], bool)
        return Valid(rows[kept], [*compress(found, kept)])

    def nearest_spots(self, starts: Ints, machines: Ints | None) -> Ints:
        """For each operation: its spot nearest to its start, on its machine if that has any."""
        distances = np.abs(self.spots.starts - starts[self._owners])
        elsewhere = (
            self.spots.machines
            != (quickest_machines(self.instance) if machines is None else machines)[self._owners]
        )
        return np.lexsort((distances, elsewhere, self._owners))[self.spots.offsets[:-1]]

    def sample(self, spots: Ints, makespan: int = 0) -> dict[Label, int]:
        """The bits of one spot for each operation."""
        own = spots[self.operations]
        bits = self.bit_spots >= own if self.walls else self.bit_spots == own
        values = [*bits.tolist(), *(level >= makespan for level in self.levels[:-1])]
        return dict(zip(self.labels, map(int, values), strict=True))


def job_and_step(instance: Instance, operation: int) -> str:
    """An operation in a message, with its step counted from 0 as in a label."""
    job, step = numbering(instance).locate(operation)
    return f"job {instance.job_names[job]} step {step}"
