"""The Gibbs sampler, held to distributions that are worked out by enumeration."""

import os
import signal
import threading
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import chisquare

import jspqa
from jspqa import Instance, Job, Machine, Operation
from jspqa.qubo import Term
from jspqa.study import Family

SAMPLER = jspqa.GibbsSampler()
CLASSIC = Instance([[(0, 2), (1, 1)], [(1, 2), (0, 1)], [(0, 1)]])
RETURNING = Instance([[(0, 1), (1, 1), (0, 2)], [(0, 1), (1, 0)]])
GENERAL = Instance(
    [
        Job([Operation({0: 2, 1: 1}, lag=1), (1, 1)], due=3, weight=2),
        Job([Operation({0: 1, 1: 2})], due=1),
    ],
    machines={0: Machine(off=[(1, 2)])},
)
# A changeover ties neighbours of a job, and makes its first and last step interact.
PAINTED = Instance(
    [[Operation({0: 1}, family=f) for f in "aba"], [Operation({0: 1}, family="b")]],
    machines={0: Machine(changeovers={("a", "b"): 1, ("b", "a"): 2})},
)
TANGLED = Instance(
    [[Operation({0: 1}, family="a"), (1, 1), Operation({0: 1}, family="b")], [(1, 2)]],
    machines={0: Machine(changeovers={("a", "b"): 3})},
)
STAFFED = Instance(
    [
        [Operation({0: 2}, max_lag=1, needs="ann"), (1, 1)],
        [Operation({1: 2}, needs=jspqa.Need(["ann", "bob"]))],
    ],
    resources={"ann": jspqa.Resource(), "bob": jspqa.Resource()},
)
APART = {"apart": Term(lambda a, b: abs(b.start - a.start - 3) / 3, (0, 0), (0, 2))}
WALLS = {"encoding": "domain-wall"}
MODELS = {
    "flat": (CLASSIC, 5, "none", {}),
    "graded": (CLASSIC, 5, "simple", {"penalty": "graded"}),
    "reward": (CLASSIC, 5, "simple", {"formulation": "reward"}),
    "discriminating": (CLASSIC, 5, "icp", {"discrimination": 1, "resolution": 0.25}),
    "walls": (CLASSIC, 5, "none", WALLS),
    "makespan": (CLASSIC, 5, "simple", {"objective": "makespan"}),
    "returning": (RETURNING, 6, "none", WALLS),
    "wide": (Instance([[(0, 9)], [(0, 7)]]), 42, "simple", {"penalty": "graded"}),
    "general": (GENERAL, 6, "none", {}),
    "general walls": (GENERAL, 6, "simple", WALLS),
    "tied": (PAINTED, 7, "none", {"objective": "flow-time"}),
    "tied walls": (PAINTED, 7, "none", {"objective": "flow-time", **WALLS}),
    "staffed": (STAFFED, 6, "none", {"objective": "flow-time"}),
    "own costs": (RETURNING, 6, "simple", {"costs": APART, **WALLS}),
    "tangled": (TANGLED, 6, "none", {"objective": "flow-time"}),
}
READS = 50_000


def model(name):
    *arguments, options = MODELS[name]
    return jspqa.build_qubo(*arguments, **options)


def states_in_order(qubo):
    """The bits of every state that starts each operation once and keeps each job in order."""
    variables, shop = qubo._variables, qubo.instance
    spots = variables.spots
    firsts = np.cumsum([0, *map(len, shop.jobs)])
    routes = []
    for job, (first, end) in enumerate(pairwise(firsts)):
        choices = product(*(range(*spots.offsets[op : op + 2]) for op in range(first, end)))
        routes.append([own for own in choices if is_in_order(shop, job, own, spots)])
    states = product(product(*routes), variables.levels or [0])
    rows = [variables.sample(np.concatenate(jobs), level) for jobs, level in states]
    return np.array([list(row.values()) for row in rows], np.int8)


def is_in_order(shop, job, route, spots):
    if shop is GENERAL and job == 0:
        start, is_slow = spots.starts[route[0]], spots.machines[route[0]] == 0
        end = start + 1 + is_slow * (1 + (start == 0))
        return end + 1 <= spots.starts[route[1]]
    lengths = [duration for _, duration in shop.jobs[job]]
    steps = zip(pairwise(route), lengths, strict=False)
    return all(spots.starts[a] + length <= spots.starts[b] for (a, b), length in steps)


def p_value(states, chances, reads):
    """Of the χ² test. States that are expected less than five times are pooled."""
    number = {row.tobytes(): at for at, row in enumerate(states)}
    drawn = [number[row.tobytes()] for row in reads.record.sample]
    seen, expected = np.bincount(drawn, minlength=len(states)), chances / chances.sum() * len(drawn)
    is_rare = expected < 5
    pooled = [np.append(own[~is_rare], own[is_rare].sum()) for own in (seen, expected)]
    return chisquare(*(own[pooled[1] > 0] for own in pooled)).pvalue


