"""What jspqa needs to know of a structured sampler: its graph, its limits and its prices."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any

from jspqa import _checks
from jspqa.errors import InputError
from jspqa.hardware import prices, remote
from jspqa.hardware.clock import Deadline
from jspqa.hardware.graphs import Graph
from jspqa.hardware.lattice import Lattice
from jspqa.hardware.prices import annealing_time_of
from jspqa.hardware.stack import behind


def check_annealing_time(value: object, properties: Mapping[str, Any]) -> float:
    """Microseconds within a device's range."""
    microseconds = _checks.number("annealing_time", value, positive=True)
    low, high = properties.get("annealing_time_range", (0, math.inf))
    if not low <= microseconds <= high:
        raise InputError(f"annealing_time must be from {low:g} to {high:g} µs, not {value!r}")
    return microseconds


class Device:
    """A structured sampler, possibly under composites."""

    def __init__(self, sampler: Any) -> None:
        self.stack = stack = behind(sampler)
        structured = stack.structured
        if structured is None:
            raise InputError(
                "the device must be a structured dimod sampler, such as DWaveSampler() or "
                f"SimulatedDevice(), not {type(sampler).__name__}"
            )
        self.sampler = sampler
        self.graph = Graph.from_lists(structured.nodelist, structured.edgelist)
        self.properties = {k: v for s in reversed(stack.layers) for k, v in s.properties.items()}
        self._solver = getattr(stack.innermost, "solver", None)
        self._keywords = stack.keywords
        self.simulated = not stack.is_paid
        name = getattr(self._solver, "name", None) or self.properties.get("chip_id")
        self.name = str(name or type(stack.innermost).__name__)

    @property
    def is_outdated(self) -> bool:
        """Whether Ocean has since failed over to another solver."""
        return getattr(self.stack.innermost, "solver", None) is not self._solver

    @cached_property
    def lattice(self) -> Lattice | None:
        is_own_graph = self.stack.structured is self.stack.innermost
        return Lattice.of(self.graph, self.properties) if is_own_graph else None

    def plain_failures(self) -> AbstractContextManager[None]:
        return remote.plain_failures(self.name, self.stack.token)

    @property
    def capacity(self) -> int:
        return min(len(self.graph), max(1, int(min(math.sqrt(2 * self.graph.num_edges), 80))))

    def accepts(self, parameter: str) -> bool:
        return parameter in self._keywords

    def reverse_schedule(self, annealing_time: float | None, turn: float) -> list[list[float]]:
        """Back from the classical end to the anneal fraction `turn`, a pause, and forward again."""
        if not (self.accepts("anneal_schedule") and self.accepts("initial_state")):
            raise InputError(f"{self.name} cannot anneal in reverse, so it takes no initial_state")
        total = annealing_time_of({"annealing_time": annealing_time}, self.properties)
        # No ramp may be steeper than the fastest whole anneal.
        ramp = max(total / 4, self.properties.get("annealing_time_range", [0])[0])
        total = max(total, 3 * ramp)
        return [[0.0, 1.0], [ramp, turn], [total - ramp, turn], [total, 1.0]]

    def estimate(self, qubits: int, anneals: int, parameters: Mapping[str, Any]) -> float:
        """The seconds of QPU access time that a request should cost."""
        return prices.estimate(self.stack.innermost, qubits, {**parameters, "num_reads": anneals})

    def most_anneals(
        self, wanted: int, qubits: int, parameters: Mapping[str, Any], seconds: float
    ) -> int:
        """How many of the wanted anneals fit in one request that costs at most `seconds`."""
        wanted = min(wanted, self.properties.get("num_reads_range", (1, 10_000))[1])
        longest = self.properties.get("problem_run_duration_range", (0, math.inf))[1] / 1e6
        if self.estimate(qubits, wanted, parameters) <= min(seconds, longest):
            return wanted
        return bisect_right(
            range(1, wanted + 1),
            min(seconds, longest),
            key=lambda anneals: self.estimate(qubits, anneals, parameters),
        )

    def keywords(self, anneals: int, deadline: Deadline, seed: int) -> dict[str, Any]:
        """What every request says, as far as the device takes it."""
        wishes = {"num_reads": anneals, "auto_scale": False, "seed": seed, "label": remote.LABEL}
        if self.simulated and math.isfinite(deadline.left):
            wishes["time_limit"] = max(deadline.left, 1e-3)
        return {name: value for name, value in wishes.items() if self.accepts(name)}
