"""The native bounds, heuristics and exact solvers, reporting to a run."""

import numpy as np

from jspqa import _native
from jspqa._text import listed
from jspqa.model.instance import Instance, native, numbering, routes
from jspqa.model.windows import flat_windows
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
        run.note(_explain_conflict(run.instance, conflict))
    run.catch_up()
    if method == "brucker" and not run.is_over:
        run.note("the search ended early: its tree outgrew its memory; use method 'auto'")


def _explain_conflict(instance: Instance, jobs: list[int]) -> str:
    """Which rules of which jobs are proved to leave no schedule."""
    shop, names = native(instance), [instance.job_names[job] for job in sorted(jobs)]
    steps = [shop.operation(op) for job in jobs for op in numbering(instance).of_job(job)]
    off = {
        at: shop.machine(at)["off"] for at in {at for step in steps for at, _ in step["machines"]}
    }
    fixed = [step for step in steps if step["start"] is not None]
    causes = {
        "deadlines": any(shop.job(job)["deadline"] is not None for job in jobs),
        "fixed starts": bool(fixed),
        "time off at a fixed start": any(
            begin <= step["start"] and (end is None or step["start"] < end)
            for step in fixed
            for machine, _ in step["machines"]
            for begin, end in off[machine]
        ),
        "machines that go off for good": any(end is None for own in off.values() for _, end in own),
    }
    reason = listed([cause for cause, applies in causes.items() if applies])
    if len(jobs) == 1:
        return f"there is no schedule: job {names[0]} cannot be in time, even alone ({reason})"
    return f"there is no schedule: jobs {listed(names, most=100)} are in conflict ({reason})"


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
