"""Putting a sampler to the test on one instance's QUBO at its optimal timespan."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from jspqa import hardware
from jspqa.errors import BudgetError, EmbeddingError, ModelTooLargeError, SamplerError
from jspqa.hardware.names import TOPOLOGIES
from jspqa.model import Instance
from jspqa.model.costs import Cost, from_units
from jspqa.qubo import Qubo, build_qubo
from jspqa.qubo.samples import bits_of_reads
from jspqa.study.journal import Row
from jspqa.study.members import Member, optimum
from jspqa.study.report import total
from jspqa.study.runner import UnfinishedError
from jspqa.study.sampling import Sampling

MOST_ENUMERATED = 20


def built(sampler: Any) -> Any:
    """A sampler itself, or the free one that a name stands for."""
    return _named(sampler) if isinstance(sampler, str) else sampler


@cache
def _named(name: str) -> Any:
    from jspqa import samplers

    if name in TOPOLOGIES:
        return hardware.named_sampler(name)
    return samplers.GibbsSampler() if name == "gibbs" else samplers.SimulatedAnnealingSampler()


def trial(
    sampling: Sampling,
    identity: Row,
    j_f_values: Sequence[float | None],
    measure: Callable[[Instance, int], Row] | None,
    member: Member,
    earlier: Sequence[Row] = (),
) -> list[Row]:
    """The rows of one member. `earlier` are those of its unfinished runs."""
    instance = member.instance()
    qubo = model_of(sampling, instance, optimum(instance))
    blank = member.columns() | identity
    blank |= {"timespan": qubo.timespan, "variables": qubo.num_variables, "state": "sampled"}
    blank |= dict.fromkeys(("qubits", "j_f", "gauge", "seconds_per_read"))
    blank |= {"reads": 0, "successes": 0, **(measure(instance, qubo.timespan) if measure else {})}
    if not qubo.num_variables:
        return [blank | {"state": "shaved"}]
    try:
        chains = chains_of(sampling, qubo, member.seed_for("embedding"))
    except EmbeddingError:
        return [blank | {"state": "unembedded"}]
    question = Question(qubo, chains)
    seed, papers = member.seed_for("reads"), chain_fields(sampling)
    return take_reads(sampling, question, seed, blank, earlier, j_f_values, papers)


def model_of(
    sampling: Sampling, instance: Instance, timespan: int, objective: str | None = None
) -> Qubo:
    """The QUBO that a sampling asks for."""
    options = {"objective": objective, "encoding": str(sampling.encoding), **sampling.model}
    return build_qubo(instance, timespan, str(sampling.pruning), **options)


def chains_of(sampling: Sampling, qubo: Qubo, seed: int) -> Any:
    """The embedding, if the sampler is a device.

    Left to itself it would adapt its earlier embeddings, and so depend on the tasks before.
    """
    if isinstance(sampler := built(sampling.sampler), hardware.HardwareSampler):
        return hardware.embed(qubo.to_bqm(), sampler.child, seed=seed)
    return None


@dataclass(frozen=True)
class Question:
    """A model, its embedding if it needs one, and the most that a successful read may cost."""

    qubo: Qubo
    chains: Any = None
    cost: Cost | None = None

    def successes(self, sampleset: Any, among: Any = True) -> int:
        """As the checker judges the reads, or those `among` them."""
        if not len(sampleset):
            return 0
        variables, objective = self.qubo._variables, self.qubo.objective
        bits, counts = bits_of_reads(variables, sampleset)
        rows, found = variables.valid(bits)
        if objective is not None and self.cost is not None:
            costs = (from_units(self.qubo.instance, objective, x.cost(objective)) for x in found)
            rows = rows[np.array([cost <= self.cost for cost in costs], bool)]
        return int((counts * among)[rows].sum())


def take_reads(
    sampling: Sampling,
    question: Question,
    seed: int,
    blank: Row,
    earlier: Sequence[Row] = (),
    j_f_values: Sequence[float | None] = (None,),
    defaults: Mapping[str, Any] | None = None,
) -> list[Row]:
    """`earlier`, and `blank` filled in for each batch of the reads that those lack.

    `defaults` are keywords for a sampler that lists them.
    """
    from jspqa.hardware.stack import behind

    sampler = built(sampling.sampler)
    offered = {"num_reads": int(sampling.reads), "seed": seed, "threads": 1}
    # A seed must be listed. OpenJij's take one unlisted, and some then repeat one read throughout.
    known = behind(sampler).keywords
    offered |= defaults or {}
    keywords: dict[str, Any] = {name: value for name, value in offered.items() if name in known}
    keywords |= sampling.options
    if isinstance(sampler, hardware.HardwareSampler):
        bqm, valid_below = question.qubo.to_bqm(), question.qubo.valid_below
        keywords |= {"gauges": sampling.gauges, "annealing_time": sampling.annealing_time}
        keywords |= {"embedding": question.chains, "valid_below": valid_below, "stop_early": False}
        coming = (
            row | {"gauge": first + row["gauge"]}
            for call, first in _calls_left(sampler, bqm, keywords, j_f_values, earlier)
            for row in _sample_gauges(sampler, question, bqm, call)
        )
        return [*earlier, *_keeping(blank | row for row in coming)]
    rows = _sample_plainly(sampler, question, keywords, sampling.reads, earlier)
    return [*earlier, *_keeping(blank | row for row in rows)]


def chain_fields(sampling: Sampling) -> dict[str, Any]:
    """The keyword for a hardware sampler's fields: the paper's, unless the user has chosen."""
    from jspqa.hardware.stack import behind

    if (own := behind(built(sampling.sampler)).hardware) is None:
        return {}
    return {"fields": sampling.options.get("fields") or own.properties["fields"] or "even"}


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


def _sample_plainly(
    sampler: Any,
    question: Question,
    keywords: Mapping[str, Any],
    wanted: int,
    earlier: Sequence[Row],
) -> Iterator[Row]:
    """A row for the reads that `earlier` lacks, counted as they came back.

    A sampler that cannot be told their number is called until it has given them, unless it is paid.
    """
    import dimod

    from jspqa.hardware.clock import Deadline
    from jspqa.hardware.relay import relayed
    from jspqa.hardware.stack import behind

    stack, qubo = behind(sampler), question.qubo
    model = qubo if getattr(sampler, "takes_qubo", False) else qubo.to_bqm()
    if isinstance(stack.innermost, dimod.ExactSolver) and qubo.num_variables > MOST_ENUMERATED:
        raise ModelTooLargeError(f"{qubo.num_variables} variables are too many to enumerate")
    is_told, had = "num_reads" in keywords, total(earlier, "reads")
    owed = keywords.get("num_reads", 1 if stack.is_paid else wanted) - had
    reads = successes = 0
    seconds, failure = 0.0, None
    while reads < owed and failure is None:
        given = {**keywords, **({"num_reads": owed} if is_told else {})}
        if given.get("seed") is not None and had + reads:
            given["seed"] = (given["seed"] + had + reads) % 2**31
        call = partial(sampler.sample, model, **given)
        if stack.has_bill:
            call = partial(relayed, stack, type(sampler).__name__, model, given, Deadline(None))
        began = time.perf_counter()
        sampleset, failure = _attempt(call)
        seconds += time.perf_counter() - began
        count = int(sampleset.record.num_occurrences.sum())
        reads += count
        successes += question.successes(sampleset)
        if is_told or not count:
            break
    if reads or not (failure or earlier):
        yield {"reads": reads, "successes": successes, "seconds_per_read": seconds / max(reads, 1)}
    if failure is not None:
        raise failure


def _sample_gauges(
    sampler: Any, question: Question, bqm: Any, keywords: Mapping[str, Any]
) -> Iterator[Row]:
    """A QPU is timed by its anneals, as in the paper; a simulation by the time it really took."""
    began = time.perf_counter()
    sampleset, failure = _attempt(partial(sampler.sample, bqm, **keywords))
    report, record = sampleset.info["hardware"], sampleset.record
    measured = (time.perf_counter() - began) / max(report["reads"], 1)
    for gauge, tally in enumerate(report["gauges"]):
        if tally["reads"]:
            # What a repair or a descent has changed is not the device's own.
            own = (record.gauge == gauge) & (record.energy == record.voted_energy)
            yield {
                "qubits": report["qubits"],
                "j_f": report["j_f"],
                "gauge": gauge,
                "seconds_per_read": measured
                if sampler.simulated
                else report["annealing_time"] / 1e6,
                "reads": tally["reads"],
                "successes": question.successes(sampleset, own),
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
