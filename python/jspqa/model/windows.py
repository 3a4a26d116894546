"""The start times that a timespan leaves each operation."""

import numpy as np

from jspqa import _checks, _native
from jspqa._arrays import Ints
from jspqa.model.costs import MAKESPAN
from jspqa.model.instance import Instance, constraints, native, numbering, routes

PRUNINGS = ("none", "simple", "icp", "probe")
DEFAULT_PRUNING = "icp"


def shave(
    instance: Instance, timespan: int, pruning: str = DEFAULT_PRUNING
) -> list[list[tuple[int, int]]] | None:
    """Return `[job][step]` -> (earliest, latest) start, or None where `timespan` is refuted.

    "none" only makes each operation keep its own dates and end in time. "simple" leaves room for
    the rest of its job. "icp" (iterated Carlier and Pinson) adds immediate selections and edge
    finding, to a fixpoint. "probe" also tries the ends of each window, and cuts what "icp" then
    refutes. No level removes a start that a valid schedule uses. With a choice of machines, a
    window spans them all.
    """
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
    windows = mode_windows(instance, timespan, pruning, time_limit)
    if windows is None:
        return None
    firsts, earliest, latest = windows
    if len(firsts) == len(earliest):
        return earliest, latest
    earliest = np.where(earliest <= latest, earliest, timespan)
    return np.minimum.reduceat(earliest, firsts), np.maximum.reduceat(latest, firsts)


def mode_windows(
    instance: Instance,
    timespan: int,
    pruning: str,
    time_limit: float | None = None,
    given: tuple[Ints, Ints] | None = None,
) -> tuple[Ints, Ints, Ints] | None:
    """A mode is one machine of one operation. Each operation's first mode, and each mode's earliest
    and latest start, which are 1 and 0 if it is ruled out. Each operation starts within its
    `given` window."""
    shop = native(_checks.of_type("instance", instance, Instance))
    _checks.choice("pruning", pruning, PRUNINGS)
    timespan = _checks.timespan(timespan)
    if constraints(instance):
        return _native.shave_modes(shop, MAKESPAN, timespan, None, pruning, time_limit, given)
    latest = timespan - routes(instance).durations
    earliest = np.zeros_like(latest)
    if given is not None:
        earliest, latest = given[0], np.minimum(given[1], latest)
    windows = _native.tighten(shop, earliest, latest, pruning, time_limit)
    return None if windows is None else (np.arange(len(latest)), *windows)
