"""What a model is made of, however it was assembled."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jspqa._arrays import Floats, Ints
from jspqa.errors import ModelTooLargeError
from jspqa.model import Instance
from jspqa.model.instance import numbering, shortest_durations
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
    terms: NDArray[np.int8] | None = None

    @property
    def valid_below(self) -> float:
        instance, weights = self.variables.instance, self.weights
        if weights.objective is not None and self.costs is not None:
            least = cost_range(self.variables, self.costs)[0]
            return least + weights.gap - min(weights.gap, 1) / 2
        links = instance.num_operations - len(numbering(instance).last_operations)
        floor = -weights.precedence * links if weights.reward else 0.0
        return floor + (weights.spread + weights.gap) / 2

    def to_bqm(self) -> dimod.BinaryQuadraticModel:
        import dimod

        return dimod.BinaryQuadraticModel.from_numpy_vectors(
            *self.coo, dimod.BINARY, variable_order=self.variables.labels
        )


def refuted(instance: Instance, timespan: int, weights: Weights) -> Parts:
    offsets = np.zeros(instance.num_operations + 1, np.int64)
    variables = Variables(instance, Spots(offsets, offsets[:0], offsets[:0]), eliminate=True)
    indices, values = np.empty(0, np.int32), np.empty(0)
    return Parts(variables, timespan, weights, (values, (indices, indices, values), weights.gap))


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
        f"harder or {remedy}. Domain walls have fewer couplers; and solve() anneals without "
        "storing the model, or gives any other sampler small pieces of it"
    )
