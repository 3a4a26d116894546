"""What a model is made of, however it was assembled."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jspqa._arrays import Floats, Ints
from jspqa.errors import ModelTooLargeError
from jspqa.model import Instance
from jspqa.model.costs import MAKESPAN
from jspqa.model.instance import native, numbering, shortest_durations
from jspqa.qubo.added import Added
from jspqa.qubo.variables import Spots, Variables
from jspqa.qubo.weights import Weights

if TYPE_CHECKING:
    import dimod

TERMS = ("start_once", "precedence", "overlap")
MAX_COUPLERS = 50_000_000

Coo = tuple[Floats, tuple[NDArray[np.int32], NDArray[np.int32], Floats], float]


class Parts(NamedTuple):
    """`costs` are by spot, and then by level of the makespan. `terms` are by coupler, where the
    assembly has recorded them."""

    variables: Variables
    timespan: int
    weights: Weights
    coo: Coo
    costs: Floats | None = None
    terms: NDArray[np.signedinteger] | None = None
    added: Added = Added()

    @property
    def energy_scale(self) -> int:
        return energy_scale(self.variables.instance, self.weights.objective)

    @property
    def valid_below(self) -> float:
        instance, weights = self.variables.instance, self.weights
        links = instance.num_operations - len(numbering(instance).last_operations)
        floor = -weights.precedence * links if weights.reward else 0.0
        if weights.objective is not None and self.costs is not None:
            floor = cost_range(self.variables, self.costs)[0]
        elif not self.added.costs:
            return floor + (weights.spread + weights.gap) / 2
        least = floor + self.added.cost_range[0] * self.energy_scale
        return least + weights.gap - min(weights.gap, 1) / 2

    def none_by(self, timespan: object) -> str:
        """That the model has no valid state, in words."""
        added = self.added
        limits = [
            *["the given windows"] * added.has_windows,
            *["the added rules"] * bool(added.rules),
        ]
        return f"no schedule ends by {timespan}" + f" under {' and '.join(limits)}" * bool(limits)

    def term_of_couplers(self) -> NDArray[np.signedinteger]:
        if self.terms is not None:
            return self.terms.copy()
        rows, columns, values = self.coo[1]
        operations = self.variables.operations.astype(np.int32)
        distance = operations[columns] - operations[rows]
        has_next = ~np.isin(operations, numbering(self.variables.instance).last_operations)
        ordering = (distance == 1) & has_next[rows]
        if self.weights.reward:
            ordering &= values < 0
        terms = np.full(len(values), TERMS.index("overlap"), np.int8)
        terms[ordering] = TERMS.index("precedence")
        terms[distance == 0] = TERMS.index("start_once")
        return terms

    def to_bqm(self) -> dimod.BinaryQuadraticModel:
        import dimod

        return dimod.BinaryQuadraticModel.from_numpy_vectors(
            *self.coo, dimod.BINARY, variable_order=self.variables.labels
        )


def refuted(instance: Instance, timespan: int, weights: Weights) -> Parts:
    offsets = np.zeros(instance.num_operations + 1, np.int64)
    variables = Variables(instance, Spots(offsets, *[offsets[:0]] * 3), eliminate=True)
    indices, values = np.empty(0, np.int32), np.empty(0)
    return Parts(variables, timespan, weights, (values, (indices, indices, values), weights.gap))


def energy_scale(instance: Instance, objective: str | None) -> int:
    """The energy of a cost of 1. Energies have whole weights."""
    return 1 if objective in (None, MAKESPAN) else native(instance).unit_weight()


def cost_range(variables: Variables, costs: Floats) -> tuple[float, float]:
    """The cost with each operation at its cheapest spot, and with each at its dearest."""
    firsts = variables.spots.offsets if variables.levels else variables.spots.offsets[:-1]
    least, most = (pick.reduceat(costs, firsts).sum() for pick in (np.minimum, np.maximum))
    return float(least), float(most)


def discrimination_fields(
    instance: Instance, timespan: int, weights: Weights, spots: Spots
) -> Floats:
    """The field on each spot of a classic shop."""
    operations: Ints = spots.operations
    ends = spots.starts + shortest_durations(instance)[operations]
    level = ends - (timespan - len(weights.fields))
    level[~np.isin(operations, numbering(instance).last_operations)] = 0
    return np.array([0.0, *weights.fields])[np.maximum(level, 0)]


def too_large(timespan: int, size: str, remedy: str) -> ModelTooLargeError:
    return ModelTooLargeError(
        f"the QUBO at timespan {timespan} has {size}. Shorten the timespan, prune "
        f"harder or {remedy}. Domain walls have fewer couplers; and for a shop of machines "
        "alone, solve() anneals without storing the model, or gives any other sampler small pieces "
        "of it"
    )
