"""Choosing the chain coupling by experiment."""

import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

from jspqa import _checks
from jspqa.errors import BudgetError, InputError, SamplerError
from jspqa.hardware.sampler import DEFAULT_READS, HardwareSampler
from jspqa.hardware.settings import QPU_J_F, SIMULATED_J_F
from jspqa.qubo import Qubo
from jspqa.samplers.statistics import success_interval, time_to_solution

PAPER_VALUES = (0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6, 1.8)
# With even fields a simulated device does best above those. This lies past its peak.
_BEYOND_SIMULATED = 2.5


class SweepRow(NamedTuple):
    """What one J_F gave. `time_to_solution` is the seconds of annealing that one copy would
    need for 99% confidence, as in the paper. The last four are the ends of 95% intervals."""

    j_f: float
    reads: int
    successes: int
    success_rate: float
    time_to_solution: float
    success_rate_low: float
    success_rate_high: float
    time_to_solution_low: float
    time_to_solution_high: float


def sweep_j_f(
    sampler: Any,
    qubo: Qubo,
    values: Iterable[float] | None = None,
    *,
    num_reads: int = DEFAULT_READS,
    seed: int | None = None,
) -> list[SweepRow]:
    """The success rate and time to solution at each J_F, on one embedding and one set of gauges.

    `sampler` is a HardwareSampler or a structured sampler. The values default to the paper's 0.4 to
    1.8, with 2 and 2.5 in simulation, and with any J_F that the sampler was given. A success is a
    valid schedule straight from the vote. If the budget runs out or the sampler fails, the rows
    measured so far are returned; after Ctrl-C they are the KeyboardInterrupt's `rows`.
    """
    _checks.of_type("qubo", qubo, Qubo)
    if not isinstance(sampler, HardwareSampler):
        sampler = HardwareSampler(sampler)
    if values is None:
        more = (*SIMULATED_J_F.values(), _BEYOND_SIMULATED) if sampler.simulated else (QPU_J_F,)
        values = sorted({*PAPER_VALUES, *more, sampler.properties["j_f"]} - {None})
    if not isinstance(values, Iterable):
        raise InputError(f"values must be a list of numbers, not {values!r}")
    strengths = [_checks.number("j_f", value, positive=True) for value in values]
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
    reads, successes, rate = report["reads"], report["successes"], report["success_rate"]
    low, high = success_interval(successes, reads)
    seconds, least, most = (
        time_to_solution(each, report["annealing_time"] / 1e6) for each in (rate, high, low)
    )
    return [SweepRow(report["j_f"], reads, successes, rate, seconds, low, high, least, most)]
