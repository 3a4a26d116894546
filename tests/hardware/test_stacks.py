"""Random stacks of Ocean's composites over a QPU on the loopback server, with mishaps."""

import _thread
import base64
import random
import signal
import threading
import time
from contextlib import closing, contextmanager

import dimod
import networkx as nx
import pytest
from dwave.cloud.testing import mocks
from dwave.embedding import chain_breaks
from dwave.preprocessing import ScaleComposite, SpinReversalTransformComposite
from dwave.samplers import SteepestDescentComposite
from dwave.system import (
    AutoEmbeddingComposite,
    CutOffComposite,
    DWaveCliqueSampler,
    DWaveSampler,
    EmbeddingComposite,
    LazyFixedEmbeddingComposite,
    LeapHybridSampler,
)

import jspqa
from jspqa import HardwareSampler, SamplerError
from jspqa.hardware import remote
from jspqa.hardware.stack import behind
from tests.hardware.loopback import TOKEN
from tests.hardware.models import SHOP, random_model, report

# Each keeps every read.
WRAPPERS = [
    dimod.TrackingComposite,
    SpinReversalTransformComposite,
    lambda child: dimod.TruncateComposite(child, 10**6),
]
EMBEDDERS = [HardwareSampler, EmbeddingComposite, AutoEmbeddingComposite, DWaveCliqueSampler, None]
MISHAPS = ["none", "failure", "time limit", "Ctrl-C"]
THRICE = {"num_spin_reversal_transforms": 3}
OPTIONS = {"upper_bound": "total-work", "threads": 1, "pruning": "simple", "max_timespan": 6}
OPTIONS["encoding"] = "one-hot"  # In which equal bits are never a schedule.


@pytest.fixture(autouse=True)
def private(monkeypatch, tmp_path):
    """Ocean's clique sampler keeps a cache."""
    monkeypatch.setattr(
        "minorminer.busclique.busgraph_cache.cache_rootdir",
        staticmethod(lambda *_: str(tmp_path)),
        raising=False,
    )
    monkeypatch.setattr(remote, "GRACE_SECONDS", 0.1)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def wrapped(sampler, draw):
    for wrapper in draw.choices(WRAPPERS, k=draw.randint(0, 2)):
        sampler = wrapper(sampler)
    return sampler


def stack(leap, draw, embedder, **options):
    """The outermost sampler, and the one that has the client."""
    leap.scales = embedder not in (HardwareSampler, None)
    if embedder is DWaveCliqueSampler:
        return wrapped(qpu := DWaveCliqueSampler(**leap.config()), draw), qpu
    inner = wrapped(qpu := DWaveSampler(**leap.config()), draw)
    return (inner if embedder is None else wrapped(embedder(inner, **options), draw)), qpu


def start(serve):
    """With no dead qubits, so that a clique holds each model, and every stack has one capacity."""
    whole = mocks.qpu_pegasus_solver_data(4)["properties"]
    return serve(
        qubits=whole["qubits"], couplers=whole["couplers"], per_qubit_coupling_range=[-18, 15]
    )


def never_valid(leap):
    anneal = leap._anneal

    def cold(data, params):
        answer = anneal(data, params)
        blank = bytes(len(base64.b64decode(answer["solutions"])))
        return answer | {"solutions": base64.b64encode(blank).decode()}

    leap._anneal = cold


def arrange(leap, mishap, draw):
    """From some problem on, all fail, or all stay in the queue."""
    first, submit, poll = draw.randint(0, 2), leap._submit, leap._poll
    leap.polls, leap.runs_anyway, struck = draw.randint(0, 2), draw.random() < 0.5, []
    if mishap == "failure":
        leap.failure, leap.fail_from = f"Solver is offline for {TOKEN}", first

    def stalling(problem):
        if mishap in MISHAPS[2:] and len(leap._outcomes) >= first:
            leap.polls = 10**9
        return submit(problem)

    def interrupting(name):
        if mishap == "Ctrl-C" and leap._outcomes[name][0] > 10**6 and not struck:
            struck.append(_thread.interrupt_main())
        return poll(name)

    leap._submit, leap._poll = stalling, interrupting


@contextmanager
def leaving_nothing(leap):
    threads = set(threading.enumerate())
    yield
    assert not leap.queued
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    deadline = time.monotonic() + 5
    while (left := set(threading.enumerate()) - threads) and time.monotonic() < deadline:
        time.sleep(0.01)
    assert not left


