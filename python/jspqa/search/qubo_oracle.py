"""Putting QUBOs to any dimod sampler."""

from __future__ import annotations

import math
import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jspqa._arrays import Ints
from jspqa._native import Timetable
from jspqa._text import counted, listed
from jspqa.errors import EmbeddingError, InputError, JspqaError, ModelTooLargeError, SamplerError
from jspqa.model.instance import native
from jspqa.model.windows import flat_windows
from jspqa.qubo import Qubo
from jspqa.qubo.build import ELIMINATING, from_windows
from jspqa.qubo.samples import bits_of_reads
from jspqa.qubo.weights import WALLS
from jspqa.search.guided import Answer, Oracle, Outcome
from jspqa.search.run import Run

SHAVING_SHARE = 0.1
# How Ocean's samplers, which have no class of error for it, say that a model is too large.
_REFUSAL = re.compile(r"treewidth|no embedding found|cannot embed|too (large|big|many var)", re.I)
# A sampler that refuses so few variables would refuse any model.
SMALLEST_REFUSED = 4
_LONGEST_MESSAGE = 500


@dataclass(frozen=True)
class Reads:
    """Who gets the credit, and each valid read's schedule, or else what came of it."""

    component: str
    valid: Sequence[Timetable] = ()
    otherwise: Outcome = Outcome.EMPTY
    details: dict[str, Any] = field(default_factory=dict)


