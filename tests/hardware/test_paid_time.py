"""Parameters, reports, failovers, sweeps and studies, against the loopback server."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import dimod
import numpy as np
import pytest
from dwave.system import DWaveSampler, EmbeddingComposite

import jspqa
from jspqa import HardwareSampler, InputError, SamplerError
from jspqa.hardware import sweep_j_f
from jspqa.study import Family, Runner, Sampling, couplings, repetitions
from tests.hardware.loopback import PARAMETERS, TOKEN, qpu_data
from tests.hardware.models import SHOP, chains_of, random_model, report

MODEL = random_model(0)
FAMILY = Family(3, 3, max_duration=3)


@pytest.fixture
def lab(qpu):
    leap, child = qpu(parameters=dict.fromkeys([*PARAMETERS, "flux_biases", "h_gain_schedule"], ""))
    return leap, HardwareSampler(child)


def test_the_report_has_each_problems_id_and_timing(lab):
    leap, sampler = lab
    sampleset = sampler.sample(MODEL, num_reads=10, copies=1)
    problems = report(sampleset)["problems"]
    assert len(problems) == 5
    assert {p["problem_id"]: p["timing"]["qpu_access_time"] for p in problems} == pytest.approx(
        {name: microseconds for name, (_, microseconds) in leap.paid.items()}
    )
    assert sampleset.info["timing"]["qpu_access_time"] == pytest.approx(leap.billed)


def test_a_schedule_may_be_an_array_and_excludes_an_annealing_time(lab):
    leap, sampler = lab
    schedule = np.array([[0, 0], [8, 0.4], [108, 0.4], [120, 1]])
    assert (
        report(sampler.sample(MODEL, num_reads=1, anneal_schedule=schedule))["annealing_time"]
        == 120
    )
    assert leap.problems[0][1]["anneal_schedule"] == schedule.tolist()
    with pytest.raises(InputError, match="not both"):
        sampler.sample(MODEL, anneal_schedule=schedule, annealing_time=500)
    simulated = HardwareSampler(jspqa.SimulatedDevice("pegasus", 3))
    assert len(
        simulated.child.sample_ising({}, {simulated.child.edgelist[0]: 1}, anneal_schedule=schedule)
    )


def test_flux_biases_are_gauged_like_the_fields(lab):
    leap, sampler = lab
    bqm = jspqa.build_qubo(SHOP, 5).to_bqm().spin.copy()
    bqm.linear.update(dict.fromkeys(bqm.variables, 1))
    biases = np.full(sampler.child.properties["num_qubits"], 1e-5)
    # Split evenly, every qubit's field is positive, so its sign as sent is its gauge.
    sampleset = sampler.sample(bqm, num_reads=5, flux_biases=biases, fields="even")
    qubits = sum(chains_of(sampleset).values(), ())
    for sent, params in leap.problems:
        assert [params["flux_biases"][q] for q in qubits] == [
            1e-5 * np.sign(sent.linear[q]) for q in qubits
        ]


def test_fields_stay_in_range_at_their_greatest_gain(lab):
    leap, sampler = lab
    sampler.sample_ising({"a": 1}, {}, num_reads=1, h_gain_schedule=[[0, -3], [20, 1]])
    assert 3 * max(map(abs, leap.problems[0][0].linear.values())) == pytest.approx(2)


def test_a_rejected_problem_is_not_charged(lab):
    leap, sampler = lab
    leap.failure = "bad parameter"
    with pytest.raises(SamplerError, match="rejected"):
        sampler.sample(MODEL)
    assert sampler.qpu_seconds == pytest.approx(0)


def test_a_timing_model_that_ocean_cannot_read_gives_way_to_a_typical_one(serve):
    leap = serve()
    leap.qpu["properties"]["problem_timing_data"]["version"] = "9.0.0"
    with DWaveSampler(**leap.config()) as child:
        HardwareSampler(child, qpu_budget=0.05).sample(MODEL, num_reads=10**5)
    assert 40_000 < leap.billed <= 50_000


def test_gauges_wait_in_the_queue_together_and_keep_their_reads(qpu):
    leap, child = qpu()
    submit, flying, leap.polls = leap._submit, [], 10
    leap._submit = lambda problem: (flying.append(len(leap.queued) + 1), submit(problem))[1]
    sampler = HardwareSampler(child, copies=1, j_f=0.01)
    result = jspqa.solve(SHOP, sampler=sampler, upper_bound="total-work", pruning="simple")
    assert max(flying) == 5
    assert {event.details["reads"] for event in result.history if "reads" in event.details} == {200}


def test_a_failover_is_followed(serve):
    leap = serve()
    leap.solvers.append(qpu_data("zephyr"))
    with DWaveSampler(failover=True, **leap.config(solver={"qpu": True})) as child:
        sampler, names = HardwareSampler(child), []
        for _ in range(2):
            leap.qpu = next(s for s in leap.solvers if s["identity"]["name"] == child.solver.name)
            names.append(report(sampler.sample(MODEL, num_reads=5))["device"])
            assert names[-1] == child.solver.name
            child.trigger_failover()
    assert len(set(names)) == 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_command_sends_its_cancellation_before_it_exits(serve, tmp_path, number):
    leap = serve()
    leap.polls = 10**9
    url = "http://{}:{}/".format(*leap.address)
    keys = ("endpoint", "metadata_api_endpoint", "leap_api_endpoint")
    lines = ["[defaults]", *(f"{key}={url}" for key in keys), f"token={TOKEN}", "cache_enabled=off"]
    (tmp_path / "dwave.conf").write_text("\n".join(lines))
    jspqa.write(SHOP, tmp_path / "shop.txt")
    options = "solve shop.txt --sampler qpu --upper-bound total-work --time-limit 60"
    with subprocess.Popen(
        [sys.executable, "-m", "jspqa", *options.split()],
        cwd=tmp_path,
        env={**os.environ, "DWAVE_CONFIG_FILE": str(tmp_path / "dwave.conf")},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        while not leap.polled and command.poll() is None:
            time.sleep(0.02)
        command.send_signal(number)
    assert (command.returncode, leap.queued) == (130, [])
    assert leap.cancelled


def test_a_sweep_keeps_its_rows_after_a_failure(qpu):
    leap, child = qpu()
    leap.failure, leap.fail_from = "Solver is offline", 12
    with pytest.warns(UserWarning, match="ended at J_F = 0.8.*offline"):
        rows = sweep_j_f(HardwareSampler(child, copies=1), jspqa.build_qubo(SHOP, 5), num_reads=100)
    assert [row.reads for row in rows] == [100, 100, 40]


@pytest.mark.parametrize("j_f", [0.01, 2])
def test_a_study_marks_a_part_and_completes_it(qpu, tmp_path, j_f):
    def run():
        sampling = Sampling(child, reads=500, pruning="simple")
        found = repetitions(FAMILY, sampling, j_f=j_f, instances=1, runner=Runner(folder=tmp_path))
        rows = found.tables["runs"]
        assert len({row["gauge"] for row in rows}) == len(rows)
        return [(row["reads"], row["state"]) for row in rows], found.missing

    leap, child = qpu()
    leap.failure, leap.fail_from = "Solver is offline", 2
    assert run() == ([(100, "partial")] * 2, 1)
    leap.failure = None
    assert run() == run() == ([(100, "sampled")] * 5, 0)
    assert sum(anneals for anneals, _ in leap.paid.values()) == 500


def test_a_study_completes_a_part_that_came_through_a_composite(qpu, tmp_path):
    def run(budget):
        sampler = dimod.TrackingComposite(HardwareSampler(child, qpu_budget=budget, copies=1))
        sampling = Sampling(sampler, reads=500, pruning="simple")
        found = repetitions(FAMILY, sampling, instances=1, runner=Runner(folder=tmp_path))
        rows = found.tables["runs"]
        return sum(row["reads"] for row in rows), {row["state"] for row in rows}

    leap, child = qpu()
    reads, states = run(0.05)
    assert (0 < reads < 500, states) == (True, {"partial"})
    assert run(None) == (500, {"sampled"})
    assert sum(anneals for anneals, _ in leap.paid.values()) == 500


def test_a_study_has_no_dry_run():
    with pytest.raises(InputError, match="no dry run"):
        Sampling("pegasus", options={"dry_run": True})


def test_a_study_spends_nothing_of_a_budget_that_is_too_small_for_an_instance(qpu):
    leap, child = qpu()
    sampling = Sampling(HardwareSampler(child, qpu_budget=0.5), reads=100, pruning="simple")
    found = couplings(FAMILY, sampling, instances=1)
    assert not leap.problems
    assert "the next instance needs at least" in " ".join(found.notes)


def test_a_study_keeps_a_wrapped_qpu_in_this_process(qpu):
    with ThreadPoolExecutor(1) as executor, pytest.raises(InputError, match="paid for"):
        repetitions(FAMILY, EmbeddingComposite(qpu()[1]), runner=Runner(executor=executor))
