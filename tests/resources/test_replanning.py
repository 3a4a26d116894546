"""The next day, in a shop with people, tools and materials."""

import random

import pytest

import jspqa
from jspqa import Instance, Job, Machine, Material, Need, Operation, Resource, Schedule
from tests.resources.test_truth import quietly
from tests.resources.truth import RULES, Judge, random_shop

EITHER = Machine(needs=[Need(["Ada", "Ben"])])


def shop(jobs, ada=(), stock=4):
    people = {"Ada": Resource(off=ada), "Ben": Resource(), "jig": Resource(held=True)}
    machines = {"saw": EITHER, "mill": EITHER}
    return Instance(jobs, machines=machines, resources=people, materials={"bar": Material(stock)})


JOBS = {
    "gate": [Operation({"saw": 4}, needs="jig"), ("saw", 3)],
    "rail": [("mill", 2), ("mill", 5)],
}
CREWS = [[["Ada", "jig"], ["Ada"]], [["Ben"], ["Ben"]]]


def old_plan():
    return Schedule(shop(JOBS), [[0, 4], [0, 2]], resources=CREWS)


def test_with_no_change_nobody_changes():
    result = jspqa.replan(shop(JOBS), old_plan(), 3)
    assert (result.schedule, result.moved) == (old_plan(), ())


def test_another_order_of_the_same_shop_and_finer_ticks_are_no_change():
    slow = Schedule(shop(JOBS), [[0, 9], [0, 2]], resources=CREWS)
    assert jspqa.replan(shop(dict(reversed(JOBS.items()))), slow, 1).moved == ()
    assert jspqa.replan(shop(JOBS, ada=[(900.5, 901)]), slow, 1).moved == ()
    assert jspqa.replan(shop(JOBS, ada=[(7, 8)]), slow, 1).moved != ()


def test_a_search_starts_from_a_plan_with_its_people():
    result = jspqa.solve(shop(JOBS), start=old_plan(), time_limit=0)
    assert result.schedule.resources == CREWS


def test_begun_work_keeps_its_people_and_a_sick_workers_is_handed_over():
    result = jspqa.replan(shop(JOBS, ada=[(4, 500)]), old_plan(), 4)
    assert "handed over: the 2nd step of job gate from Ada to Ben" in result.notes
    plan = result.schedule
    assert plan.starts == [[0, 7], [0, 2]]
    assert plan.resources == [[["Ada", "jig"], ["Ben"]], [["Ben"], ["Ben"]]]


@pytest.mark.parametrize("back", [500, None])
def test_work_that_a_sick_worker_had_begun_is_done_again_by_another(back):
    result = jspqa.replan(shop(JOBS, ada=[(3, back)]), old_plan(), 3)
    assert (result.schedule.starts[0], result.schedule.resources[0][0]) == ([7, 11], ["Ben", "jig"])
    assert any("is planned again in full, since its people are away" in n for n in result.notes)


def test_a_short_absence_only_pauses_begun_work():
    plan = jspqa.replan(shop(JOBS, ada=[(3, 4)]), old_plan(), 3).schedule
    assert (plan.starts[0], plan.ends[0][0], plan.resources[0][0]) == ([0, 5], 5, ["Ada", "jig"])


def test_a_rush_order_waits_for_the_tool_and_cannot_have_material_that_was_taken():
    first = [Operation({"saw": 4}, needs="jig", consumes={"bar": 3}), ("mill", 1)]
    old = Schedule(shop({"gate": first}), [[0, 4]], resources=[[["Ada", "jig"], ["Ada"]]])
    rush = Job([Operation({"mill": 1}, needs="jig", consumes={"bar": 1})], due=2)
    assert jspqa.replan(shop({"gate": first, "rush": rush}), old, 1).schedule.starts[1] == [4]
    greedy = [Operation({"mill": 1}, consumes={"bar": 2})]
    result = jspqa.replan(shop({"gate": first, "rush": greedy}), old, 1)
    assert result.status == "infeasible"
    assert "material bar never suffices" in result.notes[-1]


