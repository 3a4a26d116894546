"""The start times that a timespan leaves each operation."""

import numpy as np

from jspqa import _checks, _native
from jspqa._arrays import Ints
from jspqa.model.instance import Instance, native, numbering, require_classic, routes

PRUNINGS = ("none", "simple", "icp", "probe")
DEFAULT_PRUNING = "icp"


def shave(
    instance: Instance, timespan: int, pruning: str = DEFAULT_PRUNING
) -> list[list[tuple[int, int]]] | None:
    """Return [job][step] -> (earliest, latest) start, or None where `timespan` is refuted.

    "none" only makes each operation end in time. "simple" leaves room for the rest of its job.
    "icp" adds immediate selections and ascendant sets, to a fixpoint. "probe" also tries the ends
    of each window, and cuts what "icp" then refutes. No level removes a start that a valid
    schedule uses.
    """
    require_classic(_checks.of_type("instance", instance, Instance), "shave", due_dates=False)
    windows = flat_windows(instance, timespan, pruning)
    if windows is None:
        return None
    return numbering(instance).by_job(
        list(zip(windows[0].tolist(), windows[1].tolist(), strict=True))
    )


def flat_windows(
    instance: Instance, timespan: int, pruning: str, time_limit: float | None = None
) -> tuple[Ints, Ints] | None:
    """`shave` as two arrays by operation number. At the time limit, the shaving done so far."""
    require_classic(_checks.of_type("instance", instance, Instance), "shaving")
    _checks.choice("pruning", pruning, PRUNINGS)
    latest = _checks.timespan(timespan) - routes(instance).durations
    return _native.tighten(native(instance), np.zeros_like(latest), latest, pruning, time_limit)
