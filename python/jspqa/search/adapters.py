"""What each kind of sampler needs to be told. Importing this loads dimod."""

import math
import time
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import dimod
import numpy as np

from jspqa import _checks
from jspqa.errors import InputError, ModelTooLargeError, SamplerError
from jspqa.hardware.clock import Deadline, ending_by
from jspqa.hardware.hamiltonian import EVEN
from jspqa.hardware.meter import UnansweredError
from jspqa.hardware.relay import relayed
from jspqa.hardware.stack import behind
from jspqa.model.costs import MAKESPAN
from jspqa.qubo import Qubo
from jspqa.qubo.weights import DEFAULT_ENCODING, DEFAULT_PENALTY, WALLS
from jspqa.search.options import Options

# Each fruitless pass doubles a sampler's effort, up to this often.
MAX_DOUBLINGS = 5
# A sampler with a time limit may well use all of it, so at first it gets this many seconds.
FIRST_SLICE = 0.1
# With unit penalties, schedules form in this range. An annealer's own choice is mostly too hot.
BETA_RANGE = (4.0, 10.0)
SWEEPS, GIBBS_SWEEPS = 50, 20
_OWN_SCHEDULES = {"beta_schedule", "Hp_field", "Hd_field", "schedule"}
# What a prior was measured under, unless its family says otherwise.
_PAPERS = {"encoding": DEFAULT_ENCODING, "penalty": DEFAULT_PENALTY, "fields": EVEN}


class Adapter:
    """Any dimod sampler. It is given only keywords that it knows, and metered if it is paid."""

    capacity = 1000  # Variables. Past this, single-bit samplers do better on pieces.
    piece_share = 1.0  # Of the capacity.
    first_reads = 16
    # Whether it keeps to a time limit by itself, or its time does not go by its reads.
    keeps_time = False
    is_simulated = False
    reverses = False
    # The model of a classic shop that it does best on, as `python -m benches.default_encoding`
    # measures. The penalty is for one-hot bits. A general shop gets those, with the flat one.
    default_encoding = WALLS
    default_penalty = DEFAULT_PENALTY

    def __init__(self, sampler: Any, options: Options) -> None:
        self.sampler, self.stack = sampler, behind(sampler)
        self.options = options
        self.overrides = dict(options.sampling.sampler_options or {})
        given = options.sampling.sampler
        self.name = given if isinstance(given, str) else type(sampler).__name__
        self.is_metered = self.stack.is_paid
        prior = options.guidance.prior
        measured_on = ((prior and prior.family) or {}).get("sampler")
        # Its J_F and its success rate say nothing of another sampler, least of all a simulation's.
        self.prior = prior if measured_on in (None, *self.stack.names) else None
        self.encoding, self.penalty = self._form()
        self.is_dry = _checks.of_type("dry_run", self.overrides.pop("dry_run", False), bool)
        if self.is_dry and not self.stack.has_bill:
            raise InputError(f"a dry run is for a QPU, a simulated device or Leap, not {self.name}")

    def _form(self) -> tuple[str, str]:
        """The encoding and the penalty: the user's, or else the prior's, or else its own."""
        model = self.options.model
        if not self.options.is_classic:
            return model.encoding or DEFAULT_ENCODING, DEFAULT_PENALTY
        implied = DEFAULT_ENCODING if model.penalty == "graded" else self._measured("encoding")
        encoding = model.encoding or implied or self.default_encoding
        usual = DEFAULT_PENALTY if encoding == WALLS else self.default_penalty
        return encoding, model.penalty or self._measured("penalty") or usual

    def _measured(self, setting: str) -> Any:
        """The setting under which the prior's J_F and success rate hold, if it has either."""
        prior = self.prior
        if prior is None or not (prior.j_f or prior.success_rate):
            return None
        return (prior.family or {}).get(setting, _PAPERS[setting])

    def reads(self, retries: int) -> int:
        """R* where the prior has a success rate; doubled for each retry."""
        from jspqa.samplers.statistics import repetitions

        rate = self.prior and self.prior.success_rate
        reads = math.ceil(repetitions(rate)) if rate else self.first_reads
        return max(reads, 1) << min(retries, MAX_DOUBLINGS)

    def model_of(self, qubo: Qubo) -> tuple[Any, float]:
        """What the sampler is given, and the energy below which its reads are valid."""
        bqm, scale = qubo.to_bqm(), 1.0
        if qubo.objective is not None:  # Samplers are set for penalties of 1.
            bqm.scale(scale := 1 / qubo._weights.gap)
        return bqm, qubo.valid_below * scale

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
        offered |= self._temperatures(retries) | self._keywords(bqm, seconds, retries)
        known = self._known_keywords
        keywords = {k: value for k, value in offered.items() if k in known and value is not None}
        with ending_by(deadline := Deadline(seconds)):
            return self.checked(bqm, self._call(bqm, keywords | self.overrides, deadline))

    @cached_property
    def _known_keywords(self) -> set[str]:
        """OpenJij's `parameters` lack the seed too."""
        return self.stack.keywords | ({"seed"} if self.stack.takes("seed") else set())

    def checked(self, bqm: Any, sampleset: Any) -> Any:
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

    def _temperatures(self, retries: int) -> dict[str, Any]:
        """Nothing, where the user has a schedule of their own or the penalties are not 1."""
        model, given = self.options.model, self.overrides
        is_custom = given.get("beta_schedule_type") == "custom" or _OWN_SCHEDULES & given.keys()
        if is_custom or self.penalty == "graded" or model.discrimination:
            return {}
        sweeps, each = SWEEPS << min(retries, MAX_DOUBLINGS), given.get("num_sweeps_per_beta")
        rest = -sweeps % each if isinstance(each, int | np.integer) and each > 0 else 0
        return {"beta_range": BETA_RANGE, "num_sweeps": sweeps + rest}

    def _call(self, bqm: Any, keywords: Mapping[str, Any], deadline: Deadline) -> Any:
        if self.stack.has_bill:
            return relayed(self.stack, self.name, bqm, keywords, deadline, is_dry=self.is_dry)
        return self.sampler.sample(bqm, **keywords)

    def _keywords(self, bqm: Any, seconds: float | None, retries: int) -> dict[str, Any]:
        limit = FIRST_SLICE * (1 << min(retries, MAX_DOUBLINGS))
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


