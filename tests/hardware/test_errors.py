"""HTTP errors and dropped connections between Ocean's client and the loopback server."""

import _thread
import base64
import math
import signal
import threading
import time
import tracemalloc
from contextlib import closing

import dimod
import numpy as np
import pytest
from dwave.system import DWaveSampler, EmbeddingComposite, LeapHybridSampler

import jspqa
from jspqa import HardwareSampler, SamplerError
from jspqa.hardware import errand, named_sampler, remote
from jspqa.hardware.clock import Budget, Deadline, ending_by
from jspqa.hardware.meter import Meter
from jspqa.hardware.stack import behind
from jspqa.study import Family, Sampling, repetitions
from tests.hardware.loopback import TOKEN, Fault
from tests.hardware.models import SHOP, random_model, report

MODEL = random_model(0)
SUBMIT, POLL, DOWNLOAD = "POST /problems", r"GET /problems/\?id", r"GET /problems/\d"
CANCEL, UPLOAD = "DELETE", "POST /bqm"
EVER = math.inf


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    monkeypatch.setattr(errand, "FIRST_PAUSE", 0.01)
    monkeypatch.setattr(errand, "LAST_PAUSES", (0.01, 0.02, 0.04, 0.08))
    monkeypatch.setattr(remote, "GRACE_SECONDS", 0)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


@pytest.fixture(params=["qpu", "hybrid"])
def lab(request, serve):
    """A server, and a sampler that sends it one problem a call."""
    leap = serve()
    options = {"gauges": 1, "copies": 1} if request.param == "qpu" else {}
    sampler = named_sampler(request.param, device=leap.config(), qpu_budget=5, **options)
    yield leap, sampler
    behind(sampler).close()


def failure(sampler, kind=SamplerError, match=None):
    with pytest.raises(kind, match=match) as caught:
        sampler.sample(MODEL)
    assert TOKEN not in f"{caught.value} {report(caught.value.sampleset)}"
    return report(caught.value.sampleset)


@pytest.mark.parametrize("status", [429, 500, 503, None])
@pytest.mark.parametrize("request_", [POLL, DOWNLOAD])
def test_an_answer_comes_though_some_requests_for_it_fail(lab, request_, status, caplog):
    leap, sampler = lab
    leap.polls, leap.faults = 2, [fault := Fault(request_, status, times=3)]
    sampleset = sampler.sample(MODEL)
    assert sampleset.first.energy == pytest.approx(dimod.ExactSolver().sample(MODEL).first.energy)
    assert (fault.times, len(leap.problems), leap.cancelled) == (0, 1, [])
    assert [problem["problem_id"] for problem in report(sampleset)["problems"]] == ["0"]
    assert "may bill" not in caplog.text


@pytest.mark.parametrize("status", [400, 401, 403, 413])
def test_a_refused_submission_is_not_charged_or_repeated(lab, status):
    leap, sampler = lab
    leap.faults = [Fault(SUBMIT, status)]
    assert failure(sampler)["problems"] == leap.problems == []
    assert sampler._budget.spent == pytest.approx(0)


def test_a_submission_that_was_told_to_wait_is_sent_again_and_charged_once(lab):
    leap, sampler = lab
    leap.faults = [Fault(SUBMIT, 429, times=3)]
    facts = report(sampler.sample(MODEL))
    assert len(leap.problems) == 1
    billed = leap.billed / 1e6 or leap.problems[0][1]["time_limit"]
    assert sampler._budget.spent == pytest.approx(billed)
    assert facts["problem_ids"] == ["0"]


def test_a_submission_that_is_never_let_in_costs_nothing(lab, monkeypatch):
    leap, sampler = lab
    monkeypatch.setattr(errand, "PATIENCE_SECONDS", 0.2)
    leap.faults = [Fault(SUBMIT, 429, EVER)]
    assert failure(sampler, match="429")["problems"] == []
    assert sampler._budget.spent == pytest.approx(0)


