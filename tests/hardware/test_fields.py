"""Fields that follow the couplers, and the J_F that goes with them."""

import dimod
import numpy as np
import pytest
from dwave.embedding import embed_bqm
from scipy.stats import binomtest

import jspqa
from jspqa import HardwareSampler, SimulatedDevice
from jspqa.hardware import embed, sweep_j_f
from jspqa.study import Family, Runner, Sampling, characterise, repetitions
from tests.hardware.models import SHOP, chains_of, random_model, report

DEVICE = SimulatedDevice("pegasus", 6)
ONE = Runner(workers=1)
QUICK = {"annealing_time": 1, "seed": 0, "threads": 1}


def chosen(bqm, device=DEVICE, **options):
    found = report(HardwareSampler(device, **options).sample(bqm, num_reads=1, dry_run=True))
    return found["fields"], found["j_f"]


@pytest.mark.parametrize("seed", range(3))
def test_the_fields_are_those_of_oceans_embedding_in_bits(seed):
    bqm, device = random_model(seed, 8, "BINARY"), SimulatedDevice("chimera", 3)
    tracker = dimod.TrackingComposite(device)
    options = {"fields": "couplers", "couplers": "spread", "gauges": 0, "copies": 1}
    reads = HardwareSampler(tracker, **options).sample(bqm, num_reads=1, **QUICK)
    theirs = embed_bqm(bqm, chains_of(reads), device.adjacency, smear_vartype=dimod.BINARY).spin
    assert report(reads)["longest_chain"] > 1
    assert dict(tracker.input["bqm"].linear) == pytest.approx(
        {qubit: report(reads)["scale"] * field for qubit, field in theirs.linear.items()}
    )


@pytest.mark.parametrize("couplers", ["random", "spread"])
def test_unbroken_chains_have_the_logical_energy(couplers):
    bqm, tracker = random_model(4, 8), dimod.TrackingComposite(SimulatedDevice("chimera", 3))
    options = {"fields": "couplers", "couplers": couplers, "gauges": 0, "copies": 1}
    reads = HardwareSampler(tracker, **options).sample(bqm, num_reads=1, **QUICK)
    logical, chains = dimod.ExactSolver().sample(bqm), chains_of(reads)
    states = [
        {q: spin for v, spin in s.items() for q in chains[v]} for s in logical.samples(None, None)
    ]
    expected = report(reads)["scale"] * logical.record.energy + report(reads)["shift"]
    assert tracker.input["bqm"].energies(states) == pytest.approx(expected)


def test_a_field_that_many_couplers_bring_stays_in_range():
    star = dimod.BQM({}, {("hub", leaf): 1 for leaf in range(12)}, 0, "BINARY")
    tracker = dimod.TrackingComposite(DEVICE)
    HardwareSampler(tracker, fields="couplers", j_f=0.5).sample(star, num_reads=5, **QUICK)
    for request in tracker.inputs:
        assert max(map(abs, request["bqm"].linear.values())) == pytest.approx(4)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ("couplers", 1)),
        ({"penalty": "graded"}, ("couplers", 1)),
        ({"objective": "makespan"}, ("couplers", 1)),
        ({"formulation": "reward"}, ("even", 2)),
        ({"encoding": "domain-wall"}, ("even", 2)),
        ({"encoding": "domain-wall", "objective": "flow-time"}, ("even", 2)),
    ],
)
def test_the_coefficients_alone_choose_the_default(options, expected):
    bqm = jspqa.build_qubo(SHOP, 6, **options).to_bqm()
    bqm.relabel_variables_as_integers()
    assert chosen(bqm) == expected
    assert chosen(1e-3 * bqm.change_vartype("SPIN", inplace=False)) == expected


def test_other_models_and_the_users_choices(qpu):
    assert chosen(dimod.BQM.from_ising({}, {"ab": 1, "bc": 1, "ca": 1})) == ("even", 2)
    bqm = jspqa.build_qubo(SHOP, 6).to_bqm()
    assert chosen(bqm, fields="even") == ("even", 2)
    assert chosen(bqm, j_f=3) == ("couplers", 3)
    assert chosen(bqm, qpu()[1]) == ("couplers", 1.4)
    with pytest.raises(jspqa.InputError, match="fields must be one of 'couplers', 'even'"):
        HardwareSampler(DEVICE, fields="odd")


def test_the_default_at_least_doubles_the_valid_reads_of_hard_one_hot_models():
    valid = {None: 0, "even": 0}
    for shop in Family(5, 5, min_duration=1, max_duration=1).instances(3, seed=3):
        qubo = jspqa.build_qubo(shop, jspqa.solve(shop, threads=1).makespan)
        options = {"embedding": embed(qubo.to_bqm(), DEVICE, seed=0, tries=1), "threads": 1}
        for fields in valid:
            sampler = HardwareSampler(DEVICE, fields=fields)
            reads = sampler.sample(qubo.to_bqm(), num_reads=100, seed=0, **options)
            valid[fields] += qubo.best_schedule(reads)[1]
    assert valid[None] > 2 * valid["even"] > 0


@pytest.mark.parametrize("options", [{}, {"fields": "even"}, {"j_f": 3.3}])
def test_a_sweep_covers_the_samplers_own_j_f_and_gives_intervals(options):
    qubo, sampler = jspqa.build_qubo(SHOP, 6), HardwareSampler(DEVICE, annealing_time=1, **options)
    rows = sweep_j_f(sampler, qubo, num_reads=30, seed=0)
    assert chosen(qubo.to_bqm(), **options)[1] in [row.j_f for row in rows]
    for row in rows:
        wilson = binomtest(row.successes, row.reads).proportion_ci(method="wilson")
        assert (row.success_rate_low, row.success_rate_high) == pytest.approx(tuple(wilson))
        assert row.time_to_solution_low <= row.time_to_solution <= row.time_to_solution_high
        if wilson.low > 0 and wilson.high < 0.99:
            ends = 1e-6 * np.log(0.01) / np.log1p([-wilson.high, -wilson.low])
            assert (row.time_to_solution_low, row.time_to_solution_high) == pytest.approx(ends)


@pytest.mark.parametrize(
    ("own", "options", "j_f"),
    [({}, {}, 2), ({"fields": "couplers"}, {}, 1), ({}, {"fields": "couplers"}, 1)],
)
def test_a_study_keeps_the_papers_fields_unless_told(own, options, j_f):
    sampling = Sampling(HardwareSampler(DEVICE, **own), reads=5, options=options)
    family = Family(3, 3, min_duration=1, max_duration=1)
    assert {row["j_f"] for row in repetitions(family, sampling, instances=1).tables["runs"]} == {
        j_f
    }


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("encoding", "options", "fields"),
    [("one-hot", {}, "even"), ("domain-wall", {"fields": "couplers"}, "couplers")],
)
def test_a_priors_j_f_is_used_on_the_model_that_it_was_measured_on(encoding, options, fields):
    sampler, family = HardwareSampler(DEVICE), Family(3, 3, min_duration=1, max_duration=1)
    sampling = Sampling(sampler, reads=20, encoding=encoding, options=options)
    prior = characterise(family, sampling, instances=4, sampled=2, j_f_values=[1.7], runner=ONE)
    result = jspqa.decide(SHOP, 6, sampler=sampler, prior=prior, threads=1)
    details = next(event.details for event in result.history if event.kind == "query")
    variables = jspqa.build_qubo(SHOP, 6, encoding=encoding).num_variables
    assert (details["j_f"], details["fields"], details["variables"]) == (1.7, fields, variables)
