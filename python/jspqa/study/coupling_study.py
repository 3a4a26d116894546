"""The chain coupling J_F that works best, for each instance and each family."""

from collections.abc import Iterable, Sequence
from statistics import fmean, median_low, stdev
from typing import Any

from jspqa.errors import InputError
from jspqa.study.bench import Bench, open_bench
from jspqa.study.journal import Row
from jspqa.study.members import FAMILY_COLUMNS, Families, check_runner, sample
from jspqa.study.report import Report, conclude, grouped, pick, total
from jspqa.study.runner import Runner
from jspqa.study.sampling import check_j_f

# A simulated device does best above the range that the paper swept.
SIMULATED_VALUES = (0.6, 1.0, 1.4, 1.8, 2.2, 2.6, 3.2, 4.0)

INSTANCE_COLUMNS = (
    *FAMILY_COLUMNS,
    *("index", "sampler", "simulated", "timespan", "variables", "state", "qubits"),
)


def couplings(
    families: Families,
    sampler: Any,
    *,
    j_f_values: Iterable[float] | None = None,
    instances: int = 10,
    seed: int = 0,
    runner: Runner | None = None,
) -> Report:
    """Sweep J_F on each instance at its optimal timespan, and fit the best values of each family.

    `sampler` is a QPU or a simulated device: an object, a name or a `Sampling`. The values default
    to the paper's 0.4 to 1.8 on a QPU, and to a wider range in simulation. `tables["instances"]`
    has each instance's best J_F, which is None if no read succeeded.
    """
    members = sample(families, instances, seed)
    values = None if j_f_values is None else check_j_f(j_f_values)
    with open_bench(sampler, check_runner(runner)) as bench:
        if not bench.is_hardware:
            raise InputError(f"{bench.label} has no chains: J_F needs a QPU or a simulated device")
        outcome = bench.run("couplings", members, values or default_values(bench))
    best = best_by_instance(outcome.rows)
    summary = [_summarise(rows) for rows in grouped(best, "family")]
    tables = {"runs": outcome.rows, "instances": best, "summary": summary}
    return conclude("couplings", bench.runner, outcome, tables, bench.notes(outcome.rows))


def default_values(bench: Bench) -> Sequence[float]:
    """The J_F worth trying on a device."""
    from jspqa.hardware.tuning import PAPER_VALUES

    return SIMULATED_VALUES if bench.simulated else PAPER_VALUES


def success_rate(rows: Sequence[Row]) -> float:
    """The share of valid reads in some rows together."""
    return total(rows, "successes") / max(total(rows, "reads"), 1)


def best_by_instance(runs: Sequence[Row]) -> list[Row]:
    """Each instance's J_F with the highest success rate; of several, the middle one.

    A sweep that was cut short has none.
    """
    table = []
    for rows in grouped(runs, "family", "index"):
        rates = {gauges[0]["j_f"]: success_rate(gauges) for gauges in grouped(rows, "j_f")}
        top = max(rates.values())
        is_known = top and rows[0]["state"] == "sampled"
        best = median_low(j_f for j_f, rate in rates.items() if rate == top) if is_known else None
        rate = top if rows[0]["reads"] else None
        table.append(pick(rows[0], *INSTANCE_COLUMNS) | {"best_j_f": best, "success_rate": rate})
    return table


def _summarise(rows: Sequence[Row]) -> Row:
    best = [row["best_j_f"] for row in rows if row["best_j_f"] is not None]
    return pick(rows[0], *FAMILY_COLUMNS, "sampler", "simulated") | {
        "instances": len(rows),
        "sampled": sum(row["state"] == "sampled" for row in rows),
        "solved": len(best),
        "best_j_f": fmean(best) if best else None,
        "best_j_f_sigma": stdev(best) if len(best) > 1 else None,
    }
