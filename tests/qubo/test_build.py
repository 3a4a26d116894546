"""The assembled model against the paper's formulas, and its ground states against brute force."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jspqa
from jspqa.qubo import TERMS, assembly, qubo_size
from jspqa.qubo.build import from_windows
from tests.qubo.states import PRUNINGS, all_states, frozen, models, small_qubo
from tests.truth import all_schedules, shops

TWO_JOBS = jspqa.Instance([[(0, 2), (1, 1)], [(1, 2), (0, 1)]])


def from_candidates(*arguments, **options):
    return jspqa.Qubo(*assembly.from_candidates(*arguments, **options))


def pair_terms(shop, first, second, *, reward, step):
    """What one pair of set bits adds to each of h1, h2 and h3, from the paper's sets."""
    (job, i, t), (other_job, k, u) = first, second
    (machine, p), (other_machine, q) = shop.jobs[job][i], shop.jobs[other_job][k]
    if (job, i) == (other_job, k):
        return {"start_once": 2}
    terms = {}
    if job == other_job and k == i + 1 and (t + p > u) != reward:
        terms["precedence"] = -1 if reward else 1
    if machine == other_machine and (0 < u - t < p or 0 < t - u < q or (t == u and p and q)):
        terms["overlap"] = 1 if step is None else step + min(t + p - u, u + q - t)
    return terms


@given(shops(max_duration=3), st.integers(3, 8), st.sampled_from(["none", "simple"]), models)
def test_every_coefficient_is_the_formulas(shop, timespan, pruning, model):
    weights = {"start_once": 7.0, "overlap": 0.5, "precedence": 2.0}
    qubo = jspqa.build_qubo(shop, timespan, pruning, **model, **weights)
    if qubo.refuted:
        assert pruning == "simple" and shop.job_bound > timespan
        return
    step = max(1, round(shop.total_work / shop.num_operations / 2))
    kind = {"reward": model["formulation"] == "reward", "step": None}
    if model["penalty"] == "graded":
        kind["step"] = step
    expected = [
        (row, column, sum(weights[name] * count for name, count in terms.items()), max(terms))
        for (row, first), (column, second) in combinations(enumerate(qubo.labels), 2)
        if (terms := pair_terms(shop, first, second, **kind))
    ]
    linear, couplers, offset = qubo.to_coo()
    names = [TERMS[index] for index in qubo.term_of_couplers()]
    assert list(zip(*couplers, names, strict=True)) == expected
    assert (linear == -7).all() and offset == 7 * shop.num_operations


@settings(max_examples=25)
@given(shop=shops(), slack=st.integers(-1, 2), model=models)
@pytest.mark.parametrize("pruning", PRUNINGS)
def test_ground_states_are_exactly_the_schedules(pruning, shop, slack, model):
    optimum = jspqa.solve(shop, "brucker", threads=1).makespan
    timespan = max(0, optimum + slack)
    qubo = small_qubo(shop, timespan, pruning, **model)
    states, energies = all_states(qubo)
    links = shop.num_operations - shop.num_jobs
    floor = qubo._weights.precedence * -links if model["formulation"] == "reward" else 0
    ground = states[energies < qubo.valid_below]
    assert set(energies[energies < qubo.valid_below]) <= {floor}
    decoded = [frozen(qubo.decode(state)) for state in ground]
    assert sorted(decoded) == sorted(all_schedules(shop, timespan))
    assert bool(decoded) == (timespan >= optimum)
    assert all(qubo.decode(state) is None for state in states[energies > qubo.valid_below][:50])


@given(shops(), st.data(), models, st.integers(0, 2))
def test_elimination_sets_lone_candidates_to_one(shop, data, model, levels):
    timespan = 7
    times = st.lists(st.integers(0, 5), min_size=1, max_size=3, unique=True).map(sorted)
    candidates = [np.array(data.draw(times)) for _ in range(shop.num_operations)]
    options = {"discrimination": levels, **model}
    full = from_candidates(shop, timespan, candidates, eliminate=False, **options).to_bqm()
    reduced = from_candidates(shop, timespan, candidates, **options)
    full.fix_variables(dict.fromkeys(set(full.variables) - set(reduced.labels), 1))
    assert reduced.to_bqm() == full
    assert reduced.num_variables == sum(len(times) for times in candidates if len(times) > 1)