@pytest.mark.parametrize(("ada", "who"), [((), "Ada"), ([(2, 500)], "Ben")])
def test_a_lot_under_way_goes_on_with_its_worker_or_else_another(ada, who):
    def today(step, ada=()):
        return shop({"gate": [step, ("mill", 1)]}, ada)

    crews = [[["Ada", "jig"], ["Ben"]]]
    old = Schedule(today(Operation({"saw": 9}, needs="jig")), [[0, 9]], resources=crews)
    rest = Operation({"saw": 5}, needs="jig", under_way="rest")
    plan = jspqa.replan(today(rest, ada), old, 2).schedule
    assert (plan.starts[0][0], plan.ends[0][0], plan.resources[0][0]) == (2, 7, [who, "jig"])


def test_two_lots_under_way_share_the_one_worker_who_is_left():
    jobs = {name: [Operation({name: 3}, under_way="rest")] for name in ("saw", "mill")}
    before = shop({name: [(name, 6)] for name in jobs})
    old = Schedule(before, [[0], [0]], resources=[[["Ada"]], [["Ben"]]])
    plan = jspqa.replan(shop(jobs, ada=[(2, 500)]), old, 2).schedule
    assert (plan.starts, plan.resources) == ([[5], [2]], [[["Ben"]], [["Ben"]]])


def test_in_random_shops_the_past_stands_and_the_rest_is_valid():
    planned = 0
    for seed in range(150):
        document = random_shop(seed, [rule for rule in RULES if rule != "dates"], 6)
        if not (old := jspqa.solve(quietly(document), threads=1).schedule):
            continue
        before, now = Judge(document).runs_of(old), random.Random(seed).randint(1, 8)
        steps = [
            {"machines": {"m0": 2, "m1": 1}, "family": "b", "needs": [{"one_of": ["r0", "r1"]}]}
        ]
        document["jobs"].append({"name": "rush", "operations": steps, "due": now, "weight": 5})
        result = jspqa.replan(quietly(document), old, now, threads=1 + seed % 2)
        if result.schedule is None:
            assert result.status == "infeasible", seed
            continue
        judge, planned = Judge(document), planned + 1
        *runs, rush = judge.runs_of(result.schedule)
        assert judge.is_valid([*runs, rush]) and result.status == "optimal", seed
        assert rush.start >= now
        for was, run in zip(before, runs, strict=True):
            assert run == was if was.start < now else run.start >= now, seed
    assert planned > 60


def test_a_slight_delay_hands_no_work_over_to_one_who_is_needed_elsewhere():
    def today(length):
        jobs = {
            "x": Job([Operation({"lathe": length}, needs="Ann")], due=99),
            "y": Job([Operation({"lathe": 40}, needs=[Need(["Ann", "Bo"])])], due=200),
            "z": Job([Operation({"saw": 40}, needs="Bo")], due=90),
        }
        people = {"Ann": Resource(off=[(50, 100)]), "Bo": Resource(off=[(0, 50)])}
        return Instance(jobs, resources=people)

    crews = [[["Ann"]], [["Ann"]], [["Bo"]]]
    old = Schedule(today(45), [[0], [45], [50]], resources=crews)
    result = jspqa.replan(today(46), old, 10)
    assert (result.cost, result.schedule.resources) == (0, crews)


@pytest.mark.parametrize("now", [2, 4])
def test_a_running_wait_that_a_breakdown_breaks_is_named(now):
    jobs = {"gate": [Operation({"booth": 4}, max_lag=1), ("oven", 3)]}
    old = Schedule(Instance(jobs), [[0, 4]])
    result = jspqa.replan(Instance(jobs, machines={"oven": Machine(off=[(now, 10)])}), old, now)
    assert result.status == "infeasible"
    assert "a longest wait runs from the 1st step of job gate" in result.notes[-1]
