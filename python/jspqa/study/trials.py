"""Putting a sampler to the test on one instance's QUBO at its optimal timespan."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any

from jspqa import hardware
from jspqa.errors import BudgetError, EmbeddingError, ModelTooLargeError, SamplerError
from jspqa.hardware.names import TOPOLOGIES
from jspqa.qubo import Qubo, build_qubo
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
    from jspqa.samplers import SimulatedAnnealingSampler

    return hardware.named_sampler(name) if name in TOPOLOGIES else SimulatedAnnealingSampler()


def trial(
    sampling: Sampling,
    identity: Row,
    j_f_values: Sequence[float | None],
    measure: Callable[[Qubo], Row] | None,
    member: Member,
    earlier: Sequence[Row] = (),
) -> list[Row]:
    """The rows of one member. `earlier` are those of its unfinished runs."""
    from jspqa.hardware.stack import behind

    instance = member.instance()
    qubo = build_qubo(instance, optimum(instance), sampling.pruning, encoding=sampling.encoding)
    sampler = built(sampling.sampler)
    blank = member.columns() | identity
    blank |= {"timespan": qubo.timespan, "variables": qubo.num_variables, "state": "sampled"}
    blank |= dict.fromkeys(("qubits", "j_f", "gauge", "seconds_per_read"))
    blank |= {"reads": 0, "successes": 0, **(measure(qubo) if measure else {})}
    if not qubo.num_variables:
        return [blank | {"state": "shaved"}]
    offered = {"num_reads": sampling.reads, "seed": member.seed_for("reads"), "threads": 1}
    # A seed must be listed. OpenJij's take one unlisted, and some then repeat one read throughout.
    known = behind(sampler).keywords
    offered |= chain_fields(sampling)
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
    rows = _sample_plainly(sampler, qubo, keywords, sampling.reads, earlier)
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
    sampler: Any, qubo: Qubo, keywords: Mapping[str, Any], wanted: int, earlier: Sequence[Row]
) -> Iterator[Row]:
    """A row for the reads that `earlier` lacks, counted as they came back.

    A sampler that cannot be told their number is called until it has given them, unless it is paid.
    """
    import dimod

    from jspqa.hardware.clock import Deadline
    from jspqa.hardware.relay import relayed
    from jspqa.hardware.stack import behind

    stack, bqm = behind(sampler), qubo.to_bqm()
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
        call = partial(sampler.sample, bqm, **given)
        if stack.has_bill:
            call = partial(relayed, stack, type(sampler).__name__, bqm, given, Deadline(None))
        began = time.perf_counter()
        sampleset, failure = _attempt(call)
        seconds += time.perf_counter() - began
        count = int(sampleset.record.num_occurrences.sum())
        reads += count
        successes += qubo.best_schedule(sampleset)[1] if count else 0
        if is_told or not count:
            break
    if reads or not (failure or earlier):
        yield {"reads": reads, "successes": successes, "seconds_per_read": seconds / max(reads, 1)}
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
