"""The distribution of optimal makespans in each family, and the paper's linear fit of it."""

from collections.abc import Sequence
from functools import partial
from statistics import fmean, median, stdev

import numpy as np

from jspqa import _checks
from jspqa.model import Status
from jspqa.model.windows import flat_windows
from jspqa.search import Prior, solve
from jspqa.study.families import Family
from jspqa.study.journal import Row
from jspqa.study.members import (
    FAMILY_COLUMNS,
    Families,
    Member,
    check_runner,
    completed,
    family_of,
    sample,
)
from jspqa.study.report import Report, conclude, grouped, pick
from jspqa.study.runner import Outcome, Runner, run_tasks

# mean = A_T N p_min + B_T N p_max; sigma = sigma_0 + C_sigma mean + A_sigma p_min + B_sigma p_max
PAPER_MEAN = {"A_T": 0.67, "B_T": 0.82}
PAPER_SIGMA = {"sigma_0": 0.7, "C_sigma": 0.003, "A_sigma": -0.03, "B_sigma": 0.43}

# The spread of rounding to whole makespans, for a sample that shows less.
LEAST_SIGMA = 12**-0.5


def makespans(
    families: Families,
    *,
    instances: int = 1000,
    seed: int = 0,
    time_limit: float = 10,
    runner: Runner | None = None,
) -> Report:
    """Solve a sample of each family, and fit a Gaussian to its optimal makespans.

    `tables["fit"]` has the paper's coefficients beside ours, where the families with N = M and
    θ = 1 determine them. An instance that is not proved optimal within `time_limit` seconds counts
    with its best makespan, and is marked.
    """
    runner = check_runner(runner)
    outcome = solve_sample("makespans", sample(families, instances, seed), time_limit, runner)
    summary = [summarise(rows) for rows in grouped(outcome.rows, "family")]
    tables = {"runs": outcome.rows, "summary": summary, "fit": refit(summary)}
    return conclude("makespans", runner, outcome, tables, unproved_notes(outcome.rows))


def solve_sample(
    name: str, members: Sequence[Member], time_limit: float, runner: Runner
) -> Outcome:
    """A row for each member, with its makespan and bounds."""
    limit = _checks.number("time_limit", time_limit, positive=True)
    tasks = {member.key: partial(_solve, member, limit) for member in members}
    return run_tasks(runner, name, {"seed": members[0].seed, "time_limit": limit}, tasks)


def unproved_notes(rows: Sequence[Row]) -> list[str]:
    """A remark if some makespans are not known to be optimal."""
    count = sum(not row["proved"] for row in rows)
    return [f"Instances not proved optimal, counted at their best makespan: {count}."] * (count > 0)


def fitted_gaussian(rows: Sequence[Row]) -> tuple[float, float]:
    """The mean and σ of a prior for the makespans in `rows`."""
    values = [row["makespan"] for row in rows]
    return fmean(values), max(stdev(values) if len(values) > 1 else 0.0, LEAST_SIGMA)


def paper_prior(family: Family) -> Prior | None:
    """The paper's fit, for the shapes that it covers."""
    if family.jobs != family.machines or family.theta != 1:
        return None
    return Prior.paper(family.jobs, family.min_duration, family.max_duration)


def refit(summary: Sequence[Row]) -> list[Row]:
    """The paper's two linear forms, fitted by least relative error."""
    square = [row for row in summary if row["paper_mean"] is not None and row["sigma"]]
    size, low, high, mean, sigma = (
        np.array([row[column] for row in square], dtype=float)
        for column in ("jobs", "min_duration", "max_duration", "mean", "sigma")
    )
    forms = (
        (PAPER_MEAN, [size * low, size * high], mean),
        (PAPER_SIGMA, [np.ones_like(mean), mean, low, high], sigma),
    )
    table = []
    for paper, terms, target in forms:
        design = np.column_stack(terms) / target[:, None]
        ours, _, rank, _ = np.linalg.lstsq(design, np.ones_like(target))
        if rank == len(paper):
            table += [
                {"coefficient": name, "paper": paper[name], "refitted": float(value)}
                for name, value in zip(paper, ours, strict=True)
            ]
    return table


def _solve(member: Member, time_limit: float) -> list[Row]:
    instance = member.instance()
    result = completed(solve(instance, time_limit=time_limit, threads=1))
    assert result.makespan is not None
    windows = flat_windows(instance, result.makespan, "simple")
    assert windows is not None
    default = Prior.default(instance)
    measured = {
        "makespan": result.makespan,
        "proved": result.status == Status.OPTIMAL,
        "trivial_bound": max(instance.job_bound, instance.machine_bound),
        "total_work": instance.total_work,
        "variables": int((windows[1] - windows[0] + 1).sum()),
        "default_mean": default.mean,
        "default_sigma": default.sigma,
    }
    return [member.columns() | measured]


def summarise(rows: Sequence[Row]) -> Row:
    """One family's makespans and variable counts, beside the paper's formulas."""
    family = family_of(rows[0])
    values = [row["makespan"] for row in rows]
    mean, sigma = fmean(values), stdev(values) if len(values) > 1 else None
    paper = paper_prior(family)
    slack = mean - family.steps * family.mean_duration
    return pick(rows[0], *FAMILY_COLUMNS) | {
        "instances": len(rows),
        "proved": sum(row["proved"] for row in rows),
        "mean": mean,
        "median": median(values),
        "sigma": sigma,
        "paper_mean": paper.mean if paper else None,
        "paper_sigma": paper.sigma if paper else None,
        "mean_error": paper.mean / mean - 1 if paper and mean else None,
        "sigma_error": paper.sigma / sigma - 1 if paper and sigma else None,
        "variables": fmean(row["variables"] for row in rows),
        "paper_variables": family.jobs * family.steps * (slack + 1),
    }
