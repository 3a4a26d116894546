"""The generic annealer. The Rust tests hold its Boltzmann tests, for every set of instructions."""

import pickle
import signal
import threading
import unittest
from itertools import count

import dimod
import dimod.testing
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler as OceanSampler
from scipy.stats import mannwhitneyu

import jspqa
from jspqa import SimulatedAnnealingSampler

sample = SimulatedAnnealingSampler().sample
ENDLESS = 10**15


def glass(size=60, vartype="SPIN"):
    normal = np.random.default_rng(0).normal
    return dimod.generators.gnp_random_bqm(
        size, 0.3, vartype, random_state=0, bias_generator=lambda n: normal(size=n)
    )


def shop_qubo(**options):
    random = np.random.default_rng(0)
    jobs = [[(int(m), int(random.integers(1, 4))) for m in random.permutation(4)] for _ in range(4)]
    return jspqa.build_qubo(jspqa.Instance(jobs), 15, "simple", **options)


@dimod.testing.load_sampler_bqm_tests(SimulatedAnnealingSampler)
class TestConformance(unittest.TestCase):
    def test_api(self):
        sampler = pickle.loads(pickle.dumps(SimulatedAnnealingSampler()))
        dimod.testing.assert_sampler_api(sampler)
        assert set(sampler.parameters) == {*OceanSampler().parameters, "threads", "time_limit"}
        with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning):
            sampler.sample_ising({"a": 1}, {}, annealing_time=20)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize(
    ("biases", "arithmetic"),
    [
        ([-1, 1, 2], "int16"),
        ([-0.375, 0.25, 3], "int16"),
        ([-2, 3, 20_001], "float32"),
        ([-0.7, 0.3, 1.1], "float32"),
        ([-0.7, 0.3, 1e9], "float64"),
        ([-1e-200, 0.3e-200], "float32"),
    ],
)
def test_the_ground_state_is_found_in_each_arithmetic(vartype, biases, arithmetic):
    random = np.random.default_rng(1)
    bqm = dimod.generators.gnp_random_bqm(
        12, 0.3, vartype, random_state=1, bias_generator=lambda n: random.choice(biases, n)
    )
    reads = sample(bqm, num_reads=70, seed=0)
    assert len(reads) == 70 and reads.info["arithmetic"] == arithmetic
    close = {"rel": 1e-13, "abs": 1e-13 * np.abs(biases).max()}
    assert reads.record.energy == pytest.approx(bqm.energies(reads), **close)
    assert reads.first.energy == pytest.approx(
        dimod.ExactSolver().sample(bqm).first.energy, **close
    )


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (glass, {"beta_range": (0.1, 3)}),
        (glass, {"beta_range": (0, 2), "beta_schedule_type": "linear", "num_sweeps_per_beta": 10}),
        (glass, {"beta_range": (0.1, 3), "proposal_acceptance_criteria": "Gibbs"}),
        (glass, {"beta_range": (0.1, 3), "randomize_order": True}),
        (lambda: shop_qubo().to_bqm(), {"beta_range": (0.5, 4)}),
        (lambda: shop_qubo().to_bqm(), {"beta_range": (3, 12)}),
    ],
)
def test_energies_are_distributed_as_those_of_dwave_samplers(model, options):
    bqm, options = model(), {"num_reads": 400, "num_sweeps": 50, "seed": 0, **options}
    ours, theirs = sample(bqm, **options), OceanSampler().sample(bqm, **options)
    assert mannwhitneyu(ours.record.energy.round(6), theirs.record.energy.round(6)).pvalue > 0.005


@pytest.mark.parametrize("options", [{}, {"penalty": "graded"}, {"discrimination": 2}])
def test_the_default_range_solves_a_penalty_model(options):
    qubo = shop_qubo(**options)
    assert qubo.best_schedule(sample(qubo.to_bqm(), num_reads=64, seed=0))[1] >= 8


@pytest.mark.parametrize("reads", [1, 5, 100])
def test_a_seed_fixes_the_samples_whatever_the_threads(reads):
    bqm = glass(300)
    one, three, other = (
        sample(bqm, num_reads=reads, seed=seed, threads=threads, beta_range=(0.01, 0.3)).record
        for seed, threads in [(5, 1), (5, 3), (6, 1)]
    )
    assert np.array_equal(one, three) and not np.array_equal(one, other)
    assert len(np.unique(one.sample, axis=0)) == reads


