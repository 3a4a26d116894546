"""Choosing the chain coupling by experiment."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from jspqa import _checks
from jspqa.errors import BudgetError, InputError
from jspqa.hardware.sampler import DEFAULT_READS, HardwareSampler
from jspqa.qubo import Qubo
from jspqa.samplers.statistics import time_to_solution

PAPER_VALUES = (0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6, 1.8)


class SweepRow(NamedTuple):
    """What one J_F gave. `time_to_solution` is the seconds of annealing for 99% confidence."""

    j_f: float
    reads: int
    successes: int
    success_rate: float
    time_to_solution: float


def sweep_j_f(
    sampler: Any,
    qubo: Qubo,
    values: Iterable[float] = PAPER_VALUES,
    *,
    num_reads: int = DEFAULT_READS,
    seed: int | None = None,
) -> list[SweepRow]:
    """The success rate and time to solution at each J_F, on one embedding and one set of gauges.

    `sampler` is a HardwareSampler or a structured sampler. A success is a valid schedule straight
    from the vote. If the sampler's budget runs out, the rows measured so far are returned.
    """
    _checks.of_type("qubo", qubo, Qubo)
    if not isinstance(values, Iterable):
        raise InputError(f"values must be a list of numbers, not {values!r}")
    strengths = [_checks.number("j_f", value, positive=True) for value in values]
    if not isinstance(sampler, HardwareSampler):
        sampler = HardwareSampler(sampler)
    bqm, seed = qubo.to_bqm(), _checks.seed(seed)
    options = {"valid_below": qubo.valid_below, "stop_early": False, "descent": False}
    rows: list[SweepRow] = []
    for j_f in strengths:
        try:
            sampleset = sampler.sample(bqm, j_f=j_f, num_reads=num_reads, seed=seed, **options)
        except BudgetError:
            if rows:
                break
            raise
        report = sampleset.info["hardware"]
        rate = report["success_rate"] or 0.0
        seconds = time_to_solution(rate, report["annealing_time"] / 1e6)
        rows.append(SweepRow(j_f, report["reads"], report["successes"], rate, seconds))
    return rows
