"""How the guided search questions the native job annealer."""

from jspqa import _checks, _native
from jspqa.errors import InputError
from jspqa.model.instance import native
from jspqa.model.windows import flat_windows
from jspqa.search.guided import Answer, Oracle, Outcome
from jspqa.search.run import Run

COMPONENT = "job annealer"

# What a query of the first pass may take: sweeps, and a share of the time limit for shops whose
# sweeps are slow. Both double after each fruitless pass.
SWEEPS = 4000
TIME_SHARE = 0.04
MAX_DOUBLINGS = 5
# A repeated pass looks this fraction of the best makespan below it.
REACH = 0.005
SHAVING_SHARE = 0.1


class JobAnnealer(Oracle):
    """Starts each query from the best schedule, and keeps what even a failed query met."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        keywords = dict(run.options.sampling.sampler_options or {})
        self.sweeps = _checks.integer("num_sweeps", keywords.pop("num_sweeps", SWEEPS), 1, 2**40)
        without = _checks.of_type("without", keywords.pop("without", []), list)
        self.without = [_checks.of_type("each of without", name, str) for name in without]
        if keywords:
            raise InputError(f"the job annealer takes num_sweeps and without, not {min(keywords)}")

    def reach(self) -> int:
        return max(1, round(REACH * self.run.upper_bound))

    def ask(self, timespan: int, retries: int) -> Answer:
        run, options = self.run, self.run.options
        seconds = run.time_left(SHAVING_SHARE)
        windows = flat_windows(run.instance, timespan, options.model.pruning, seconds)
        if windows is None:
            return Answer(Outcome.REFUTED, "shaving")
        earliest, latest = windows
        if (earliest == latest).all() and native(run.instance).is_valid(earliest):
            run.offer("shaving", earliest)
            return Answer(Outcome.FOUND, "shaving")

        sweeps, seconds = self._budget(retries)
        swept, interrupted = _native.anneal_jobs(
            run.ledger,
            earliest,
            latest,
            time_limit=seconds,
            sweeps=sweeps,
            seed=run.draw_seed(),
            threads=options.limits.threads,
            without=self.without,
        )
        run.work += max(swept, 1)
        run.interrupted |= interrupted
        run.catch_up(last_only=True)
        found = run.makespan is not None and run.upper_bound <= timespan
        variables = int((latest - earliest + 1).sum(dtype=float))
        details = {"variables": variables, "sweeps": swept}
        return Answer(Outcome.FOUND if found else Outcome.EMPTY, COMPONENT, details)

    def _budget(self, retries: int) -> tuple[int | None, float | None]:
        """The sweeps and the seconds of one query."""
        run, work = self.run, self.run.work_left()
        if run.goal is not None and not run.trusts_sampler:
            return work, run.time_left()
        effort = 1 << min(retries, MAX_DOUBLINGS)
        if work is not None:  # The clock must not steer a run that is to be reproduced.
            return min(self.sweeps * effort, work), run.time_left()
        return self.sweeps * effort, run.time_left(TIME_SHARE * effort)
