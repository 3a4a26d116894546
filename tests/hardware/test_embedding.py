import json
import signal

import dimod
import minorminer
import networkx
import pytest
from dwave.embedding import verify_embedding

import jspqa
from jspqa import EmbeddingError, FormatError, HardwareSampler, InputError, SimulatedDevice
from jspqa.hardware import embed
from tests.hardware.models import SHOP, chains_of, random_model, report

DEVICE = SimulatedDevice("pegasus", 4)
MODEL = random_model(0, 8)


def verify(embedding, bqm, device):
    assert set(embedding) == set(bqm.variables)
    source = {v: list(bqm.adj[v]) for v in bqm.variables}
    assert verify_embedding(embedding, networkx.Graph(source), device.to_networkx_graph())


def source_of(sampler, bqm):
    sampleset = sampler.sample(bqm, num_reads=1, seed=0)
    verify(chains_of(sampleset), bqm, sampler.child)
    return report(sampleset)["embedding"]


@pytest.mark.parametrize("topology", ["chimera", "pegasus", "zephyr"])
@pytest.mark.parametrize("density", [0, 0.05, 0.6])
def test_embeddings_avoid_dead_qubits_and_keep_lone_variables(topology, density):
    device, bqm = SimulatedDevice(topology, 5, dead_qubits=15), random_model(1, 14, density=density)
    embedding = embed(bqm, device, seed=1)
    verify(embedding, bqm, device)
    assert embedding == embed(bqm, device, seed=1)


def test_more_tries_are_never_worse():
    bqm = random_model(2, 16)
    longest = [max(map(len, embed(bqm, DEVICE, tries=n, seed=0).values())) for n in (1, 4)]
    assert longest[1] <= longest[0]


def test_each_reason_for_no_embedding():
    cell = SimulatedDevice("chimera", 1)
    with pytest.raises(EmbeddingError, match=r"9 variables .* 8 qubits .* too small"):
        embed(random_model(0, 9), cell)
    with pytest.raises(EmbeddingError, match="0 s ran out"):
        embed(MODEL, DEVICE, time_limit=0)
    path = dimod.StructureComposite(dimod.ExactSolver(), range(6), [(i, i + 1) for i in range(5)])
    with pytest.raises(EmbeddingError, match="4 tries failed"):
        embed(random_model(0, 3, density=1), path)


def test_a_large_model_is_embedded_in_a_process_that_the_limit_ends(monkeypatch):
    expected = embed(MODEL, DEVICE, tries=1, seed=0)
    monkeypatch.setattr("jspqa.hardware.embedding._SLOW_PASS", 0)
    assert embed(MODEL, DEVICE, tries=1, seed=0) == expected
    monkeypatch.setattr("jspqa.hardware.embedding._WORKER", "import time; time.sleep(600)")
    with pytest.raises(EmbeddingError, match="ran out"):
        embed(MODEL, DEVICE, time_limit=0.1)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
def test_ctrl_c_is_not_swallowed(monkeypatch):
    find = minorminer.find_embedding

    def interrupted(*arguments, **options):
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
        return find(*arguments, **options)

    monkeypatch.setattr(minorminer, "find_embedding", interrupted)
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            embed(random_model(0, 40, density=1), SimulatedDevice("chimera"), tries=1)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def test_a_shorter_timespan_reuses_the_embedding():
    sampler = HardwareSampler(DEVICE)
    models = [jspqa.build_qubo(SHOP, timespan, "simple").to_bqm() for timespan in (6, 5, 6, 7)]
    assert [source_of(sampler, bqm) for bqm in models] == ["found", "reused", "reused", "found"]


def test_the_store_is_keyed_by_both_graphs(tmp_path):
    def source(bqm, device=DEVICE):
        return source_of(HardwareSampler(device, store=tmp_path / "new"), bqm)

    reordered = dimod.BQM(dict(reversed(list(MODEL.linear.items()))), MODEL.quadratic, 0, "BINARY")
    assert [source(MODEL), source(MODEL), source(reordered)] == ["found", "stored", "stored"]
    assert source(random_model(1, 8)) == "found"
    assert source(MODEL, SimulatedDevice("pegasus", 4, dead_qubits=1)) == "found"


def test_a_damaged_file_is_replaced_and_a_newer_one_refused(tmp_path):
    source_of(HardwareSampler(DEVICE, store=tmp_path), MODEL)
    [path] = tmp_path.iterdir()
    good = json.loads(path.read_text())
    overlapping = dict.fromkeys(good["chains"], next(iter(good["chains"].values())))
    for text in ["", "[]", json.dumps(good | {"chains": overlapping})]:
        path.write_text(text)
        with pytest.warns(UserWarning, match="damaged"):
            assert source_of(HardwareSampler(DEVICE, store=tmp_path), MODEL) == "found"
        assert json.loads(path.read_text()) == good
    path.write_text(json.dumps(good | {"version": 2}))
    with pytest.raises(FormatError, match="version 2"):
        source_of(HardwareSampler(DEVICE, store=tmp_path), MODEL)
    with pytest.raises(InputError, match="it is a file"):
        HardwareSampler(DEVICE, store=path)


@pytest.mark.parametrize(
    ("embedding", "fault"),
    [
        ({"a": [0]}, "'b' is empty"),
        ({"a": [0, 4], "b": [4]}, "used twice"),
        ({"a": [0, 1], "b": [4]}, "'a' is not connected"),
        ({"a": [0], "b": [1]}, "no coupler"),
        ({"a": [0], "b": [99]}, "working qubits"),
        ([0, 4], "must be a dict"),
    ],
)
def test_a_given_embedding_is_verified(embedding, fault):
    with pytest.raises(InputError, match=fault):
        HardwareSampler(SimulatedDevice("chimera", 1)).sample_ising(
            {}, {"ab": 1}, embedding=embedding
        )
