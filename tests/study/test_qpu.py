"""Ocean's real client, against a stand-in for Leap on loopback."""

import pytest

import jspqa
from jspqa import study
from jspqa.study import Family, Runner, Sampling
from tests.hardware.conftest import qpu, serve  # noqa: F401

FAMILY = Family(2, 2, max_duration=2)


@pytest.fixture
def device(qpu):  # noqa: F811
    return qpu()[1]


def test_a_qpu_is_timed_by_its_anneals(device):
    sampling = Sampling(device, reads=20, gauges=2, annealing_time=50, pruning="simple")
    report = study.repetitions(FAMILY, sampling, instances=2)
    assert not report.missing
    for row in report.tables["instances"]:
        assert (row["simulated"], row["reads"]) == (False, 20)
        assert row["seconds_low"] == pytest.approx(50e-6 * row["repetitions_low"])


def test_a_qpu_by_name_sweeps_the_papers_range_within_one_budget(device, monkeypatch):
    monkeypatch.setattr("jspqa.hardware.leap.connect", lambda *_: device)
    sampling = Sampling("qpu", reads=5, gauges=1, qpu_budget=0.2, pruning="simple")
    report = study.couplings(FAMILY, sampling, instances=50)
    values = [row["j_f"] for row in report.tables["runs"]]
    assert (min(values), max(values)) == (0.4, 1.8)
    assert report.missing > 40
    assert not report.failures


def test_a_qpu_is_never_copied_to_workers(device):
    with pytest.raises(jspqa.InputError, match="this process alone"):
        study.repetitions(FAMILY, device, runner=Runner(workers=2))


def test_a_comparison_charges_a_qpu_its_anneals_and_buys_no_other_read(qpu):  # noqa: F811
    leap, device = qpu()
    options = {"efforts": [10, 50], "reads": 20, "encodings": "one-hot", "pruning": "simple"}
    report = study.compare(FAMILY, Sampling(device, gauges=1), instances=1, **options)
    runs = [(row["seconds_per_read"], row["simulated"]) for row in report.tables["runs"]]
    assert (runs, len(leap.problems)) == ([(10e-6, False), (50e-6, False)], 2)
    assert "QPU anneal time only" in report.table()
