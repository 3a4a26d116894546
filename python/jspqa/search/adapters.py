"""What each kind of sampler needs to be told. Importing this loads dimod."""

import math
import time
from typing import Any

import dimod

from jspqa import _checks
from jspqa.errors import InputError, SamplerError
from jspqa.search.options import Options

MAX_DOUBLINGS = 5
# With unit penalties, schedules form in this range. An annealer's own choice is mostly too hot.
BETA_RANGE = (4.0, 10.0)
SWEEPS = 50


class Adapter:
    """Any dimod sampler. It is given only the keywords that its `parameters` list."""

    capacity = 1000  # Variables. Past this, single-bit samplers do better on pieces.
    first_reads = 16
    is_metered = False
    is_simulated = False

    def __init__(self, sampler: Any, options: Options) -> None:
        self.sampler = sampler
        self.options = options
        self.name = options.sampler if isinstance(options.sampler, str) else type(sampler).__name__

    def reads(self, retries: int) -> int:
        """R* where the prior has a success rate; doubled for each retry."""
        from jspqa.samplers.statistics import repetitions

        rate = self.options.prior and self.options.prior.success_rate
        reads = math.ceil(repetitions(rate)) if rate else self.first_reads
        return max(reads, 1) << min(retries, MAX_DOUBLINGS)

    def sample(
        self,
        bqm: Any,
        *,
        reads: int,
        seconds: float | None,
        seed: int,
        retries: int,
        valid_below: float | None,
    ) -> Any:
        """A resolved, binary sample set over all of the model's variables."""
        offered: dict[str, Any] = {"num_reads": reads, "seed": seed, "valid_below": valid_below}
        if self.options.penalty != "graded" and not self.options.discrimination:
            offered |= {
                "beta_range": BETA_RANGE,
                "num_sweeps": SWEEPS << min(retries, MAX_DOUBLINGS),
            }
        offered |= self._keywords(bqm, seconds, retries)
        known = getattr(self.sampler, "parameters", None) or ()
        keywords = {k: value for k, value in offered.items() if k in known and value is not None}
        sampleset = self.sampler.sample(bqm, **keywords | dict(self.options.sampler_options or {}))
        if not isinstance(sampleset, dimod.SampleSet):
            raise SamplerError(f"it returned {type(sampleset).__name__}, not a SampleSet")
        sampleset.resolve()
        if not len(sampleset):
            return dimod.SampleSet.from_samples_bqm([], bqm, info=sampleset.info)
        if missing := set(bqm.variables).difference(sampleset.variables):
            raise SamplerError(f"its samples lack {len(missing)} of the model's variables")
        return sampleset.change_vartype(dimod.BINARY)

    def _keywords(self, bqm: Any, seconds: float | None, retries: int) -> dict[str, Any]:
        # A sampler with a time limit may well use all of it, so it gets a slice.
        limit = 0.1 * (1 << min(retries, MAX_DOUBLINGS))
        if seconds is None:
            return {"time_limit": limit}
        deadline = time.monotonic() + seconds
        return {
            "time_limit": min(limit, seconds),
            "interrupt_function": lambda: time.monotonic() > deadline,
        }


class Enumerator(Adapter):
    """dimod's ExactSolver, which lists every state."""

    capacity = 16


class Annealer(Adapter):
    """Our generic annealer, for which a time limit is only a deadline."""

    first_reads = 64

    def _keywords(self, bqm: Any, seconds: float | None, retries: int) -> dict[str, Any]:
        return {"time_limit": seconds, "threads": self.options.threads}


class Hybrid(Adapter):
    """Leap's hybrid solver, which is paid by the second and runs for the least that it accepts."""

    capacity = 10_000
    is_metered = True

    def _keywords(self, bqm: Any, seconds: float | None, retries: int) -> dict[str, Any]:
        return {"time_limit": self.sampler.min_time_limit(bqm)}


class Hardware(Adapter):
    """A HardwareSampler, over a QPU or a simulated device."""

    first_reads = 200

    def __init__(self, sampler: Any, options: Options) -> None:
        super().__init__(sampler, options)
        self.capacity = sampler.capacity
        self.is_simulated = sampler.simulated
        self.is_metered = not sampler.simulated
        self.name = "simulated device" if sampler.simulated else "QPU"

    def _keywords(self, bqm: Any, seconds: float | None, retries: int) -> dict[str, Any]:
        from jspqa.hardware.settings import QPU_J_F, SIMULATED_J_F

        is_default = self.sampler._settings.j_f == (SIMULATED_J_F if self.is_simulated else QPU_J_F)
        j_f = self.options.prior.j_f if self.options.prior and is_default else None
        # None withholds the logical model's temperatures, which do not suit the embedded one.
        return {"time_limit": seconds, "j_f": j_f, "beta_range": None, "num_sweeps": None}


def adapt(options: Options) -> Adapter:
    """The adapter for `options.sampler`: a sampler, or the name of one."""
    from jspqa.samplers import SimulatedAnnealingSampler

    sampler = options.sampler
    if isinstance(sampler, str):
        sampler = SimulatedAnnealingSampler() if sampler == "generic" else _named_device(sampler)
    if isinstance(sampler, type):
        raise InputError(f"sampler must be an object, not a class: pass {sampler.__name__}()")
    if not callable(getattr(sampler, "sample", None)):
        raise InputError(f"sampler must be a dimod sampler or a name, not {type(sampler).__name__}")
    if isinstance(sampler, SimulatedAnnealingSampler):
        return Annealer(sampler, options)
    if isinstance(sampler, dimod.ExactSolver):
        return Enumerator(sampler, options)
    # Told apart by their attributes, since importing their classes takes seconds.
    if hasattr(sampler, "edgelist"):
        from jspqa.hardware import HardwareSampler

        sampler = HardwareSampler(sampler)
    if hasattr(sampler, "simulated") and hasattr(sampler, "capacity"):
        return Hardware(sampler, options)
    if hasattr(sampler, "min_time_limit") and hasattr(sampler, "solver"):
        from jspqa.hardware.leap import HybridSampler

        sampler = HybridSampler(sampler)
    return (Hybrid if hasattr(sampler, "min_time_limit") else Adapter)(sampler, options)


def _named_device(name: str) -> Any:
    from jspqa.hardware import SAMPLER_NAMES, named_sampler

    return named_sampler(_checks.choice("sampler", name, ("jobs", "generic", *SAMPLER_NAMES)))
