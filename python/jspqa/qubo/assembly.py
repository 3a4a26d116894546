"""Assembling the question about a classic shop's timespan, from each operation's start times."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from jspqa import _checks, _native
from jspqa._arrays import Floats, Ints
from jspqa.errors import InputError
from jspqa.model import Instance
from jspqa.model.instance import native, routes
from jspqa.qubo import charges, general
from jspqa.qubo.added import Added
from jspqa.qubo.parts import MAX_COUPLERS, Parts, discrimination_fields, refuted, too_large
from jspqa.qubo.variables import Spots, Variables, job_and_step
from jspqa.qubo.weights import Weights, choose_weights

BYTES_PER_COUPLER = 16


def from_windows(
    instance: Instance,
    timespan: int,
    earliest: Ints,
    latest: Ints,
    *,
    eliminate: bool,
    max_couplers: int = MAX_COUPLERS,
    **options: Any,
) -> Parts:
    """The model of windows that are already shaved. `options` are those of `build_qubo`."""
    weights = choose_weights(instance, **options)
    earliest, latest = np.asarray(earliest, np.int64), np.asarray(latest, np.int64)
    if not earliest.shape == latest.shape == (instance.num_operations,):
        raise InputError(f"expected windows for {instance.num_operations} operations")
    if (earliest > latest).any():
        return refuted(instance, timespan, weights)
    runs = np.arange(instance.num_operations + 1), earliest, latest
    if not weights.is_papers:
        _check_runs(instance, timespan, *runs)
        spots = general.all_spots(instance, timespan, earliest, latest)
        return general.from_spots(instance, timespan, spots, max_couplers=max_couplers, **options)
    return from_runs(instance, timespan, runs, eliminate, weights, max_couplers)


def from_candidates(
    instance: Instance,
    timespan: int,
    candidates: Sequence[Ints],
    *,
    eliminate: bool = True,
    max_couplers: int = MAX_COUPLERS,
    **options: Any,
) -> Parts:
    """The model with only the given start times, in rising order, for each operation.

    `options` are those of `build_qubo`. An operation without candidates makes it `refuted`.
    """
    weights = choose_weights(instance, **options)
    if len(candidates) != instance.num_operations:
        raise InputError(f"expected start times for {instance.num_operations} operations")
    counts = [len(times) for times in candidates]
    if not all(counts):
        return refuted(instance, timespan, weights)
    times = np.concatenate(candidates).astype(np.int64, copy=False)
    runs = np.cumsum([0, *counts]), times, times
    if not weights.is_papers:
        _check_runs(instance, timespan, *runs)
        spots = Spots.classic(instance, runs[0], times)
        return general.from_spots(instance, timespan, spots, max_couplers=max_couplers, **options)
    return from_runs(instance, timespan, runs, eliminate, weights, max_couplers)


def from_offer(
    instance: Instance,
    timespan: int,
    spots: Spots,
    added: Added,
    *,
    eliminate: bool,
    max_couplers: int,
    known: float | None = None,
    **options: Any,
) -> Parts:
    """Any model of some spots, with the user's terms. The rest is as in `general.from_spots`."""
    sizes: dict[str, Any] = {"eliminate": eliminate, "max_couplers": max_couplers}
    if not np.diff(spots.offsets).all():
        parts = refuted(instance, timespan, choose_weights(instance, **options))
    elif options.get("objective") is None:
        candidates = np.split(spots.starts, spots.offsets[1:-1])
        parts = from_candidates(instance, timespan, candidates, **sizes, **options)
    else:
        parts = general.from_spots(instance, timespan, spots, known=known, **sizes, **options)
    return charges.with_added(parts, added, max_couplers)


def from_runs(
    instance: Instance,
    timespan: int,
    runs: tuple[Ints, Ints, Ints],
    eliminate: bool,
    weights: Weights,
    max_couplers: int,
) -> Parts:
    """`runs` is (offsets by operation, first, last) of runs of consecutive start times."""
    timespan = _checks.timespan(timespan)
    _check_runs(instance, timespan, *runs)
    size = _native.count_qubo(native(instance), *runs, weights.reward, eliminate)
    gigabytes = size[1] * BYTES_PER_COUPLER / 1e9
    words = f"{size[0]:,} variables and {size[1]:,} couplers ({gigabytes:,.2f} GB)"
    if size[1] > _checks.integer("max_couplers", max_couplers):
        raise too_large(
            timespan, f"{words}, past max_couplers={max_couplers:,}", "raise that limit"
        )
    try:
        linear, rows, columns, values = out = _allocate(*size)
    except (MemoryError, ValueError):
        raise too_large(timespan, f"{words}, more than memory holds", "free some memory") from None

    run_offsets, first, last = runs
    bounds = np.concatenate([[0], np.cumsum(last - first + 1)])
    times = np.arange(bounds[-1]) + np.repeat(first - bounds[:-1], np.diff(bounds))
    offsets = bounds[run_offsets]
    costs = weights.start_once, weights.overlap, weights.precedence, weights.graded_step
    offset = _native.assemble_qubo(
        native(instance), offsets, times, weights.reward, eliminate, costs, out
    )
    variables = Variables(instance, Spots.classic(instance, offsets, times), eliminate=eliminate)
    fields = None
    if weights.fields:
        fields = discrimination_fields(instance, timespan, weights, variables.spots)
        linear += fields[variables.bit_spots]
        offset += float(fields[variables.fixed].sum())
    return Parts(variables, timespan, weights, (linear, (rows, columns, values), offset), fields)


def _check_runs(instance: Instance, timespan: int, offsets: Ints, first: Ints, last: Ints) -> None:
    owner = np.repeat(np.arange(instance.num_operations), np.diff(offsets))
    wrong = (first < 0) | (last > timespan - routes(instance).durations[owner])
    wrong[1:] |= (owner[1:] == owner[:-1]) & (first[1:] <= last[:-1])
    if wrong.any():
        raise InputError(
            f"the start times of {job_and_step(instance, int(owner[wrong.argmax()]))} must rise, "
            f"from 0 or later, and let it end by {timespan}"
        )


def _allocate(variables: int, couplers: int) -> tuple[Floats, Any, Any, Floats]:
    rows, columns = np.empty(couplers, np.int32), np.empty(couplers, np.int32)
    return np.empty(variables), rows, columns, np.empty(couplers)
