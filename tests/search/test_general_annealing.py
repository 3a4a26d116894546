"""`method="anneal"` on general shops: the job annealer, whole QUBOs and pieces."""

import json
import time
from functools import cache
from pathlib import Path

import dimod
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jspqa
from jspqa import Instance, Job, Machine, Operation
from tests.general import truth
from tests.search.doubles import (
    INGREDIENTS,
    RANDOM_ORDERS,
    UNTIMED,
    Noise,
    Spy,
    Useless,
    events,
    random_shop,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*no operation has a family")
ORDERS = json.loads((Path(__file__).parents[2] / "examples" / "orders.json").read_text())
BOOK = truth.read(ORDERS)
ENCODINGS = ["one-hot", "domain-wall"]
OWN = {"job annealer", "job annealer + repair"}


def dispatched(result):
    return min(event.cost for event in result.history if event.component == "dispatch")


def check_claims(shop, objective, result):
    best = truth.optima(shop)
    if best is None:
        assert result.status in ("infeasible", "unknown")
        return None
    optimum = best[objective][0]
    assert result.status != "infeasible" and result.lower_bound <= optimum
    if result.schedule is not None:
        assert truth.judge_schedule(shop, result.schedule)[1][objective] == result.cost
    return optimum


@settings(max_examples=120)
@given(truth.general_shops(), st.sampled_from(truth.OBJECTIVES), st.sampled_from(["none", "icp"]))
def test_the_job_annealer_reaches_the_optimum_of_any_small_shop(shop, objective, pruning):
    options = UNTIMED | {"objective": objective, "pruning": pruning, "work_limit": 12_000}
    result = jspqa.solve(truth.build(shop), "anneal", **options)
    assert result.cost == check_claims(shop, objective, result)
    assert {event.component for event in events(result, "schedule")} <= {"dispatch", *OWN}


@settings(max_examples=60)
@given(truth.general_shops(), st.integers(-1, 1))
def test_a_timespan_is_decided_without_dispatching(shop, spare):
    best = truth.optima(shop)
    timespan = best["makespan"][0] + spare if best else 30
    result = jspqa.decide(truth.build(shop), timespan, "anneal", work_limit=8000, **UNTIMED)
    assert (result.status == "feasible") == bool(best and spare >= 0)
    assert result.status != "feasible" or result.makespan <= timespan
    assert result.found_by in (None, "shaving", *OWN)


@pytest.mark.parametrize("encoding", ENCODINGS)
@settings(max_examples=40)
@given(truth.general_shops(), st.sampled_from(truth.OBJECTIVES), st.sampled_from([2, 12, 1000]))
def test_a_sampler_gets_no_more_than_it_takes_and_nothing_false_is_claimed(
    encoding, shop, objective, most
):
    spy, options = Spy(), {"objective": objective, "encoding": encoding, "max_variables": most}
    result = jspqa.solve(truth.build(shop), sampler=spy, work_limit=12, **options, **UNTIMED)
    check_claims(shop, objective, result)
    assert max(spy.sizes, default=0) <= most
    assert not events(result, "failure")


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_whole_model_gives_the_optimum_that_dispatching_misses(encoding):
    jobs = [Job([(0, 2), (1, 1)], due=4), Job([(1, 3), (0, 1)], due=3, weight=2), [(0, 1), (1, 2)]]
    shop = Instance(jobs, machines={0: Machine(off=[(3, 4)])})
    start = jspqa.Schedule(shop, [[4, 6], [7, 10], [0, 1]])
    optimum = jspqa.solve(shop, objective="flow-time").cost
    result = jspqa.solve(
        shop,
        sampler="generic",
        objective="flow-time",
        start=start,
        encoding=encoding,
        work_limit=9,
        **UNTIMED,
    )
    assert result.cost == optimum
    decided = jspqa.decide(shop, 9, sampler="generic", encoding=encoding, work_limit=9, **UNTIMED)
    assert decided.found_by == "generic"


def crowded(objective):
    """Too large for a small sampler, and far from what dispatching makes of it."""
    jobs = [
        Job([Operation({m: p, (m + 1) % 5: p + 9}) for m, p in job], due=90, weight=1 + n % 3)
        for n, job in enumerate(random_shop(8, 5, 30).jobs)
    ]
    shop = Instance(jobs, machines={m: Machine(off=[(60 + m, 90)]) for m in range(5)})
    return {"instance": shop, "objective": objective, **UNTIMED}


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "flow-time"])
def test_the_job_annealer_goes_most_of_the_way_to_autos_cost_and_random_orders_do_not(objective):
    """The tiny shops above test its rules. Random orders solve those too."""
    auto = jspqa.solve(work_limit=50_000, **crowded(objective))
    own, control = (
        jspqa.solve(method="anneal", work_limit=3000, sampler_options=options, **crowded(objective))
        for options in ({}, RANDOM_ORDERS)
    )
    assert own.cost < (auto.cost + dispatched(auto)) / 2 < control.cost


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("objective", ["tardiness", "makespan"])
def test_pieces_improve_a_shop_by_the_samplers_reads_alone(objective, encoding):
    options = crowded(objective) | {"max_variables": 150, "work_limit": 150, "encoding": encoding}
    own, control = (
        [jspqa.solve(sampler=kind(), **(options | {"seed": seed})) for seed in range(4)]
        for kind in (Spy, Noise)
    )
    assert sum(result.cost for result in own) < 0.98 * sum(result.cost for result in control)
    result = min(own, key=lambda result: result.cost)
    assert "Spy" in {event.component for event in events(result, "schedule")}
    assert max(event.details["variables"] for event in events(result, "piece")) <= 150
    assert events(result, "piece")[-1].cost == result.cost
    # Shaving alone can settle a piece within a timespan.
    finders = {"dispatch", "shaving"} if objective == "makespan" else {"dispatch"}
    assert jspqa.solve(sampler=Useless(), **options).found_by in finders


