"""The reads and the time that a sampler needs for 99% success, beside the exact solvers."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import median, median_high
from typing import Any

from jspqa import _native
from jspqa.errors import InputError
from jspqa.model import Instance
from jspqa.model.instance import native
from jspqa.samplers import statistics
from jspqa.study.bench import TIMED, open_bench
from jspqa.study.coupling_study import INSTANCE_COLUMNS, success_rate
from jspqa.study.journal import Row
from jspqa.study.members import (
    FAMILY_COLUMNS,
    SOLVE_SECONDS,
    Families,
    check_runner,
    family_of,
    sample,
)
from jspqa.study.report import Report, conclude, grouped, pick, total
from jspqa.study.runner import Runner
from jspqa.study.sampling import check_j_f

SOLVER_COLUMNS = ("brucker_seconds", "martin_shmoys_seconds")
ESTIMATES = ("repetitions", "seconds")
# A search is repeated for this long, and its best time kept. Longer gives steadier times.
BRIEF_SECONDS = 0.01


def repetitions(
    families: Families,
    sampler: Any,
    *,
    j_f: float | None = None,
    instances: int = 10,
    seed: int = 0,
    runner: Runner | None = None,
) -> Report:
    """Measure R* and the time to solution of each instance at its optimal timespan.

    `sampler` is any dimod sampler, a name or a `Sampling`. `tables["runs"]` has a row a gauge,
    `tables["instances"]` the gauges pooled and the best one, and `tables["summary"]` each family's
    medians. Estimates come with 95% intervals in `…_low` and `…_high`. Without a success, only
    `…_low` has a value: a bound.
    """
    members = sample(families, instances, seed)
    values = [None] if j_f is None else check_j_f([j_f])
    with open_bench(sampler, check_runner(runner)) as bench:
        if j_f is not None and not bench.is_hardware:
            raise InputError("j_f needs a QPU or a simulated device")
        outcome = bench.run("repetitions", members, values, _time_solvers)
    notes = [*bench.notes(outcome.rows), *_time_again(outcome.rows, members[0].seed)]
    pooled = [_pool(rows) for rows in grouped(outcome.rows, "family", "index")]
    summary = [_summarise(rows) for rows in grouped(pooled, "family")]
    tables = {"runs": outcome.rows, "instances": pooled, "summary": summary}
    if count := sum(bool(row["reads"]) and not row["successes"] for row in pooled):
        notes.append(f"Instances without a success, which give only a lower bound: {count}.")
    return conclude("repetitions", bench.runner, outcome, tables, notes)


def _time_solvers(instance: Instance, timespan: int) -> Row:
    """As in the paper, "brucker" optimises and "martin-shmoys" decides the optimal timespan."""
    timed = partial(
        _native.time_search, native(instance), time_limit=SOLVE_SECONDS, repeat_for=BRIEF_SECONDS
    )
    seconds = timed("brucker", timespan=None), timed("martin-shmoys", timespan=timespan)
    return dict(zip(SOLVER_COLUMNS, seconds, strict=True)) | TIMED


def _time_again(runs: Sequence[Row], seed: int) -> Iterator[str]:
    """Replace the solvers' times in the rows of an older journal, and say so."""
    stale = grouped((row for row in runs if "timed" not in row), "family", "index")
    for rows in stale:
        instance = family_of(rows[0]).instance(rows[0]["index"], seed=seed)
        times = _time_solvers(instance, rows[0]["timespan"])
        for row in rows:
            row.update(times)
    if stale:
        yield (
            "Instances on which the exact solvers were timed again, since the journal has the "
            f"time of the whole call: {len(stale)}."
        )


def _pool(gauges: Sequence[Row]) -> Row:
    first = gauges[0]
    reads, successes = total(gauges, "reads"), total(gauges, "successes")
    least, most = statistics.success_interval(successes, reads)
    rates = {"": success_rate(gauges), "_low": most, "_high": least}
    rates["_best_gauge"] = max(success_rate([gauge]) for gauge in gauges)
    row = pick(first, *INSTANCE_COLUMNS, "j_f") | {"reads": reads, "successes": successes}
    seconds = sum(each["reads"] * each["seconds_per_read"] for each in gauges if each["reads"])
    for name, unit in zip(ESTIMATES, (1, seconds / max(reads, 1)), strict=True):
        for suffix, rate in rates.items():
            row[name + suffix] = unit * statistics.repetitions(rate) if reads and rate else None
    return row | pick(first, *SOLVER_COLUMNS)


def _summarise(instances: Sequence[Row]) -> Row:
    rows = [row for row in instances if row["reads"]]
    summary = pick(instances[0], *FAMILY_COLUMNS, "sampler", "simulated") | {
        "instances": len(instances),
        "sampled": len(rows),
        "solved": sum(row["successes"] > 0 for row in rows),
    }

    def ranked(column: str, choose: Callable[[list[float]], float]) -> float | None:
        values = sorted(math.inf if row[column] is None else row[column] for row in rows)
        return chosen if values and math.isfinite(chosen := choose(values)) else None

    outer = _median_margin(len(rows))
    summary["qubits"] = ranked("qubits", median_high)
    for name in ESTIMATES:
        summary[name] = ranked(name, median)
        summary[f"{name}_low"] = ranked(f"{name}_low", lambda values: values[outer])
        summary[f"{name}_high"] = ranked(f"{name}_high", lambda values: values[-1 - outer])
    return summary | {column: ranked(column, median) for column in SOLVER_COLUMNS}


def _median_margin(count: int) -> int:
    """How many sorted values lie outside each end of a 95% interval for their median."""
    margin, tail = 0, 1
    while 40 * (tail := tail + math.comb(count, margin + 1)) <= 2**count:
        margin += 1
    return margin
