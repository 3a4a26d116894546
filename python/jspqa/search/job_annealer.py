"""How the search questions the native job annealer."""

import math

from jspqa import _checks, _native
from jspqa._arrays import Ints
from jspqa.errors import InputError
from jspqa.model.instance import native
from jspqa.model.windows import flat_windows
from jspqa.search.guided import Answer, Oracle, Outcome
from jspqa.search.run import Run

COMPONENT = "job annealer"

# What a query of the first pass may take: sweeps, and a share of the time limit for shops whose
# sweeps are slow.
SWEEPS = 4000
TIME_SHARE = 0.005
# Each later run is this many times as long as the one before. A long run cools more slowly, and a
# short one lets shaving try a proof sooner.
GROWTH = 4
MAX_GROWTHS = 6
SHAVING_SHARE = 0.1


class JobAnnealer(Oracle):
    """Starts each run from the best schedule, and keeps what even a failed query met.

    After the first pass it is asked only to beat the best schedule, and goes on when it has.
    """

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        keywords = dict(run.options.sampling.sampler_options or {})
        self.sweeps = _checks.integer("num_sweeps", keywords.pop("num_sweeps", SWEEPS), 1, 2**40)
        without = _checks.of_type("without", keywords.pop("without", []), list)
        self.without = [_checks.of_type("each of without", name, str) for name in without]
        if keywords:
            raise InputError(f"the job annealer takes num_sweeps and without, not {min(keywords)}")
        self._growths = 0
        self._sweeps_a_second = math.inf

    def ask(self, timespan: int, retries: int) -> Answer:
        run, options = self.run, self.run.options
        seconds = run.time_left(SHAVING_SHARE)
        windows = flat_windows(run.instance, timespan, options.model.pruning, seconds)
        if windows is None:
            return Answer(Outcome.REFUTED, "shaving")
        earliest, latest = windows
        if (earliest == latest).all() and (
            only := _native.Timetable(native(run.instance), earliest)
        ).is_valid():
            run.offer("shaving", only)
            return Answer(Outcome.FOUND, "shaving")

        goal: int | None = timespan
        if self.is_repeating and run.goal is None:
            # Shaved windows leave no room for a shorter timespan.
            windows, goal = flat_windows(run.instance, timespan, "simple"), None
        component, sweeps = self.anneal(windows, goal)
        found = run.makespan is not None and run.upper_bound <= timespan
        details = {"variables": int((latest - earliest + 1).sum(dtype=float)), "sweeps": sweeps}
        return Answer(Outcome.FOUND if found else Outcome.EMPTY, component, details)

    def anneal(self, windows: tuple[Ints, Ints] | None, goal: int | None) -> tuple[str, int]:
        """One run, inside a classic shop's `windows` or else on a general shop. Returns who found
        its best schedule, and the sweeps."""
        run, (sweeps, seconds) = self.run, self._budget()
        began, before = run.seconds, run.ledger.score()
        swept, interrupted = _native.anneal_jobs(
            run.ledger,
            windows,
            goal=goal,
            time_limit=seconds,
            is_timed=run.work_left() is None,
            sweeps=sweeps,
            seed=run.draw_seed(),
            threads=run.options.limits.threads,
            without=self.without,
            poll=lambda: run.catch_up(last_only=True),
        )
        run.work += max(swept, 1)
        run.interrupted |= interrupted
        self._sweeps_a_second = max(swept, 1) / max(run.seconds - began, 1e-6)
        run.catch_up(last_only=True)
        return COMPONENT if run.ledger.score() == before else run.finder, swept

    def _budget(self) -> tuple[int | None, float | None]:
        """The sweeps and the seconds of a run. One that would leave too little for the next takes
        all that is left."""
        run, work, seconds = self.run, self.run.work_left(), self.run.time_left()
        self._growths = min(self._growths + self.is_repeating, MAX_GROWTHS)
        sweeps = self.sweeps * GROWTH**self._growths
        if work is not None:  # The clock must not steer a run that is to be reproduced.
            return work if self._growths and GROWTH * sweeps > work else min(sweeps, work), seconds
        if not self._growths:
            return sweeps, seconds if run.trusts_sampler else run.time_left(TIME_SHARE)
        is_last = seconds is not None and 2 * GROWTH * sweeps > seconds * self._sweeps_a_second
        return None if is_last else sweeps, seconds
