"""Putting a sampler to the test on each instance's QUBO at its optimal timespan."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cache, partial
from typing import Any

from jspqa import _checks, hardware
from jspqa.errors import BudgetError, EmbeddingError, InputError, ModelTooLargeError, SamplerError
from jspqa.hardware.names import SAMPLER_NAMES, TOPOLOGIES
from jspqa.model.windows import DEFAULT_PRUNING, PRUNINGS
from jspqa.qubo import Qubo, build_qubo
from jspqa.qubo.weights import DEFAULT_ENCODING, ENCODINGS
from jspqa.study.journal import Row
from jspqa.study.members import Member, listed, optimum
from jspqa.study.runner import Outcome, Resumable, Runner, UnfinishedError, run_tasks

SAMPLERS = ("generic", *SAMPLER_NAMES)
MOST_ENUMERATED = 20


def encoding_setting(encoding: str) -> dict[str, str]:
    """For a journal's settings. Those of the first release have none, and mean the default."""
    is_usual = _checks.choice("encoding", encoding, ENCODINGS) == DEFAULT_ENCODING
    return {} if is_usual else {"encoding": encoding}


@dataclass(frozen=True)
class Sampling:
    """A sampler, and how a study uses it.

    Args:
        sampler: Any dimod sampler, or "generic", "chimera", "pegasus", "zephyr", "qpu" or
            "hybrid". A structured sampler is put behind a `HardwareSampler`.
        reads: Reads for each instance and J_F. A sampler without `num_reads` is called once.
        gauges: Random gauges that share the reads; by default the hardware sampler's.
        annealing_time: Microseconds an anneal; by default the hardware sampler's.
        qpu_budget: Seconds of QPU time for this run of the study, for a device given by name.
        pruning: How each QUBO is shaved.
        options: Further keywords for the sampler's `sample`.
        encoding: "one-hot" or "domain-wall".
    """

    sampler: Any
    _: KW_ONLY
    reads: int = 500
    gauges: int | None = None
    annealing_time: float | None = None
    qpu_budget: float | None = None
    pruning: str = DEFAULT_PRUNING
    options: Mapping[str, Any] = field(default_factory=dict)
    encoding: str = DEFAULT_ENCODING

    def __post_init__(self) -> None:
        if isinstance(self.sampler, str):
            _checks.choice("sampler", self.sampler, SAMPLERS)
        elif isinstance(self.sampler, type) or not callable(getattr(self.sampler, "sample", None)):
            raise InputError(f"sampler must be a dimod sampler or a name, not {self.sampler!r:.60}")
        _checks.choice("pruning", self.pruning, PRUNINGS)
        encoding_setting(self.encoding)
        if not isinstance(self.options, Mapping):
            raise InputError(f"options must be a dict, not {type(self.options).__name__}")
        if "dry_run" in self.options:
            raise InputError("a study has no dry run; cap what it spends with a qpu_budget")
        plain = vars(self)
        plain["reads"] = _checks.integer("reads", self.reads, 1)
        if self.gauges is not None:
            plain["gauges"] = _checks.integer("gauges", self.gauges, 0, self.reads)
        if self.annealing_time is not None:
            plain["annealing_time"] = _checks.number(
                "annealing_time", self.annealing_time, positive=True
            )
        if self.qpu_budget is not None and self.sampler not in SAMPLER_NAMES:
            raise InputError("qpu_budget is for a device given by name; set it on your own sampler")


@dataclass(frozen=True)
class Bench:
    """A `Sampling` made ready: what its sampler is, and the runner that suits it."""

    sampling: Sampling
    runner: Runner
    label: str
    is_hardware: bool
    simulated: bool

    def run(
        self,
        name: str,
        members: Sequence[Member],
        j_f_values: Sequence[float | None],
        measure: Callable[[Qubo], Row] | None = None,
    ) -> Outcome:
        """A row for each member, J_F and gauge, with the columns of `measure` added."""
        sampling = self.sampling
        settings = {
            "seed": members[0].seed,
            "sampler": repr(sampling.sampler) if self._has_own_settings else self.label,
            "j_f": list(j_f_values),
            **{n: getattr(sampling, n) for n in ("reads", "gauges", "annealing_time", "pruning")},
            "options": {key: repr(value) for key, value in sampling.options.items()},
            **encoding_setting(sampling.encoding),
        }
        identity = {"sampler": self.label, "simulated": self.simulated}
        trial = partial(_trial, sampling, identity, j_f_values, measure)
        return run_tasks(self.runner, name, settings, {m.key: Resumable(trial, m) for m in members})

    def notes(self, rows: Sequence[Row]) -> Iterator[str]:
        """What a reader of these results has to know."""
        if self.simulated:
            yield f"{self.label} is a classical simulation: its figures say nothing of a QPU."
        for state, reason in (("shaved", "shaving alone solved"), ("unembedded", "did not embed")):
            if count := len({(r["family"], r["index"]) for r in rows if r["state"] == state}):
                yield f"Instances that {reason}, and so were not sampled: {count}."
        if count := len({(r["family"], r["index"]) for r in rows if r["state"] == "partial"}):
            yield f"Instances with only part of their reads, which are marked partial: {count}."
        if self.sampling.options.get("copies", 1) != 1:
            yield "Each copy counts as a read, and is timed as if it had an anneal to itself."

    @property
    def _has_own_settings(self) -> bool:
        return self.is_hardware and not isinstance(self.sampling.sampler, str)


