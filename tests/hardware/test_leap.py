"""The real DWaveSampler and cloud client, against a loopback server."""

import json
import socket
import subprocess
import sys
import traceback

import dimod
import numpy as np
import pytest

import jspqa
from jspqa import BudgetError, EmbeddingError, HardwareSampler, SamplerError
from jspqa.hardware import named_sampler, remote
from tests.hardware.loopback import TOKEN
from tests.hardware.models import SHOP, random_model, report
from tests.truth import cp_sat_optimum

MODEL = random_model(0, 8)


def reads_asked(leap, first=0):
    """Most first: Ocean sends from several threads, so requests arrive in any order."""
    return sorted((params["num_reads"] for _, params in leap.problems[first:]), reverse=True)


def test_the_guard_refuses_a_server_that_it_was_not_told_of(guard):
    with socket.create_server(("127.0.0.1", 0)) as ours, socket.socket() as client:
        with pytest.raises(PermissionError):
            client.connect(ours.getsockname())
        with pytest.raises(PermissionError):
            socket.getaddrinfo(*ours.getsockname())
        assert guard.refused == [ours.getsockname()] * 2
    guard.refused.clear()


def test_the_guard_covers_the_processes_that_a_test_starts(guard):
    with socket.create_server(("127.0.0.1", 0)) as ours:
        code = f"import socket; socket.create_connection({ours.getsockname()}).close()"
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
        assert "tried to reach" in done.stderr
        guard.log.unlink()
        guard.allow(ours.getsockname())
        subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("topology", ["chimera", "pegasus", "zephyr"])
def test_every_request_is_in_range(qpu, topology):
    leap, child = qpu(topology)
    sampler = HardwareSampler(child)
    for j_f, gauges, couplers in [(0.4, 2, "random"), (0.4, 0, "spread"), (9, 0, "random")]:
        sampler.sample(MODEL, num_reads=2, j_f=j_f, gauges=gauges, couplers=couplers, seed=0)
    sampleset = sampler.sample(MODEL, num_reads=100, j_f=2, seed=0)
    assert not leap.rejections
    assert sampleset.first.sample == dimod.ExactSolver().sample(MODEL).first.sample
    assert not report(sampleset)["simulated"]
    assert sampler.qpu_seconds == pytest.approx(leap.billed / 1e6)


def test_the_server_does_refuse_what_is_out_of_range(qpu):
    _, child = qpu()
    with pytest.raises(Exception, match="h_range"):
        child.sample_ising({child.nodelist[0]: 2.01}, {}, auto_scale=False).resolve()


def test_answers_are_polled_for(qpu):
    leap, child = qpu()
    leap.polls = 3
    assert len(HardwareSampler(child, gauges=1).sample(MODEL, num_reads=7)) == 7
    assert leap.polled == 3


def test_requests_are_split_by_the_read_and_duration_limits(qpu):
    leap, child = qpu(num_reads_range=[1, 40], problem_run_duration_range=[0, 60_000])
    sampler = HardwareSampler(child, gauges=1)
    assert len(sampler.sample(MODEL, num_reads=100)) == 100
    assert reads_asked(leap) == [40, 40, 20]
    assert len(sampler.sample(MODEL, num_reads=50, annealing_time=2000)) == 50
    assert reads_asked(leap, 3) == [21, 21, 8]


def test_the_first_valid_read_ends_the_call(qpu):
    leap, child = qpu()
    qubo = jspqa.build_qubo(SHOP, 5)
    sampleset = HardwareSampler(child, j_f=2).sample(
        qubo.to_bqm(), num_reads=50_000, valid_below=qubo.valid_below, seed=0
    )
    assert reads_asked(leap) == [100]
    assert qubo.decode(sampleset.first.sample).makespan == 5


@pytest.mark.parametrize("surcharge", [0.8, 1, 1.09])
def test_the_budget_is_used_but_never_exceeded(qpu, surcharge):
    leap, child = qpu()
    leap.surcharge = surcharge
    sampler = HardwareSampler(child, qpu_budget=0.1)
    assert report(sampler.sample(MODEL, num_reads=15_000))["stopped"] == "budget"
    with pytest.raises(BudgetError, match=r"budget of 0\.1 s"):
        sampler.sample(MODEL)
    assert 0.08 < leap.billed / 1e6 <= 0.1


@pytest.mark.parametrize("annealing_time", [None, 1, 2000])
def test_a_reverse_anneal_starts_from_the_schedule_in_every_gauge(qpu, annealing_time):
    _, child = qpu()
    qubo = jspqa.build_qubo(SHOP, 6)
    schedule = jspqa.solve(SHOP, threads=1).schedule
    sampleset = HardwareSampler(child, annealing_time=annealing_time).sample(
        qubo.to_bqm(), num_reads=5, initial_state=qubo.encode(schedule), seed=0
    )
    assert [qubo.decode(sample) for sample in sampleset.samples()] == [schedule] * 5


