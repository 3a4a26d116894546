"""`solve` and `decide`."""

from collections.abc import Mapping
from typing import Any

from jspqa import _checks
from jspqa._files import PathLike
from jspqa.model import Instance, Result, Schedule
from jspqa.model.costs import MAKESPAN, checked_objective
from jspqa.model.instance import has_due_dates
from jspqa.model.schedule import timetable
from jspqa.model.windows import DEFAULT_PRUNING
from jspqa.qubo.weights import DEFAULT_DISCRIMINATION
from jspqa.search import aims, classical
from jspqa.search.aims import Length
from jspqa.search.decomposition import Decomposition
from jspqa.search.general import anneal_general
from jspqa.search.guided import GuidedSearch, Oracle, Outcome, query
from jspqa.search.job_annealer import JobAnnealer
from jspqa.search.options import (
    DEFAULT_SEED,
    DEFAULT_TIME_LIMIT,
    DEFAULT_UPPER_BOUND,
    Guidance,
    Limits,
    Model,
    Options,
    Progress,
    Sampling,
    checked_method,
    checked_start,
)
from jspqa.search.prior import Prior
from jspqa.search.qubo_oracle import QuboOracle
from jspqa.search.run import Run


def solve(
    instance: Instance,
    method: str | None = None,
    *,
    objective: str | None = None,
    buffer: Length | None = None,
    max_early: Length | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int | None = DEFAULT_SEED,
    threads: int | None = None,
    work_limit: int | None = None,
    start: Schedule | Result | None = None,
    progress: Progress | None = None,
    sampler: Any = None,
    sampler_options: Mapping[str, Any] | None = None,
    pruning: str = DEFAULT_PRUNING,
    penalty: str | None = None,
    upper_bound: str = DEFAULT_UPPER_BOUND,
    prior: Prior | PathLike | None = None,
    discrimination: int = DEFAULT_DISCRIMINATION,
    max_timespan: int | None = None,
    max_variables: int | None = None,
    stopping: str | None = None,
    encoding: str | None = None,
) -> Result:
    """Find the cheapest schedule, or the best one and a lower bound within the limits.

    Ctrl-C, or a sampler that fails, ends the search and returns the best so far.

    Args:
        method: "auto" (the default), "anneal" (the default with a sampler), "brucker" or
            "martin-shmoys". The last two take only the makespan of a classic shop.
        objective: "makespan", "tardiness", "late-jobs" or "flow-time". The default is "tardiness"
            for a shop with due dates, and otherwise "makespan".
        buffer: It aims this long before each due date: a number in the shop's unit, a timedelta,
            or text such as "1d". The result is by the true dates.
        max_early: Jobs are held back so that none is complete more than this before it is due.
        time_limit: Seconds, or None for no limit.
        seed: None draws a fresh one.
        threads: None uses every core.
        work_limit: The most nodes and local moves, sweeps of the job annealer, or queries and
            pieces for another sampler. With one thread and no time limit, a seed repeats a run.
        start: A schedule, or a result with one, to improve on.
        progress: Called with each Event; a true value stops the search.
        sampler: Any dimod sampler, or "jobs" (the default), "gibbs", "generic", "chimera",
            "pegasus", "zephyr", "qpu" or "hybrid".
        sampler_options: Keywords for the sampler's `sample`. For a QPU or a simulated device,
            `{"reverse": True}` anneals in reverse from the schedule in hand, at first `start`.
            `{"dry_run": True}` submits nothing, and a note says what would be asked for.
        pruning: How each timespan is shaved: "none", "simple", "icp" or "probe".
        penalty: "flat" or "graded" machine conflicts in the QUBO.
        upper_bound: The first schedule: "dispatch", "applegate-cook" or "total-work".
        prior: A Prior or its file, to guide the choice of timespans.
        discrimination: How many of the longest makespans the QUBO's energy tells apart (K).
        max_timespan: No longer timespan is asked.
        max_variables: The largest QUBO for the sampler. Past it, the shop is improved in pieces.
        stopping: "proof" goes on until a proof or a limit. "paper" trusts the sampler and ends
            when the search closes; it is the default for samplers whose time is paid for.
        encoding: "one-hot" or "domain-wall", for a sampler that is given the QUBO. By default a
            classic shop gets the one that measures better with that kind of sampler, which is
            mostly domain walls, and a general shop gets one-hot bits.
    """
    shop, first = _checks.of_type("instance", instance, Instance), checked_start(start)
    if wanted := aims.checked_aims(shop, {}, buffer=buffer, max_early=max_early):
        instance = aims.aimed(shop, wanted)
        first = first and aims.within(first, shop, instance, checked_objective(shop, objective))
    options = Options(
        instance=instance,
        method=checked_method(method, sampler),
        objective=checked_objective(instance, objective),
        start=first,
        progress=progress,
        limits=Limits.checked(time_limit, work_limit, seed, threads),
        model=Model.checked(pruning, penalty, discrimination, max_variables, encoding),
        sampling=Sampling.checked(sampler, sampler_options),
        guidance=Guidance.checked(prior, stopping, upper_bound, max_timespan),
    )
    with (run := Run(options)):
        oracle = _oracle(run)
        _open(run)
        if oracle is None:
            if options.is_classic and (upper_bound != "dispatch" or run.is_over):
                classical.find_first_schedule(run)
            _run_native(run)
        elif not options.is_classic:
            anneal_general(run, oracle)
        else:
            classical.find_first_schedule(run)
            classical.prove_shaving_bound(run)
            _search_timespans(run, oracle)
        _note_cap(run)
    return aims.by_true_dates(run.result(), shop, wanted) if wanted else run.result()