@pytest.mark.parametrize("name", MODELS)
def test_it_has_the_boltzmann_distribution_and_a_quench_has_not(name):
    qubo = model(name)
    states = states_in_order(qubo)
    energies = qubo.to_bqm().energies((states, qubo.labels))
    beta = 1.5 / energies.std()
    chances = np.exp(-beta * (energies - energies.min()))

    def at(beta):
        options = {"num_reads": READS, "num_sweeps": 60, "seed": 1, "threads": 1}
        return SAMPLER.sample(qubo, beta_range=(beta, beta), **options)

    reads = at(beta)
    assert p_value(states, chances, reads) > 0.001
    assert p_value(states, chances, at(1.25 * beta)) < 1e-6
    assert p_value(states, chances, at(np.inf)) < 1e-50
    assert reads.record.energy == pytest.approx(qubo.to_bqm().energies(reads), abs=1e-9)


@pytest.mark.parametrize("beta", [0, 0.7, np.inf])
def test_one_sweep_draws_a_lone_job_exactly_at_any_temperature(beta):
    shop = Instance([Job([(0, 1), (1, 2), (2, 1)], due=6)])
    qubo = jspqa.build_qubo(shop, 9, "none", objective="tardiness")
    states = states_in_order(qubo)
    energies = qubo.to_bqm().energies((states, qubo.labels))
    reads = SAMPLER.sample(qubo, num_reads=READS, num_sweeps=1, beta_range=(beta, beta), seed=0)
    assert p_value(states, np.exp(-min(beta, 1e3) * energies), reads) > 0.001
    assert beta < np.inf or reads.record.energy.max() == 0


@pytest.mark.parametrize("slices", [2, 5])
def test_slices_have_the_distribution_of_the_trotter_product(slices):
    """Under E − Γ Σ |+⟩⟨+|, where |+⟩ is the even superposition of an operation's starts."""
    qubo = jspqa.build_qubo(Instance([[(0, 2)], [(0, 1)], [(0, 2)]]), 5, "simple")
    states, beta, gamma = states_in_order(qubo), 2.5, 1.2
    energies = qubo.to_bqm().energies((states, qubo.labels))
    step = np.ones((1, 1))
    for width in (4, 5, 4):
        step = np.kron(step, expm(beta / slices * gamma * np.full((width, width), 1 / width)))
    step *= np.exp(-beta / slices * energies)
    options = {"beta_range": (beta, beta), "gamma_range": (gamma, gamma), "seed": 2}
    reads = SAMPLER.sample(qubo, num_reads=READS, num_sweeps=200, trotter=slices, **options)
    assert p_value(states, np.linalg.matrix_power(step, slices).diagonal(), reads) > 0.001
    assert p_value(states, np.exp(-beta * energies), reads) < 1e-6
    assert reads.info["simulated"] and reads.info["gamma_range"] == (gamma, gamma)


@pytest.mark.parametrize("trotter", [1, 4])
@pytest.mark.parametrize(
    ("longest", "options"),
    [
        (3, {}),
        (9, {"overlap": 1e-20, "precedence": 1e-20, "start_once": 1e-15}),
        (9, {"overlap": 1e25}),
        (9, WALLS),
        (99, {"penalty": "graded"}),
        (9, {"objective": "flow-time"}),
    ],
)
def test_the_default_range_suits_the_model(longest, options, trotter):
    """It finds the optimum, which as many sweeps at an infinite temperature do not."""
    shop = Family(4, 4, max_duration=longest).instance(0, seed=1)
    best = jspqa.solve(shop, objective=options.get("objective"), threads=1)
    qubo = jspqa.build_qubo(shop, best.makespan, "simple", **options)

    def optimal_reads(**settings):
        reads = SAMPLER.sample(qubo, num_reads=256, trotter=trotter, seed=0, **settings)
        found = [qubo.decode(row) for row in reads.record.sample]
        return sum(own is not None and own.cost(best.objective) == best.cost for own in found)

    assert optimal_reads() >= 16
    assert optimal_reads(beta_range=(0, 0), num_sweeps=1) <= 1


@pytest.mark.parametrize("weight", [0.7, 1 / 3, 1.1e9])
def test_the_default_range_only_scales_with_the_weights_however_they_round(weight):
    shop = Family(6, 6, max_duration=10).instance(2, seed=1)

    def measured(weight):
        options = {"overlap": weight, "precedence": 1.3 * weight, "start_once": 1.1 * weight}
        qubo = jspqa.build_qubo(shop, 56, **WALLS, **options)
        return weight * np.array(SAMPLER.sample(qubo, num_sweeps=0).info["beta_range"])

    assert measured(weight) == pytest.approx(measured(10), rel=0.3)
    assert measured(weight)[1] < 100


