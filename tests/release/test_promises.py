"""Programs written against a release keep working, and the files that it wrote open whole."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import jspqa
from jspqa.cli import main
from tests.release import record
from tests.release.surface import _entries, breaks, describe

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
# These took a code page, which is now --code-page. The changelog has the upgrade step.
ANNOUNCED = tuple(
    f"jspqa {command} --encoding " for command in ("solve", "info", "check", "convert", "qubo")
)
# These defaults now follow the sampler, and the changelog says how to keep the old ones.
ANNOUNCED += (
    *(f"jspqa{home}.{name}: encoding " for home in ("", ".search") for name in ("solve", "decide")),
    "jspqa.hardware.sweep_j_f: values ",
)


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def test_each_release_is_pinned():
    assert {"ce2ba1e", "a235dcb"} <= {folder.name for folder in RELEASES}


def test_names_signatures_and_flags_are_kept(release):
    found = breaks(json.loads((release / "surface.json").read_text()), describe())
    assert [text for text in found if not text.startswith(ANNOUNCED)] == []


@pytest.mark.parametrize(
    ("path", "change", "words"),
    [
        ("jspqa.read", lambda entry: None, "is gone"),
        ("jspqa.decide", lambda entry: {"parameters": entry["parameters"][1:]}, "has moved"),
        ("jspqa.solve", lambda entry: {"parameters": entry["parameters"][:-1]}, "or gone"),
        (
            "jspqa.shave",
            lambda entry: {"parameters": [*entry["parameters"], ["x", "KEYWORD_ONLY", "required"]]},
            "x is newly required",
        ),
        ("jspqa.search.METHODS", lambda entry: {"values": ["auto"]}, "lost 'anneal'"),
        ("jspqa solve --seed", lambda entry: entry | {"shape": []}, "given differently"),
    ],
)
def test_a_break_would_be_noticed(path, change, words):
    surface = describe()
    assert words in breaks(surface, surface | {path: change(surface[path])})[0]


@pytest.mark.parametrize(
    ("old", "new", "kept"),
    [
        (lambda a, *, b=1, c=2: 0, lambda a, c=2, b=1: 0, True),
        (lambda a, *, b: 0, lambda a, b: 0, True),
        (lambda a, b: 0, lambda a, b=None: 0, True),
        (lambda a, b: 0, lambda b, a=None: 0, False),
        (lambda a, b=1: 0, lambda a, *, b=1: 0, False),
        (lambda a, *, b=1: 0, lambda a, b=2: 0, False),
        (lambda a, *, b=1: 0, lambda a, b: 0, False),
        (lambda a, *, b=1: 0, lambda a, b=1, /: 0, False),
        (lambda a=0, *, b=1: 0, lambda b=1, a=0: 0, False),
        (lambda a, *rest, b=1: 0, lambda a, b=1, *rest: 0, False),
    ],
)
def test_a_keyword_may_gain_a_position_only_if_every_old_call_means_the_same(old, new, kept):
    assert (breaks(_entries("f", old), _entries("f", new)) == []) == kept


@pytest.mark.parametrize("extension", ["json", "txt", "csv"])
def test_an_instance_opens_and_is_still_written_the_same(release, tmp_path, extension):
    stored = release / f"instance.{extension}"
    assert jspqa.read(stored) == record.SHOP
    jspqa.write(record.SHOP, tmp_path / stored.name)
    assert (tmp_path / stored.name).read_bytes() == stored.read_bytes()


@pytest.mark.parametrize("extension", ["json", "csv"])
def test_a_schedule_opens_and_is_still_written_the_same(release, tmp_path, extension):
    stored, again = release / f"schedule.{extension}", tmp_path / f"again.{extension}"
    arguments = ["check", str(release / "instance.json"), str(stored), "-o", str(again)]
    assert CliRunner().invoke(main, arguments).stdout == "valid, makespan 0.6\n"
    assert again.read_bytes() == stored.read_bytes()
    loaded = jspqa.load_result(release / "schedule.json")
    assert loaded.schedule == jspqa.Schedule(record.SHOP, record.STARTS)


def test_a_result_opens_whole(release, tmp_path):
    result = jspqa.load_result(release / "result.json")
    assert (result.status, result.makespan, result.found_by) == ("optimal", 6, "job annealer")
    jspqa.write(result, tmp_path / "result.json")
    assert (tmp_path / "result.json").read_bytes() == (release / "result.json").read_bytes()


def test_a_prior_opens_whole(release):
    assert jspqa.Prior.load(release / "prior.json") == record.PRIOR


@pytest.mark.parametrize("extension", ["bqm", "coo", "npz"])
def test_a_qubo_opens_whole(release, tmp_path, extension):
    loaded = jspqa.Qubo.load(release / f"qubo.{extension}")
    assert (loaded.instance, loaded.instance.name, loaded.timespan) == (record.SHOP, "yard", 7)
    with np.load(release / "qubo.npz") as arrays:
        linear, couplers, offset = loaded.to_coo()
        stored = [arrays[key].tolist() for key in ("linear", "rows", "columns", "values", "offset")]
        assert [array.tolist() for array in (linear, *couplers)] + [offset] == stored
        assert list(map(list, loaded.labels)) == arrays["labels"].tolist()
    record.build_qubo().save(tmp_path / "qubo.coo")
    assert (tmp_path / "qubo.coo").read_bytes() == (release / "qubo.coo").read_bytes()


def test_an_embedding_is_found_in_its_store(release, tmp_path):
    info = record.sample_with_store(shutil.copytree(release / "embeddings", tmp_path / "e")).info
    (path,) = (release / "embeddings").iterdir()
    chains = info["embedding_context"]["embedding"]
    assert info["hardware"]["embedding"] == "stored"
    assert {repr(v): sorted(map(repr, chain)) for v, chain in chains.items()} == {
        v: sorted(chain) for v, chain in json.loads(path.read_text())["chains"].items()
    }


def test_a_study_resumes_from_its_journal(release, tmp_path):
    journal = (release / "study" / "makespans.jsonl").read_text()
    report = record.run_study(shutil.copytree(release / "study", tmp_path / "study"))
    rows = [row for line in journal.splitlines()[1:] for row in json.loads(line)["rows"]]
    assert report.tables["runs"] == rows
    assert (tmp_path / "study" / "makespans.jsonl").read_text() == journal
