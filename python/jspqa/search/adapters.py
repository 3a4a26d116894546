"""What each kind of sampler needs to be told. Importing this loads dimod."""

import math
import time
from collections.abc import Mapping
from typing import Any

import dimod
import numpy as np

from jspqa import _checks
from jspqa.errors import EmbeddingError, InputError, SamplerError
from jspqa.search.options import Options

MAX_DOUBLINGS = 5
# With unit penalties, schedules form in this range. An annealer's own choice is mostly too hot.
BETA_RANGE = (4.0, 10.0)
SWEEPS = 50


class Adapter:
    """Any dimod sampler. It is given only the keywords that its `parameters` list."""

    capacity = 1000  # Variables. Past this, single-bit samplers do better on pieces.
    piece_share = 1.0  # Of the capacity.
    first_reads = 16
    is_metered = False
    is_simulated = False
    reverses = False

    def __init__(self, sampler: Any, options: Options) -> None:
        self.sampler = sampler
        self.options = options
        self.overrides = dict(options.sampling.sampler_options or {})
        given = options.sampling.sampler
        self.name = given if isinstance(given, str) else type(sampler).__name__

    def reads(self, retries: int) -> int:
        """R* where the prior has a success rate; doubled for each retry."""
        from jspqa.samplers.statistics import repetitions

        rate = self.options.guidance.prior and self.options.guidance.prior.success_rate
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
        valid_below: float,
        initial_state: Mapping[Any, int] | None,
    ) -> Any:
        """A resolved sample set over all of the model's variables."""
        offered: dict[str, Any] = {"num_reads": reads, "seed": seed}
        offered |= {"valid_below": valid_below, "initial_state": initial_state}
        if self.options.model.penalty != "graded" and not self.options.model.discrimination:
            offered |= {
                "beta_range": BETA_RANGE,
                "num_sweeps": SWEEPS << min(retries, MAX_DOUBLINGS),
            }
        offered |= self._keywords(bqm, seconds, retries)
        known = getattr(self.sampler, "parameters", None) or ()
        keywords = {k: value for k, value in offered.items() if k in known and value is not None}
        sampleset = self._call(bqm, keywords | self.overrides)
        if not isinstance(sampleset, dimod.SampleSet):
            raise SamplerError(f"it returned {type(sampleset).__name__}, not a SampleSet")
        sampleset.resolve()
        if not len(sampleset):
            return dimod.SampleSet.from_samples_bqm([], bqm, info=sampleset.info)
        if missing := set(bqm.variables).difference(sampleset.variables):
            raise SamplerError(f"its samples lack {len(missing)} of the model's variables")
        if not np.isin(sampleset.record.sample, list(sampleset.vartype.value)).all():
            raise SamplerError(f"its samples hold values that are not {sampleset.vartype.name}")
        return sampleset

    def _call(self, bqm: Any, keywords: Mapping[str, Any]) -> Any:
        return self.sampler.sample(bqm, **keywords)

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
        return {"time_limit": seconds, "threads": self.options.limits.threads}


class Hybrid(Adapter):
    """Leap's hybrid solver, which is paid by the second and runs for the least that it accepts."""

    capacity = 10_000
    is_metered = True

    def _keywords(self, bqm: Any, seconds: float | None, retries: int) -> dict[str, Any]:
        return {"time_limit": self.sampler.min_time_limit(bqm)}


class Hardware(Adapter):
    """A HardwareSampler, over a QPU or a simulated device."""

    first_reads = 200
    # A piece at full capacity takes several times as long to embed, and is seldom solved.
    piece_share = 0.6

    def __init__(self, sampler: Any, options: Options) -> None:
        super().__init__(sampler, options)
        self.capacity = sampler.capacity
        self.is_simulated = sampler.simulated
        self.is_metered = not sampler.simulated
        self.name = "simulated device" if sampler.simulated else "QPU"
        self.reverses = _checks.of_type("reverse", self.overrides.pop("reverse", False), bool)
        if "initial_state" in self.overrides:
            raise InputError(
                "no one initial_state fits every query: to anneal in reverse, pass a schedule as "
                "start, and sampler_options={'reverse': True}"
            )
        prior = options.guidance.prior
        self._j_f = prior.j_f if prior and sampler.properties.get("j_f") is None else None

    def _keywords(self, bqm: Any, seconds: float | None, retries: int) -> dict[str, Any]:
        return {
            "time_limit": seconds,
            "threads": self.options.limits.threads,
            "j_f": self._j_f,
            # Where energies tell makespans apart, the first valid read need not be the best.
            "stop_early": not self.options.model.discrimination,
            # None withholds the logical model's temperatures, which do not suit the embedded one.
            "beta_range": None,
            "num_sweeps": None,
        }


class Embedder(Adapter):
    """A composite that does its own embedding, such as Ocean's EmbeddingComposite."""

    first_reads = Hardware.first_reads
    piece_share = Hardware.piece_share

    def __init__(self, sampler: Any, options: Options) -> None:
        from jspqa.hardware.device import Device

        super().__init__(sampler, options)
        device = Device(sampler)
        self.capacity = device.capacity
        self.is_simulated = device.simulated
        self.is_metered = not device.simulated

    def _call(self, bqm: Any, keywords: Mapping[str, Any]) -> Any:
        try:
            return self.sampler.sample(bqm, **keywords)
        except ValueError as error:
            if "no embedding found" in str(error):  # Ocean has no class for it.
                raise EmbeddingError(f"{self.name} found no embedding") from error
            raise


def adapt(options: Options) -> Adapter:
    """The adapter for `options.sampling.sampler`: a sampler, or the name of one."""
    from jspqa.samplers import SimulatedAnnealingSampler

    sampler = options.sampling.sampler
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
    if getattr(sampler, "edgelist", None) is not None:
        from jspqa.hardware import HardwareSampler

        sampler = HardwareSampler(sampler)
    if all(hasattr(sampler, name) for name in ("simulated", "capacity", "qpu_seconds")):
        return Hardware(sampler, options)
    if hasattr(sampler, "find_embedding") and isinstance(sampler, dimod.Composite):
        return Embedder(sampler, options)
    if hasattr(sampler, "min_time_limit") and hasattr(sampler, "solver"):
        from jspqa.hardware.leap import HybridSampler

        sampler = HybridSampler(sampler)
    return (Hybrid if hasattr(sampler, "min_time_limit") else Adapter)(sampler, options)


def _named_device(name: str) -> Any:
    from jspqa.hardware import SAMPLER_NAMES, named_sampler

    return named_sampler(_checks.choice("sampler", name, ("jobs", "generic", *SAMPLER_NAMES)))