def test_initial_states_are_matched_by_label_and_extended():
    bqm = dimod.BinaryQuadraticModel.from_ising({"a": 1, "b": 2, "c": 3}, {})
    given = {"initial_states": ([[1, 0, 0], [0, 1, 0]], ["c", "a", "b"]), "num_sweeps": 0}
    expected = [[-1, -1, 1], [1, -1, -1]]
    assert sample(bqm, **given).record.sample.tolist() == expected
    tiled = sample(bqm, num_reads=67, initial_states_generator="tile", **given)
    assert tiled.record.sample.tolist() == (expected * 34)[:67]
    padded = sample(bqm, num_reads=99, seed=0, **given).record.sample
    assert padded[:2].tolist() == expected and len(np.unique(padded, axis=0)) == 8


def test_a_custom_schedule_is_followed():
    bqm = glass()
    start = sample(bqm, seed=0, beta_range=(0.1, 1e6))
    options = {"beta_schedule_type": "custom", "initial_states": start, "seed": 0}
    frozen = sample(bqm, beta_schedule=[1e9] * 5, **options)
    assert np.array_equal(frozen.record.sample, start.record.sample)
    # At β = 0 every flip is accepted.
    inverted = sample(bqm, beta_schedule=[1e9, 0], num_sweeps_per_beta=3, **options)
    assert np.array_equal(inverted.record.sample, -start.record.sample)
    assert inverted.info["beta_range"] == (1e9, 0)


def test_the_interrupt_function_is_asked_after_each_read():
    calls = count(1)
    reads = sample(glass(), num_reads=10**6, interrupt_function=lambda: next(calls) == 40)
    assert len(reads) == 40
    with pytest.raises(ZeroDivisionError):
        sample(glass(), num_reads=10**6, interrupt_function=lambda: 1 / 0)


def test_a_time_limit_returns_whole_reads_or_else_quenched_ones():
    bqm = glass()
    many = sample(bqm, num_reads=ENDLESS, num_sweeps=1, time_limit=0.2)
    assert many.info["complete"] and len(many) > 1
    cut = sample(bqm, num_reads=64, num_sweeps=ENDLESS, time_limit=0.02, seed=0)
    assert not cut.info["complete"] and cut.record.energy.max() < -100
    assert len(sample(bqm, time_limit=0)) == 1


def test_ctrl_c_raises_with_the_reads_so_far():
    bqm = glass()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    sample(bqm, num_sweeps=1)  # Loads all modules before the timer starts.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        sample(bqm, num_sweeps=ENDLESS)
    dimod.testing.assert_sampleset_energies(caught.value.sampleset, bqm)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bqm": {}}, "bqm"),
        ({"bqm": dimod.BinaryQuadraticModel({0: np.nan}, {}, 0, "SPIN")}, "finite"),
        ({"num_reads": 0}, "num_reads"),
        ({"num_reads": ENDLESS}, "num_reads"),
        ({"num_sweeps": -1}, "num_sweeps"),
        ({"num_sweeps": 10, "num_sweeps_per_beta": 3}, "multiple"),
        ({"beta_range": (1, 2, 3)}, "pair"),
        ({"beta_range": "hot"}, "beta_range"),
        ({"beta_range": (-1, 2)}, "beta_range"),
        ({"beta_range": (0, 2)}, "geometric"),
        ({"beta_schedule": [1, 2]}, "custom"),
        ({"beta_schedule_type": "custom", "beta_schedule": [1], "num_sweeps": 2}, "make 1"),
        ({"beta_schedule_type": "cubic"}, "beta_schedule_type"),
        ({"initial_states": {0: 1}}, "differ in variable 1"),
        ({"initial_states": {0: 1, 1: 2}}, "must be 0 and 1"),
        ({"initial_states_generator": "none"}, "too few"),
        ({"proposal_acceptance_criteria": "always"}, "proposal_acceptance_criteria"),
        ({"interrupt_function": True}, "callable"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"time_limit": -1}, "time_limit"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(jspqa.InputError, match=cause):
        sample(**{"bqm": glass(2), **options})


def test_a_sample_set_and_its_model_do_not_share_their_labels():
    bqm = dimod.BinaryQuadraticModel({"a": 1, "b": -1}, {}, 0, "BINARY")
    samples = jspqa.SimulatedAnnealingSampler().sample(bqm, seed=0)
    bqm.add_variable("c")
    samples.relabel_variables({"a": "z"})
    assert list(samples.variables) == ["z", "b"]
    assert list(bqm.variables) == ["a", "b", "c"]
