"""The dimod composite that takes any model to a structured sampler and back."""

import math
import numbers
import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cache
from typing import Any

import dimod
import numpy as np

from jspqa import _checks
from jspqa._files import PathLike
from jspqa.errors import BudgetError, InputError
from jspqa.hardware.batches import Choice, batches, cheapest
from jspqa.hardware.chains import Chains
from jspqa.hardware.clock import Budget, Deadline, deadline_within
from jspqa.hardware.decoding import VOTE, spins_of
from jspqa.hardware.device import Device, check_annealing_time
from jspqa.hardware.embedding import DEFAULT_SECONDS, DEFAULT_TRIES
from jspqa.hardware.graphs import Ising
from jspqa.hardware.portfolio import Portfolio
from jspqa.hardware.programme import Programme
from jspqa.hardware.remote import with_reads
from jspqa.hardware.settings import DEFAULT_GAUGES, AtLeast, Settings
from jspqa.hardware.submission import Submission
from jspqa.hardware.tally import Tally
from jspqa.samplers.statistics import repetitions

DEFAULT_READS = 1000
# An embedding is of no use without time left to sample it.
_EMBEDDING_SHARE = 0.8
# The child's parameters that would undo the scaling, or that a gauge would have to transform.
_WITHHELD = {"auto_scale", "initial_states", "num_spin_reversal_transforms", "srts"}
# The child's parameters that have a value for each qubit, and so were chosen for one embedding.
_OF_QUBITS = {"flux_biases", "anneal_offsets"}
# The most of the time that is left, and the most seconds, that go to finding further copies.
_TILING_SHARE = 0.15
_TILING_SECONDS = 30.0
# They are looked for if the copies at hand cost this many times as much as a full device would.
_WORTH = 1.05