def test_a_submission_that_found_no_server_costs_nothing(qpu, monkeypatch):
    leap, child = qpu()
    monkeypatch.setattr(errand, "PATIENCE_SECONDS", 0.2)
    leap.close()
    assert failure(sampler := HardwareSampler(child), match="could not reach")["problems"] == []
    assert sampler.qpu_seconds == pytest.approx(0)


@pytest.mark.parametrize("status", [500, 504, None])
def test_a_submission_whose_reply_is_lost_is_found_and_not_sent_again(lab, status):
    leap, sampler = lab
    sampler.sample(MODEL)
    leap.faults = [Fault(SUBMIT, status, is_served=True)]
    sampleset = sampler.sample(MODEL)
    assert len(sampleset) > 0
    assert (report(sampleset)["problem_ids"], len(leap.problems)) == (["1"], 2)


@pytest.mark.parametrize("status", [503, None])
def test_a_submission_of_unknown_fate_stays_charged_and_is_not_sent_again(lab, status):
    leap, sampler = lab
    leap.faults = [
        Fault(SUBMIT, status, is_served=True),
        Fault(r"GET /problems/\?label", 503, EVER),
    ]
    (lost,) = failure(sampler, match='labelled "jspqa .* may be billed')["problems"]
    assert lost == {"problem_id": None, "label": leap.labels["0"], "lost": True}
    assert len(leap.problems) == 1
    assert sampler._budget.spent > leap.billed / 1e6


def test_an_earlier_problem_with_the_users_label_is_not_taken_for_a_lost_one(qpu):
    leap, child = qpu()
    sampler = HardwareSampler(child, gauges=1, copies=1)
    sampler.sample(MODEL, label="mine")
    leap.faults = [Fault(SUBMIT, 500)]
    with pytest.raises(SamplerError, match='labelled "mine"'):
        sampler.sample(MODEL, label="mine")
    assert leap.labels == {"0": "mine"}


@pytest.mark.parametrize("status", [401, 404, 429])
def test_an_answer_that_cannot_be_had_is_charged_and_named(lab, status, monkeypatch, caplog):
    leap, sampler = lab
    monkeypatch.setattr(errand, "PATIENCE_SECONDS", 0.2)
    leap.polls, leap.faults = 1, [Fault(DOWNLOAD, status, EVER)]
    facts = failure(sampler, match="problem 0 may be billed")
    assert [(p["problem_id"], p["lost"]) for p in facts["problems"]] == [("0", True)]
    assert sampler._budget.spent > leap.billed / 1e6
    assert "problem 0" in caplog.text


def test_a_problem_that_cannot_be_followed_is_not_left_in_the_queue(lab):
    leap, sampler = lab
    leap.polls, leap.faults = 10**9, [Fault(POLL, 403, EVER)]
    assert failure(sampler, match="403")["problem_ids"] == ["0"]
    assert leap.queued == []


@pytest.mark.parametrize("request_", [SUBMIT, POLL, DOWNLOAD])
@pytest.mark.parametrize("ending", ["time limit", "Ctrl-C"])
def test_the_time_limit_and_ctrl_c_end_the_retries(lab, request_, ending, monkeypatch):
    leap, sampler = lab
    sampler.sample(MODEL)
    monkeypatch.setattr(errand, "FIRST_PAUSE", 600)
    leap.polls = 10**9 if request_ == POLL else 1
    leap.faults, began = [Fault(request_, 429, EVER)], time.monotonic()
    if ending == "Ctrl-C":
        threading.Timer(1, _thread.interrupt_main).start()
        facts = failure(sampler, KeyboardInterrupt)
    else:
        try:
            with ending_by(Deadline(1)):
                facts = report(sampler.sample(MODEL))
        except SamplerError as error:
            facts = report(error.sampleset)
    assert time.monotonic() - began < 20
    assert facts["problem_ids"] == ([] if request_ == SUBMIT else ["1"])
    assert (len(leap.problems), leap.queued) == (1 + len(facts["problem_ids"]), [])


