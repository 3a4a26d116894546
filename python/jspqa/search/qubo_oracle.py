"""Putting QUBOs to any dimod sampler."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jspqa._arrays import Ints
from jspqa.errors import EmbeddingError, InputError, JspqaError, ModelTooLargeError
from jspqa.model.instance import native, routes
from jspqa.model.windows import flat_windows
from jspqa.qubo import Qubo
from jspqa.qubo.build import from_windows
from jspqa.qubo.weights import DEFAULT_PENALTY
from jspqa.search.guided import Answer, Oracle, Outcome
from jspqa.search.run import Run

SHAVING_SHARE = 0.1


@dataclass(frozen=True)
class Reads:
    """The start times in each valid read, and whether the model fitted the sampler."""

    valid: Sequence[Ints] = ()
    fits: bool = True
    details: dict[str, Any] = field(default_factory=dict)


class QuboOracle(Oracle):
    """Shaves a timespan, builds its QUBO, samples it and decodes the reads."""

    def __init__(self, run: Run) -> None:
        from jspqa.search.adapters import adapt

        super().__init__(run)
        options = run.options
        self.sampler = adapt(options)
        self.capacity = options.model.max_variables or self.sampler.capacity
        self.penalty = options.model.penalty or DEFAULT_PENALTY
        self._calls = 0
        self._seconds_per_read = 0.0
        if options.guidance.stopping is None and self.sampler.is_metered:
            run.trusts_sampler = True
        if self.sampler.is_simulated:
            run.note("the device is simulated: these results say nothing about a real QPU")

    def ask(self, timespan: int, retries: int) -> Answer:
        run, options = self.run, self.run.options
        run.work += 1
        seconds = run.time_left(SHAVING_SHARE)
        windows = flat_windows(run.instance, timespan, options.model.pruning, seconds)
        if windows is None:
            return Answer(Outcome.REFUTED, "shaving")
        eliminate = options.model.pruning in ("icp", "probe")
        widths = windows[1] - windows[0] + 1
        details: dict[str, Any] = {"variables": int(widths[widths > eliminate].sum(dtype=float))}
        if details["variables"] > self.capacity:
            details["max_variables"] = self.capacity
            return Answer(Outcome.TOO_LARGE, self.sampler.name, details)
        if details["variables"] == 0 and native(run.instance).is_valid(windows[0]):
            run.offer("shaving", windows[0])
            return Answer(Outcome.FOUND, "shaving", details)
        try:
            qubo = from_windows(
                run.instance,
                timespan,
                *windows,
                eliminate=eliminate,
                penalty=self.penalty,
                discrimination=options.model.discrimination,
            )
        except ModelTooLargeError as error:
            return Answer(Outcome.TOO_LARGE, self.sampler.name, {**details, "message": str(error)})

        reads = self.sample(qubo, retries, run.starts)
        details = reads.details
        if not reads.valid:
            outcome = Outcome.EMPTY if reads.fits else Outcome.TOO_LARGE
            return Answer(outcome, self.sampler.name, details)
        makespans = routes(run.instance).makespans(np.array(reads.valid))
        details["sampled_makespan"] = makespan = int(makespans.min())
        run.offer(
            self.sampler.name, native(run.instance).left_shift(reads.valid[makespans.argmin()])
        )
        # A read that closing its gaps shortens was no ground state, so it is no bet on optimality.
        is_bet = run.makespan == makespan > timespan - options.model.discrimination
        return Answer(
            Outcome.DISCRIMINATED if is_bet else Outcome.FOUND, self.sampler.name, details
        )

    def sample(self, qubo: Qubo, retries: int, present: Ints | None) -> Reads:
        """One call of the sampler. A failure ends the run, but loses nothing.

        A reverse anneal starts from the state nearest to the `present` start times.
        """
        run, sampler = self.run, self.sampler
        details: dict[str, Any] = {"variables": qubo.num_variables, "couplers": qubo.num_couplers}
        bqm, reads, seconds = qubo.to_bqm(), sampler.reads(retries), run.time_left()
        if seconds == 0:
            return Reads(details=details)
        if seconds is not None and self._seconds_per_read:  # Not every sampler can be stopped.
            reads = max(1, min(reads, math.floor(seconds / self._seconds_per_read)))
        variables = qubo._variables
        state = variables.nearest(present) if sampler.reverses and present is not None else None
        began = time.monotonic()
        self._calls += 1
        try:
            sampleset = sampler.sample(
                bqm,
                reads=reads,
                seconds=seconds,
                seed=run.draw_seed(),
                retries=retries,
                valid_below=qubo.valid_below,
                initial_state=state,
            )
        except EmbeddingError as error:
            return Reads(fits=False, details={**details, "message": str(error)})
        except Exception as error:
            if isinstance(error, InputError) and self._calls == 1:
                raise
            cause = "" if isinstance(error, JspqaError) else f"{type(error).__name__}: "
            run.fail(sampler.name, f"{sampler.name} failed: {cause}{error}")
            return Reads(details=details)
        elapsed = time.monotonic() - began
        counts = sampleset.record.num_occurrences
        rows, starts = variables.valid_starts(variables.bits_of_sampleset(sampleset))
        details.update(
            reads=int(counts.sum()), valid_reads=int(counts[rows].sum()), sampler_seconds=elapsed
        )
        self._seconds_per_read = elapsed / max(details["reads"], reads)
        if isinstance(report := sampleset.info.get("hardware"), Mapping):
            details.update(report)
        return Reads(list(starts), details=details)
