"""The map between the bits of a QUBO and the spots that operations take."""

from __future__ import annotations

from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jspqa import _native
from jspqa._arrays import Ints
from jspqa._native import Timetable
from jspqa.model import Instance
from jspqa.model.crews import Crews
from jspqa.model.instance import has_choices, native, numbering, quickest_machines

# (job, step, start). With a choice of machines it is (job, step, machine, start), and with a choice
# of people or tools (job, step, machine, crew, start).
Label = tuple[int, ...]
Bits = NDArray[np.bool_]


class Spots(NamedTuple):
    """What is on offer: by operation, then by machine, then by crew, then by time. A crew numbers
    one choice of a resource for each need, and is 0 where there is no choice."""

    offsets: Ints
    machines: Ints
    starts: Ints
    crews: Ints

    @classmethod
    def classic(cls, instance: Instance, offsets: Ints, starts: Ints) -> Spots:
        machines = np.repeat(quickest_machines(instance), np.diff(offsets))
        return cls(offsets, machines, starts, np.zeros(len(starts), np.int64))

    @property
    def operations(self) -> Ints:
        """By spot."""
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))


class Details(NamedTuple):
    """By spot: its end, and its block of one machine and crew. By block: its resources."""

    ends: Ints
    blocks: Ints
    resources: Crews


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
        finish = (self.instance.num_jobs, 0, *[0] * num_choices(self.instance))
        return (*self.label(self.bit_spots), *((*finish, level) for level in self.levels[:-1]))

    @cached_property
    def names(self) -> list[str]:
        """The labels as words, for files and solvers that take no tuples."""
        return ["x_" + "_".join(map(str, label)) for label in self.labels]

    @cached_property
    def details(self) -> Details:
        ends, sizes, resources = _native.spot_details(native(self.instance), self.spots)
        return Details(ends, np.repeat(np.arange(len(sizes)), sizes), resources)

    def label(self, spots: Ints) -> list[Label]:
        offsets, operations = numbering(self.instance).offsets, self._owners[spots]
        jobs = np.searchsorted(offsets, operations, side="right") - 1
        choices = (self.spots.machines[spots], self.spots.crews[spots])[
            : num_choices(self.instance)
        ]
        parts = jobs, operations - offsets[jobs], *choices, self.spots.starts[spots]
        return list(zip(*(part.tolist() for part in parts), strict=True))

    def _marked(self, bits: Bits) -> Bits:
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
        return np.add.reduceat(self._marked(bits), self._first, axis=1, dtype=np.int64)

    def taken(self, bits: Bits) -> Ints:
        """[row, operation] -> its spot, or -1 unless it starts exactly once."""
        if self.refuted:
            return np.full((len(bits), self.instance.num_operations), -1)
        spots = np.tile(self.spots.offsets[:-1], (len(bits), 1))
        rows, marked = np.nonzero(self._marked(bits))
        spots[rows, self._owners[self._free[marked]]] = self._free[marked]
        rows, wrong = np.nonzero(self.counts(bits) != 1)
        spots[rows, self.free_operations[wrong]] = -1
        return spots

    def places(self, spots: Ints) -> tuple[Ints, Ints, Crews | None]:
        """The starts, machines and resources of one spot for each operation."""
        resources = None
        if self.instance.resource_names:
            resources = [self.details.resources[block] for block in self.details.blocks[spots]]
        return self.spots.starts[spots], self.spots.machines[spots], resources

    def valid(self, bits: Bits) -> Valid:
        """As the checker judges them."""
        if self.refuted:
            return Valid(np.empty(0, np.int64), [])
        rows = np.flatnonzero((self.counts(bits) == 1).all(axis=1))
        shop = native(self.instance)
        found = [Timetable(shop, *self.places(spots)) for spots in self.taken(bits[rows])]
        kept = np.array([own.is_valid() for own in found], bool)
        return Valid(rows[kept], [*compress(found, kept)])

    def nearest_spots(self, times: Timetable) -> tuple[Ints, NDArray[np.bool_]]:
        """For each operation: its spot nearest to its start, on its machine and with its crew if
        those have any; and whether that is just where it is."""
        distances = np.abs(self.spots.starts - times.starts[self._owners])
        elsewhere = 2 * (self.spots.machines != times.machines[self._owners])
        if self.instance.resource_names:
            (_, blocks, resources), given = self.details, times.resources
            owners = self._owners[np.searchsorted(blocks, np.arange(len(resources)))]
            others = [own != given[op] for own, op in zip(resources, owners, strict=True)]
            elsewhere += np.array(others)[blocks]
        spots = np.lexsort((distances, elsewhere, self._owners))[self.spots.offsets[:-1]]
        return spots, distances[spots] + elsewhere[spots] == 0

    def sample(self, spots: Ints, makespan: int = 0) -> dict[Label, int]:
        """The bits of one spot for each operation."""
        own = spots[self.operations]
        bits = self.bit_spots >= own if self.walls else self.bit_spots == own
        values = [*bits.tolist(), *(level >= makespan for level in self.levels[:-1])]
        return dict(zip(self.labels, map(int, values), strict=True))


def num_choices(instance: Instance) -> int:
    """How many of a spot's machine and crew its label has."""
    if instance.resource_names and _native.has_choice_of_crews(native(instance)):
        return 2
    return int(has_choices(instance))


def job_and_step(instance: Instance, operation: int) -> str:
    """An operation in a message, with its step counted from 0 as in a label."""
    job, step = numbering(instance).locate(operation)
    return f"job {instance.job_names[job]} step {step}"