@contextmanager
def open_bench(given: Any, runner: Runner) -> Iterator[Bench]:
    """Connect to the sampler if need be.

    Workers build their own copy of a sampler that is named and free. Any other runs in this
    process unless the runner says otherwise, and always if it is paid for or has a budget.
    """
    from jspqa.hardware.stack import behind

    sampling = given if isinstance(given, Sampling) else Sampling(given)
    sampler = sampling.sampler
    elsewhere = runner.executor or runner.scheduler or (runner.workers or 1) > 1
    metered = sampler in ("qpu", "hybrid") or sampling.qpu_budget is not None
    layers = behind(sampler)
    if layers.structured is not None and not (layers.embedder or layers.hardware):
        sampler = hardware.HardwareSampler(sampler)
    metered |= layers.is_paid
    if elsewhere and metered:
        raise InputError(
            "a sampler that is paid for or has a budget runs in this process alone: "
            "leave out workers, executor and scheduler"
        )
    with ExitStack() as stack:
        if isinstance(sampler, str) and metered:
            sampler = hardware.named_sampler(sampler, qpu_budget=sampling.qpu_budget)
            stack.callback(behind(sampler).close)
        if not (isinstance(sampler, str) or elsewhere):
            runner = replace(runner, workers=1)
        sampling = replace(sampling, sampler=sampler, qpu_budget=None)
        built = _build(sampler)
        if isinstance(built, hardware.HardwareSampler):
            label = built.child.properties.get("chip_id", type(built.child).__name__)
            yield Bench(sampling, runner, str(label), True, built.simulated)
        elif sampling.gauges is not None or sampling.annealing_time is not None:
            raise InputError("gauges and annealing_time need a QPU or a simulated device")
        else:
            yield Bench(
                sampling,
                runner,
                type(built).__name__,
                False,
                bool(layers.structured) and not metered,
            )


def check_j_f(values: Iterable[float]) -> list[float]:
    """Distinct chain couplings, in rising order."""
    given = listed("j_f_values", values)
    return sorted({_checks.number("j_f", value, positive=True) for value in given})


def _build(sampler: Any) -> Any:
    return _named(sampler) if isinstance(sampler, str) else sampler


@cache
def _named(name: str) -> Any:
    from jspqa.samplers import SimulatedAnnealingSampler

    return hardware.named_sampler(name) if name in TOPOLOGIES else SimulatedAnnealingSampler()


def _trial(
    sampling: Sampling,
    identity: Row,
    j_f_values: Sequence[float | None],
    measure: Callable[[Qubo], Row] | None,
    member: Member,
    earlier: Sequence[Row] = (),
) -> list[Row]:
    instance = member.instance()
    qubo = build_qubo(instance, optimum(instance), sampling.pruning, encoding=sampling.encoding)
    sampler = _build(sampling.sampler)
    blank = member.columns() | identity
    blank |= {"timespan": qubo.timespan, "variables": qubo.num_variables, "state": "sampled"}
    blank |= dict.fromkeys(("qubits", "j_f", "gauge", "seconds_per_read"))
    blank |= {"reads": 0, "successes": 0, **(measure(qubo) if measure else {})}
    if not qubo.num_variables:
        return [blank | {"state": "shaved"}]
    offered = {"num_reads": sampling.reads, "seed": member.seed_for("reads"), "threads": 1}
    known = getattr(sampler, "parameters", None) or ()
    keywords: dict[str, Any] = {name: value for name, value in offered.items() if name in known}
    keywords |= sampling.options
    if isinstance(sampler, hardware.HardwareSampler):
        bqm = qubo.to_bqm()
        try:
            # The sampler would adapt its earlier embeddings, and so depend on the tasks before.
            embedding = hardware.embed(bqm, sampler.child, seed=member.seed_for("embedding"))
        except EmbeddingError:
            return [blank | {"state": "unembedded"}]
        keywords |= {"gauges": sampling.gauges, "annealing_time": sampling.annealing_time}
        keywords |= {"embedding": embedding, "valid_below": qubo.valid_below, "stop_early": False}
        coming = (
            row | {"gauge": first + row["gauge"]}
            for call, first in _calls_left(sampler, bqm, keywords, j_f_values, earlier)
            for row in _sample_gauges(sampler, bqm, call)
        )
        return [*earlier, *_keeping(blank | row for row in coming)]
    if earlier and "num_reads" in keywords:
        keywords["num_reads"] -= sum(row["reads"] for row in earlier)
    if earlier and keywords.get("num_reads", 0) < 1:
        return [*earlier]
    if earlier and keywords.get("seed") is not None:
        keywords["seed"] = (keywords["seed"] + len(earlier)) % 2**31
    return [*earlier, *_keeping(blank | row for row in _sample_plainly(sampler, qubo, keywords))]


