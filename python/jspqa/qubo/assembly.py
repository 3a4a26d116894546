"""Assembling the coefficients of a QUBO from the start times that each operation is offered."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jspqa import _checks, _native
from jspqa._arrays import Floats, Ints
from jspqa.errors import InputError, ModelTooLargeError
from jspqa.model import Instance
from jspqa.model.instance import native, numbering, routes
from jspqa.qubo.variables import Variables, job_and_step
from jspqa.qubo.weights import Weights, choose_weights

if TYPE_CHECKING:
    import dimod

MAX_COUPLERS = 50_000_000
BYTES_PER_COUPLER = 16

Coo = tuple[Floats, tuple[NDArray[np.int32], NDArray[np.int32], Floats], float]


class Parts(NamedTuple):
    """What a `Qubo` is made of, and what its file holds."""

    variables: Variables
    timespan: int
    weights: Weights
    coo: Coo

    @property
    def valid_below(self) -> float:
        instance, weights = self.variables.instance, self.weights
        links = instance.num_operations - len(numbering(instance).last_operations)
        floor = -weights.precedence * links if weights.reward else 0.0
        return floor + (weights.spread + weights.gap) / 2

    def to_bqm(self) -> dimod.BinaryQuadraticModel:
        import dimod

        return dimod.BinaryQuadraticModel.from_numpy_vectors(
            *self.coo, dimod.BINARY, variable_order=self.variables.labels
        )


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
    return from_runs(instance, timespan, runs, eliminate, weights, max_couplers)


def refuted(instance: Instance, timespan: int, weights: Weights) -> Parts:
    offsets = np.zeros(instance.num_operations + 1, np.int64)
    variables = Variables(instance, offsets, offsets[:0], eliminate=True)
    linear, rows, columns, values = _allocate(0, 0)
    return Parts(variables, timespan, weights, (linear, (rows, columns, values), weights.gap))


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
        native(instance), offsets, times, weights.reward, eliminate, costs, out
    )
    variables = Variables(instance, offsets, times, eliminate=eliminate)
    if weights.fields:
        linear += _fields(instance, timespan, weights, variables.operations, variables.times)
        fixed = variables.fixed_operations, variables.fixed_times
        offset += float(_fields(instance, timespan, weights, *fixed).sum())
    return Parts(variables, timespan, weights, (linear, (rows, columns, values), offset))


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
    level = starts + routes(instance).durations[operations] - (timespan - len(weights.fields))
    level[~np.isin(operations, numbering(instance).last_operations)] = 0
    return np.array([0.0, *weights.fields])[np.maximum(level, 0)]