@pytest.mark.parametrize("seed", range(24))
def test_the_bill_keeps_to_the_budget_and_every_read_that_it_paid_for_comes(serve, seed):
    leap, draw, mishap = start(serve), random.Random(seed), MISHAPS[seed % 4]
    budget, copies = draw.choice([0.02, 0.05, 0.12, 1]), draw.choice([None, 1, 2])
    leap.surcharge = draw.choice([0.8, 1, 1.09])
    arrange(leap, mishap, draw)
    reads = anneals = 0
    copies_in, submit = {}, leap._submit

    def counting(problem):
        """The model is connected, so each part of a problem is a copy."""
        reply = submit(problem)
        if reply["id"] in leap.paid:
            sent = leap.problems[-1][0]
            graph = nx.Graph([pair for pair, bias in sent.quadratic.items() if bias])
            copies_in[reply["id"]] = nx.number_connected_components(graph)
        return reply

    leap._submit = counting
    with leaving_nothing(leap), closing(qpu := DWaveSampler(**leap.config())):
        sampler = HardwareSampler(wrapped(qpu, draw), qpu_budget=budget, copies=copies)
        for _ in range(3):
            options = {
                "num_reads": draw.choice([7, 100, 900]),
                "valid_below": draw.choice([None, -1e9]),
            }
            limit, stopped = 1.5 if mishap == "time limit" else None, None
            try:
                sampleset = sampler.sample(
                    random_model(seed, density=1), time_limit=limit, seed=0, **options
                )
            except (SamplerError, KeyboardInterrupt) as error:
                sampleset, stopped = error.sampleset, error
            facts = report(sampleset)
            assert len(sampleset) == facts["reads"] >= facts["anneals"]
            reads, anneals = reads + len(sampleset), anneals + facts["anneals"]
            assert TOKEN not in f"{stopped} {facts}"
            if stopped or facts["stopped"] == "time limit":
                break
        assert "sample" not in vars(qpu)
    assert anneals == sum(count for count, _ in leap.paid.values())
    assert reads == sum(count * copies_in[name] for name, (count, _) in leap.paid.items())
    assert leap.billed / 1e6 <= min(budget, sampler.qpu_seconds + 1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_a_search_through_any_stack_gets_what_it_paid_for(serve, seed):
    leap, draw, mishap = start(serve), random.Random(seed), MISHAPS[seed % 4]
    never_valid(leap)
    arrange(leap, mishap, draw)
    with leaving_nothing(leap):
        sampler, qpu = stack(leap, draw, EMBEDDERS[seed % 5])
        options = {**OPTIONS, "time_limit": 2.5 if mishap == "time limit" else None}
        if seed >= 20 and EMBEDDERS[seed % 5]:
            sampler, options["sampler_options"] = SpinReversalTransformComposite(sampler), THRICE
        with closing(qpu):
            result = jspqa.solve(SHOP, sampler=sampler, work_limit=12, **options)
    queries = [event for event in result.history if event.kind in ("query", "piece")]
    reached = [p["problem_id"] for event in queries for p in event.details.get("problems", ())]
    assert sorted(reached) == sorted(leap.paid)
    assert sum(e.details.get("reads", 0) for e in queries) >= sum(n for n, _ in leap.paid.values())
    assert result.schedule is not None
    assert TOKEN not in repr([result.notes, result.history])
    assert (queries[-1].outcome == "failed") == bool(leap.rejections)
    assert result.interrupted == (mishap == "Ctrl-C" and bool(leap.cancelled))


@pytest.mark.parametrize("seed", range(10))
def test_a_wrapped_qpu_is_bought_no_more_often_than_a_bare_one(serve, seed):
    def problems(make):
        never_valid(leap := start(serve))
        sampler, qpu = make(leap)
        with closing(qpu):
            jspqa.solve(SHOP, sampler=sampler, time_limit=None, work_limit=30, **OPTIONS)
        return len(leap.problems)

    bare = problems(lambda leap: [DWaveSampler(**leap.config())] * 2)
    assert 0 < problems(lambda leap: stack(leap, random.Random(seed), EMBEDDERS[seed % 5])) <= bare


@pytest.mark.parametrize("embedder", [HardwareSampler, EmbeddingComposite])
def test_a_composite_hands_up_its_first_reads_when_a_later_problem_fails(qpu, embedder):
    leap, child = qpu()
    leap.scales = embedder is EmbeddingComposite
    leap.failure, leap.fail_from = "Solver is offline", 2
    sampler = SpinReversalTransformComposite(embedder(child))
    own = {"gauges": 1, "stop_early": False} if embedder is HardwareSampler else {}
    options = {"sampler_options": THRICE | own, "upper_bound": "total-work"}
    result = jspqa.solve(SHOP, sampler=sampler, **options)
    query = next(event for event in result.history if "reads" in event.details)
    assert query.details["reads"] == 400
    # Ocean's embedding is not seeded, and some give no valid read.
    assert query.outcome == "found" or embedder is EmbeddingComposite
    assert query.details["qpu_seconds"] == pytest.approx(leap.billed / 1e6)
    assert "offline" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (lambda qpu: HardwareSampler(qpu, copies=1), {"num_reads": 3000}),
        (lambda qpu: CutOffComposite(HardwareSampler(qpu), 0.01), {}),
        (lambda qpu: SpinReversalTransformComposite(HardwareSampler(qpu)), THRICE),
        (lambda qpu: SpinReversalTransformComposite(EmbeddingComposite(qpu)), THRICE),
        (AutoEmbeddingComposite, {}),
        (lambda qpu: SteepestDescentComposite(EmbeddingComposite(qpu)), {}),
    ],
)
def test_a_dry_run_foresees_the_bill_of_a_fruitless_search(serve, make, options):
    never_valid(leap := start(serve))
    with closing(qpu := DWaveSampler(**leap.config())):

        def totals(**more):
            leap.scales = not behind(sampler := make(qpu)).hardware
            given = {"sampler_options": options | more, "time_limit": None, "work_limit": 1}
            history = jspqa.solve(SHOP, sampler=sampler, **given, **OPTIONS).history
            assert not (more and any(event.details.get("reads") for event in history))
            keys = ("requests", "reads_asked", "qpu_seconds")
            return [sum(event.details.get(key, 0) for event in history) for key in keys]

        *planned, seconds = totals(dry_run=True)
        assert not leap.problems
        assert totals() == [*planned, pytest.approx(seconds, rel=0.05)]
    assert len(leap.problems) == planned[0] > 0