def test_pieces_go_through_a_simulated_device():
    result = jspqa.solve(sampler="zephyr", max_variables=40, work_limit=15, **crowded("tardiness"))
    solved = [
        event.details for event in events(result, "piece") if event.details.get("valid_reads")
    ]
    assert max(details["variables"] for details in solved) > 30  # Too many to hit by chance.


def test_a_sampler_that_lists_every_state_is_given_small_pieces():
    result = jspqa.solve(sampler=dimod.ExactSolver(), work_limit=4, **crowded("flow-time"))
    assert [event.outcome for event in events(result, "piece")] == ["found"] * 3


def test_a_first_schedule_is_sought_where_dispatching_misses_a_deadline():
    routes = random_shop(4, 3, 400, index=1).jobs
    limit = jspqa.solve(Instance(routes)).makespan
    shop = Instance([Job(job, deadline=limit) for job in routes])
    assert jspqa.solve(shop, work_limit=0).schedule is None
    for sampler in ("jobs", "generic"):
        pieces = {"max_variables": 100, "work_limit": 60, "pruning": "simple"}
        options = pieces if sampler == "generic" else {}
        result = jspqa.solve(shop, sampler=sampler, progress=lambda e: e.cost, **options, **UNTIMED)
        assert result.makespan == limit and result.found_by.startswith((sampler, "job annealer"))


def test_a_shop_without_a_schedule_names_its_jobs():
    shop = Instance({name: Job([(0, 2)], deadline=3) for name in ("gate", "post")})
    result = jspqa.solve(shop, "anneal")
    assert result.status == "infeasible" and "jobs gate and post" in result.notes[-1]


def test_changeovers_that_a_model_cannot_hold_exactly_are_named():
    shop = Instance(
        [[Operation({"paint": 1}, family=family)] for family in ("red", "grey", "white")],
        machines={"paint": Machine(changeovers={("red", "white"): 5})},
    )
    assert "triangle inequality" in jspqa.solve(shop, sampler="generic", work_limit=1).notes[0]
    assert not jspqa.solve(shop, "anneal", work_limit=1).notes


