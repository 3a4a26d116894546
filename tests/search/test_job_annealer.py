from functools import cache

import pytest

import jspqa
from jspqa import _native
from jspqa.model.instance import native
from jspqa.model.windows import flat_windows
from jspqa.study import Family
from tests.search.doubles import INGREDIENTS, RANDOM_ORDERS

SHOP = Family(6, 6, min_duration=1, max_duration=20).instance(3)
LARGER = Family(8, 8, min_duration=1, max_duration=50).instance(0)
HARD = Family(12, 10, max_duration=99).instance(0)
OWN, REPAIRED = "job annealer", "job annealer + repair"
REPEATABLE = {"time_limit": None, "threads": 1, "work_limit": 20_000}


@pytest.mark.parametrize(("factor", "extra"), [(1, 0), (3600, 0), (3600, 7)])
def test_the_optimum_is_reached_in_any_unit_and_not_by_random_orders(factor, extra):
    shop = jspqa.Instance([[(m, p * factor + extra) for m, p in job] for job in LARGER.jobs])
    optimum = jspqa.solve(shop).makespan
    result = jspqa.decide(shop, optimum, "anneal", **REPEATABLE)
    assert result.makespan == optimum and result.found_by in (OWN, REPAIRED)
    control = jspqa.decide(shop, optimum, "anneal", sampler_options=RANDOM_ORDERS, **REPEATABLE)
    assert control.status == "unknown"


@cache
def makespans(*without):
    options = {**REPEATABLE, "work_limit": 3000, "upper_bound": "total-work"}
    options["sampler_options"] = {"without": list(without)}
    return [jspqa.solve(HARD, "anneal", seed=seed, **options).makespan for seed in range(12)]


@pytest.mark.parametrize("ingredient", INGREDIENTS)
def test_an_ingredient_shortens_a_brief_run_or_else_only_changes_it(ingredient):
    loss = sum(makespans(ingredient)) / sum(makespans()) - 1
    if ingredient in ("warm-start", "selection", "temperature"):
        assert abs(loss) < 0.01 and makespans(ingredient) != makespans()
    else:
        assert loss > 0.005


def test_a_repaired_sample_is_not_credited_to_the_annealer_alone():
    """On one machine, a timespan below the total work leaves every sample a conflict."""
    shop = jspqa.Instance([[(0, 2)], [(0, 3)], [(0, 4)]])
    ledger = _native.Ledger(native(shop), "makespan")
    limits = {"goal": None, "time_limit": None, "is_timed": False, "sweeps": 50, "threads": 1}
    windows = flat_windows(shop, 8, "simple")
    _native.anneal_jobs(ledger, windows, seed=0, without=[], poll=bool, **limits)
    assert [entry[1] for entry in ledger.history(0)] == [REPAIRED]

    unrepaired = {"sampler_options": {"without": ["left-shift"]}, **REPEATABLE}
    assert jspqa.decide(LARGER, 400, "anneal", **unrepaired).found_by == OWN


def test_random_orders_with_the_same_repair_do_worse():
    def makespan(options):
        return jspqa.solve(HARD, "anneal", sampler_options=options, **REPEATABLE).makespan

    assert makespan({}) < makespan(RANDOM_ORDERS)


def test_an_unknown_ingredient_is_named():
    with pytest.raises(jspqa.InputError, match='ingredient "salt"'):
        jspqa.decide(SHOP, 500, "anneal", sampler_options={"without": ["salt"]})


def test_applegate_and_cook_give_a_shorter_start_than_dispatching():
    def stop_at_first_query(event):
        return event.kind == "query"

    result = jspqa.solve(
        LARGER, "anneal", upper_bound="applegate-cook", progress=stop_at_first_query
    )
    found = {e.component: e.makespan for e in result.history if e.kind == "schedule"}
    assert min(found[name] for name in found.keys() - {OWN, REPAIRED}) < found["dispatch"]
