"""Assembling every model but the paper's: of a general shop, with a cost, or in domain walls."""

from __future__ import annotations

from typing import Any

import numpy as np

from jspqa import _native
from jspqa._arrays import Floats, Ints
from jspqa._text import listed
from jspqa.errors import InputError
from jspqa.model import Instance
from jspqa.model.costs import MAKESPAN, title
from jspqa.model.instance import constraints, native, numbering
from jspqa.qubo.parts import MAX_COUPLERS, Parts, cost_range, discrimination_fields, too_large
from jspqa.qubo.variables import Spots, Variables, job_and_step
from jspqa.qubo.weights import DEFAULT_ENCODING, WALLS, choose_weights

# Each takes about 80 bytes while a model is counted.
MAX_SPOTS = 20_000_000
# Sums of many costs and penalties below this are still exact as doubles.
DEAREST = 2.0**40


def all_spots(
    instance: Instance, timespan: int, earliest: Ints, latest: Ints, most: int = MAX_SPOTS
) -> Spots:
    """Every start in working time, inside the windows of each machine of each operation."""
    spots = _native.list_spots(native(instance), earliest, latest, timespan, most)
    if spots is None:
        raise too_large(timespan, f"over {most:,} variables", "use a coarser unit of time")
    return Spots(*spots)


def beyond(instance: Instance) -> str | None:
    """The rules that no pairs of spots can state, in words."""
    if not constraints(instance):
        return None
    words, shared, crowded = _native.beyond_spots(native(instance))
    if names := [instance.resource_names[resource] for resource in shared]:
        words.append(
            f"people or tools with room for several users but not for all ({listed(names, most=5)})"
        )
    if crowded is not None:
        words.append(
            f"over {_native.MAX_CREWS:,} choices of people and tools for one operation "
            f"({job_and_step(instance, crowded)})"
        )
    return listed(words) or None


def detours(instance: Instance) -> str | None:
    """The changeovers that pairs of operations cannot model exactly, in words."""
    names = [instance.machine_names[m] for m in _native.machines_with_detours(native(instance))]
    if not names:
        return None
    return (
        f"changeovers that break the triangle inequality, or join over 126 families, as on "
        f"machine{'s' * (len(names) > 1)} {listed(names, most=5)}"
    )


def lay_out(
    instance: Instance, spots: Spots, objective: str | None, encoding: str, eliminate: bool
) -> tuple[Variables, Floats]:
    """The variables, and the cost of each spot and then of each level of the makespan."""
    costs, levels = np.zeros(len(spots.starts)), np.empty(0)
    if objective is not None:
        costs = _checked(instance, _native.spot_charges, objective, spots)
    if objective == MAKESPAN:
        last = numbering(instance).last_operations
        bound = np.minimum.reduceat(costs, spots.offsets[:-1])[last].max()
        levels = np.unique(costs[costs >= bound])
        costs = np.concatenate([np.zeros_like(costs), levels])
    whole = tuple(map(int, levels))
    return Variables(
        instance, spots, eliminate=eliminate, walls=encoding == WALLS, levels=whole
    ), costs


def count_couplers(variables: Variables, limit: int, seconds: float | None = None) -> int | None:
    """None past the limit, or after the seconds."""
    count: int | None = _checked(
        variables.instance, _native.count_couplers, variables.layout, min(limit, 2**63), seconds
    )
    return count


def from_spots(
    instance: Instance,
    timespan: int,
    spots: Spots,
    *,
    eliminate: bool = True,
    objective: str | None = None,
    encoding: str = DEFAULT_ENCODING,
    known: float | None = None,
    unit: float | None = None,
    costs: Floats | None = None,
    max_couplers: int = MAX_COUPLERS,
    is_exact: bool = True,
    **options: Any,
) -> Parts:
    """The model in which each operation takes one of its spots. `options` are those of
    `build_qubo`, and `costs` stand in for the objective's own. A model that only guides a search
    need not be exact.

    An invalid state costs at least the least cost and one penalty. So the default penalty is just
    enough to lift that above the `known` cost of some schedule, or else above the dearest. A
    `unit` stands in for that default.
    """
    variables, own = lay_out(
        instance, spots, objective if costs is None else None, encoding, eliminate
    )
    costs = own if costs is None else costs
    least, most = cost_range(variables, costs)
    if objective is not None and is_exact and most > DEAREST:
        raise InputError(
            f"the {title(objective)} can pass 2^40 within timespan {timespan}, which a QUBO's "
            "floats cannot hold exactly; use smaller weights or a coarser unit of time"
        )
    unit = unit or enough(least, most, known)
    weights = choose_weights(instance, encoding=encoding, objective=objective, unit=unit, **options)
    if weights.fields:
        costs = discrimination_fields(instance, timespan, weights, spots)

    couplers = count_couplers(variables, max_couplers)
    size = f"{len(variables):,} variables and "
    if couplers is None:
        size += f"more couplers than max_couplers={max_couplers:,}"
        raise too_large(timespan, size, "raise that limit")
    penalties = weights.start_once, weights.precedence, weights.overlap
    try:
        linear, quadratic, offset, terms = _native.assemble_spots(
            native(instance), variables.layout, costs, penalties, couplers
        )
    except MemoryError:
        size += f"{couplers:,} couplers, more than memory holds"
        raise too_large(timespan, size, "free some memory") from None
    return Parts(variables, timespan, weights, (linear, quadratic, offset), costs, terms)


def enough(least: float, most: float, known: float | None) -> float:
    """The penalty that lifts the least cost above a known one, or else above the most."""
    return max(min(most, most if known is None else known) - least, 0) + 1


def _checked(instance: Instance, call: Any, *arguments: Any) -> Any:
    """A native call on spots, which names an operation whose own are wrong."""
    try:
        return call(native(instance), *arguments)
    except ValueError as error:
        raise InputError(
            f"{job_and_step(instance, error.args[0])} needs starts that rise, on machines that "
            "can run it then"
        ) from None