class QuboOracle(Oracle):
    """Shaves a timespan, builds its QUBO, samples it and decodes the reads."""

    def __init__(self, run: Run) -> None:
        from jspqa.search.adapters import adapt

        super().__init__(run)
        options = run.options
        self.sampler = adapt(options)
        self.capacity = options.model.max_variables or self.sampler.capacity
        self.form: dict[str, Any] = {
            "penalty": self.sampler.penalty,
            "encoding": self.sampler.encoding,
        }
        self._calls = 0
        self._has_refused = False
        self._plans: list[Mapping[str, Any]] = []
        self._seconds_per_read = 0.0
        if isinstance(options.sampling.sampler, str):
            run.on_exit(self.sampler.stack.close)
        if self.sampler.is_dry:
            run.on_exit(lambda: run.note(dry_run_note(self._plans, is_late=run.time_left() == 0)))
        if self.sampler.is_dry or (options.guidance.stopping is None and self.sampler.is_metered):
            run.trusts_sampler = True
        if options.guidance.prior and not self.sampler.prior:
            run.note("the prior was measured on another sampler, so only its makespans were used")
        if self.sampler.is_simulated:
            run.note("the device is simulated: these results say nothing about a real QPU")

    def ask(self, timespan: int, retries: int) -> Answer:
        run, options = self.run, self.run.options
        run.work += 1
        seconds = run.time_left(SHAVING_SHARE)
        windows = flat_windows(run.instance, timespan, options.model.pruning, seconds)
        if windows is None:
            return Answer(Outcome.REFUTED, "shaving")
        eliminate, widths = options.model.pruning in ELIMINATING, windows[1] - windows[0] + 1
        bits = widths - 1 if self.sampler.encoding == WALLS else widths[widths > eliminate]
        details: dict[str, Any] = {"variables": int(bits.sum(dtype=float))}
        if details["variables"] > self.capacity:
            details["max_variables"] = self.capacity
            return Answer(Outcome.TOO_LARGE, self.sampler.name, details)
        if (
            not details["variables"]
            and (only := Timetable(native(run.instance), windows[0])).is_valid()
        ):
            run.offer("shaving", only)
            return Answer(Outcome.FOUND, "shaving", details)
        try:
            qubo = from_windows(
                run.instance,
                timespan,
                *windows,
                eliminate=eliminate,
                discrimination=options.model.discrimination,
                **self.form,
            )
        except ModelTooLargeError as error:
            return Answer(Outcome.TOO_LARGE, self.sampler.name, {**details, "message": str(error)})

        reads = self.sample(qubo, retries, run.ledger.best())
        details = reads.details
        if not reads.valid:
            return Answer(reads.otherwise, self.sampler.name, details)
        shortest = min(reads.valid, key=lambda read: read.makespan)
        details["sampled_makespan"] = makespan = shortest.makespan
        run.offer(reads.component, shortest.left_shifted())
        # A read that closing its gaps shortens was no ground state, so it is no bet on optimality.
        is_bet = run.makespan == makespan > timespan - options.model.discrimination
        return Answer(Outcome.DISCRIMINATED if is_bet else Outcome.FOUND, reads.component, details)

    def sample(self, qubo: Qubo, retries: int, present: Timetable | None) -> Reads:
        """One call of the sampler. A failure ends the run, but loses nothing.

        A reverse anneal starts from the state nearest to the `present` schedule.
        """
        run, sampler = self.run, self.sampler
        details: dict[str, Any] = {"variables": qubo.num_variables, "couplers": qubo.num_couplers}
        if not qubo.num_variables:
            _, only = qubo._variables.valid(np.empty((1, 0), bool))
            return Reads("shaving", only, details=details)
        model, valid_below = sampler.model_of(qubo)
        reads, seconds = sampler.reads(retries), run.time_left()
        if seconds == 0:
            return Reads(sampler.name, otherwise=Outcome.UNANSWERED, details=details)
        # Not every sampler can be stopped. But a paid one's time is mostly that of its queue.
        if seconds and self._seconds_per_read and not (sampler.is_metered or sampler.keeps_time):
            reads = max(1, min(reads, math.floor(seconds / self._seconds_per_read)))
        variables, state = qubo._variables, None
        if sampler.reverses and present is not None:
            state = variables.sample(variables.nearest_spots(present)[0])
        began, otherwise = time.monotonic(), Outcome.EMPTY
        self._calls += 1
        try:
            sampleset = sampler.sample(
                model,
                reads=reads,
                seconds=seconds,
                seed=run.draw_seed(),
                retries=retries,
                valid_below=valid_below,
                initial_state=state,
            )
        except (Exception, KeyboardInterrupt) as error:
            otherwise = self._outcome_of(error, details)
            try:
                sampleset = sampler.checked(model, getattr(error, "sampleset", None))
            except SamplerError:
                return Reads(sampler.name, otherwise=otherwise, details=details)
        elapsed = time.monotonic() - began
        bits, counts = bits_of_reads(variables, sampleset)
        rows, found = variables.valid(bits)
        details.update(
            reads=int(counts.sum()), valid_reads=int(counts[rows].sum()), sampler_seconds=elapsed
        )
        self._seconds_per_read = elapsed / max(details["reads"], reads)
        if isinstance(report := sampleset.info.get("hardware"), Mapping):
            details.update(report)
        if sampler.is_dry:
            self._plans.append(details)
            otherwise = Outcome.PLANNED
        elif otherwise is Outcome.EMPTY and not _was_answered(details):
            is_late = run.time_left() == 0 or details.get("stopped") == "time limit"
            otherwise = Outcome.UNANSWERED if is_late else otherwise
        component, own = self._credited(sampleset, rows, valid_below, details)
        return Reads(component, [found[at] for at in own], otherwise, details)

    def _credited(
        self, sampleset: Any, rows: Ints, valid_below: float, details: Mapping[str, Any]
    ) -> tuple[str, Ints]:
        """The valid reads that are the sampler's own; without any, all and their helpers."""
        helpers = [h for h in ("repair", "descent") if details.get(f"successes_after_{h}")]
        if not helpers or "voted_energy" not in sampleset.record.dtype.names:
            return self.sampler.name, np.arange(len(rows))
        if len(own := np.flatnonzero(sampleset.record.voted_energy[rows] < valid_below)):
            return self.sampler.name, own
        return " + ".join([self.sampler.name, *helpers]), np.arange(len(rows))

    def _outcome_of(self, error: BaseException, details: dict[str, Any]) -> Outcome:
        """A model that is too large only limits the search. Anything else ends it."""
        from jspqa.hardware.meter import UnansweredError

        run, name = self.run, self.sampler.name
        if isinstance(error, KeyboardInterrupt):
            run.interrupted = True
            return Outcome.UNANSWERED
        if isinstance(error, InputError) and self._calls == 1:
            raise error
        cause = "" if isinstance(error, JspqaError) else f"{type(error).__name__}: "
        # Some samplers go on to print the whole model.
        details["message"] = message = f"{cause}{error}".partition("\n")[0][:_LONGEST_MESSAGE]
        if isinstance(error, UnansweredError):
            run.stopped = True
            run.note(f"the search ended early: {message}")
            return Outcome.UNANSWERED
        if isinstance(error, EmbeddingError):
            return Outcome.TOO_LARGE
        is_refusal = isinstance(error, ModelTooLargeError | MemoryError) or _REFUSAL.search(message)
        if is_refusal and details["variables"] > SMALLEST_REFUSED:
            if not self._has_refused:
                run.note(f"{name} refused a model, and was given smaller ones: {message}")
            self._has_refused = True
            return Outcome.TOO_LARGE
        run.fail(name, f"{name} failed: {message}")
        return Outcome.FAILED


def _was_answered(details: Mapping[str, Any]) -> bool:
    """A composite may have discarded every read."""
    problems = details.get("problems", ())
    return bool(details["reads"]) or any("lost" not in problem for problem in problems)


def dry_run_note(plans: Sequence[Mapping[str, Any]], *, is_late: bool = False) -> str:
    def total(key: str) -> Any:
        return sum(plan.get(key, 0) for plan in plans)

    if not plans and is_late:
        return "dry run: the time limit came before the first query was priced; allow more time"
    if not plans:
        return "dry run: nothing would be submitted"
    parts = [counted(total("requests"), "request"), counted(total("reads_asked"), "read")]
    if qubits := max(plan.get("total_qubits", 0) for plan in plans):
        parts.append(f"up to {qubits:,} qubits")
    seconds, what = total("charged_seconds"), "the hybrid solver's time"
    if not seconds:
        seconds, what = total("qpu_seconds"), "QPU time"
    note = (
        f"dry run, with nothing submitted: if no read succeeded, {listed(parts)} would take "
        f"{seconds:.3g} s of {what}"
    )
    affordable = plans[-1].get("affordable_seconds", math.inf)
    return note + (
        f", of which the budget covers {affordable:.3g} s" if affordable < seconds else ""
    )