class HardwareSampler(dimod.ComposedSampler):
    """Embed a model, run it on a structured sampler under random gauges, and take the vote.

    `child` is a `DWaveSampler`, a `SimulatedDevice` or any other structured dimod sampler.

    Args:
        j_f: The chain coupling J_F, in units of the largest logical Ising coupling. By default
            1.4 on a QPU; in simulation, 1 where the fields follow the couplers, and otherwise 2.
        fields: Split each field "even" along its chain, as the paper does, or first give each qubit
            the part that its own "couplers" bring. By default the model's coefficients decide:
            "couplers" suits one-hot bits, and "even" domain walls.
        gauges: How many random gauges share the reads. By default 5, or one for each copy if
            those are more. 0 means none, and allows the extended J range.
        annealing_time: Microseconds an anneal; by default the device's own.
        couplers: Put each logical coupling on one "random" coupler, or "spread" it over all.
        descent: Follow the vote with steepest descent on the logical model. Its successes are
            reported apart from the device's own.
        reverse_to: The anneal fraction at which a reverse anneal pauses.
        qpu_budget: Seconds of QPU access time that all calls together may use.
        tries: Embeddings of each model, of which the best is kept: 3 for a QPU, and 1 for a
            simulation, whose reads are cheaper than another embedding.
        store: A folder in which embeddings are kept between runs.
        copies: The most copies of a model in one anneal, each of which is a read. By default as
            many as save QPU time; but one for an `embedding` of your own.
        chain_break_method: "majority_vote", "discard", "weighted_random" or "minimize_energy",
            or the same from `dwave.embedding.chain_breaks`. What the last repairs is reported
            apart from the device's own successes.
    """

    def __init__(
        self,
        child: Any,
        *,
        j_f: float | None = None,
        fields: str | None = None,
        gauges: int = DEFAULT_GAUGES,
        annealing_time: float | None = None,
        couplers: str = "random",
        descent: bool = False,
        reverse_to: float = 0.45,
        qpu_budget: float | None = None,
        tries: int | None = None,
        store: PathLike | None = None,
        copies: int | None = None,
        chain_break_method: Any = VOTE,
    ) -> None:
        self._known = device = Device(child)
        self._settings = Settings(
            j_f=j_f,
            fields=fields,
            gauges=gauges,
            annealing_time=annealing_time,
            couplers=couplers,
            descent=descent,
            reverse_to=reverse_to,
            copies=copies,
            chain_break_method=chain_break_method,
        )
        self._timing(self._settings, {}, reverse=False)
        self._budget = Budget(qpu_budget)
        if tries is None:
            tries = 1 if self.simulated else DEFAULT_TRIES
        self._embedding_options = _checks.integer("tries", tries, 1), store
        self._portfolio = Portfolio(device, *self._embedding_options)

    @property
    def _device(self) -> Device:
        """The child as it is now. After a failover it has another graph and another name."""
        if self._known.is_outdated:
            self._known = Device(self._known.sampler)
            self._portfolio = Portfolio(self._known, *self._embedding_options)
        return self._known

    @property
    def children(self) -> list[Any]:
        return [self._known.sampler]

    @property
    def parameters(self) -> dict[str, list[str]]:
        own = [*(HardwareSampler.sample.__kwdefaults__ or ()), *asdict(self._settings)]
        return {name: [] for name in [*own, *self.child.parameters] if name not in _WITHHELD}

    @property
    def properties(self) -> dict[str, Any]:
        """The child's properties, `simulated`, and `j_f` and `fields` if they were chosen."""
        settings = self._settings
        own = {"simulated": self.simulated, "j_f": settings.j_f, "fields": settings.fields}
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
        dry_run: bool = False,
        **options: Any,
    ) -> Any:
        """Sample a model. The sample set has a row a read, and a report in `info["hardware"]`.

        Args:
            num_reads: Reads over all gauges and copies. Up to 2% more come where filling the last
                anneal with copies saves a request.
            success_rate: Without `num_reads`, take the R* reads that succeed with probability
                `confidence` at this rate a read. Without either, take 1,000.
            valid_below: A read with a lower energy counts as a success, and ends the call
                unless `stop_early` is False.
            initial_state: Anneal in reverse from this state, such as `qubo.encode(schedule)`.
            embedding: Use these chains, once verified.
            time_limit: Seconds for embedding and sampling. The reads taken by then are returned.
            dry_run: Embed, and report the qubits, reads and QPU seconds that the call would ask
                for if no read succeeded. Nothing is submitted.
            options: `j_f`, `fields`, `gauges`, `annealing_time`, `couplers`, `descent`,
                `reverse_to`, `copies` and `chain_break_method` for this call alone, and parameters
                of the child.

        Raises EmbeddingError, BudgetError if not one read is affordable, or SamplerError. That
        error, and Ctrl-C's KeyboardInterrupt, have the reads so far as their `sampleset` attribute.
        """
        deadline, device = deadline_within(time_limit), self._device
        _checks.of_type("dry_run", dry_run, bool)
        embedding_rng, rng = np.random.default_rng(_checks.seed(seed)).spawn(2)
        reads = _reads(num_reads, success_rate, confidence)
        _checks.of_type("stop_early", stop_early, bool)
        if valid_below is not None and not isinstance(valid_below, numbers.Real):
            raise InputError(f"valid_below must be a number, not {valid_below!r}")
        settings, parameters = self._split(options, reverse=initial_state is not None)
        logical = Ising.from_bqm(bqm).without_zeros()
        initial = None if initial_state is None else spins_of(initial_state, logical.graph.labels)

        if embedding is not None:
            chains, source = Chains.from_labels(logical.graph, device.graph, embedding), "given"
        else:
            is_limited = math.isfinite(deadline.left)
            seconds = _EMBEDDING_SHARE * deadline.left if is_limited else DEFAULT_SECONDS
            chains, source = self._portfolio.get(logical.graph, Deadline(seconds), embedding_rng)
        if settings.copies is None and (embedding is not None or _OF_QUBITS & parameters.keys()):
            settings = replace(settings, copies=1)
        copies, reads = self._copies(chains, reads, settings, parameters, deadline, embedding_rng)
        more = {"embedding": source, "embedding_seconds": deadline.elapsed}
        if dry_run and math.isfinite(self._budget.seconds):
            more["affordable_seconds"] = max(self._budget.affordable, 0.0)

        programme = Programme(logical, copies, device, settings, parameters, rng)
        submission = Submission(
            device=device,
            programme=programme,
            tally=(tally := Tally(bqm, logical, settings, valid_below, programme.num_gauges)),
            settings=settings,
            parameters=parameters,
            initial=initial,
            budget=self._budget,
            deadline=deadline,
            rng=rng,
            is_dry=dry_run,
        )
        if len(logical.graph):
            owed = batches(reads, len(copies), settings.gauges)
            submission.collect(owed, stop_early=stop_early and valid_below is not None)
        else:  # There is one state, and no need for a device.
            tally.add(0, chains, np.empty((1, 0), np.int8), rng)
        sampleset, failure = submission.sampleset(**more), submission.failure
        if submission.meter.interrupted:
            raise with_reads(KeyboardInterrupt(), sampleset)
        # Reads that are of use are returned; the next call meets the same obstacle.
        may_be_useful = isinstance(failure, BudgetError) or tally.is_solved or valid_below is None
        if failure is not None and not (tally.reads and may_be_useful):
            raise with_reads(failure, sampleset)
        return sampleset

    def _copies(
        self,
        chains: Chains,
        reads: int,
        settings: Settings,
        parameters: Mapping[str, Any],
        deadline: Deadline,
        rng: np.random.Generator,
    ) -> tuple[list[Chains], int]:
        """As many copies as are worth having, and the reads that suit them.

        A number of gauges that was asked for is kept.
        """
        device, gauges, size = self._device, settings.gauges, max(len(chains.qubits), 1)
        most = min(settings.copies or reads, reads, len(device.graph) // size)
        is_bound = gauges > 0 and not isinstance(gauges, AtLeast)
        counts = [n for n in range(1, most + 1) if not is_bound or gauges % n == 0]

        @cache
        def price(copies: int, anneals: int) -> float:
            return device.estimate(copies * size, anneals, parameters)

        def best(most: int) -> Choice:
            within = [count for count in counts if count <= most]
            return cheapest(reads, within[-1:] if settings.copies else within, gauges, price)

        tiling, ideal = self._portfolio.tiling(chains), best(most)
        choice = best(len(found := tiling.copies(ideal.copies, None, rng)))
        # A simulation's reads are free, and not worth minorminer's seconds unless asked for.
        if settings.copies or (not device.simulated and choice.seconds > _WORTH * ideal.seconds):
            search = Deadline(min(_TILING_SHARE * deadline.left, _TILING_SECONDS))
            choice = best(len(found := tiling.copies(ideal.copies, search, rng)))
        return found[: choice.copies], choice.reads

    def _split(
        self, options: Mapping[str, Any], *, reverse: bool
    ) -> tuple[Settings, dict[str, Any]]:
        """One call's settings, and the parameters for the child."""
        for name in options:
            _checks.choice("an option of the hardware sampler", name, self.parameters)
        given = {name: value for name, value in options.items() if value is not None}
        own = {name: given.pop(name) for name in asdict(self._settings) if name in given}
        if "annealing_time" in own and "anneal_schedule" in given:
            raise InputError("give annealing_time or anneal_schedule, not both")
        given = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in given.items()}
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
        if microseconds is not None and "anneal_schedule" in given:
            warnings.warn("anneal_schedule replaces the sampler's annealing_time", stacklevel=4)
        if microseconds is None or "anneal_schedule" in given:
            return {}
        if not self._device.accepts("annealing_time"):
            raise InputError(f"{self._device.name} has no annealing_time to set")
        return {"annealing_time": microseconds}

    def _identity(self) -> dict[str, Any]:
        """All that affects its reads, for a study's journal."""
        tries, store = self._embedding_options
        return {**vars(self._settings), "child": self.child, "tries": tries, "store": store}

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
