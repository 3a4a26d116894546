import pytest

import jspqa
from jspqa.study import Family

SHOP = Family(6, 6, min_duration=1, max_duration=20).instance(3)
LARGER = Family(8, 8, min_duration=1, max_duration=50).instance(0)
REPEATABLE = {"time_limit": None, "threads": 1, "work_limit": 20_000}


@pytest.mark.parametrize(("factor", "extra"), [(1, 0), (3600, 0), (3600, 7)])
def test_the_optimum_is_reached_in_any_unit(factor, extra):
    shop = jspqa.Instance([[(m, p * factor + extra) for m, p in job] for job in SHOP.jobs])
    optimum = jspqa.solve(shop).makespan
    result = jspqa.decide(shop, optimum, "anneal", **REPEATABLE)
    assert (result.makespan, result.found_by) == (optimum, "job annealer")


@pytest.mark.parametrize(
    "ingredient", ["whole-jobs", "graded-penalty", "adaptive-weights", "left-shift", "warm-start"]
)
def test_leaving_out_an_ingredient_changes_the_run(ingredient):
    def run(without):
        options = {**REPEATABLE, "work_limit": 300, "upper_bound": "total-work"}
        result = jspqa.solve(LARGER, "anneal", sampler_options={"without": without}, **options)
        return [(e.makespan, e.details) for e in result.history], result.schedule.starts

    assert run([ingredient]) != run([])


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
    found.pop("job annealer", None)
    assert min(found.values()) < found["dispatch"]
