"""How many queries the search for the optimum takes, with and without a prior."""

from collections.abc import Iterable, Iterator, Sequence
from math import sqrt
from statistics import fmean, stdev

from jspqa import _checks
from jspqa.search import Prior
from jspqa.search.guided import count_queries
from jspqa.study.journal import Row
from jspqa.study.makespan_study import fitted_gaussian, paper_prior, solve_sample, unproved_notes
from jspqa.study.members import FAMILY_COLUMNS, Families, check_runner, family_of, listed, sample
from jspqa.study.report import Report, conclude, grouped, pick
from jspqa.study.runner import Runner


def queries(
    families: Families,
    *,
    discriminations: Iterable[int] = (0, 1, 2, 3),
    instances: int = 200,
    seed: int = 0,
    time_limit: float = 10,
    runner: Runner | None = None,
) -> Report:
    """Count the queries of the search between the trivial bounds, for each discrimination (K).

    As in the paper, the sampler is taken to be perfect, and to return the longest schedule that a
    query allows. Each instance is searched with four priors: "fitted" to the half of its family's
    sample that it is not in, the "paper"'s fit where that applies, the "default" of `solve`, and
    "uniform".
    """
    runner = check_runner(runner)
    given = listed("discriminations", discriminations)
    levels = sorted({_checks.integer("discrimination", level) for level in given})
    members = sample(families, _checks.integer("instances", instances, 2), seed)
    outcome = solve_sample("queries", members, time_limit, runner)
    runs = [run for rows in grouped(outcome.rows, "family") for run in _search(rows, levels)]
    summary = [_summarise(rows) for rows in grouped(runs, "family", "discrimination")]
    tables = {"runs": runs, "summary": summary}
    return conclude("queries", runner, outcome, tables, unproved_notes(outcome.rows))


def _search(rows: Sequence[Row], levels: Sequence[int]) -> Iterator[Row]:
    if len(rows) < 2:
        return
    halves = [Prior(*fitted_gaussian(half)) for half in (rows[1::2], rows[::2])]
    paper = paper_prior(family_of(rows[0]))
    for position, row in enumerate(rows):
        priors = {
            "fitted": halves[position % 2],
            **({"paper": paper} if paper else {}),
            "default": Prior(row["default_mean"], row["default_sigma"]),
            "uniform": None,
        }
        bounds = row["makespan"], row["trivial_bound"], row["total_work"]
        for level in levels:
            for name, prior in priors.items():
                yield pick(row, *FAMILY_COLUMNS, "index", "makespan") | {
                    "discrimination": level,
                    "prior": name,
                    "queries": count_queries(*bounds, prior, level),
                }


def _summarise(rows: Sequence[Row]) -> Row:
    summary = pick(rows[0], *FAMILY_COLUMNS, "discrimination")
    summary["instances"] = len({row["index"] for row in rows})
    for prior in ("fitted", "paper", "default", "uniform"):
        counts = [row["queries"] for row in rows if row["prior"] == prior]
        summary[prior] = fmean(counts) if counts else None
        summary[f"{prior}_standard_error"] = stdev(counts) / sqrt(len(counts)) if counts else None
    return summary
