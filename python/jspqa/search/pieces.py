"""Cutting a slice out of a schedule as a small shop of its own, and putting it back."""

import random
from dataclasses import dataclass

import numpy as np

from jspqa import _native
from jspqa._arrays import Ints
from jspqa.model import Instance
from jspqa.model.instance import from_native, native, numbering, routes


class Layout:
    """A schedule's machine orders, with the head and the tail that they give each operation."""

    def __init__(self, instance: Instance, mirror: _native.Shop, starts: Ints) -> None:
        self.instance = instance
        self.heads = native(instance).left_shift(starts)
        ends = self.heads + routes(instance).durations
        self.makespan = int(ends.max())
        self.tails = mirror.left_shift((self.makespan - ends)[::-1].copy())[::-1]

    def cut(self, size: int, chance: random.Random) -> "Piece":
        """Free `size` operations that run at about the same time as some critical one."""
        instance, durations = self.instance, routes(self.instance).durations
        slack = self.makespan - self.tails - durations - self.heads
        # Any blend of the earliest and the latest starts keeps the orders, and each cuts elsewhere.
        eighths = chance.randint(0, 8)
        order = np.argsort(8 * self.heads + eighths * slack + 4 * durations, kind="stable")
        critical = np.flatnonzero(slack[order] == 0)
        centre = int(critical[chance.randrange(len(critical))])
        first = max(0, min(centre - chance.randrange(size), len(order) - size))
        before, after = order[:first], order[first + size :]
        free = np.sort(order[first : first + size])

        job_of = numbering(instance).jobs

        def room_for(held: Ints, times: Ints) -> Ints:
            """For each free operation, the time that the held ones take on its job or machine."""
            room = np.zeros(len(free), dtype=np.int64)
            for owner in (job_of, routes(instance).machines):
                taken = np.zeros(int(owner.max()) + 1, dtype=np.int64)
                np.maximum.at(taken, owner[held], times[held] + durations[held])
                room = np.maximum(room, taken[owner[free]])
            return room

        offsets = [0, *(np.flatnonzero(np.diff(job_of[free])) + 1).tolist(), len(free)]
        used, machines = np.unique(routes(instance).machines[free], return_inverse=True)
        shop = from_native(_native.Shop(offsets, machines, durations[free], len(used)))
        heads, tails = room_for(before, self.heads), room_for(after, self.tails)
        return Piece(self, shop, free, after, heads, tails)


@dataclass(frozen=True)
class Piece:
    """The free operations as a shop. All others keep their order, as `heads` and `tails`."""

    layout: Layout
    shop: Instance
    free: Ints
    after: Ints
    heads: Ints
    tails: Ints

    def shave(self, timespan: int, pruning: str, seconds: float | None) -> tuple[Ints, Ints] | None:
        """The starts that let the whole schedule end by `timespan`; None where there are none."""
        latest = timespan - self.tails - routes(self.shop).durations
        if (latest < self.heads).any():
            return None
        return _native.tighten(native(self.shop), self.heads, latest, pruning, seconds)

    def candidates(
        self, earliest: Ints, latest: Ints, budget: int, chance: random.Random
    ) -> list[Ints]:
        """A few sorted start times for each operation: at most `budget` variables in all."""
        present, seed = self.layout.heads[self.free], chance.getrandbits(64)
        return _native.few_starts(native(self.shop), earliest, latest, present, budget, seed)

    def splice(self, starts: Ints) -> Ints:
        """The whole schedule with the piece in the order of `starts`, and no needless gaps."""
        whole = self.layout.heads.copy()
        whole[self.free] = starts
        whole[self.after] += max(self.layout.makespan, int(routes(self.shop).makespans(starts)))
        return native(self.layout.instance).left_shift(whole)


def mirrored(instance: Instance) -> _native.Shop:
    """The shop with time, and the numbering of its operations, reversed."""
    offsets = (instance.num_operations - numbering(instance).offsets[::-1]).tolist()
    machines, durations = (
        routes(instance).machines[::-1].copy(),
        routes(instance).durations[::-1].copy(),
    )
    return _native.Shop(offsets, machines, durations, instance.num_machines)