def test_a_job_that_is_drawn_in_parts_begins_at_random_too():
    qubo = model("own costs")
    states, reads = (
        states_in_order(qubo),
        SAMPLER.sample(qubo, num_reads=READS, num_sweeps=0, seed=0),
    )
    assert p_value(states, np.ones(len(states)), reads) > 0.001


def test_the_reads_are_over_the_models_labels_and_a_seed_fixes_them():
    qubo = model("general")
    one, two, other = (
        SAMPLER.sample(qubo, num_reads=37, num_sweeps=0, seed=seed, threads=threads)
        for seed, threads in ((5, 1), (5, 3), (6, 1))
    )
    assert tuple(one.variables) == qubo.labels and len(one) == 37
    assert np.array_equal(one.record, two.record)
    assert not np.array_equal(one.record, other.record)


@pytest.mark.parametrize("options", [{}, {"sampler_options": {"trotter": 3}}, WALLS])
def test_solve_credits_it_with_the_optimum(options):
    shop = Family(5, 5, max_duration=9).instance(0, seed=1)
    plain = {"upper_bound": "total-work", "stopping": "paper", "seed": 0, "threads": 1}
    result = jspqa.solve(shop, sampler="gibbs", **plain, **options)
    assert (result.makespan, result.found_by) == (jspqa.solve(shop).makespan, "gibbs")


@pytest.mark.parametrize("max_variables", [None, 60])
def test_solve_takes_it_on_a_general_shop_whole_or_in_pieces(max_variables):
    routes = Family(4, 3, max_duration=4).instance(3, seed=1).jobs
    shop = Instance([Job(route, due=7, weight=1 + at) for at, route in enumerate(routes)])
    limits = {"max_variables": max_variables, "work_limit": 30, "threads": 1, "seed": 0}
    result = jspqa.solve(shop, sampler=SAMPLER, **limits)
    assert (result.cost, result.found_by) == (jspqa.solve(shop).cost, "GibbsSampler")


def test_models_without_a_choice():
    refuted = SAMPLER.sample(jspqa.build_qubo(CLASSIC, 2), num_reads=3)
    assert refuted.record.energy.tolist() == [1, 1, 1]
    settled = jspqa.build_qubo(Instance([[(0, 2), (1, 1)]]), 3)
    assert settled.best_schedule(SAMPLER.sample(settled, num_reads=3))[1] == 3
    cramped = jspqa.build_qubo(Instance([[(0, 2), (1, 2)]]), 3, "none")
    assert cramped.best_schedule(SAMPLER.sample(cramped, num_reads=3)) == (None, 0)


def test_a_time_limit_and_ctrl_c_keep_the_reads():
    qubo = model("flat")
    finished = SAMPLER.sample(qubo, num_reads=10**12, time_limit=0.2)
    assert len(finished) and finished.info["complete"]
    unfinished = SAMPLER.sample(qubo, num_sweeps=10**15, time_limit=0.2)
    assert len(unfinished) == 1 and not unfinished.info["complete"]
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        SAMPLER.sample(qubo, num_reads=5, num_sweeps=10**15)
    assert len(caught.value.sampleset) == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"num_reads": 10**12}, "num_reads must be at most"),
        ({"num_sweeps": -1}, "num_sweeps must be at least 0"),
        ({"beta_range": (0, 1)}, "one end cannot be 0"),
        ({"beta_range": (1, np.nan)}, "numbers of at least 0"),
        ({"beta_range": 3}, "sequence of numbers"),
        ({"trotter": 0}, "trotter must be at least 1"),
        ({"gamma_range": (1, 1)}, "needs Trotter slices"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(jspqa.InputError, match=message):
        SAMPLER.sample(model("flat"), **options)


def test_solve_names_a_misspelt_option():
    with pytest.raises(jspqa.InputError, match="not 'troter'"):
        jspqa.solve(CLASSIC, sampler="gibbs", sampler_options={"troter": 2})


def test_a_bqm_and_too_wide_a_model_are_refused():
    with pytest.raises(jspqa.InputError, match="not BinaryQuadraticModel"):
        SAMPLER.sample(model("flat").to_bqm())
    wide = jspqa.build_qubo(Instance([[(0, 1)], [(0, 1)]]), 20_000, **WALLS)
    with pytest.raises(jspqa.ModelTooLargeError, match="400,000,000 pairs of starts"):
        SAMPLER.sample(wide)