class Gibbs(Annealer):
    """Our Gibbs sampler, which takes the Qubo itself and measures its own range of β."""

    capacity = 3000
    default_encoding, default_penalty = DEFAULT_ENCODING, "graded"

    def __init__(self, sampler: Any, options: Options) -> None:
        super().__init__(sampler, options)
        for name in self.overrides:
            _checks.choice(f"an option of {self.name}", name, sampler.parameters)

    def model_of(self, qubo: Qubo) -> tuple[Any, float]:
        return qubo, qubo.valid_below

    def checked(self, bqm: Any, sampleset: Any) -> Any:
        if sampleset is None:
            raise SamplerError("it returned no samples")
        return sampleset

    def _temperatures(self, retries: int) -> dict[str, Any]:
        return {"num_sweeps": GIBBS_SWEEPS << min(retries, MAX_DOUBLINGS)}


class Hybrid(Adapter):
    """Leap's hybrid solver, which is paid by the second and runs for the least that it accepts."""

    capacity = 10_000
    default_encoding = DEFAULT_ENCODING  # It has not been measured.

    def __init__(self, sampler: Any, options: Options) -> None:
        super().__init__(sampler, options)
        self._hybrid: Any = self.stack.hybrid
        self._bought = 0.0

    def _keywords(self, bqm: Any, seconds: float | None, retries: int) -> dict[str, Any]:
        """Its runs together never outlast the time limit."""
        asked = self.overrides.get("time_limit")
        asked = 0 if asked is None else _checks.number("time_limit", asked)
        needed, limit = max(self._hybrid.min_time_limit(bqm), asked), self.options.limits.time_limit
        left = math.inf if seconds is None or limit is None else min(seconds, limit - self._bought)
        if needed > left:
            least = max(self._hybrid.min_time_limit(dimod.BQM({0: 1}, {}, 0, "BINARY")), asked)
            cause = f"needs {needed:.3g} s for a model of {bqm.num_variables:,} variables"
            message = f"{self.name} {cause}, and the time limit leaves {max(left, 0):.3g} s"
            raise (UnansweredError if least > left else ModelTooLargeError)(message)
        self._bought += needed
        return {"time_limit": needed}

    def _call(self, bqm: Any, keywords: Mapping[str, Any], deadline: Deadline) -> Any:
        if self.is_dry:
            seconds = max(keywords.get("time_limit", 0), self._hybrid.min_time_limit(bqm))
            report = {
                "simulated": False,
                "requests": 1,
                "reads_asked": 1,
                "charged_seconds": seconds,
            }
            return dimod.SampleSet.from_samples_bqm([], bqm, info={"hardware": report})
        return super()._call(bqm, keywords, deadline)


