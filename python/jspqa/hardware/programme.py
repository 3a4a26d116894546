"""The copies of an embedded model on one device, each under gauges of its own."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jspqa._arrays import Ints
from jspqa.errors import InputError
from jspqa.hardware.batches import Batch, gauge_rows
from jspqa.hardware.chains import Chains
from jspqa.hardware.decoding import Spins
from jspqa.hardware.device import Device
from jspqa.hardware.graphs import Graph, Ising
from jspqa.hardware.hamiltonian import embedded_hamiltonian, suited_fields
from jspqa.hardware.settings import Settings, default_j_f


class Programme:
    """With no chain broken, the first copy's energy is `scale * logical energy + shift`. The others
    have the same scale."""

    def __init__(
        self,
        logical: Ising,
        copies: Sequence[Chains],
        device: Device,
        settings: Settings,
        parameters: Mapping[str, Any],
        rng: np.random.Generator,
    ) -> None:
        self.copies, self._parameters = copies, parameters
        ranges = _with_h_gain(device.properties, parameters.get("h_gain_schedule"))
        self.fields = settings.fields or suited_fields(logical)
        self.j_f = float(settings.j_f or default_j_f(self.fields, simulated=device.simulated))
        options: dict[str, Any] = {"j_f": self.j_f, "fields": self.fields}
        options |= {"couplers": settings.couplers, "any_gauge": settings.gauges > 0}
        parts = [embedded_hamiltonian(logical, c, ranges, rng, **options) for c in copies]
        self.scale = min(part.scale for part in parts)
        self.shift = parts[0].shift * (self.scale / parts[0].scale)
        self._models = [part.model.scaled(self.scale / part.scale) for part in parts]
        self._ends = np.cumsum([len(copy.qubits) for copy in copies]).tolist()
        rows = gauge_rows(len(copies), settings.gauges)
        self.num_gauges = rows * len(copies) if settings.gauges else 1
        self._signs = rng.choice([-1, 1] if settings.gauges else [1], size=(rows, self._ends[-1]))

    def qubits(self, batch: Batch) -> int:
        return int(self._ends[batch.copies - 1])

    def model(self, batch: Batch) -> Ising:
        models, starts = self._models[: batch.copies], [0, *self._ends]
        graphs = [(model.graph, start) for model, start in zip(models, starts, strict=False)]
        graph = Graph(
            [label for graph, _ in graphs for label in graph.labels],
            np.concatenate([graph.rows + start for graph, start in graphs]),
            np.concatenate([graph.cols + start for graph, start in graphs]),
        )
        fields = np.concatenate([model.fields for model in models])
        whole = Ising(graph, fields, np.concatenate([model.couplings for model in models]))
        return whole.gauged(self._signs[batch.row, : len(graph)])

    def parameters(self, batch: Batch, initial: Ints | None) -> dict[str, Any]:
        """The child's parameters, with those that have a sign for each qubit gauged."""
        parameters, copies = dict(self._parameters), self.copies[: batch.copies]
        qubits = [label for copy in copies for label in copy.graph.labels]
        signs = self._signs[batch.row, : len(qubits)]
        if initial is not None:
            state = np.concatenate([initial[copy.owner] for copy in copies]) * signs
            parameters["initial_state"] = dict(zip(qubits, state.tolist(), strict=True))
        if "flux_biases" in parameters:
            try:
                biases = np.array(parameters["flux_biases"], dtype=float)
                biases[np.array(qubits)] *= signs
            except (IndexError, TypeError, ValueError):
                raise InputError("flux_biases must list a number for each qubit") from None
            parameters["flux_biases"] = biases.tolist()
        return parameters

    def split(self, batch: Batch, reads: Spins) -> list[tuple[int, Chains, Spins]]:
        """For each copy: its gauge, its chains and its reads, with the gauge taken off."""
        reads = reads * self._signs[batch.row, : reads.shape[1]].astype(np.int8)
        first = batch.row * len(self.copies)
        return [
            ((first + index) % self.num_gauges, self.copies[index], part)
            for index, part in enumerate(np.split(reads, self._ends[: batch.copies - 1], axis=1))
        ]


def _with_h_gain(properties: Mapping[str, Any], schedule: Any) -> Mapping[str, Any]:
    """The fields must stay in range at their greatest gain."""
    if schedule is None or "h_range" not in properties:
        return properties
    try:
        gain = max(1.0, *(abs(float(gain)) for _, gain in schedule))
    except (TypeError, ValueError):
        raise InputError("h_gain_schedule must be pairs of a time and a gain") from None
    return {**properties, "h_range": [end / gain for end in properties["h_range"]]}