def test_a_cancellation_that_fails_is_sent_again(qpu):
    leap, child = qpu()
    leap.polls, leap.faults = 10**9, [Fault(CANCEL, 429, times=2)]
    sampleset = HardwareSampler(child, gauges=1).sample(
        dimod.BQM({0: 1}, {}, 0, "SPIN"), time_limit=1
    )
    assert (report(sampleset)["problem_ids"], report(sampleset)["problems"]) == (["0"], [])
    assert (leap.queued, leap.billed) == ([], 0)


def test_a_model_is_uploaded_again(serve, monkeypatch):
    monkeypatch.setattr("dwave.cloud.utils.decorators.time.sleep", lambda _: None)
    leap = serve()
    leap.faults = [fault := Fault(UPLOAD, 429, times=4)]
    with named_sampler("hybrid", device=leap.config()) as sampler:
        assert len(sampler.sample(MODEL)) == 1
    assert (fault.times, len(leap.problems)) == (0, 1)


def test_what_is_sent_again_is_the_model_as_it_was(qpu):
    leap, child = qpu()
    leap.faults, leap.scales = [Fault(SUBMIT, 429, times=3)], True
    model = dimod.BQM.from_ising({child.nodelist[0]: 1}, {})
    with Meter(behind(child), Budget(None), Deadline(None)) as meter:
        pending = meter.sample(model)
        model.flip_variable(child.nodelist[0])
        assert pending.first.sample == {child.nodelist[0]: -1}


@pytest.mark.parametrize("kind", [DWaveSampler, LeapHybridSampler])
def test_a_search_through_a_composite_outlasts_errors(serve, kind):
    leap = serve()
    leap.scales, leap.polls = True, 2
    leap.faults = [Fault(SUBMIT, 429), Fault(POLL, 429), Fault(DOWNLOAD, 502)]
    with closing(child := kind(**leap.config())):
        sampler = (EmbeddingComposite if kind is DWaveSampler else dimod.TrackingComposite)(child)
        result = jspqa.solve(SHOP, sampler=sampler, upper_bound="total-work", time_limit=60)
    ids = [name for event in result.history for name in event.details.get("problem_ids", ())]
    assert ids == list(leap.paid) != []
    assert not any(fault.times for fault in leap.faults)
    assert all(event.kind != "failure" for event in result.history)


def test_a_study_names_the_problems_that_it_lost(qpu, caplog):
    leap, child = qpu()
    leap.polls, leap.faults = 1, [Fault(DOWNLOAD, 404, EVER)]
    sampling = Sampling(child, reads=10, gauges=2, pruning="simple")
    found = repetitions(Family(2, 2, max_duration=2), sampling, instances=1)
    assert "may be billed" in " ".join(found.failures.values())
    assert leap.paid and all(f"problem {name}," in caplog.text for name in leap.paid)


def test_reads_are_not_unpacked_into_lists_over_the_whole_device(qpu):
    leap, child = qpu(num_qubits=5760)
    reads, qubits = 4000, child.nodelist[:8]
    arrays = {
        "active_variables": np.array(qubits, "<i4"),
        "num_occurrences": np.ones(reads, "<i4"),
        "energies": np.zeros(reads, "<f8"),
        "solutions": np.zeros(reads, np.uint8),
    }
    answer = {key: base64.b64encode(array.tobytes()).decode() for key, array in arrays.items()}
    leap._anneal = lambda *_: {"format": "qp", "num_variables": 5760, **answer}
    leap.polls = 1
    tracemalloc.start()
    try:
        with Meter(behind(child), Budget(None), Deadline(None)) as meter:
            assert len(meter.sample(dimod.BQM.from_ising(dict.fromkeys(qubits, 1), {}))) == reads
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2 * reads * 5760  # A list takes eight bytes an entry.
    assert not child.solver.return_matrix
