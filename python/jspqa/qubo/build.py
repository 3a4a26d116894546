"""Building the QUBO from a pruning level, from windows, or from lists of start times."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from jspqa import _checks, _native
from jspqa._arrays import Ints
from jspqa.model import Instance
from jspqa.model.instance import native, require_classic
from jspqa.model.windows import DEFAULT_PRUNING, flat_windows
from jspqa.qubo import assembly
from jspqa.qubo.assembly import MAX_COUPLERS
from jspqa.qubo.model import Qubo
from jspqa.qubo.weights import (
    DEFAULT_DISCRIMINATION,
    DEFAULT_FORMULATION,
    DEFAULT_PENALTY,
    FORMULATIONS,
    choose_weights,
)

_ELIMINATING = ("icp", "probe")


def build_qubo(
    instance: Instance,
    timespan: int,
    pruning: str = DEFAULT_PRUNING,
    *,
    formulation: str = DEFAULT_FORMULATION,
    penalty: str = DEFAULT_PENALTY,
    start_once: float | None = None,
    overlap: float | None = None,
    precedence: float | None = None,
    discrimination: int = DEFAULT_DISCRIMINATION,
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
    _require_classic(instance)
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
        return Qubo(*assembly.refuted(instance, timespan, weights))
    runs = (np.arange(instance.num_operations + 1), *windows)
    eliminate = pruning in _ELIMINATING
    return Qubo(*assembly.from_runs(instance, timespan, runs, eliminate, weights, max_couplers))


def qubo_size(
    instance: Instance,
    timespan: int,
    pruning: str = DEFAULT_PRUNING,
    *,
    formulation: str = DEFAULT_FORMULATION,
) -> tuple[int, int] | None:
    """The (variables, couplers) of `build_qubo`, without building; None where it is refuted."""
    _require_classic(instance)
    reward = _checks.choice("formulation", formulation, FORMULATIONS) == "reward"
    windows = flat_windows(instance, timespan, pruning)
    if windows is None:
        return None
    offsets = np.arange(instance.num_operations + 1)
    return _native.count_qubo(native(instance), offsets, *windows, reward, pruning in _ELIMINATING)


def _require_classic(instance: Instance) -> None:
    require_classic(_checks.of_type("instance", instance, Instance), "the QUBO", due_dates=False)


def from_windows(
    instance: Instance, timespan: int, earliest: Ints, latest: Ints, **options: Any
) -> Qubo:
    """`assembly.from_windows` as a model."""
    return Qubo(*assembly.from_windows(instance, timespan, earliest, latest, **options))


def from_candidates(
    instance: Instance, timespan: int, candidates: Sequence[Ints], **options: Any
) -> Qubo:
    """`assembly.from_candidates` as a model."""
    return Qubo(*assembly.from_candidates(instance, timespan, candidates, **options))
