"""Building the QUBO from a pruning level, from windows, or from lists of start times."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from jspqa import _checks, _native
from jspqa._arrays import Floats, Ints
from jspqa.errors import InputError, ModelTooLargeError
from jspqa.model import Instance
from jspqa.model.windows import flat_windows
from jspqa.qubo.model import MAX_COUPLERS, Qubo
from jspqa.qubo.variables import Variables
from jspqa.qubo.weights import FORMULATIONS, Weights, choose_weights, last_operations

BYTES_PER_COUPLER = 16
_ELIMINATING = ("icp", "probe")


def build_qubo(
    instance: Instance,
    timespan: int,
    pruning: str = "icp",
    *,
    formulation: str = "penalty",
    penalty: str = "flat",
    start_once: float | None = None,
    overlap: float | None = None,
    precedence: float | None = None,
    discrimination: int = 0,
    resolution: float | None = None,
    max_couplers: int = MAX_COUPLERS,
) -> Qubo:
    """Return H_T, whose lowest states are the schedules that end by `timespan`.

    Args:
        pruning: "none", "simple", "icp" or "probe", as in `shave`. The last two also eliminate
            operations that have one start left. Where it refutes the timespan, the model has
            `refuted` set, no variables and a positive offset.
        formulation: "penalty" charges steps of a job that are out of order; "reward" pays for
            those in order.
        penalty: "flat" charges every overlap on a machine the same; "graded" charges by depth.
        start_once: β, the weight of each operation starting exactly once.
        overlap: α, the weight of two operations on one machine at one time.
        precedence: η, the weight of the order within a job. With "flat" all three default to 1,
            except that "reward" needs `start_once` to be at least 3 times `precedence`.
        discrimination: K. Valid schedules with the K largest makespans get energies that rise
            with the makespan.
        resolution: ε, the least difference between those energies. By default the largest power
            of two that fits.
        max_couplers: A larger model raises ModelTooLargeError before anything is allocated.
    """
    weights = choose_weights(
        instance,
        formulation=formulation,
        penalty=penalty,
        start_once=start_once,
        overlap=overlap,
        precedence=precedence,
        discrimination=discrimination,
        resolution=resolution,
    )
    timespan = _checks.timespan(timespan)
    max_couplers = _checks.integer("max_couplers", max_couplers)
    windows = flat_windows(instance, timespan, pruning)
    if windows is None:
        return _refuted(instance, timespan, weights)
    runs = (np.arange(instance.num_operations + 1), *windows)
    return _from_runs(instance, timespan, runs, pruning in _ELIMINATING, weights, max_couplers)


def qubo_size(
    instance: Instance, timespan: int, pruning: str = "icp", *, formulation: str = "penalty"
) -> tuple[int, int] | None:
    """The (variables, couplers) of `build_qubo`, without building; None where it is refuted."""
    reward = _checks.choice("formulation", formulation, FORMULATIONS) == "reward"
    windows = flat_windows(instance, timespan, pruning)
    if windows is None:
        return None
    offsets = np.arange(instance.num_operations + 1)
    return _native.count_qubo(instance._shop, offsets, *windows, reward, pruning in _ELIMINATING)


def from_windows(
    instance: Instance,
    timespan: int,
    earliest: Ints,
    latest: Ints,
    *,
    eliminate: bool,
    max_couplers: int = MAX_COUPLERS,
    **options: Any,
) -> Qubo:
    """The model of windows that are already shaved. `options` are those of `build_qubo`."""
    weights = choose_weights(instance, **options)
    earliest, latest = np.asarray(earliest, np.int64), np.asarray(latest, np.int64)
    if not earliest.shape == latest.shape == (instance.num_operations,):
        raise InputError(f"expected windows for {instance.num_operations} operations")
    if (earliest > latest).any():
        return _refuted(instance, timespan, weights)
    runs = np.arange(instance.num_operations + 1), earliest, latest
    return _from_runs(instance, timespan, runs, eliminate, weights, max_couplers)


def from_candidates(
    instance: Instance,
    timespan: int,
    candidates: Sequence[Ints],
    *,
    eliminate: bool = True,
    max_couplers: int = MAX_COUPLERS,
    **options: Any,
) -> Qubo:
    """The model with only the given start times, in rising order, for each operation.

    `options` are those of `build_qubo`. An operation without candidates makes it `refuted`.
    """
    weights = choose_weights(instance, **options)
    if len(candidates) != instance.num_operations:
        raise InputError(f"expected start times for {instance.num_operations} operations")
    counts = [len(times) for times in candidates]
    if not all(counts):
        return _refuted(instance, timespan, weights)
    times = np.concatenate(candidates).astype(np.int64, copy=False)
    runs = np.cumsum([0, *counts]), times, times
    return _from_runs(instance, timespan, runs, eliminate, weights, max_couplers)


def _refuted(instance: Instance, timespan: int, weights: Weights) -> Qubo:
    offsets = np.zeros(instance.num_operations + 1, np.int64)
    variables = Variables(instance, offsets, offsets[:0], eliminate=True)
    linear, rows, columns, values = _allocate(0, 0)
    return Qubo(variables, timespan, weights, (linear, (rows, columns, values), weights.gap))


def _from_runs(
    instance: Instance,
    timespan: int,
    runs: tuple[Ints, Ints, Ints],
    eliminate: bool,
    weights: Weights,
    max_couplers: int,
) -> Qubo:
    """`runs` is (offsets by operation, first, last) of runs of consecutive start times."""
    timespan = _checks.timespan(timespan)
    _check_runs(instance, timespan, *runs)
    size = _native.count_qubo(instance._shop, *runs, weights.reward, eliminate)
    if size[1] > _checks.integer("max_couplers", max_couplers):
        raise _too_large(timespan, *size, f"past max_couplers={max_couplers:,}", "raise that limit")
    try:
        linear, rows, columns, values = out = _allocate(*size)
    except (MemoryError, ValueError):
        raise _too_large(timespan, *size, "more than memory holds", "free some memory") from None

    run_offsets, first, last = runs
    bounds = np.concatenate([[0], np.cumsum(last - first + 1)])
    times = np.arange(bounds[-1]) + np.repeat(first - bounds[:-1], np.diff(bounds))
    offsets = bounds[run_offsets]
    costs = weights.start_once, weights.overlap, weights.precedence, weights.graded_step
    offset = _native.assemble_qubo(
        instance._shop, offsets, times, weights.reward, eliminate, costs, out
    )
    variables = Variables(instance, offsets, times, eliminate=eliminate)
    if weights.fields:
        linear += _fields(instance, timespan, weights, variables.operations, variables.times)
        fixed = variables.fixed_operations, variables.fixed_times
        offset += float(_fields(instance, timespan, weights, *fixed).sum())
    return Qubo(variables, timespan, weights, (linear, (rows, columns, values), offset))


def _check_runs(instance: Instance, timespan: int, offsets: Ints, first: Ints, last: Ints) -> None:
    owner = np.repeat(np.arange(instance.num_operations), np.diff(offsets))
    wrong = (first < 0) | (last > timespan - instance._durations[owner])
    wrong[1:] |= (owner[1:] == owner[:-1]) & (first[1:] <= last[:-1])
    if wrong.any():
        raise InputError(
            f"the start times of {instance._describe(int(owner[wrong.argmax()]))} must rise, "
            f"from 0 or later, and let it end by {timespan}"
        )


def _allocate(variables: int, couplers: int) -> tuple[Floats, Any, Any, Floats]:
    rows, columns = np.empty(couplers, np.int32), np.empty(couplers, np.int32)
    return np.empty(variables), rows, columns, np.empty(couplers)


def _too_large(
    timespan: int, variables: int, couplers: int, problem: str, remedy: str
) -> ModelTooLargeError:
    return ModelTooLargeError(
        f"the QUBO at timespan {timespan} has {variables:,} variables and {couplers:,} couplers "
        f"({couplers * BYTES_PER_COUPLER / 1e9:,.2f} GB), {problem}. Shorten the timespan, prune "
        f"harder or {remedy}; or use solve(), which anneals without storing the model and gives "
        "any other sampler small pieces of it"
    )


def _fields(
    instance: Instance, timespan: int, weights: Weights, operations: Ints, starts: Ints
) -> Floats:
    """The discrimination field on each of some (operation, start) pairs."""
    level = starts + instance._durations[operations] - (timespan - len(weights.fields))
    level[~np.isin(operations, last_operations(instance))] = 0
    return np.array([0.0, *weights.fields])[np.maximum(level, 0)]
