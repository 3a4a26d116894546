"""The native bounds, heuristics and exact solvers, reporting to a run."""

import numpy as np

from jspqa import _native
from jspqa.model.instance import native, routes
from jspqa.model.windows import flat_windows
from jspqa.search.causes import explain
from jspqa.search.guided import Answer, Oracle, Outcome
from jspqa.search.run import Run

# The most of the time limit that each of the two opening bounds may take.
OPENING_SHARE = 0.2
PROBING_SHARE = 0.02
CLOSABLE_GAP = 0.05


def optimise(run: Run, method: str, timespan: int | None, time_limit: float | None) -> None:
    """Let a native method work from the run's best schedule and bound."""
    limits = run.options.limits
    work, interrupted, conflict = _native.optimise(
        run.ledger,
        method,
        timespan=timespan,
        time_limit=time_limit,
        work_limit=run.work_left(),
        seed=limits.seed,
        threads=limits.threads,
        poll=run.catch_up,
    )
    run.work += work
    run.interrupted |= interrupted
    if conflict:
        run.note(explain(run.instance, conflict))
    run.catch_up()
    if method == "brucker" and not run.is_over:
        run.note("the search ended early: its tree outgrew its memory; use method 'auto'")


def open_general(run: Run, *, dispatches: bool) -> None:
    """A general shop's opening bounds and, if asked, the schedules of the priority rules."""
    run.interrupted |= _native.open_general(run.ledger, run.goal, dispatches, run.time_left())
    run.catch_up()


def prove_simple_bounds(run: Run) -> None:
    run.prove("job bound", run.instance.job_bound)
    run.prove("machine bound", run.instance.machine_bound)


def prove_shaving_bound(run: Run) -> None:
    """Raise the lower bound to the least timespan that the chosen pruning cannot refute."""
    if not run.is_over:
        shop, seconds = native(run.instance), run.time_left(OPENING_SHARE)
        bound = _native.shaving_bound(shop, run.options.model.pruning, run.upper_bound, seconds)
        run.prove("shaving", bound)


def try_to_close_gap(run: Run) -> None:
    """Where ICP leaves a small gap, see whether probing refutes any shorter schedule."""
    is_near = run.upper_bound <= (1 + CLOSABLE_GAP) * run.lower_bound + 1
    if run.options.model.pruning == "icp" and is_near and not run.is_over:
        seconds = run.time_left(PROBING_SHARE)
        if flat_windows(run.instance, run.upper_bound - 1, "probe", seconds) is None:
            run.prove("probing", run.upper_bound)


def find_first_schedule(run: Run) -> None:
    """Offer the chosen upper bound. The user's own start stands in for the two cheap ones."""
    instance, rule = run.instance, run.options.guidance.upper_bound
    if run.cost is None and rule == "total-work":
        durations = routes(instance).durations
        run.offer(rule, _native.Timetable(native(instance), np.cumsum(durations) - durations))
    elif run.cost is None:
        run.offer("dispatch", _native.dispatch(native(instance)))
    if rule == "applegate-cook" and not run.is_over:
        optimise(run, rule, run.goal, run.time_left(OPENING_SHARE))


class MartinShmoys(Oracle):
    """Answers exactly, unless a limit comes first."""

    def ask(self, timespan: int, retries: int) -> Answer:
        run, work = self.run, self.run.work
        optimise(run, "martin-shmoys", timespan, run.time_left())
        if run.upper_bound <= timespan:
            outcome = Outcome.FOUND
        else:
            outcome = Outcome.REFUTED if run.lower_bound > timespan else Outcome.EMPTY
        return Answer(outcome, "martin-shmoys", {"nodes": run.work - work})