def test_a_query_whose_reads_were_all_discarded_was_answered(qpu):
    def discard_all(samples, chains):
        return tuple(part[:0] for part in chain_breaks.discard(samples, chains))

    leap, child = qpu()
    leap.scales = True
    options = {"chain_break_method": discard_all, "chain_break_fraction": False}
    sampler = EmbeddingComposite(child)
    result = jspqa.solve(SHOP, sampler=sampler, sampler_options=options, work_limit=1, **OPTIONS)
    assert [(e.outcome, e.details["reads"]) for e in result.history if "reads" in e.details] == [
        ("empty", 0)
    ]


def test_a_name_that_ocean_would_trip_over_is_refused_before_paying(qpu):
    leap, child = qpu()
    options = {"sampler_options": {"chain_break_method": "discard"}, **OPTIONS}
    with pytest.raises(jspqa.InputError, match="as a function"):
        jspqa.solve(SHOP, sampler=EmbeddingComposite(child), **options)
    assert not leap.problems


@pytest.mark.parametrize("name", ["qpu", "hybrid"])
def test_what_is_opened_by_name_is_closed(serve, monkeypatch, name):
    leap = serve()
    monkeypatch.setattr("jspqa.hardware.leap.load_config", lambda **_: {"token": TOKEN})
    for kind in (DWaveSampler, LeapHybridSampler):
        pinned = lambda kind=kind: kind(**leap.config())  # noqa: E731
        monkeypatch.setattr(f"jspqa.hardware.leap.{kind.__name__}", pinned)
    with leaving_nothing(leap):
        jspqa.solve(SHOP, sampler=name, upper_bound="total-work", time_limit=60)
    assert leap.problems
    with leaving_nothing(leap), pytest.raises(jspqa.InputError, match="dry_run"):
        jspqa.solve(SHOP, sampler=name, sampler_options={"dry_run": "yes"})


def test_a_composite_that_sends_more_than_it_is_asked_to_cannot_pass_the_budget(qpu):
    class Thrice(dimod.TrackingComposite):
        def sample(self, bqm, **parameters):
            return dimod.concatenate([self.child.sample(bqm, **parameters) for _ in range(3)])

    leap, child = qpu()
    with pytest.raises(jspqa.BudgetError):
        HardwareSampler(Thrice(child), qpu_budget=0.045).sample(random_model(0), num_reads=5)
    assert 0 < leap.billed <= 45_000


@pytest.mark.parametrize("wrap", [ScaleComposite, SteepestDescentComposite])
def test_a_wrapped_sampler_keeps_its_capacity(wrap):
    result = jspqa.solve(SHOP, sampler=wrap(dimod.ExactSolver()), work_limit=6, **OPTIONS)
    sizes = [event.details["variables"] for event in result.history if "reads" in event.details]
    assert sizes and max(sizes) <= 16


def test_a_composite_that_fixes_its_first_embedding_is_refused():
    sampler = LazyFixedEmbeddingComposite(jspqa.SimulatedDevice("pegasus", 4))
    with pytest.raises(jspqa.InputError, match="pass its child"):
        jspqa.solve(SHOP, sampler=sampler)


@pytest.mark.parametrize("wrap", [lambda child: child, SteepestDescentComposite])
def test_the_hybrid_solver_is_bought_only_within_the_time_limit(serve, wrap):
    leap = serve()
    leap.solvers[1]["properties"]["minimum_time_limit"] = [
        [1, 1.0],
        [60, 1.0],
        [61, 30.0],
        [10**6, 30.0],
    ]
    shop = jspqa.study.Family(6, 6, max_duration=9).instance(0)
    with closing(child := LeapHybridSampler(**leap.config())):
        result = jspqa.solve(shop, sampler=wrap(child), upper_bound="total-work", time_limit=5)
        assert 1 <= sum(params["time_limit"] for _, params in leap.problems) <= 5
        assert "the time limit leaves" in result.notes[0]
        leap.polls = 10**9
        result = jspqa.solve(SHOP, sampler=wrap(child), upper_bound="total-work", time_limit=1.5)
        assert (len(leap.cancelled), leap.queued) == (1, [])
        assert result.history[-1].outcome == "unanswered"
