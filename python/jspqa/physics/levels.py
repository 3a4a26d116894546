"""The lowest levels along an anneal, and its least gap.

A model with g ground states has g levels that meet at the end, and an anneal may end in any of
them. So the gap that matters is from the lowest level to level g, counted from 0.
"""

import math
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import linalg, optimize
from scipy.sparse.linalg import LinearOperator, eigsh

from jspqa import _checks
from jspqa._arrays import Floats
from jspqa.errors import ModelTooLargeError
from jspqa.physics.space import TRANSVERSE, Space

MAX_STATES = 2**18
# States times levels. Lanczos' method keeps about three floats for each.
MAX_AMPLITUDES = 2**23
# A dense matrix is quicker up to so many states, or so many for each level.
_DENSE_STATES, _DENSE_STATES_A_LEVEL = 400, 4
# Lanczos' relative error in a residual; that of a level is at most as large.
_TOLERANCE = 1e-9
# The least gap is looked for in so many of the deepest dips, to this much of the anneal.
_DIPS, _PRECISION = 3, 1e-6


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The lowest levels of H(s) = (1 − s) driver + s model, from a simulation.

    Attributes:
        fractions: The values of s.
        energies: A row of rising levels for each of those.
        gaps: For each, the distance from the lowest level to the first that does not end as a
            ground state. It is infinite if all do.
        ground_states: How many the model has.
        least_gap: The least gap, which is also looked for between the fractions.
        least_gap_at: Its s.
    """

    fractions: Floats = field(repr=False)
    energies: Floats = field(repr=False)
    gaps: Floats = field(repr=False)
    ground_states: int
    least_gap: float
    least_gap_at: float
    driver: str
    simulated: bool = True


def spectrum(
    model: Any, *, driver: str = TRANSVERSE, levels: int = 1, points: int = 21
) -> Spectrum:
    """The lowest levels and the least gap of a linear anneal, in the model's unit of energy.

    Args:
        model: A Qubo or, for the transverse field, any dimod BQM.
        driver: "transverse" is −ΣX over all bits. "xy" is −Σ(XX + YY)/2 over the pairs of each
            operation's one-hot bits, on the states in which each operation starts once.
        levels: At least so many are given, and always one more than there are ground states.
        points: How many values of s, evenly spaced from 0 to 1.

    Raises ModelTooLargeError past 2^18 states, or past 2^23 states times levels.
    """
    fractions = np.linspace(0, 1, _checks.integer("points", points, 3, 10_000))
    levels = _checks.integer("levels", levels, 1)
    space = Space(model, driver, MAX_STATES)
    ground = int(space.is_ground.sum())
    count = min(max(levels, ground + 1), len(space))
    if count * len(space) > MAX_AMPLITUDES:
        cause = f"its {ground:,} ground states need" if levels <= ground else "you asked for"
        raise ModelTooLargeError(
            f"a model of {len(space):,} states can have {MAX_AMPLITUDES // len(space):,} levels "
            f"worked out, and {cause} {count:,}"
        )
    lowest = cache(partial(_lowest, space, count))

    def gap(fraction: float) -> float:
        return float(lowest(fraction)[ground] - lowest(fraction)[0]) if ground < count else math.inf

    gaps = np.array([gap(fraction) for fraction in fractions])
    found = list(zip(gaps, fractions, strict=True))
    walled = np.pad(gaps, 1, constant_values=math.inf)
    dips = np.flatnonzero((gaps < walled[:-2]) & (gaps <= walled[2:]))
    for dip in dips[np.argsort(gaps[dips])[:_DIPS]]:
        bounds = fractions[max(dip - 1, 0)], fractions[min(dip + 1, points - 1)]
        best = optimize.minimize_scalar(gap, bounds=bounds, options={"xatol": _PRECISION})
        found.append((best.fun, best.x))
    least, at = map(float, min(found))
    return Spectrum(fractions, np.array([*map(lowest, fractions)]), gaps, ground, least, at, driver)


def _lowest(space: Space, count: int, fraction: float) -> Floats:
    if fraction in (0, 1):
        return np.sort(space.energies if fraction else space.driver_levels())[:count]
    if len(space) > max(_DENSE_STATES, _DENSE_STATES_A_LEVEL * count):
        return _lanczos(space, count, fraction)
    levels: Floats = linalg.eigvalsh(space.times(fraction, np.eye(len(space))))
    return levels[:count]


def _lanczos(space: Space, count: int, fraction: float) -> Floats:
    """One run may miss copies of a degenerate level, and symmetric shops have many. So the levels
    found are lifted out of the way, until a run finds nothing below the last of them."""
    size, rng = len(space), np.random.default_rng(0)
    # The tolerance is relative, so the levels are moved away from 0, and rid of any constant.
    shift = fraction * space.energies.min() + (1 - fraction) * space.driver_levels().min() - 1
    levels, vectors, lift = np.empty(0), np.empty((size, 0)), 0.0

    def times(vector: Floats) -> Floats:
        lifted = vectors @ (lift * (vector @ vectors))
        return np.asarray(space.times(fraction, vector) - shift * vector + lifted)

    operator = LinearOperator((size, size), times, dtype=float)
    while True:
        wanted = 1 if len(levels) else count
        options = {"v0": rng.normal(size=size), "ncv": 2 * wanted + 30, "tol": _TOLERANCE}
        more, theirs = eigsh(operator, wanted, which="SA", **options)
        if len(levels) and more[0] >= levels[-1] * (1 - 10 * _TOLERANCE):
            return np.asarray(levels + shift)
        kept = np.argsort(both := np.concatenate([levels, more]))[:count]
        levels, vectors = both[kept], np.hstack([vectors, theirs])[:, kept]
        lift = levels[-1]
