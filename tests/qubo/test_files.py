"""Saved models: read back by jspqa, and by dimod and NumPy alone."""

import sys

import dimod
import numpy as np
import pytest
from dimod.serialization import coo

import jspqa
from tests.memory import added_megabytes

SHOP = jspqa.Instance(
    {"vartype=SPIN\n0 0 1": [("é", 0.2), ("b", 0.2)], "two": [("b", 0.1), ("b", 0)]}, name="shop"
)
KINDS = [".bqm", ".coo", ".npz"]


@pytest.fixture
def qubo():
    return jspqa.build_qubo(SHOP, 6, "simple", overlap=1e-7, discrimination=2)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("timespan", "pruning"), [(1, "icp"), (4, "icp"), (4, "simple")])
def test_a_saved_model_loads_back(tmp_path, kind, timespan, pruning):
    options = {"formulation": "reward", "penalty": "graded", "overlap": 0.3, "discrimination": 2}
    saved = jspqa.build_qubo(SHOP, timespan, pruning, **options)
    saved.save(tmp_path / f"model{kind}")
    loaded = jspqa.Qubo.load(tmp_path / f"model{kind}")
    assert loaded.to_bqm() == saved.to_bqm()
    for name in ("instance", "timespan", "refuted", "labels", "valid_below"):
        assert getattr(loaded, name) == getattr(saved, name)
    if not saved.refuted:
        schedule = jspqa.Schedule(SHOP, [[0, 2], [0, 1]])
        assert loaded.decode(saved.encode(schedule)) == schedule


@pytest.mark.parametrize(
    "job", [jspqa.Job([(0, 1)], weight=3), [jspqa.Operation({0: 1}, family="red")]]
)
def test_the_papers_model_keeps_a_rule_that_it_does_not_use(tmp_path, job):
    shop = jspqa.Instance([job, [(0, 2)]])
    jspqa.build_qubo(shop, 4).save(tmp_path / "model.coo")
    loaded = jspqa.Qubo.load(tmp_path / "model.coo")
    assert (loaded.instance, loaded.objective) == (shop, None)


def test_dimod_reads_the_bqm_file(tmp_path, qubo):
    qubo.save(tmp_path / "model.bqm")
    with (tmp_path / "model.bqm").open("rb") as file:
        assert dimod.BinaryQuadraticModel.from_file(file) == qubo.to_bqm()


@pytest.mark.parametrize("entries", [1, 7, 1 << 21])
@pytest.mark.parametrize("options", [{}, {"encoding": "domain-wall"}, {"objective": "makespan"}])
@pytest.mark.parametrize("timespan", [1, 7])
def test_a_bqm_file_has_the_bytes_of_dimods_own(tmp_path, monkeypatch, entries, options, timespan):
    monkeypatch.setattr("jspqa.qubo.bqm_file._ENTRIES_AT_ONCE", entries)
    qubo = jspqa.build_qubo(SHOP, timespan, "simple", **options)
    qubo.save(tmp_path / "model.bqm")
    with qubo.to_bqm().to_file() as own:
        assert (tmp_path / "model.bqm").read_bytes().startswith(own.read() + b'{"format"')


@pytest.mark.skipif(sys.platform != "linux", reason="reads the memory from /proc")
def test_a_large_bqm_file_is_written_within_its_bound(tmp_path):
    setup = "qubo = jspqa.build_qubo(jspqa.Instance([[(0, 1)]] * 2), 3000, 'simple')"
    setup += "\nimport dimod; assert qubo.num_couplers > 8e6"
    assert added_megabytes(setup, f"qubo.save({str(tmp_path / 'model.bqm')!r})") < 200


def test_dimod_reads_the_coo_file(tmp_path, qubo):
    qubo.save(tmp_path / "model.coo")
    with (tmp_path / "model.coo").open() as file:
        bqm = coo.load(file)
    assert bqm == dimod.BinaryQuadraticModel.from_numpy_vectors(*qubo.to_coo()[:2], 0, "BINARY")


def test_numpy_reads_the_npz_file(tmp_path, qubo):
    qubo.save(tmp_path / "model.npz")
    with np.load(tmp_path / "model.npz") as file:
        couplers = file["rows"], file["columns"], file["values"]
        labels = list(map(tuple, file["labels"].tolist()))
        bqm = dimod.BinaryQuadraticModel.from_numpy_vectors(
            file["linear"], couplers, float(file["offset"]), "BINARY", variable_order=labels
        )
    assert bqm == qubo.to_bqm()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version":1', '"version":4', "version 4"),
        ('"timespan":6,', "", "'timespan' is missing"),
        ('"timespan":6', '"timespan":2', "damaged"),
        ('"jobs":[[[0,', '"jobs":[[[7,', "damaged"),
        ('"variables":[[0,0,0]', '"variables":[[9,0,0]', "damaged"),
        ("# map=", "# ", "no variable map"),
    ],
)
def test_a_changed_map_is_refused(tmp_path, qubo, old, new, cause):
    path = tmp_path / "model.coo"
    qubo.save(path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(jspqa.FormatError, match=cause):
        jspqa.Qubo.load(path)


@pytest.mark.parametrize("kind", KINDS)
def test_a_truncated_file_is_refused(tmp_path, qubo, kind):
    path = tmp_path / f"model{kind}"
    qubo.save(path)
    content = path.read_bytes()
    for length in (0, 9, 200):
        path.write_bytes(content[:length])
        with pytest.raises(jspqa.FormatError, match="no variable map"):
            jspqa.Qubo.load(path)


def test_bad_paths_are_refused(tmp_path, qubo):
    with pytest.raises(jspqa.InputError, match=r"ends in \.bqm"):
        qubo.save(tmp_path / "model.txt")
    with pytest.raises(jspqa.InputError, match="cannot read"):
        jspqa.Qubo.load(tmp_path / "missing.npz")
    assert not list(tmp_path.iterdir())
