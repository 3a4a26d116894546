"""Generators of random instances: the paper's families and Taillard's."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass

import numpy as np

from jspqa import _checks, _native
from jspqa.errors import InputError
from jspqa.model import Instance
from jspqa.model.instance import from_native

MAX_CELLS = 10**7
MAX_DURATION = 10**8
LEHMER_MODULUS = 2**31 - 1


@dataclass(frozen=True)
class Family:
    """Random instances of `jobs` (N) jobs on `machines` (M) machines.

    Each job visits a share `theta` (θ) of the machines, in random order and none twice; θM is
    rounded to the nearest whole number, halves up, and is at least 1. Durations are uniform from
    `min_duration` to `max_duration`.
    """

    jobs: int
    machines: int
    _: KW_ONLY
    theta: float = 1.0
    min_duration: int = 1
    max_duration: int = 1

    def __post_init__(self) -> None:
        jobs, machines = _check_shape(self.jobs, self.machines)
        low, high = _check_durations(self.min_duration, self.max_duration)
        theta = _checks.number("theta", self.theta, positive=True)
        if theta > 1:
            raise InputError(f"theta is a share of the machines, so at most 1, not {theta:g}")
        # Plain numbers, so that a family given as NumPy scalars can be stored as JSON.
        vars(self).update(
            jobs=jobs, machines=machines, theta=theta, min_duration=low, max_duration=high
        )

    @property
    def steps(self) -> int:
        """The number of operations in a job: θM, rounded."""
        return max(1, math.floor(round(self.theta * self.machines, 9) + 0.5))

    @property
    def mean_duration(self) -> float:
        """The expected duration of an operation, ⟨p⟩."""
        return (self.min_duration + self.max_duration) / 2

    @property
    def name(self) -> str:
        """A name fit for a file, such as "6x6-p0-2" or "6x6-t0.5-p0-2"."""
        share = "" if self.theta == 1 else f"-t{self.theta}"
        return f"{self.jobs}x{self.machines}{share}-p{self.min_duration}-{self.max_duration}"

    def instance(self, index: int = 0, *, seed: int = 0) -> Instance:
        """Member `index` of the sample that `seed` draws; the same on every platform."""
        index, seed = _checks.integer("index", index), _checks.seed(seed)
        key = (self.jobs, self.machines, self.steps, self.min_duration, self.max_duration, index)
        # NumPy keeps the raw stream of a bit generator fixed, but not its distributions.
        bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key))
        order = np.argsort(bits.random_raw((self.jobs, self.machines)), axis=1, kind="stable")
        spread = np.uint64(self.max_duration - self.min_duration + 1)
        durations = (bits.random_raw((self.jobs, self.steps)) % spread).astype(np.int64)
        shop = _native.Shop(
            list(range(0, durations.size + 1, self.steps)),
            order[:, : self.steps].astype(np.int64).ravel(),
            durations.ravel() + self.min_duration,
            self.machines,
        )
        return from_native(shop, f"{self.name}-s{seed}-{index}")

    def instances(self, count: int, *, seed: int = 0) -> list[Instance]:
        """The first `count` members of the sample that `seed` draws."""
        seed = _checks.seed(seed)
        return [self.instance(index, seed=seed) for index in range(_checks.integer("count", count))]


def taillard(
    jobs: int,
    machines: int,
    *,
    time_seed: int,
    machine_seed: int,
    min_duration: int = 1,
    max_duration: int = 99,
) -> Instance:
    """An instance from Taillard's generator; his published seeds give his benchmarks."""
    jobs, machines = _check_shape(jobs, machines)
    low, high = _check_durations(min_duration, max_duration)
    times = _lehmer(_checks.integer("time_seed", time_seed, 1, LEHMER_MODULUS - 1))
    swaps = _lehmer(_checks.integer("machine_seed", machine_seed, 1, LEHMER_MODULUS - 1))
    durations = [
        [low + int(next(times) * (high - low + 1)) for _ in range(machines)] for _ in range(jobs)
    ]
    routes = [list(range(machines)) for _ in range(jobs)]
    for route in routes:
        for step in range(machines):
            other = step + int(next(swaps) * (machines - step))
            route[step], route[other] = route[other], route[step]
    name = f"taillard-{jobs}x{machines}-{time_seed}-{machine_seed}"
    return Instance.from_matrices(routes, durations, name=name)


def _lehmer(state: int) -> Iterator[float]:
    """The minimal standard generator: numbers strictly between 0 and 1."""
    while True:
        state = state * 16807 % LEHMER_MODULUS
        yield state / LEHMER_MODULUS


def _check_shape(jobs: object, machines: object) -> tuple[int, int]:
    rows, columns = _checks.integer("jobs", jobs, 1), _checks.integer("machines", machines, 1)
    if rows * columns > MAX_CELLS:
        raise InputError(f"jobs × machines must be at most {MAX_CELLS:,}, not {rows * columns:,}")
    return rows, columns


def _check_durations(low: object, high: object) -> tuple[int, int]:
    shortest = _checks.integer("min_duration", low, 0, MAX_DURATION)
    return shortest, _checks.integer("max_duration", high, shortest, MAX_DURATION)
