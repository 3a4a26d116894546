"""One embedded model's requests to a device, and the account of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import dimod
import numpy as np

from jspqa._arrays import Floats, Ints
from jspqa.errors import BudgetError, SamplerError
from jspqa.hardware.chains import Chains
from jspqa.hardware.clock import Budget, Deadline
from jspqa.hardware.decoding import Spins, descend, majority_vote
from jspqa.hardware.device import Device, annealing_time_of
from jspqa.hardware.graphs import Ising
from jspqa.hardware.hamiltonian import embedded_hamiltonian
from jspqa.hardware.settings import Settings

# These cost about as much as programming a QPU does, so a smaller request saves little.
_FIRST_READS = 100


@dataclass(kw_only=True)
class Submission:
    """Reads of one model, taken request by request, with the gauges in turn."""

    bqm: Any
    logical: Ising
    chains: Chains
    device: Device
    settings: Settings
    parameters: Mapping[str, Any]
    initial: Ints | None
    valid_below: float | None
    rng: np.random.Generator

    def __post_init__(self) -> None:
        self._hamiltonian = embedded_hamiltonian(
            self.logical,
            self.chains,
            self.device.properties,
            self.rng,
            j_f=self.settings.j_f,
            couplers=self.settings.couplers,
            any_gauge=self.settings.gauges > 0,
        )
        shape = (max(self.settings.gauges, 1), len(self.chains.qubits))
        self._signs = self.rng.choice([-1, 1] if self.settings.gauges else [1], size=shape)
        self._states: list[Spins] = []
        self._columns: dict[str, list[Any]] = {
            name: [] for name in ("energy", "voted_energy", "gauge", "chain_break_fraction")
        }
        self._breaks = np.zeros(len(self.logical.graph))
        self._requests = 0
        self._qpu_seconds = 0.0
        self._solved = False
        self._stopped = "reads"

    def collect(self, reads: int, budget: Budget, deadline: Deadline, *, stop_early: bool) -> None:
        """Take the reads, or as many as the budget and the deadline allow.

        To stop early, requests start small and grow, so that an easy model costs little.
        """
        if not len(self.logical.graph):  # There is one state, and no need for a device.
            self._keep(np.empty((1, 0), dtype=np.int8), 0, np.zeros(1))
            return
        gauges = len(self._signs)
        owed = [reads // gauges + (gauge < reads % gauges) for gauge in range(gauges)]
        largest = _FIRST_READS if stop_early else reads
        for gauge in cycle(range(gauges)):
            if stop_early and self._solved:
                self._stopped = "valid"
            elif any(owed) and not deadline.left:
                self._stopped = "time limit"
            if self._stopped != "reads" or not any(owed):
                return
            if not owed[gauge]:
                continue
            try:
                owed[gauge] -= self._request(gauge, min(owed[gauge], largest), budget, deadline)
            except SamplerError as error:
                # Reads that were paid for are returned; the next call meets the same obstacle.
                out_of_budget = isinstance(error, BudgetError)
                may_be_useful = out_of_budget or self._solved or self.valid_below is None
                if not (self._states and may_be_useful):
                    raise
                self._stopped = "budget" if out_of_budget else f"failure: {error}"
            largest = min(2 * largest, reads)

    def _request(self, gauge: int, wanted: int, budget: Budget, deadline: Deadline) -> int:
        """Submit one request, and return how many reads it asked for."""
        signs, qubits = self._signs[gauge], self.chains.graph.labels
        parameters = dict(self.parameters)
        if self.initial is not None:
            state = self.initial[self.chains.owner] * signs
            parameters["initial_state"] = dict(zip(qubits, state.tolist(), strict=True))
        reads = max(self.device.most_reads(wanted, len(qubits), parameters, budget.affordable), 1)
        estimate = self.device.estimate(len(qubits), reads, parameters)
        reserved = budget.reserve(estimate)
        self._requests += 1
        model = self._hamiltonian.model.gauged(signs)
        reply = self.device.run(model, reads, parameters, deadline, int(self.rng.integers(2**31)))
        if reply is None or (len(reply[0]) < reads and not deadline.left):
            self._stopped = "time limit"
        if reply is not None:
            spins, billed = reply
            budget.settle(estimate, reserved, billed or estimate)
            self._qpu_seconds += billed or estimate
            votes, broken = majority_vote(spins * signs.astype(np.int8), self.chains, self.rng)
            self._breaks += broken.sum(axis=0)
            self._keep(votes, gauge, broken.mean(axis=1))
        return reads

    def _keep(self, votes: Spins, gauge: int, broken: Floats) -> None:
        states, energies = voted = self._evaluate(votes)
        if self.settings.descent and votes.size:
            states, energies = self._evaluate(descend(votes, self.logical))
        self._states.append(states)
        self._columns["energy"].append(energies)
        self._columns["voted_energy"].append(voted[1])
        self._columns["gauge"].append(np.full(len(states), gauge))
        self._columns["chain_break_fraction"].append(broken)
        self._solved |= bool(self._successes(energies))

    def _evaluate(self, spins: Spins) -> tuple[Spins, Floats]:
        """States in the model's own variable type, and their energies."""
        states = spins if self.bqm.vartype is dimod.SPIN else (spins > 0).astype(np.int8)
        if not states.size:
            return states, np.full(len(states), float(self.bqm.offset))
        return states, self.bqm.energies((states, self.logical.graph.labels), dtype=np.float64)

    def _successes(self, energies: Floats) -> int | None:
        return None if self.valid_below is None else int((energies < self.valid_below).sum())

    def sampleset(self, **more: object) -> Any:
        """The reads so far, with the report, and `more` of it, in `info["hardware"]`."""
        labels = self.logical.graph.labels
        states = np.concatenate(self._states or [np.empty((0, len(labels)), dtype=np.int8)])
        columns = {name: np.concatenate(parts or [[]]) for name, parts in self._columns.items()}
        info = {
            "hardware": {**self._report(columns), **more},
            "embedding_context": {"embedding": self.chains.to_labels()},
        }
        return dimod.SampleSet.from_samples(
            (states, labels), self.bqm.vartype, info=info, sort_labels=False, **columns
        )

    def _report(self, columns: Mapping[str, Floats]) -> dict[str, object]:
        voted, lengths = columns["voted_energy"], self.chains.lengths
        reads = len(voted)
        breaks = self._breaks / max(reads, 1)
        by_gauge = [voted[columns["gauge"] == gauge] for gauge in range(len(self._signs))]
        descended = self._successes(columns["energy"]) if self.settings.descent else None
        return {
            "device": self.device.name,
            "simulated": self.device.simulated,
            "variables": len(lengths),
            "couplers": self.logical.graph.num_edges,
            "qubits": len(self.chains.qubits),
            "longest_chain": self.chains.cost[0],
            "mean_chain": len(self.chains.qubits) / max(len(lengths), 1),
            "chain_lengths": {str(k): n for k, n in enumerate(np.bincount(lengths).tolist()) if n},
            "j_f": float(self.settings.j_f),
            "scale": self._hamiltonian.scale,
            "shift": self._hamiltonian.shift,
            "annealing_time": annealing_time_of(self.parameters, self.device.properties),
            "reverse": self.initial is not None,
            "requests": self._requests,
            "qpu_seconds": self._qpu_seconds,
            "stopped": self._stopped,
            **self._tally(voted),
            "successes_after_descent": descended,
            "gauges": [self._tally(energies) for energies in by_gauge],
            "chain_break_fraction": float(breaks.sum()) / max(len(lengths), 1),
            "chain_breaks": {
                str(label): fraction
                for label, fraction in zip(self.logical.graph.labels, breaks.tolist(), strict=True)
                if fraction
            },
        }

    def _tally(self, energies: Floats) -> dict[str, object]:
        successes = self._successes(energies)
        rate = successes / len(energies) if successes is not None and len(energies) else None
        return {"reads": len(energies), "successes": successes, "success_rate": rate}