class Hardware(Adapter):
    """A HardwareSampler, over a QPU or a simulated device."""

    first_reads = 200
    keeps_time = True
    # A piece at full capacity takes several times as long to embed, and is seldom solved.
    piece_share = 0.6

    def __init__(self, sampler: Any, options: Options) -> None:
        super().__init__(sampler, options)
        own: Any = self.stack.hardware
        self.capacity, self.is_simulated = own.capacity, own.simulated
        self.name = "simulated device" if own.simulated else "QPU"
        self.reverses = _checks.of_type("reverse", self.overrides.pop("reverse", False), bool)
        if "initial_state" in self.overrides:
            raise InputError(
                "no one initial_state fits every query: to anneal in reverse, pass a schedule as "
                "start, and sampler_options={'reverse': True}"
            )
        self._j_f = self.prior.j_f if self.prior and own.properties.get("j_f") is None else None
        self._fields = own.properties.get("fields") or self._measured("fields")

    def _keywords(self, bqm: Any, seconds: float | None, retries: int) -> dict[str, Any]:
        return {
            "time_limit": seconds,
            "threads": self.options.limits.threads,
            "j_f": self._j_f,
            "fields": self._fields,
            # Where energies tell schedules apart, the first valid read need not be the best.
            "stop_early": not self.options.model.discrimination
            and self.options.objective == MAKESPAN,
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
        # With a name, Ocean fails only after the reads have been paid for.
        if isinstance(self.overrides.get("chain_break_method"), str):
            raise InputError(
                f"{self.name} takes chain_break_method as a function from "
                "dwave.embedding.chain_breaks, not as a name"
            )
        device = Device(sampler)
        most = getattr(self.stack.embedder, "largest_clique_size", device.capacity)
        self.capacity = min(device.capacity, most)
        self.is_simulated = device.simulated


def adapt(options: Options) -> Adapter:
    """The adapter for `options.sampling.sampler`: a sampler, or the name of one.

    One that was named is opened here, and must be closed with `adapter.stack.close()`.
    """
    from jspqa.samplers import GibbsSampler, SimulatedAnnealingSampler

    sampler = given = options.sampling.sampler
    if isinstance(sampler, str):
        own = {"generic": SimulatedAnnealingSampler, "gibbs": GibbsSampler}.get(sampler)
        sampler = own() if own else _named_device(sampler)
    if isinstance(sampler, type):
        raise InputError(f"sampler must be an object, not a class: pass {sampler.__name__}()")
    if not callable(getattr(sampler, "sample", None)):
        raise InputError(f"sampler must be a dimod sampler or a name, not {type(sampler).__name__}")
    stack = behind(sampler)
    try:
        if stack.hardware is not None:
            return Hardware(sampler, options)
        if isinstance(stack.embedder, dimod.Structured):
            raise InputError(
                f"{type(stack.embedder).__name__} keeps the embedding of its first model, and each "
                "query has another: pass its child, or an EmbeddingComposite of that"
            )
        if stack.structured is not None:
            from jspqa.hardware import HardwareSampler

            return (
                Embedder(sampler, options)
                if stack.embedder
                else Hardware(HardwareSampler(sampler), options)
            )
        if stack.hybrid is sampler and hasattr(sampler, "solver"):
            from jspqa.hardware.leap import HybridSampler

            sampler = HybridSampler(sampler)
        if stack.hybrid is not None:
            return Hybrid(sampler, options)
        if isinstance(sampler, GibbsSampler):
            return Gibbs(sampler, options)
        if isinstance(stack.innermost, SimulatedAnnealingSampler):
            return Annealer(sampler, options)
        return (Enumerator if isinstance(stack.innermost, dimod.ExactSolver) else Adapter)(
            sampler, options
        )
    except BaseException:
        if isinstance(given, str):
            stack.close()
        raise


def _named_device(name: str) -> Any:
    from jspqa.hardware import SAMPLER_NAMES, named_sampler

    return named_sampler(
        _checks.choice("sampler", name, ("jobs", "gibbs", "generic", *SAMPLER_NAMES))
    )
