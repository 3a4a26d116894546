import json
import math
import pickle
import subprocess
import sys
import unittest

import dimod
import dimod.testing
import numpy as np
import pytest
from dwave.system.testing import MockDWaveSampler

import jspqa
from jspqa import HardwareSampler, InputError, SamplerError, SimulatedDevice
from jspqa.hardware import named_sampler, sweep_j_f
from jspqa.hardware.clock import Budget
from jspqa.study import Family
from tests.hardware.models import SHOP, random_model, report
from tests.truth import cp_sat_optimum

DEVICE = SimulatedDevice("pegasus", 4)
MODEL = random_model(0, 8)
U, V = DEVICE.edgelist[0]


@dimod.testing.load_sampler_bqm_tests(HardwareSampler(DEVICE, annealing_time=0.5, gauges=1))
class TestConformance(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(HardwareSampler(DEVICE))
        dimod.testing.assert_composite_api(HardwareSampler(DEVICE))
        dimod.testing.assert_sampler_api(DEVICE)
        dimod.testing.assert_structured_api(DEVICE)


@pytest.mark.parametrize("descent", [False, True])
def test_the_report_agrees_with_the_reads(descent):
    qubo = jspqa.build_qubo(SHOP, 6, "simple")
    sampleset = HardwareSampler(DEVICE, j_f=1, gauges=3, descent=descent).sample(
        qubo.to_bqm(), num_reads=100, valid_below=qubo.valid_below, stop_early=False, seed=0
    )
    dimod.testing.assert_sampleset_energies(sampleset, qubo.to_bqm())
    facts, record = report(sampleset), sampleset.record
    assert json.loads(json.dumps(facts, allow_nan=False)) == facts
    assert facts["simulated"] and "simulated" in facts["device"]
    assert [gauge["reads"] for gauge in facts["gauges"]] == [34, 33, 33]
    assert sum(gauge["successes"] for gauge in facts["gauges"]) == facts["successes"]
    valid = sum(qubo.decode(sample) is not None for sample in sampleset.samples())
    if descent:
        assert facts["successes"] < facts["successes_after_descent"] == valid
    else:
        assert (facts["successes"], facts["successes_after_descent"]) == (valid, None)
    assert sum(int(k) * n for k, n in facts["chain_lengths"].items()) == facts["qubits"]
    breaks = sum(facts["chain_breaks"].values()) / qubo.num_variables
    assert 0 < breaks == pytest.approx(record.chain_break_fraction.mean())


def test_reads_follow_from_the_success_rate():
    assert len(HardwareSampler(DEVICE).sample(MODEL, success_rate=0.1)) == 44


def test_a_seed_repeats_a_run_even_after_pickling():
    sampler = HardwareSampler(SimulatedDevice("zephyr", 2, noise=0.05))
    copy = pickle.loads(pickle.dumps(sampler))
    first, again, reused = (s.sample(MODEL, num_reads=20, seed=3) for s in (sampler, copy, sampler))
    assert first.record.tobytes() == again.record.tobytes() == reused.record.tobytes()
    assert repr(pickle.loads(pickle.dumps(sampler))) == repr(sampler)


def test_the_time_limit_ends_an_endless_call():
    sampler = HardwareSampler(DEVICE)
    sampler.sample(MODEL, num_reads=1)
    sampleset = sampler.sample(MODEL, num_reads=10**12, time_limit=0.1)
    assert report(sampleset)["stopped"] == "time limit"


@pytest.mark.filterwarnings("ignore:.*not mocked")
def test_oceans_mock_counts_as_a_simulation():
    sampleset = HardwareSampler(MockDWaveSampler()).sample(random_model(0, 4), num_reads=5)
    assert report(sampleset)["simulated"]


def test_the_sweep_shows_weak_chains_failing():
    qubo = jspqa.build_qubo(SHOP, 6, "simple")
    weak, strong = sweep_j_f(DEVICE, qubo, [0.1, 2.5], num_reads=200, seed=0)
    assert weak.successes < strong.successes == round(strong.success_rate * strong.reads)
    reads = math.log(0.01) / math.log(1 - strong.success_rate)
    assert strong.time_to_solution == pytest.approx(20e-6 * reads)
    rows = sweep_j_f(HardwareSampler(DEVICE, gauges=1, qpu_budget=0.05), qubo, num_reads=1)
    assert [row.j_f for row in rows] == [0.4, 0.6, 0.8]


@pytest.mark.parametrize("name", ["chimera", "pegasus", "zephyr"])
def test_solve_reaches_the_optimum_on_a_simulated_device(name):
    shop = Family(4, 4, min_duration=1, max_duration=1).instance(0)
    result = jspqa.solve(shop, sampler=name, upper_bound="total-work", time_limit=60, threads=1)
    assert result.makespan == cp_sat_optimum(shop)
    assert "simulated" in result.found_by
    assert any(event.details.get("qubits") for event in result.history)


def test_the_papers_device():
    assert len(SimulatedDevice("chimera", 8).to_networkx_graph()) == 509


@pytest.mark.parametrize(
    ("h", "j", "options", "fault"),
    [
        ({U: 4.1}, {}, {}, "h_range"),
        ({}, {(U, V): 1.1}, {}, "j_range"),
        ({}, {(100, q): -2 for q in DEVICE.adjacency[100]}, {}, "per_qubit_coupling_range"),
        ({U: 1}, {}, {"num_reads": 10_001}, "num_reads_range"),
        ({U: 1}, {}, {"num_reads": 1000, "annealing_time": 2000}, "duration"),
        ({"a": 1}, {}, {}, "not a working qubit"),
        ({}, {(U, DEVICE.nodelist[-1]): 1}, {}, "no coupler"),
    ],
)
def test_the_simulated_device_enforces_its_limits(h, j, options, fault):
    with pytest.raises(SamplerError, match=fault):
        DEVICE.sample_ising(h, j, auto_scale=False, **options)


def test_noise_flips_weak_fields():
    bqm = dimod.BQM.from_ising(dict.fromkeys(DEVICE.nodelist, 1), {})
    for noise, flipped in [(0, 0), (1, 0.16)]:
        device = SimulatedDevice("pegasus", 4, noise=noise, seed=0)
        spins = device.sample(bqm, auto_scale=False).record.sample
        assert np.mean(spins > 0) == pytest.approx(flipped, abs=0.07)


def test_a_reverse_anneal_forgets_its_start_only_if_it_goes_deep():
    bqm = dimod.BQM.from_ising({}, {"ab": -1})
    sampler, start = HardwareSampler(DEVICE), {"a": 1, "b": 1}
    for turn, kept in [(0.99, 1), (0, 0.5)]:
        reads = sampler.sample(bqm, num_reads=200, initial_state=start, reverse_to=turn, seed=0)
        assert np.mean(reads.record.sample > 0) == pytest.approx(kept, abs=0.15)


@pytest.mark.parametrize(
    "options",
    [
        {"j_f": 0},
        {"j_f": "strong"},
        {"gauges": -1},
        {"annealing_time": 5000},
        {"couplers": "all"},
        {"reverse_to": 1},
        {"num_reads": 0},
        {"success_rate": 0},
        {"time_limit": -1},
        {"valid_below": "1"},
        {"initial_state": {}},
        {"auto_scale": True},
        {"seed": -1},
    ],
    ids=str,
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        HardwareSampler(DEVICE).sample(MODEL, **options)


@pytest.mark.parametrize(
    "call",
    [
        lambda: HardwareSampler(dimod.ExactSolver()),
        lambda: HardwareSampler("pegasus"),
        lambda: HardwareSampler(DEVICE, qpu_budget=-1),
        lambda: HardwareSampler(DEVICE).sample({}),
        lambda: SimulatedDevice("square"),
        lambda: SimulatedDevice("pegasus", 1),
        lambda: DEVICE.sample_ising({U: 1}, {}, anneal_schedule=[[0, 0], [5, 0.5]]),
        lambda: named_sampler("pegasus", speed=1),
        lambda: sweep_j_f(DEVICE, MODEL),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(InputError):
        call()


def test_ocean_is_loaded_only_when_needed():
    code = (
        "import sys; from jspqa.hardware import SAMPLER_NAMES, named_sampler\n"
        "assert 'dimod' not in sys.modules\n"
        "named_sampler('zephyr', device={'size': 2}).sample_ising({}, {'ab': 1}, num_reads=1)\n"
        "assert 'dwave.system' not in sys.modules and 'dwave.cloud' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_overlapping_requests_are_each_settled_at_what_they_reserved():
    budget = Budget(10)
    first, second = budget.reserve(1), budget.reserve(1)
    budget.settle(1, first, 2)
    budget.settle(1, second, 1)
    assert budget.spent == pytest.approx(3)