def _keeping(coming: Iterable[Row]) -> list[Row]:
    """All the rows. If the sampler stops part of the way, those so far go with the error."""
    rows: list[Row] = []
    try:
        rows.extend(coming)
    except (SamplerError, KeyboardInterrupt) as error:
        if rows:
            raise UnfinishedError(rows) from error
        raise
    return rows


def _calls_left(
    sampler: Any,
    bqm: Any,
    keywords: Mapping[str, Any],
    j_f_values: Sequence[float | None],
    earlier: Sequence[Row],
) -> list[tuple[dict[str, Any], int]]:
    """The keywords for each J_F that lacks reads, with the number of its first new gauge.

    Raises BudgetError, before anything is spent, if the budget does not cover them all.
    """
    calls = []
    for j_f in j_f_values:
        done = [row for row in earlier if j_f in (None, row["j_f"])]
        call = {**keywords, "j_f": j_f}
        if done:
            call["num_reads"] -= sum(row["reads"] for row in done)
            # Another seed, for gauges that are not those of the first part.
            call["seed"] = (call["seed"] + len(done)) % 2**31
            each = max(row["reads"] for row in done)
            call["gauges"] = 0 if call["gauges"] == 0 else -(-call["num_reads"] // each)
        if call["num_reads"] > 0:
            calls.append((call, max((row["gauge"] + 1 for row in done), default=0)))
    needed = 0.0
    for call, _ in calls:
        plan = sampler.sample(bqm, **call, dry_run=True).info["hardware"]
        if "affordable_seconds" not in plan:
            break
        if (needed := needed + plan["qpu_seconds"]) > plan["affordable_seconds"]:
            raise BudgetError(
                f"the budget of QPU time covers {plan['affordable_seconds']:.3g} s more, and the "
                f"next instance needs at least {needed:.3g} s"
            )
    return calls


def _sample_plainly(sampler: Any, qubo: Qubo, keywords: Mapping[str, Any]) -> Iterator[Row]:
    import dimod

    from jspqa.hardware.clock import Deadline
    from jspqa.hardware.relay import relayed
    from jspqa.hardware.stack import behind

    stack, bqm = behind(sampler), qubo.to_bqm()
    if isinstance(stack.innermost, dimod.ExactSolver) and qubo.num_variables > MOST_ENUMERATED:
        raise ModelTooLargeError(f"{qubo.num_variables} variables are too many to enumerate")
    call = partial(sampler.sample, bqm, **keywords)
    if stack.has_bill:
        call = partial(relayed, stack, type(sampler).__name__, bqm, keywords, Deadline(None))
    began = time.perf_counter()
    sampleset, failure = _attempt(call)
    reads = int(sampleset.record.num_occurrences.sum())
    seconds = (time.perf_counter() - began) / max(reads, 1)
    if reads or failure is None:
        successes = qubo.best_schedule(sampleset)[1]
        yield {"reads": reads, "successes": successes, "seconds_per_read": seconds}
    if failure is not None:
        raise failure


def _sample_gauges(sampler: Any, bqm: Any, keywords: Mapping[str, Any]) -> Iterator[Row]:
    """A QPU is timed by its anneals, as in the paper; a simulation by the time it really took."""
    began = time.perf_counter()
    sampleset, failure = _attempt(partial(sampler.sample, bqm, **keywords))
    report = sampleset.info["hardware"]
    measured = (time.perf_counter() - began) / max(report["reads"], 1)
    for gauge, tally in enumerate(report["gauges"]):
        if tally["reads"]:
            yield {
                "qubits": report["qubits"],
                "j_f": report["j_f"],
                "gauge": gauge,
                "seconds_per_read": measured
                if sampler.simulated
                else report["annealing_time"] / 1e6,
                "reads": tally["reads"],
                "successes": tally["successes"],
            }
    if failure is not None:
        raise failure


def _attempt(call: Callable[[], Any]) -> tuple[Any, BaseException | None]:
    """The reads of a call, and what cut it short, if anything did."""
    try:
        sampleset = call()
        stopped = sampleset.info.get("hardware", {}).get("stopped", "")
    except (SamplerError, KeyboardInterrupt) as error:
        if not hasattr(error, "sampleset") or "hardware" not in error.sampleset.info:
            raise
        return error.sampleset, error
    if stopped == "budget":
        return sampleset, BudgetError("the budget of QPU time is spent")
    is_failed = stopped.startswith("failure")
    return sampleset, SamplerError(stopped.partition(": ")[2]) if is_failed else None
