"""The dimod composite that takes any model to a structured sampler and back."""

import math
import numbers
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import dimod
import numpy as np

from jspqa import _checks
from jspqa._arrays import Ints
from jspqa._files import PathLike
from jspqa.errors import InputError
from jspqa.hardware.chains import Chains
from jspqa.hardware.clock import Budget, Deadline
from jspqa.hardware.device import Device, check_annealing_time
from jspqa.hardware.embedding import DEFAULT_SECONDS, DEFAULT_TRIES
from jspqa.hardware.graphs import Ising
from jspqa.hardware.portfolio import Portfolio
from jspqa.hardware.settings import QPU_J_F, SIMULATED_J_F, Settings
from jspqa.hardware.submission import Submission
from jspqa.samplers.statistics import repetitions

DEFAULT_READS = 1000
# An embedding is of no use without time left to sample it.
_EMBEDDING_SHARE = 0.8
# The child's parameters that would undo the scaling, or that a gauge would have to transform.
_WITHHELD = {"auto_scale", "flux_biases", "initial_states", "num_spin_reversal_transforms"}


class HardwareSampler(dimod.ComposedSampler):
    """Embed a model, run it on a structured sampler under random gauges, and take the vote.

    `child` is a `DWaveSampler`, a `SimulatedDevice` or any other structured dimod sampler.

    Args:
        j_f: The chain coupling J_F, in units of the largest logical Ising coupling.
        gauges: How many random gauges share the reads. 0 means none, and allows the extended
            J range.
        annealing_time: Microseconds an anneal; by default the device's own.
        couplers: Put each logical coupling on one "random" coupler, or "spread" it over all.
        descent: Follow the vote with steepest descent on the logical model. Its successes are
            reported apart from the device's own.
        reverse_to: The anneal fraction at which a reverse anneal pauses.
        qpu_budget: Seconds of QPU access time that all calls together may use.
        tries: Embeddings of each model, of which the best is kept: 3 for a QPU, and 1 for a
            simulation, whose reads are cheaper than another embedding.
        store: A folder in which embeddings are kept between runs.
    """

    def __init__(
        self,
        child: Any,
        *,
        j_f: float | None = None,
        gauges: int = 5,
        annealing_time: float | None = None,
        couplers: str = "random",
        descent: bool = False,
        reverse_to: float = 0.45,
        qpu_budget: float | None = None,
        tries: int | None = None,
        store: PathLike | None = None,
    ) -> None:
        self._device = Device(child)
        self._chosen_j_f = j_f
        self._settings = Settings(
            j_f=(SIMULATED_J_F if self.simulated else QPU_J_F) if j_f is None else j_f,
            gauges=gauges,
            annealing_time=annealing_time,
            couplers=couplers,
            descent=descent,
            reverse_to=reverse_to,
        )
        self._timing(self._settings, {}, reverse=False)
        self._budget = Budget(qpu_budget)
        if tries is None:
            tries = 1 if self.simulated else DEFAULT_TRIES
        self._portfolio = Portfolio(self._device, _checks.integer("tries", tries, 1), store)

    @property
    def children(self) -> list[Any]:
        return [self._device.sampler]

    @property
    def parameters(self) -> dict[str, list[str]]:
        own = [*(HardwareSampler.sample.__kwdefaults__ or ()), *asdict(self._settings)]
        return {name: [] for name in [*own, *self.child.parameters] if name not in _WITHHELD}

    @property
    def properties(self) -> dict[str, Any]:
        """The child's properties, `simulated`, and `j_f` as chosen: None leaves the default."""
        own = {"simulated": self.simulated, "j_f": self._chosen_j_f}
        return {"child_properties": dict(self.child.properties), **own}

    @property
    def simulated(self) -> bool:
        """Whether the child is anything but a QPU behind Ocean's cloud client."""
        return self._device.simulated

    @property
    def capacity(self) -> int:
        """Roughly how many variables of a job-shop QUBO embed quickly, with short chains."""
        return self._device.capacity

    @property
    def qpu_seconds(self) -> float:
        """The QPU access time used so far; for a simulation, what a typical QPU would charge."""
        return self._budget.spent

    def sample(
        self,
        bqm: Any,
        *,
        num_reads: int | None = None,
        success_rate: float | None = None,
        confidence: float = 0.99,
        valid_below: float | None = None,
        stop_early: bool = True,
        initial_state: Mapping[Hashable, int] | None = None,
        embedding: Mapping[Hashable, Sequence[Hashable]] | None = None,
        time_limit: float | None = None,
        seed: int | None = None,
        **options: Any,
    ) -> Any:
        """Sample a model. The sample set has a row a read, and a report in `info["hardware"]`.

        Args:
            num_reads: Reads over all gauges together.
            success_rate: Without `num_reads`, take the R* reads that succeed with probability
                `confidence` at this rate a read. Without either, take 1,000.
            valid_below: A read with a lower energy counts as a success, and ends the call
                unless `stop_early` is False.
            initial_state: Anneal in reverse from this state, such as `qubo.encode(schedule)`.
            embedding: Use these chains, once verified.
            time_limit: Seconds for embedding and sampling. The reads taken by then are returned.
            options: `j_f`, `gauges`, `annealing_time`, `couplers`, `descent` and `reverse_to`
                for this call alone, and parameters of the child.

        Raises EmbeddingError, BudgetError if not one read is affordable, or SamplerError.
        """
        deadline = Deadline(time_limit)
        embedding_rng, rng = np.random.default_rng(_checks.seed(seed)).spawn(2)
        reads = _reads(num_reads, success_rate, confidence)
        _checks.of_type("stop_early", stop_early, bool)
        if valid_below is not None and not isinstance(valid_below, numbers.Real):
            raise InputError(f"valid_below must be a number, not {valid_below!r}")
        settings, parameters = self._split(options, reverse=initial_state is not None)
        logical = Ising.from_bqm(bqm)
        initial = None if initial_state is None else _spins(initial_state, logical.graph.labels)

        if embedding is not None:
            chains = Chains.from_labels(logical.graph, self._device.graph, embedding)
            source = "given"
        else:
            seconds = DEFAULT_SECONDS if time_limit is None else _EMBEDDING_SHARE * deadline.left
            chains, source = self._portfolio.get(logical.graph, Deadline(seconds), embedding_rng)
        embedding_seconds = deadline.elapsed

        submission = Submission(
            bqm=bqm,
            logical=logical,
            chains=chains,
            device=self._device,
            settings=settings,
            parameters=parameters,
            initial=initial,
            valid_below=valid_below,
            rng=rng,
        )
        stop_early = stop_early and valid_below is not None
        submission.collect(reads, self._budget, deadline, stop_early=stop_early)
        return submission.sampleset(embedding=source, embedding_seconds=embedding_seconds)

    def _split(
        self, options: Mapping[str, Any], *, reverse: bool
    ) -> tuple[Settings, dict[str, Any]]:
        """One call's settings, and the parameters for the child."""
        for name in options:
            _checks.choice("an option of the hardware sampler", name, self.parameters)
        given = {name: value for name, value in options.items() if value is not None}
        own = {name: given.pop(name) for name in asdict(self._settings) if name in given}
        settings = replace(self._settings, **own)
        return settings, {**self._timing(settings, given, reverse=reverse), **given}

    def _timing(
        self, settings: Settings, given: Mapping[str, Any], *, reverse: bool
    ) -> dict[str, Any]:
        """The child's parameters that shape an anneal, unless the caller gave a schedule."""
        microseconds = settings.annealing_time
        if microseconds is not None:
            microseconds = check_annealing_time(microseconds, self._device.properties)
        if reverse:
            schedule = self._device.reverse_schedule(microseconds, float(settings.reverse_to))
            return {"anneal_schedule": schedule, "reinitialize_state": True}
        if microseconds is None or "anneal_schedule" in given:
            return {}
        if not self._device.accepts("annealing_time"):
            raise InputError(f"{self._device.name} has no annealing_time to set")
        return {"annealing_time": microseconds}

    def __repr__(self) -> str:
        return (
            f"HardwareSampler({self._device.name!r}, simulated={self.simulated}, "
            f"j_f={self._settings.j_f}, gauges={self._settings.gauges})"
        )


def _reads(num_reads: int | None, success_rate: float | None, confidence: float) -> int:
    if num_reads is not None:
        return _checks.integer("num_reads", num_reads, 1)
    if success_rate is None:
        return DEFAULT_READS
    rate = _checks.number("success_rate", success_rate, positive=True)
    return math.ceil(min(repetitions(rate, confidence), 2**62))


def _spins(state: object, labels: Sequence[Hashable]) -> Ints:
    if not isinstance(state, Mapping):
        raise InputError(
            "initial_state must map variables to values, as qubo.encode(schedule) does, "
            f"not be a {type(state).__name__}"
        )
    for label in labels:
        if state.get(label) not in (-1, 0, 1):
            raise InputError(f"initial_state needs 0, 1 or -1 for the variable {label!r}")
    return np.array([1 if state[label] > 0 else -1 for label in labels], dtype=np.int64)