@given(shops(max_duration=4), st.integers(0, 14), st.sampled_from(PRUNINGS), models)
def test_the_size_is_known_without_building(shop, timespan, pruning, model):
    qubo = jspqa.build_qubo(shop, timespan, pruning, **model)
    size = None if qubo.refuted else (len(qubo.labels), qubo.to_bqm().num_interactions)
    assert qubo_size(shop, timespan, pruning, formulation=model["formulation"]) == size


def test_the_size_of_la01(data):
    la01 = jspqa.read(data / "instances" / "la01.txt")
    assert qubo_size(la01, 666, "simple") == (19_105, 13_394_717)


def test_operations_end_by_the_timespan_even_without_pruning():
    qubo = jspqa.build_qubo(jspqa.Instance([[(0, 3), (1, 0)]]), 4, "none")
    assert qubo.labels == ((0, 0, 0), (0, 0, 1), *((0, 1, start) for start in range(5)))


def test_a_zero_length_operation_may_touch_another_but_not_lie_inside_it():
    bqm = jspqa.build_qubo(jspqa.Instance([[(0, 2)], [(0, 0)], [(0, 0)]]), 2, "none").to_bqm()
    assert set(bqm.adj[0, 0, 0]) == {(1, 0, 1), (2, 0, 1)}
    assert (2, 0, 1) not in bqm.adj[1, 0, 1]


def test_rewards_need_start_once_to_be_three_times_precedence():
    shop = jspqa.Instance([[(machine, 1) for machine in range(4)]])
    qubo = jspqa.build_qubo(shop, 7, "simple", formulation="reward", precedence=0.5)
    assert all_states(qubo)[1].min() == -0.5 * 3
    # With a ratio of 2 instead, an invalid state would lie lower.
    weaker = qubo.to_bqm()
    for step in range(4):
        starts = [(label, 1) for label in qubo.labels if label[1] == step]
        weaker.add_linear_equality_constraint(starts, -0.5, -1)
    assert weaker.energies((all_states(qubo)[0], qubo.labels)).min() < -0.5 * 3
    with pytest.raises(jspqa.InputError, match="at least 3 times"):
        jspqa.build_qubo(shop, 7, formulation="reward", start_once=2)


def test_a_huge_model_is_refused_with_its_size():
    starts = 10**15
    with pytest.raises(jspqa.ModelTooLargeError, match=f"{starts * (starts - 1) // 2:,} couplers"):
        jspqa.build_qubo(jspqa.Instance([[(0, 1)]]), starts)
    with pytest.raises(jspqa.ModelTooLargeError, match="more than memory holds"):
        jspqa.build_qubo(jspqa.Instance([[(0, 1)]]), 3 * 10**9, max_couplers=2**63 - 1)


def test_the_limit_is_adjustable():
    couplers = jspqa.build_qubo(TWO_JOBS, 5).num_couplers
    assert jspqa.build_qubo(TWO_JOBS, 5, max_couplers=couplers).num_couplers == couplers
    with pytest.raises(jspqa.ModelTooLargeError, match="max_couplers"):
        jspqa.build_qubo(TWO_JOBS, 5, max_couplers=couplers - 1)


def test_windows_give_the_model_of_their_pruning():
    earliest, latest = np.array(jspqa.shave(TWO_JOBS, 5)).reshape(-1, 2).T
    qubo = from_windows(TWO_JOBS, 5, earliest, latest, eliminate=True)
    assert qubo.to_bqm() == jspqa.build_qubo(TWO_JOBS, 5).to_bqm()
    assert from_windows(TWO_JOBS, 5, latest, earliest, eliminate=True).refuted


@pytest.mark.parametrize("times", [[1, 0], [0, 0], [-1], [4]])
def test_candidates_must_rise_and_fit(times):
    with pytest.raises(jspqa.InputError, match="job 0 step 0"):
        from_candidates(TWO_JOBS, 5, [np.array(times), *[np.array([2])] * 3])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("instance", [[(0, 1)]]),
        ("timespan", -1),
        ("timespan", 5.5),
        ("pruning", "all"),
        ("formulation", "rewards"),
        ("penalty", 2),
        ("start_once", 0),
        ("overlap", float("nan")),
        ("precedence", 1e300),
        ("discrimination", -1),
        ("resolution", 0),
        ("resolution", 1e-300),
        ("max_couplers", None),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(jspqa.InputError, match=name):
        jspqa.build_qubo(**{"instance": TWO_JOBS, "timespan": 5, name: value})
