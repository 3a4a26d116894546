"""Putting QUBOs to any dimod sampler."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from jspqa.errors import EmbeddingError, InputError, JspqaError, ModelTooLargeError
from jspqa.model.windows import flat_windows
from jspqa.search.guided import Answer, Oracle, Outcome
from jspqa.search.run import Run

if TYPE_CHECKING:
    from jspqa.qubo import Qubo

SHAVING_SHARE = 0.1


@dataclass(frozen=True)
class Reads:
    """What a sampler returned: None where it failed, or where the model did not fit."""

    sampleset: Any = None
    fits: bool = True
    details: dict[str, Any] = field(default_factory=dict)


class QuboOracle(Oracle):
    """Shaves a timespan, builds its QUBO, samples it and decodes the reads."""

    def __init__(self, run: Run) -> None:
        from jspqa.search.adapters import adapt

        super().__init__(run)
        options = run.options
        self.sampler = adapt(options)
        self.capacity = options.max_variables or self.sampler.capacity
        self.penalty = options.penalty or "flat"
        self._calls = 0
        self._seconds_per_read = 0.0
        if options.stopping is None and self.sampler.is_metered:
            options.stopping = "paper"
        if self.sampler.is_simulated:
            run.note("the device is simulated: these results say nothing about a real QPU")

    def ask(self, timespan: int, retries: int) -> Answer:
        from jspqa.qubo.build import from_windows

        run, options = self.run, self.run.options
        run.work += 1
        seconds = run.time_left(SHAVING_SHARE)
        windows = flat_windows(run.instance, timespan, options.pruning, seconds)
        if windows is None:
            return Answer(Outcome.REFUTED, "shaving")
        eliminate = options.pruning in ("icp", "probe")
        widths = windows[1] - windows[0] + 1
        details: dict[str, Any] = {"variables": int(widths[widths > eliminate].sum(dtype=float))}
        if details["variables"] > self.capacity:
            details["max_variables"] = self.capacity
            return Answer(Outcome.TOO_LARGE, self.sampler.name, details)
        if details["variables"] == 0 and not run.instance._shop.violations(windows[0]):
            run.offer("shaving", windows[0])
            return Answer(Outcome.FOUND, "shaving", details)
        try:
            qubo = from_windows(
                run.instance,
                timespan,
                *windows,
                eliminate=eliminate,
                penalty=self.penalty,
                discrimination=options.discrimination,
            )
        except ModelTooLargeError as error:
            return Answer(Outcome.TOO_LARGE, self.sampler.name, {**details, "message": str(error)})

        reads = self.sample(qubo, retries, any_valid=options.discrimination == 0)
        details = reads.details
        if reads.sampleset is None:
            outcome = Outcome.EMPTY if reads.fits else Outcome.TOO_LARGE
            return Answer(outcome, self.sampler.name, details)
        schedule, details["valid_reads"] = qubo.best_schedule(reads.sampleset)
        if schedule is None:
            return Answer(Outcome.EMPTY, self.sampler.name, details)
        details["sampled_makespan"] = schedule.makespan
        run.offer(self.sampler.name, run.instance._shop.left_shift(schedule._flat))
        # A read that closing its gaps shortens was no ground state, so it is no bet on optimality.
        is_bet = run.makespan == schedule.makespan > timespan - options.discrimination
        return Answer(
            Outcome.DISCRIMINATED if is_bet else Outcome.FOUND, self.sampler.name, details
        )

    def sample(self, qubo: Qubo, retries: int, *, any_valid: bool = True) -> Reads:
        """One call of the sampler. A failure ends the run, but loses nothing."""
        run, sampler = self.run, self.sampler
        details: dict[str, Any] = {"variables": qubo.num_variables, "couplers": qubo.num_couplers}
        bqm, reads, seconds = qubo.to_bqm(), sampler.reads(retries), run.time_left()
        if seconds == 0:
            return Reads(details=details)
        if seconds is not None and self._seconds_per_read:  # Not every sampler can be stopped.
            reads = max(1, min(reads, math.floor(seconds / self._seconds_per_read)))
        began = time.monotonic()
        self._calls += 1
        try:
            sampleset = sampler.sample(
                bqm,
                reads=reads,
                seconds=seconds,
                seed=run.draw_seed(),
                retries=retries,
                valid_below=qubo.valid_below if any_valid else None,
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
        details.update(reads=int(sampleset.record.num_occurrences.sum()), sampler_seconds=elapsed)
        self._seconds_per_read = elapsed / max(details["reads"], reads)
        if "hardware" in sampleset.info:
            details.update(sampleset.info["hardware"])
        return Reads(sampleset, details=details)
