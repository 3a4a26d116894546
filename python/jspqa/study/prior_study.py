"""Pre-characterisation: what a sample of a family tells `solve` about its other members."""

import warnings
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from statistics import fmean
from typing import Any

from jspqa import _checks
from jspqa.errors import InputError, JspqaError
from jspqa.samplers.statistics import repetitions
from jspqa.search import Prior
from jspqa.study.bench import open_bench
from jspqa.study.coupling_study import best_by_instance, default_values, success_rate
from jspqa.study.families import Family
from jspqa.study.journal import Row
from jspqa.study.makespan_study import fitted_gaussian, solve_sample, summarise, unproved_notes
from jspqa.study.members import check_runner, sample
from jspqa.study.report import Report, conclude, grouped, total
from jspqa.study.runner import Runner
from jspqa.study.sampling import check_j_f
from jspqa.study.trials import chain_fields


def characterise(
    family: Family,
    sampler: Any = None,
    *,
    instances: int = 200,
    sampled: int = 10,
    j_f_values: Iterable[float] | None = None,
    seed: int = 0,
    time_limit: float = 10,
    runner: Runner | None = None,
) -> Prior:
    """Solve a sample of a family, and return the prior for `solve`.

    With a sampler (an object, a name or a `Sampling`), the first `sampled` instances also give
    the family's J_F and, at that J_F, the lowest success rate seen. Doubts are warnings. Ctrl-C
    is passed on once the results so far are saved.
    """
    prior, report = measure_prior(**locals())
    if report.interrupted:
        raise KeyboardInterrupt
    if prior is None:
        raise JspqaError(f"{family.name} was not characterised. {' '.join(report.notes)}")
    for note in report.notes:
        warnings.warn(note, stacklevel=2)
    return prior


def measure_prior(
    family: Family,
    sampler: Any,
    *,
    instances: int,
    sampled: int,
    j_f_values: Iterable[float] | None,
    seed: int,
    time_limit: float,
    runner: Runner | None,
) -> tuple[Prior | None, Report]:
    """`characterise` with its tables. A run that was cut short gives no prior."""
    runner = check_runner(runner)
    family = _checks.of_type("family", family, Family)
    members = sample(family, _checks.integer("instances", instances, 2), seed)
    tested = members[: _checks.integer("sampled", sampled, 1)]
    values = None if j_f_values is None else check_j_f(j_f_values)
    trials: list[Row] = []
    with ExitStack() as stack:
        bench = None if sampler is None else stack.enter_context(open_bench(sampler, runner))
        if values and not (bench and bench.is_hardware):
            raise InputError("j_f_values needs a QPU or a simulated device")
        outcome = solve_sample("prior", members, time_limit, runner)
        solved, notes = outcome.rows, unproved_notes(outcome.rows)
        if bench and not outcome.cut_short:
            sweep = (values or default_values(bench)) if bench.is_hardware else [None]
            first, outcome = outcome, bench.run("prior-sampling", tested, sweep)
            outcome.failures |= first.failures
            outcome.missing += first.missing
            trials = outcome.rows
            notes += bench.notes(trials)
    j_f, rate = _settings(trials, notes)
    prior = None
    if len(solved) > 1 and not outcome.cut_short:
        source = {**asdict(family), "instances": len(solved), "seed": members[0].seed}
        if bench:
            source |= {"sampler": bench.label, "simulated": bench.simulated}
            source |= {"encoding": str(bench.sampling.encoding), **chain_fields(bench.sampling)}
        prior = Prior(*fitted_gaussian(solved), j_f=j_f, success_rate=rate, family=source)
    found = {"j_f": j_f, "success_rate": rate, "repetitions": repetitions(rate) if rate else None}
    summary = [summarise(solved) | found] if solved else []
    tables = {"runs": solved, "sampling": trials, "summary": summary}
    return prior, conclude("prior", runner, outcome, tables, notes)


def _settings(trials: Sequence[Row], notes: list[str]) -> tuple[float | None, float | None]:
    """The J_F tried that is nearest to the mean of the best ones, and the least rate there."""
    rows = [row for row in trials if row["reads"] and row["state"] == "sampled"]
    if not total(rows, "successes"):
        if trials:
            notes.append("No read succeeded, so the prior has neither a J_F nor a success rate.")
        return None, None
    j_f = None
    if best := [row["best_j_f"] for row in best_by_instance(rows) if row["best_j_f"]]:
        j_f = min((row["j_f"] for row in rows), key=lambda value: abs(value - fmean(best)))
    instances = grouped((row for row in rows if row["j_f"] == j_f), "index")
    if count := sum(not total(gauges, "successes") for gauges in instances):
        notes.append(
            f"Instances without a success, counted as half of one: {count}. "
            "R* may be too low; take more reads."
        )
    return j_f, min(success_rate(gauges) or 0.5 / total(gauges, "reads") for gauges in instances)