def decide(
    instance: Instance,
    timespan: int,
    method: str | None = None,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int | None = DEFAULT_SEED,
    threads: int | None = None,
    work_limit: int | None = None,
    start: Schedule | Result | None = None,
    progress: Progress | None = None,
    sampler: Any = None,
    sampler_options: Mapping[str, Any] | None = None,
    pruning: str = DEFAULT_PRUNING,
    penalty: str | None = None,
    prior: Prior | PathLike | None = None,
    discrimination: int = DEFAULT_DISCRIMINATION,
    max_variables: int | None = None,
    stopping: str | None = None,
    encoding: str | None = None,
) -> Result:
    """Look for a schedule that is complete by `timespan`. The options are those of `solve`.

    The status is "feasible" with such a schedule, "infeasible" with a proof that there is none,
    and otherwise "unknown". Under "anneal" the answer is left to shaving and the sampler: no
    dispatching rule is tried, unless the model is so large that it must be decomposed.
    """
    options = Options(
        instance=_checks.of_type("instance", instance, Instance),
        method=checked_method(method, sampler),
        objective=MAKESPAN,
        timespan=_checks.timespan(timespan),
        start=checked_start(start),
        progress=progress,
        limits=Limits.checked(time_limit, work_limit, seed, threads),
        model=Model.checked(pruning, penalty, discrimination, max_variables, encoding),
        sampling=Sampling.checked(sampler, sampler_options),
        guidance=Guidance.checked(prior, stopping),
    )
    with (run := Run(options)):
        oracle = _oracle(run)
        _open(run)
        if oracle is None:
            _run_native(run)
        elif not options.is_classic:
            anneal_general(run, oracle)
        else:
            # Every shop fits in its total work, so a longer timespan only makes the model larger.
            _ask_until_answered(run, oracle, min(int(timespan), instance.total_work))
    return run.result()


def _oracle(run: Run) -> Oracle | None:
    """What answers the questions about timespans; None for a method that asks none."""
    if run.options.method == "anneal":
        return JobAnnealer(run) if run.options.anneals_jobs else QuboOracle(run)
    return classical.MartinShmoys(run) if run.options.method == "martin-shmoys" else None


def _open(run: Run) -> None:
    if run.options.objective in ("tardiness", "late-jobs") and not has_due_dates(run.instance):
        run.note("no job has a due date, so every schedule costs 0")
    if run.options.start is not None:
        run.offer("start", timetable(run.options.start))
    if run.options.is_classic:
        classical.prove_simple_bounds(run)


def _run_native(run: Run) -> None:
    if run.trusts_sampler:
        run.note(f"stopping by the paper's rule does not apply to method {run.options.method!r}")
    if not run.is_over:
        classical.optimise(run, run.options.method, run.goal, run.time_left())
    elif not run.options.is_classic and (run.goal is None or not run.is_settled):
        # A general shop's bounds and first schedule come from the same call.
        classical.optimise(run, "auto", run.goal, 0 if run.stopped else run.time_left())


def _search_timespans(run: Run, oracle: Oracle) -> None:
    """Pass after pass of the guided search, with decomposition where the model is too large."""
    if run.is_over:
        return
    search = GuidedSearch(run, oracle)
    pieces = probed = None
    while not run.is_over and run.lower_bound <= search.allowed:
        if not search.has_outgrown_sampler:
            search.make_pass()
        if isinstance(oracle, QuboOracle) and search.has_outgrown_sampler:
            pieces = pieces or Decomposition(run, oracle)
            pieces.descend()
        if probed != run.upper_bound:
            probed = run.upper_bound
            classical.try_to_close_gap(run)
        if run.trusts_sampler:
            run.note_papers_rule(is_dry=isinstance(oracle, QuboOracle) and oracle.sampler.is_dry)
            break


def _note_cap(run: Run) -> None:
    cap = run.options.guidance.max_timespan
    if cap is not None and run.upper_bound > cap:
        verdict = "exists" if run.lower_bound > cap else "was found"
        run.note(f"no schedule within max_timespan={run.instance.user_time(cap)} {verdict}")


def _ask_until_answered(run: Run, oracle: Oracle, timespan: int) -> None:
    """Repeat one query, harder each time, or decompose where its model is too large."""
    pieces, retries = None, 0
    while not run.is_over:
        if pieces is None:
            outcome = query(run, oracle, timespan, retries)
            retries, oracle.is_repeating = retries + 1, True
            if outcome == Outcome.TOO_LARGE and isinstance(oracle, QuboOracle):
                classical.find_first_schedule(run)
                pieces = Decomposition(run, oracle)
        if pieces is not None:
            pieces.descend()
        if run.trusts_sampler:
            break
