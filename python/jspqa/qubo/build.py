"""Building the QUBO from a pruning level, from windows, or from lists of start times."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from jspqa import _checks, _native
from jspqa._arrays import Floats, Ints
from jspqa._native import Timetable
from jspqa.errors import InputError
from jspqa.model import Instance
from jspqa.model.costs import MAKESPAN, checked_objective
from jspqa.model.instance import clock, constraints, has_due_dates, labels, native
from jspqa.model.windows import DEFAULT_PRUNING, mode_windows
from jspqa.qubo import assembly, general
from jspqa.qubo.added import Added
from jspqa.qubo.model import Qubo
from jspqa.qubo.parts import MAX_COUPLERS, cost_range, energy_scale, refuted, too_large
from jspqa.qubo.tabulation import Asked, Costs, Rules, Windows, checked_windows
from jspqa.qubo.variables import Variables
from jspqa.qubo.weights import (
    DEFAULT_DISCRIMINATION,
    DEFAULT_ENCODING,
    DEFAULT_FORMULATION,
    DEFAULT_PENALTY,
    choose_weights,
)

ELIMINATING = ("icp", "probe")
# No more than these are listed for a count that has a time limit.
_SPOTS_A_SECOND = 2_000_000


def build_qubo(
    instance: Instance,
    timespan: int,
    pruning: str = DEFAULT_PRUNING,
    *,
    objective: str | None = None,
    encoding: str = DEFAULT_ENCODING,
    formulation: str = DEFAULT_FORMULATION,
    penalty: str = DEFAULT_PENALTY,
    start_once: float | None = None,
    overlap: float | None = None,
    precedence: float | None = None,
    discrimination: int = DEFAULT_DISCRIMINATION,
    resolution: float | None = None,
    max_couplers: int = MAX_COUPLERS,
    windows: Windows | None = None,
    rules: Rules | None = None,
    costs: Costs | None = None,
    rule_weight: float | None = None,
) -> Qubo:
    """Return the model whose lowest states are the cheapest schedules complete by `timespan`.

    For a classic shop without an `objective` it is the paper's H_T, in which all are lowest.

    Args:
        pruning: "none", "simple", "icp" or "probe", as in `shave`. The last two also eliminate
            operations that have one start left. Where it refutes the timespan, the model has
            `refuted` set, no variables and a positive offset.
        objective: "makespan", "tardiness", "late-jobs" or "flow-time". A general shop has the
            default of `solve`.
        encoding: "one-hot" has a bit for "starts at t", and "domain-wall" for "started by t".
        formulation: "penalty" charges steps of a job that are out of order; "reward" pays for
            those in order.
        penalty: "flat" charges every overlap on a machine the same; "graded" charges by depth.
        start_once: β, the weight of each operation starting exactly once; or κ, of a broken wall.
        overlap: α, the weight of two operations on one machine at one time.
        precedence: η, the weight of the order within a job. With "flat" all three default to 1,
            except that "reward" needs `start_once` to be at least 3 times `precedence`. Under an
            objective they default to the least that is proved to be enough.
        discrimination: K. Valid schedules with the K largest makespans get energies that rise
            with the makespan.
        resolution: ε, the least difference between those energies. By default the largest power
            of two that fits.
        max_couplers: A larger model raises ModelTooLargeError before anything is allocated.
        windows: The (earliest, latest) start of some operations, in ticks: a mapping from
            (job, step), or `[job][step]` as `shave` gives them. None is no limit. Pruning goes on
            from these.
        rules: Further rules by name, each a comparison of `jspqa.qubo.Term`s or a list of such.
        costs: Further costs by name, each a `Term`. They add to the objective, in its units.
        rule_weight: The weight of breaking one of the `rules`. By default it is enough, and no
            less than the least of the other three.
    """
    objective = _objective(instance, objective)
    options: dict[str, Any] = {
        "objective": objective,
        "encoding": encoding,
        "formulation": formulation,
        "penalty": penalty,
        "start_once": start_once,
        "overlap": overlap,
        "precedence": precedence,
        "discrimination": discrimination,
        "resolution": resolution,
        "rule_weight": rule_weight,
    }
    weights = choose_weights(instance, **options)
    timespan = _checks.timespan(timespan)
    if (until := labels(instance).shifts_until) is not None and timespan > until:
        raise InputError(
            f"the timespan goes on past {clock(instance).instant(until)}, up to which the weekly "
            "shifts are laid out; shorten it"
        )
    sizes: dict[str, Any] = {"max_couplers": _checks.integer("max_couplers", max_couplers)}
    given, asked = checked_windows(instance, windows), Asked(instance, rules, costs)
    if rule_weight is not None and not asked.rules:
        raise InputError("rule_weight is the weight of added rules, and there are none")
    if asked.costs and weights.fields:
        raise InputError("discrimination cannot go with added costs; use objective='makespan'")
    added = asked.tabulated(None, has_windows=given is not None)
    shaved = mode_windows(instance, timespan, pruning, given=given)
    if shaved is None:
        return Qubo(*refuted(instance, timespan, weights)._replace(added=added))
    (_, earliest, latest), sizes["eliminate"] = shaved, pruning in ELIMINATING
    if objective is None and not asked:
        parts = assembly.from_windows(instance, timespan, earliest, latest, **sizes, **options)
        return Qubo(*parts._replace(added=added))

    spots, known = general.all_spots(instance, timespan, earliest, latest), None
    if np.diff(spots.offsets).all():
        found = _dispatched(instance, objective, timespan, given) if objective or costs else []
        known = min((own.cost(objective) for own in found if objective), default=None)
        if asked:
            variables, own = general.lay_out(
                instance, spots, objective, encoding, sizes["eliminate"]
            )
            added = asked.tabulated(variables, has_windows=given is not None)
            options["unit"] = unit = _enough(variables, own, objective, added, found)
            if asked.rules and rule_weight is None:
                options["rule_weight"] = max(unit, choose_weights(instance, **options).gap)
    return Qubo(
        *assembly.from_offer(instance, timespan, spots, added, known=known, **sizes, **options)
    )


def _dispatched(
    instance: Instance, objective: str | None, timespan: int, given: tuple[Ints, Ints] | None
) -> list[Timetable]:
    """The priority rules' schedules that keep the timespan and the user's windows."""
    earliest, latest = given or (0, timespan)
    return [
        own
        for own in _native.dispatched(native(instance), objective or MAKESPAN)
        if own.makespan <= timespan
        and ((earliest <= own.starts) & (own.starts <= latest)).all()
        and own.is_valid()
    ]


def _enough(
    variables: Variables, costs: Floats, objective: str | None, added: Added, found: list[Timetable]
) -> float:
    """The default penalty. A schedule that was `found` only counts if it keeps the added rules."""
    scale, offsets = energy_scale(variables.instance, objective), variables.spots.offsets
    least, most = np.add(cost_range(variables, costs), np.multiply(added.cost_range, scale))
    if max(most, -least) > general.DEAREST and added.costs:
        raise InputError(
            "with the added costs, the cost can pass 2^40, which a QUBO's floats cannot hold "
            "exactly; use smaller numbers"
        )
    known = []
    for times in found:
        taken = variables.nearest_spots(times)[0][np.newaxis]
        if not any(added.violations(taken, offsets).values()):
            more = sum(cost.item() for cost in added.charged(taken, offsets).values())
            known.append((times.cost(objective) if objective else 0) + more * scale)
    return general.enough(float(least), float(most), min(known, default=None))


def qubo_size(
    instance: Instance,
    timespan: int,
    pruning: str = DEFAULT_PRUNING,
    *,
    objective: str | None = None,
    encoding: str = DEFAULT_ENCODING,
    formulation: str = DEFAULT_FORMULATION,
    windows: Windows | None = None,
) -> tuple[int, int] | None:
    """The (variables, couplers) of `build_qubo`, without building; None where it is refuted.

    Only the paper's model is counted at any size. Another raises ModelTooLargeError past 20 million
    variables. The couplers of added rules and costs are not counted.
    """
    return count(instance, timespan, pruning, objective, encoding, formulation, windows=windows)


def count(
    instance: Instance,
    timespan: int,
    pruning: str,
    objective: str | None = None,
    encoding: str = DEFAULT_ENCODING,
    formulation: str = DEFAULT_FORMULATION,
    seconds: float | None = None,
    windows: Windows | None = None,
) -> tuple[int, int] | None:
    """`qubo_size`, which raises ModelTooLargeError where counting takes more than `seconds`."""
    objective, eliminate = _objective(instance, objective), pruning in ELIMINATING
    weights = choose_weights(
        instance, objective=objective, encoding=encoding, formulation=formulation
    )
    shaved = mode_windows(instance, timespan, pruning, given=checked_windows(instance, windows))
    if shaved is None:
        return None
    if weights.is_papers:
        offsets = np.arange(instance.num_operations + 1)
        return _native.count_qubo(native(instance), offsets, *shaved[1:], weights.reward, eliminate)
    most = min(general.MAX_SPOTS, math.inf if seconds is None else _SPOTS_A_SECOND * seconds)
    spots = general.all_spots(instance, timespan, *shaved[1:], round(most))
    if not np.diff(spots.offsets).all():
        return None
    variables, _ = general.lay_out(instance, spots, objective, encoding, eliminate)
    if (couplers := general.count_couplers(variables, 2**63, seconds)) is None:
        raise too_large(timespan, "too many couplers to count in time", "allow more time")
    return len(variables), couplers


def _objective(instance: Instance, objective: str | None) -> str | None:
    """None for the paper's question. Refuses a shop whose model would not be exact."""
    _checks.of_type("instance", instance, Instance)
    if objective is None and not constraints(instance) and not has_due_dates(instance):
        return None
    if inexact := general.beyond(instance) or general.detours(instance):
        raise InputError(f"the QUBO cannot take {inexact}; solve can")
    return checked_objective(instance, objective)


def from_windows(
    instance: Instance, timespan: int, earliest: Ints, latest: Ints, **options: Any
) -> Qubo:
    """`assembly.from_windows` as a model."""
    return Qubo(*assembly.from_windows(instance, timespan, earliest, latest, **options))
