"""Choosing the chain coupling by experiment."""

import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

from jspqa import _checks
from jspqa.errors import BudgetError, InputError, SamplerError
from jspqa.hardware.sampler import DEFAULT_READS, HardwareSampler
from jspqa.qubo import Qubo
from jspqa.samplers.statistics import time_to_solution

PAPER_VALUES = (0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6, 1.8)


class SweepRow(NamedTuple):
    """What one J_F gave. `time_to_solution` is the seconds of annealing that one copy would
    need for 99% confidence, as in the paper."""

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
    from the vote. If the budget runs out or the sampler fails, the rows measured so far are
    returned; after Ctrl-C they are the KeyboardInterrupt's `rows`.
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
        except (SamplerError, KeyboardInterrupt) as error:
            rows += _rows(getattr(error, "sampleset", None))
            if isinstance(error, KeyboardInterrupt) or not rows:
                vars(error)["rows"] = rows
                raise
            if not isinstance(error, BudgetError):
                warnings.warn(f"the sweep ended at J_F = {j_f:g}: {error}", stacklevel=2)
            break
        rows += _rows(sampleset)
        if (stopped := sampleset.info["hardware"]["stopped"]).startswith("failure"):
            warnings.warn(f"the sweep ended at J_F = {j_f:g} with a {stopped}", stacklevel=2)
            break
    return rows


def _rows(sampleset: Any) -> list[SweepRow]:
    report = None if sampleset is None else sampleset.info["hardware"]
    if not report or not report["reads"]:
        return []
    seconds = time_to_solution(report["success_rate"], report["annealing_time"] / 1e6)
    return [
        SweepRow(
            report["j_f"], report["reads"], report["successes"], report["success_rate"], seconds
        )
    ]
