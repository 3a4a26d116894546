"""One embedded model's requests to a device.

Requests go out in rounds, one for each batch, so that they wait in the queue together. Whatever
ends a call, those in flight are first gathered or cancelled, and every read that came is kept.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jspqa._arrays import Ints
from jspqa.errors import BudgetError, InputError, JspqaError
from jspqa.hardware.batches import Batch
from jspqa.hardware.clock import Budget, Deadline
from jspqa.hardware.device import Device
from jspqa.hardware.meter import Meter, NotSentError, UnansweredError
from jspqa.hardware.prices import annealing_time_of
from jspqa.hardware.programme import Programme
from jspqa.hardware.settings import Settings
from jspqa.hardware.tally import Tally

# These cost about as much as programming a QPU does, so a smaller request saves little.
_FIRST_ANNEALS = 100
# A round has no more requests than this, so that a failure or a valid read is soon heeded.
_MOST_IN_FLIGHT = 20
# A dry run prices no more requests than this.
_MOST_PRICED = 10_000


@dataclass(kw_only=True)
class Submission:
    device: Device
    programme: Programme
    tally: Tally
    settings: Settings
    parameters: Mapping[str, Any]
    initial: Ints | None
    budget: Budget
    deadline: Deadline
    rng: np.random.Generator
    is_dry: bool

    def __post_init__(self) -> None:
        self.meter = Meter(self.device.stack, self.budget, self.deadline, is_dry=self.is_dry)
        self.failure: JspqaError | None = None
        self._flying: list[tuple[Batch, Any, Any]] = []
        self._anneals = self._asked = 0
        self._stopped = "dry run" if self.is_dry else "reads"

    def collect(self, owed: list[Batch], *, stop_early: bool) -> None:
        """Take the reads, or as many as the budget and the deadline allow.

        To stop early, requests start small and grow, so that an easy model costs little.
        """
        largest = _FIRST_ANNEALS if stop_early else 2**62
        is_probe = any(batch.anneals > largest for batch in owed)
        with self.meter:
            try:
                while owed and not self._is_over(stop_early):
                    size = 1 if is_probe else _MOST_IN_FLIGHT
                    for batch in owed[:size]:
                        if self._is_over(stop_early) or not self._submit(batch, largest):
                            break
                        self._gather(only_ready=True)
                    self._gather()
                    owed = [batch for batch in (*owed[size:], *owed[:size]) if batch.anneals]
                    is_probe, largest = False, min(2 * largest, 2**62)
            except KeyboardInterrupt:
                self.meter.interrupted = True
                self.meter.give_up()
                self._gather()
        if self.meter.interrupted:
            self._stopped = "interrupted"
        elif self._stopped == "reads" and stop_early and self.tally.is_solved:
            self._stopped = "valid"

    def _is_over(self, stop_early: bool) -> bool:
        if self.is_dry:
            return self.failure is not None or len(self.meter.problems) >= _MOST_PRICED
        is_done = self.meter.interrupted or (stop_early and self.tally.is_solved)
        if self._stopped == "reads" and not is_done and not self.deadline.left:
            self._stopped = "time limit"
        return is_done or self._stopped != "reads"

    def _submit(self, batch: Batch, largest: int) -> bool:
        """Send as much of a batch as one request can hold. False if the round must end first."""
        parameters = self.programme.parameters(batch, self.initial)
        qubits, wanted = self.programme.qubits(batch), min(batch.anneals, largest)
        seconds = np.inf if self.is_dry else self.budget.affordable
        anneals = self.device.most_anneals(wanted, qubits, parameters, seconds)
        if self._flying and anneals < self.device.most_anneals(wanted, qubits, parameters, np.inf):
            return False  # The bills of those in flight will free their margins.
        request, model = replace(batch, anneals=max(anneals, 1)), self.programme.model(batch)
        seed = int(self.rng.integers(2**31))
        keywords = self.device.keywords(request.anneals, self.deadline, seed) | parameters
        try:
            with self.device.plain_failures():
                pending = self.meter.sample(model.to_bqm(), **keywords)
            self._flying.append((request, model.graph.labels, pending))
        except NotSentError:
            pass
        except JspqaError as error:
            if not (isinstance(error, BudgetError) and self._flying):
                self._fail(error)
            return False
        batch.anneals -= request.anneals
        self._asked += request.anneals * request.copies
        return True

    def _gather(self, *, only_ready: bool = False) -> None:
        while self._flying and (not only_ready or self._flying[0][2].done()):
            request, qubits, pending = self._flying[0]
            try:
                with self.device.plain_failures():
                    record, variables = pending.record, pending.variables
                    spins = record.sample[:, [variables.index(qubit) for qubit in qubits]] > 0
            except JspqaError as error:
                del self._flying[0]
                self._fail(error)
                continue
            reads = np.repeat(2 * spins.astype(np.int8) - 1, record.num_occurrences, axis=0)
            del self._flying[0]
            self._anneals += len(reads)
            for gauge, chains, part in self.programme.split(request, reads):
                self.tally.add(gauge, chains, part, self.rng)
            if len(reads) < request.anneals and not self.deadline.left:
                self._stopped = "time limit"

    def _fail(self, error: JspqaError) -> None:
        if isinstance(error, InputError) and not self.tally.reads and not self._flying:
            raise error
        if isinstance(error, UnansweredError):
            self._stopped = "time limit" if self.failure is None else self._stopped
        elif self.failure is None:
            self.failure = error
            self._stopped = "budget" if isinstance(error, BudgetError) else f"failure: {error}"

    def sampleset(self, **more: object) -> Any:
        """The reads so far, with the report, and `more` of it, in `info["hardware"]`."""
        facts = [problem.facts for problem in self.meter.problems if problem.facts]
        timing: Counter[str] = Counter()
        for times in (fact.get("timing", {}) for fact in facts):
            # Those for each sample are not sums.
            timing.update({k: v for k, v in times.items() if "per_" not in k or k not in timing})
        embeddings = [copy.to_labels() for copy in self.programme.copies]
        info = {
            "hardware": {**self._report(), **self.meter.account(), **more},
            "embedding_context": {"embedding": embeddings[0], "embeddings": embeddings},
            **(facts[-1] if facts else {}),
            **({"timing": dict(timing)} if timing else {}),
        }
        return self.tally.sampleset(info)

    def _report(self) -> dict[str, object]:
        copies, problems = self.programme.copies, self.meter.problems
        first, lengths = copies[0], copies[0].lengths
        microseconds = annealing_time_of(self.parameters, self.device.properties)
        seconds = {
            "one copy": self.tally.reads * microseconds / 1e6,
            "all copies": self._anneals * microseconds / 1e6,
            "billed": self.meter.seconds,
        }
        return {
            "device": self.device.name,
            "simulated": self.device.simulated,
            "variables": len(lengths),
            "couplers": first.problem.num_edges,
            "qubits": len(first.qubits),
            "longest_chain": max(copy.cost[0] for copy in copies),
            "mean_chain": len(first.qubits) / max(len(lengths), 1),
            "chain_lengths": {str(k): n for k, n in enumerate(np.bincount(lengths).tolist()) if n},
            "copies": len(copies),
            "total_qubits": sum(len(copy.qubits) for copy in copies),
            "j_f": self.programme.j_f,
            "fields": self.programme.fields,
            "scale": self.programme.scale,
            "shift": self.programme.shift,
            "annealing_time": microseconds,
            "reverse": self.initial is not None,
            "chain_break_method": self.settings.chain_break_method,
            "requests": len(problems),
            "reads_asked": self._asked,
            "anneals": sum(p.anneals for p in problems) if self.is_dry else self._anneals,
            "qpu_seconds": self.meter.seconds,
            "stopped": self._stopped,
            **self.tally.report(seconds),
        }