@pytest.mark.parametrize("objective", truth.OBJECTIVES)
def test_a_seed_repeats_a_run(objective):
    first, again, other = (
        jspqa.solve(method="anneal", work_limit=150, seed=seed, **crowded(objective))
        for seed in (1, 1, 2)
    )
    assert first.schedule == again.schedule != other.schedule


@cache
def runs_without(*without):
    options = {"sampler_options": {"without": list(without)}, "work_limit": 600}
    options |= crowded("tardiness")
    return [jspqa.solve(method="anneal", seed=seed, **options) for seed in range(12)]


@pytest.mark.parametrize("ingredient", INGREDIENTS)
def test_an_ingredient_lowers_the_cost_of_a_brief_run_or_else_only_changes_it(ingredient):
    lacking, whole = ([run.cost for run in runs_without(*own)] for own in ([ingredient], []))
    loss = sum(lacking) / sum(whole) - 1
    if ingredient in ("whole-jobs", "left-shift", "energy"):
        assert loss > 0.02
    else:
        assert abs(loss) < 0.04 and lacking != whole
    is_repaired = any("repair" in run.found_by for run in runs_without(ingredient))
    assert ingredient != "left-shift" or not is_repaired


def test_progress_and_the_time_limit_end_a_run():
    options = crowded("tardiness") | {"method": "anneal", "sampler_options": {"num_sweeps": 99}}
    stopped = jspqa.solve(**options, progress=lambda event: event.component in OWN)
    assert stopped.found_by in OWN
    began = time.monotonic()
    assert jspqa.solve(**options | {"time_limit": 0.3}).status == "feasible"
    assert time.monotonic() - began < 10
    assert jspqa.solve(**options, stopping="paper").notes[-1].startswith("stopped by the paper's")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sampler": "generic", "discrimination": 2}, "discrimination cannot take a choice"),
        ({"sampler": "generic", "penalty": "graded"}, "the graded penalty cannot take"),
        ({"method": "anneal", "prior": jspqa.Prior(9, 2)}, "a prior cannot take"),
        ({"method": "anneal", "max_timespan": 9}, "max_timespan cannot take"),
        ({"method": "anneal", "encoding": "domain-wall"}, "encoding needs a sampler"),
        ({"encoding": "domain-wall"}, "encoding is for method 'anneal'"),
    ],
)
def test_an_option_that_would_be_ignored_is_refused(options, words):
    with pytest.raises(jspqa.InputError, match=words):
        jspqa.solve(BOOK, **options)


@pytest.mark.parametrize("most", [40, 1000])
def test_a_classic_shop_is_solved_in_domain_walls_whole_and_in_pieces(most):
    shop, walls = random_shop(4, 4, 5), []
    spy = Spy(lambda _, bqm: walls.append(min(bqm.quadratic.values(), default=-1) < 0))
    options = {"encoding": "domain-wall", "upper_bound": "total-work", "max_variables": most}
    result = jspqa.solve(shop, sampler=spy, work_limit=150, **options, **UNTIMED)
    assert result.makespan == jspqa.solve(shop).makespan
    assert sum(walls) > 0.8 * len(walls) and 0 < max(spy.sizes) <= most


@pytest.mark.parametrize(
    ("scale", "weight", "options"), [(1, 1, {"max_variables": 10**6}), (3600, 333.333333, {})]
)
def test_a_model_that_build_qubo_would_refuse_does_not_end_a_search(scale, weight, options):
    steps = [[(0, (500 + n) * scale), (1, (700 - n) * scale)] for n in range(4)]
    shop = Instance([Job(job, due=900, weight=weight) for job in steps])
    result = jspqa.solve(shop, sampler="generic", work_limit=3, **options, **UNTIMED)
    assert result.schedule is not None and events(result, "piece")


def test_a_dry_run_that_had_no_time_says_so():
    result = jspqa.solve(BOOK, sampler="zephyr", sampler_options={"dry_run": True}, time_limit=0)
    assert "the time limit came before the first query" in result.notes[-1]
