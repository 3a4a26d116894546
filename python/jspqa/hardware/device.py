"""What jspqa needs to know of a structured sampler: its graph, its limits and its prices."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from typing import Any

import dimod
import numpy as np

from jspqa import _checks
from jspqa.errors import InputError
from jspqa.hardware.clock import Deadline
from jspqa.hardware.decoding import Spins
from jspqa.hardware.graphs import Graph, Ising
from jspqa.hardware.remote import answer, plain_failures, token_of

DEFAULT_ANNEALING_TIME = 20.0  # In microseconds, as in the paper.
# Typical of an Advantage system, in microseconds, for devices without a timing model.
_PROGRAMMING_TIME = 15_000.0
_READOUT_TIME = 150.0


def annealing_time_of(parameters: Mapping[str, Any], properties: Mapping[str, Any]) -> float:
    """The microseconds that one anneal takes with these solver parameters."""
    if parameters.get("anneal_schedule"):
        return float(parameters["anneal_schedule"][-1][0])
    default = properties.get("default_annealing_time", DEFAULT_ANNEALING_TIME)
    return float(parameters.get("annealing_time") or default)


def nominal_access_time(reads: int, annealing_time: float) -> float:
    """The microseconds that a typical QPU would charge for a request."""
    return _PROGRAMMING_TIME + reads * (annealing_time + _READOUT_TIME)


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
        layers = [sampler]
        while isinstance(layers[-1], dimod.Composite) and layers[-1].children:
            layers.append(layers[-1].children[0])
        structured = next((s for s in layers if isinstance(s, dimod.Structured)), None)
        if structured is None:
            raise InputError(
                "the device must be a structured dimod sampler, such as DWaveSampler() or "
                f"SimulatedDevice(), not {type(sampler).__name__}"
            )
        self.sampler, self._innermost = sampler, layers[-1]
        self.graph = Graph.from_lists(structured.nodelist, structured.edgelist)
        self.properties = {k: v for layer in reversed(layers) for k, v in layer.properties.items()}
        self._solver = getattr(self._innermost, "solver", None)
        is_qpu = self.properties.get("category") == "qpu"
        self.simulated = not (is_qpu and hasattr(self._innermost, "client"))
        name = getattr(self._solver, "name", None) or self.properties.get("chip_id")
        self.name = str(name or type(self._innermost).__name__)

    @property
    def capacity(self) -> int:
        return min(len(self.graph), max(1, int(min(math.sqrt(2 * self.graph.num_edges), 80))))

    def accepts(self, parameter: str) -> bool:
        return parameter in self.sampler.parameters

    def reverse_schedule(self, annealing_time: float | None, turn: float) -> list[list[float]]:
        """Back from the classical end to the anneal fraction `turn`, a pause, and forward again."""
        if not (self.accepts("anneal_schedule") and self.accepts("initial_state")):
            raise InputError(f"{self.name} cannot anneal in reverse, so it takes no initial_state")
        total = annealing_time_of({"annealing_time": annealing_time}, self.properties)
        # No ramp may be steeper than the fastest whole anneal.
        ramp = max(total / 4, self.properties.get("annealing_time_range", [0])[0])
        total = max(total, 3 * ramp)
        return [[0.0, 1.0], [ramp, turn], [total - ramp, turn], [total, 1.0]]

    def estimate(self, qubits: int, reads: int, parameters: Mapping[str, Any]) -> float:
        """The seconds of QPU access time that a request should cost."""
        if self._solver is not None and "problem_timing_data" in self.properties:
            with plain_failures(self.name, token_of(self._innermost)):
                estimate = self._solver.estimate_qpu_access_time
                return float(estimate(qubits, num_reads=reads, **parameters)) / 1e6
        return nominal_access_time(reads, annealing_time_of(parameters, self.properties)) / 1e6

    def most_reads(
        self, wanted: int, qubits: int, parameters: Mapping[str, Any], seconds: float
    ) -> int:
        """How many of the wanted reads fit in one request that costs at most `seconds`."""
        wanted = min(wanted, self.properties.get("num_reads_range", (1, 10_000))[1])
        longest = self.properties.get("problem_run_duration_range", (0, math.inf))[1] / 1e6
        return bisect_right(
            range(1, wanted + 1),
            min(seconds, longest),
            key=lambda reads: self.estimate(qubits, reads, parameters),
        )

    def run(
        self, model: Ising, reads: int, parameters: Mapping[str, Any], deadline: Deadline, seed: int
    ) -> tuple[Spins, float | None] | None:
        """One request: a row for each read and the seconds billed, or None if time ran out."""
        wishes: dict[str, Any] = {"num_reads": reads, "auto_scale": False, "seed": seed}
        wishes["label"] = "jspqa"
        if self.simulated and math.isfinite(deadline.left):
            wishes["time_limit"] = max(deadline.left, 1e-3)
        offered = {name: value for name, value in wishes.items() if self.accepts(name)}
        with plain_failures(self.name, token_of(self._innermost)):
            pending = self.sampler.sample(model.to_bqm(), **{**offered, **parameters})
            if (sampleset := answer(pending, deadline)) is None:
                return None
            record = sampleset.record
            columns = [sampleset.variables.index(qubit) for qubit in model.graph.labels]
            spins = np.where(record.sample[:, columns] > 0, 1, -1).astype(np.int8)
            billed = sampleset.info.get("timing", {}).get("qpu_access_time")
        return np.repeat(spins, record.num_occurrences, axis=0), billed and float(billed) / 1e6
