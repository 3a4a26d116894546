"""The fields and couplings that a device can be programmed with."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jspqa._arrays import Floats, Ints
from jspqa.hardware.graphs import Ising


def loads(model: Ising, properties: Mapping[str, Any], *, any_gauge: bool) -> dict[str, float]:
    """How much of each of a device's ranges a model takes; above 1 it does not fit.

    With `any_gauge` the answer holds whatever signs a gauge gives the fields and couplings, which
    rules out the extended J range.
    """
    extended = not any_gauge and "extended_j_range" in properties
    couplings = np.abs(model.couplings) if any_gauge else model.couplings
    values = {"h_range": model.fields, "extended_j_range" if extended else "j_range": couplings}
    values["per_qubit_coupling_range"] = model.graph.sums(couplings)
    if "per_group_coupling_range" in properties:
        rows, cols = model.graph.rows, model.graph.cols
        ends, weights = np.concatenate([rows, cols]), np.concatenate([couplings, couplings])
        qubits = np.array(model.graph.labels, dtype=np.int64)
        others = np.concatenate([cols, rows])
        side = zephyr_group(qubits[ends], qubits[others], *properties["topology"]["shape"])
        values["per_group_coupling_range"] = np.bincount(2 * ends + side, weights).astype(float)
    return {
        name: _load(values[name], properties[name], any_gauge)
        for name in values
        if properties.get(name)
    }


def largest_factor(model: Ising, properties: Mapping[str, Any], *, any_gauge: bool) -> float:
    """The largest factor by which a model still fits; 1 where nothing limits it."""
    load = max(loads(model, properties, any_gauge=any_gauge).values(), default=0.0)
    # A hair inside, so that no order of rounding or summing ends up outside.
    return (1 - 1e-12) / load if load else 1.0


def zephyr_group(qubit: Ints, neighbour: Ints, size: int, tile: int = 4) -> Ints:
    """Which half of a Zephyr qubit, 0 or 1, holds its coupler to a neighbour."""
    shape = (2, 2 * size + 1, tile, 2, size)
    axis, _, _, shift, along = np.unravel_index(qubit, shape)
    its_axis, its_across, _, its_shift, its_along = np.unravel_index(neighbour, shape)
    crossing = 2 * along + shift == its_across
    parallel = 2 * its_along + its_shift < 2 * along + shift
    return np.where(axis != its_axis, crossing, parallel).astype(np.int64)


def _load(values: Floats, limits: Sequence[float], either_sign: bool) -> float:
    low, high = limits
    if either_sign:
        high = min(-low, high)
        low = -high
    sides = ((float(values.min(initial=0)), low), (float(values.max(initial=0)), high))
    return max((value / end if end else math.inf for value, end in sides if value), default=0.0)