def test_a_problem_that_outlasts_the_time_limit_is_cancelled(qpu, monkeypatch):
    leap, child = qpu()
    leap.polls = 10**6
    monkeypatch.setattr(remote, "GRACE_SECONDS", 0)
    sampler = HardwareSampler(child)
    sampleset = sampler.sample(dimod.BQM.from_ising({"a": 1}, {}), time_limit=1)
    child.client.close(wait=True)
    assert (len(sampleset), report(sampleset)["stopped"]) == (0, "time limit")
    assert leap.cancelled == ["0"]
    assert sampler.qpu_seconds > 0


@pytest.mark.parametrize("name", ["qpu", "hybrid"])
@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"token": None}, "needs a Leap API token"),
        ({"token": "WRONG-5ecret"}, "refused the API token"),
        ({"token": "WRONG-5ecret\n"}, "connecting to Leap failed"),
        ({"solver": "absent"}, "no such solver"),
    ],
)
def test_failures_to_connect(serve, name, config, message):
    with pytest.raises(SamplerError, match=message) as caught:
        named_sampler(name, device=serve().config(**config))
    assert "5ecret" not in "".join(traceback.format_exception(caught.value))


def test_a_solver_that_is_listed_as_offline(serve):
    leap = serve()
    leap.qpu["status"] = "OFFLINE"
    with pytest.raises(SamplerError, match="no such solver is online"):
        named_sampler("qpu", device=leap.config())


def test_a_service_that_is_down(serve, guard):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        guard.allow(deaf.getsockname())
        config = serve().config() | {"endpoint": "http://{}:{}/".format(*deaf.getsockname())}
        with pytest.raises(SamplerError, match="could not reach Leap"):
            named_sampler("qpu", device=config)


@pytest.mark.parametrize(
    ("failure", "message"),
    [("Solver is offline", "mock is offline"), (f"no quota for {TOKEN}", "rejected.*no quota")],
)
@pytest.mark.parametrize("polls", [0, 1])
def test_failures_of_a_problem(qpu, failure, message, polls):
    leap, child = qpu()
    leap.failure, leap.polls = failure, polls
    with pytest.raises(SamplerError, match=message) as caught:
        HardwareSampler(child).sample(MODEL)
    assert TOKEN not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize("valid_below", [None, np.inf])
def test_a_failure_keeps_the_reads_that_were_paid_for(qpu, valid_below):
    leap, child = qpu()
    leap.failure, leap.fail_from = "Solver is offline", 2
    sampleset = HardwareSampler(child, copies=1).sample(
        MODEL, num_reads=10, valid_below=valid_below, stop_early=False
    )
    assert len(sampleset) == 4
    assert "offline" in report(sampleset)["stopped"]


def test_no_embedding_costs_nothing(qpu):
    leap, child = qpu("chimera")
    with pytest.raises(EmbeddingError, match=r"60 variables and 1,770 couplers .* 120 qubits"):
        HardwareSampler(child).sample(random_model(0, 60, density=1))
    assert not leap.problems


def test_solve_takes_a_bare_dwave_sampler(qpu):
    leap, child = qpu()
    leap.polls = 1
    result = jspqa.solve(SHOP, sampler=child, upper_bound="total-work", time_limit=60)
    assert result.makespan == cp_sat_optimum(SHOP)
    reports = [event.details for event in result.history if "qubits" in event.details]
    assert sum(r["qpu_seconds"] for r in reports) == pytest.approx(leap.billed / 1e6)
    assert leap.problems and not leap.rejections


def test_a_failure_in_mid_search_keeps_the_result_and_hides_the_token(qpu, tmp_path):
    leap, child = qpu()
    leap.failure = f"Solver is offline for {TOKEN}"
    sampler = HardwareSampler(child, store=tmp_path)
    result = jspqa.solve(SHOP, sampler=sampler, upper_bound="total-work", time_limit=60)
    assert result.status == "feasible"
    assert any(event.kind == "failure" for event in result.history)
    assert "offline" in result.summary()
    jspqa.write(result, tmp_path / "result.json")
    written = [path.read_text() for path in tmp_path.iterdir()]
    assert len(written) == 2
    assert TOKEN not in json.dumps([written, result.summary(), repr(sampler), sampler.properties])


def test_the_hybrid_solver_runs_for_its_least_time_within_the_budget(serve):
    leap = serve()
    with named_sampler("hybrid", device=leap.config(), qpu_budget=2.5) as sampler:
        sampleset = sampler.sample(MODEL, time_limit=0.1)
        assert sampleset.first.sample == dimod.ExactSolver().sample(MODEL).first.sample
        assert leap.problems[0][1]["time_limit"] == sampler.min_time_limit(MODEL)
        result = jspqa.solve(SHOP, sampler=sampler, upper_bound="total-work", time_limit=60)
        assert result.makespan < SHOP.total_work
        with pytest.raises(BudgetError):
            sampler.sample(MODEL)
    assert len(leap.problems) == 2
