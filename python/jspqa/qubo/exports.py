"""A model in the forms that other solvers take."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from jspqa import _native
from jspqa.errors import InputError
from jspqa.model.instance import native
from jspqa.qubo import charges
from jspqa.qubo.parts import MAX_COUPLERS, TERMS, Coo, Parts, too_large
from jspqa.qubo.variables import Label

if TYPE_CHECKING:
    import dimod

Ising = tuple[dict[Label, float], dict[tuple[Label, Label], float], float]
PauliTerms = list[tuple[str, list[int], float]]


def _spins(coo: Coo) -> Coo:
    """With each bit as (1 + spin) / 2."""
    linear, (rows, columns, values), offset = coo
    shares = sum(np.bincount(ends, values, len(linear)) for ends in (rows, columns))
    offset += float(linear.sum() / 2 + values.sum() / 4)
    return linear / 2 + shares / 4, (rows, columns, values / 4), offset


def ising(qubo: Parts) -> Ising:
    (fields, couplers, offset), labels = _spins(qubo.coo), qubo.variables.labels
    pairs = zip(*(array.tolist() for array in couplers), strict=True)
    couplings = {(labels[row], labels[column]): value for row, column, value in pairs}
    return dict(zip(labels, fields.tolist(), strict=True)), couplings, offset


def pauli(qubo: Parts) -> PauliTerms:
    """Z is +1 on a qubit that reads 0, so it is the spin's negative."""
    fields, couplers, offset = _spins(qubo.coo)
    pairs = zip(*(array.tolist() for array in couplers), strict=True)
    return [
        ("", [], offset),
        *(("Z", [qubit], -field) for qubit, field in enumerate(fields.tolist()) if field),
        *(("ZZ", [row, column], value) for row, column, value in pairs),
    ]


def constrained(qubo: Parts, labels: Sequence[Hashable]) -> dimod.ConstrainedQuadraticModel:
    """The same bits under linear constraints, with only the cost as the objective."""
    import dimod

    variables = qubo.variables
    refusal = f"pruning proves that {qubo.none_by(qubo.timespan)}: no model is left"
    if variables.refuted:
        raise InputError(refusal)
    found = _native.clique_rows(native(variables.instance), variables.layout, MAX_COUPLERS)
    if found is None:
        size = f"constraints with over {MAX_COUPLERS:,} entries"
        raise too_large(qubo.timespan, size, "use domain walls")
    if not np.diff(found[0]).all():  # Operations with one start each are in conflict.
        raise InputError(refusal)
    model = dimod.ConstrainedQuadraticModel()
    model.add_variables(dimod.BINARY, labels)
    objective = dimod.BinaryQuadraticModel(dimod.BINARY)
    linear, objective.offset = _objective(qubo)
    objective.add_linear_from(zip(labels, linear, strict=True))
    if qubo.added.costs:
        more = charges.added_costs(qubo)
        objective.update(objective.from_numpy_vectors(*more, dimod.BINARY, variable_order=labels))
    model.set_objective(objective)

    owners = [*variables.operations.tolist(), *(-1 for _ in variables.levels[:-1])]
    bounds = np.flatnonzero(np.diff([-2, *owners, -2])).tolist()
    for first, end in pairwise(bounds):
        own, name = labels[first:end], f"{TERMS[0]}_{first}"
        if variables.walls or owners[first] < 0:
            for step, (earlier, later) in enumerate(pairwise(own)):
                terms = [(earlier, 1), (later, -1)]
                model.add_constraint_from_iterable(terms, "<=", 0, label=f"{name}_{step}")
        elif len(own) > 1:
            model.add_discrete_from_iterable(own, label=name, check_overlaps=False)
        else:
            model.add_constraint_from_iterable([(own[0], 1)], "==", 1, label=name)

    offsets, columns, factors, limits, kinds = (array.tolist() for array in found)
    for row, (first, end) in enumerate(pairwise(offsets)):
        terms = [(labels[columns[at]], factors[at]) for at in range(first, end)]
        name = f"{TERMS[kinds[row]]}_{row}"
        model.add_constraint_from_iterable(terms, "<=", limits[row], label=name)
    for number, rule in enumerate(qubo.added.rules):
        for row, ((bits, weights, constant), sense, limit) in enumerate(
            charges.constraints(qubo, rule)
        ):
            if len(bits):
                terms = [
                    (labels[bit], own) for bit, own in zip(bits, weights.tolist(), strict=True)
                ]
                name = f"rule_{number}_{row}"
                model.add_constraint_from_iterable(terms, sense, limit - constant, label=name)
            elif constant > limit:
                raise InputError(f"the rule {rule!r:.60} holds for no starts that the model has")
    return model


def _objective(qubo: Parts) -> tuple[list[float], float]:
    """The cost of each bit, and the constant. A wall's bit saves the step to the next spot."""
    variables, costs = qubo.variables, qubo.costs
    if costs is None:
        return [0.0] * len(variables), 0.0
    costs = costs / qubo.energy_scale
    spots, levels = variables.bit_spots, costs[len(variables.spots.starts) :]
    linear, constant = costs[spots], costs[variables.fixed].sum()
    if variables.walls:
        linear, constant = linear - costs[spots + 1], costs[variables.spots.offsets[1:] - 1].sum()
    return [*linear.tolist(), *(-np.diff(levels)).tolist()], float(constant + levels[-1:].sum())
