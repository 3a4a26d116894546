"""The reads of one call so far, and the account of them."""

import math
from collections.abc import Mapping
from typing import Any

import dimod
import numpy as np

from jspqa._arrays import Floats
from jspqa.hardware.chains import Chains
from jspqa.hardware.decoding import REPAIR, Spins, descend, resolve
from jspqa.hardware.graphs import Ising
from jspqa.hardware.settings import Settings
from jspqa.samplers.statistics import repetitions


class Tally:
    """A success is the device's own only if it needed neither a repair nor a descent."""

    def __init__(
        self, bqm: Any, logical: Ising, settings: Settings, valid_below: float | None, gauges: int
    ) -> None:
        self._bqm, self._logical, self._settings = bqm, logical, settings
        self._valid_below = valid_below
        self._states: list[Spins] = []
        kinds = {
            "energy": float,
            "voted_energy": float,
            "gauge": int,
            "chain_break_fraction": float,
        }
        self._columns: dict[str, list[Any]] = {
            name: [np.empty(0, kind)] for name, kind in kinds.items()
        }
        self._breaks = np.zeros(len(logical.graph))
        self._reads, self._own = np.zeros((2, gauges), np.int64)
        self._after = {"repair": 0, "descent": 0}
        self.is_solved = False

    @property
    def reads(self) -> int:
        """With those that were discarded."""
        return int(self._reads.sum())

    def add(self, gauge: int, chains: Chains, reads: Spins, rng: np.random.Generator) -> None:
        if reads.shape[1]:
            method = self._settings.chain_break_method
            kept, spins, repaired, broken = resolve(reads, chains, self._logical, method, rng)
        else:
            kept, spins, repaired, broken = np.arange(len(reads)), reads, reads, reads > 0
        states, energies = _, voted = self._evaluate(spins)
        if self._settings.chain_break_method == REPAIR:
            states, energies = self._evaluate(repaired)
            self._after["repair"] += self._successes(energies)
        if self._settings.descent:
            states, energies = self._evaluate(
                descend(repaired, self._logical) if spins.size else spins
            )
            self._after["descent"] += self._successes(energies)
        self._states.append(states)
        self._columns["energy"].append(energies)
        self._columns["voted_energy"].append(voted)
        self._columns["gauge"].append(np.full(len(states), gauge))
        self._columns["chain_break_fraction"].append(
            broken[kept].sum(axis=1) / max(broken.shape[1], 1)
        )
        self._breaks += broken.sum(axis=0)
        self._reads[gauge] += len(reads)
        self._own[gauge] += self._successes(voted)
        self.is_solved |= bool(self._successes(energies))

    def _evaluate(self, spins: Spins) -> tuple[Spins, Floats]:
        """States in the model's own variable type, and their energies."""
        states = spins if self._bqm.vartype is dimod.SPIN else (spins > 0).astype(np.int8)
        if not states.size:
            return states, np.full(len(states), float(self._bqm.offset))
        return states, self._bqm.energies((states, self._logical.graph.labels), dtype=np.float64)

    def _successes(self, energies: Floats) -> int:
        return 0 if self._valid_below is None else int((energies < self._valid_below).sum())

    def sampleset(self, info: Mapping[str, Any]) -> Any:
        labels = self._logical.graph.labels
        states = np.concatenate(self._states or [np.empty((0, len(labels)), dtype=np.int8)])
        columns = {name: np.concatenate(parts) for name, parts in self._columns.items()}
        return dimod.SampleSet.from_samples(
            (states, labels), self._bqm.vartype, info=dict(info), sort_labels=False, **columns
        )

    def report(self, seconds_by_count: Mapping[str, float]) -> dict[str, Any]:
        """`seconds_by_count` is what all the reads took, by each way of counting that."""
        breaks, counts = self._breaks / max(self.reads, 1), self._valid_below is not None
        whole = self._rates(self.reads, int(self._own.sum()))
        needed = repetitions(whole["success_rate"] or 0) / max(self.reads, 1)
        repairs = self._settings.chain_break_method == REPAIR
        labels = self._logical.graph.labels
        return {
            **whole,
            "discarded": self.reads - sum(map(len, self._states)),
            "successes_after_repair": self._after["repair"] if counts and repairs else None,
            "successes_after_descent": (
                self._after["descent"] if counts and self._settings.descent else None
            ),
            "time_to_solution": {
                way: needed * seconds if math.isfinite(needed) else None
                for way, seconds in seconds_by_count.items()
            },
            "gauges": [*map(self._rates, self._reads.tolist(), self._own.tolist())],
            "chain_break_fraction": float(breaks.sum()) / max(len(labels), 1),
            "chain_breaks": {str(v): b for v, b in zip(labels, breaks.tolist(), strict=True) if b},
        }

    def _rates(self, reads: int, successes: int) -> dict[str, Any]:
        counts = self._valid_below is not None
        rate = successes / reads if counts and reads else None
        return {"reads": reads, "successes": successes if counts else None, "success_rate": rate}
