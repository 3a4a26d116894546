"""Each rule through the Python classes: its meaning, its messages, and its way through files."""

import io
import json
import pickle
import random
import re

import pytest

import jspqa
from jspqa import InputError, Instance, Job, Machine, Material, Need, Operation, Resource, Schedule
from tests.general.truth import read
from tests.resources.test_truth import quietly
from tests.resources.truth import Judge, random_shop


def forge():
    steps = [
        Operation({"mill": 6}, setup=1, needs="jig", consumes={"bar": 2}, send_ahead=0.5),
        Operation({"booth": {"Ada": 2, "Ben": 3}}, max_lag=1),
        Operation({"oven": 4}, family="bake", size=2, release=5),
        Operation(duration=2, needs=[Need("fitters", amount=2)], produces={"gate": 1}),
    ]
    return Instance(
        {"gate": steps, "rail": [Operation({"oven": 4}, family="bake", size=5, needs="jig")]},
        machines={
            "mill": Machine(needs=[Need(["Ada", "Ben"], during="setup")]),
            "oven": Machine(batch=6, pauses=False),
        },
        resources={
            "Ada": Resource(off=[(8, 24)]),
            "Ben": Resource(),
            "jig": Resource(held=True, off=[(40, 50)]),
            "fitters": Resource(2, changes=[(16, 1), (24, 2)]),
        },
        materials={"bar": Material(1, arrivals=[(3, 10)]), "gate": Material()},
    )


MACHINES = [["mill", "booth", "oven", None], ["oven"]]
CREWS = [[["Ada", "jig"], ["Ben"], [], ["fitters"]], [["jig"]]]


def test_a_plan_has_its_ends_machines_and_people():
    plan = Schedule(forge(), [[3, 9, 12, 24], [16]], MACHINES, CREWS)
    assert plan.ends == [[10, 12, 16, 26], [20]]
    assert (plan.machines, plan.resources) == ([[0, 1, 2, None], [2]], CREWS)
    assert pickle.loads(pickle.dumps(plan)) == plan
    assert plan.left_shifted().starts == [[3, 9, 12, 24], [16]]


@pytest.mark.parametrize(
    ("starts", "crews", "sentence"),
    [
        ([[2, 9, 12, 24], [16]], {}, "(2 to 9) takes bar, of which 1 is lacking at 2"),
        ([[3, 6, 9, 24], [16]], {}, "starts before the first part of the lot comes from the 1st"),
        ([[3, 8, 11, 24], [16]], {1: ["Ada"]}, "(8 to 10) starts while Ada is away"),
        ([[3, 7, 10, 24], [16]], {}, "would reach the last part of the lot before that comes"),
        (
            [[3, 9, 14, 24], [18]],
            {},
            "(14 to 18) starts 2 after the 2nd step of job gate (9 to 12)",
        ),
        ([[3, 9, 12, 16], [16]], {}, "starts while there is only 1 of fitters"),
        ([[3, 9, 12, 24], [12]], {}, "has a size of 7, but machine oven takes 6"),
        ([[3, 9, 12, 24], [13]], {}, "overlap on machine oven, but are not one load"),
        ([[3, 9, 12, 24], [5]], {}, "need jig at 5: 2 would be in use, and there is 1"),
        ([[3, 9, 12, 24], [38]], {}, "cannot pause on machine oven, yet from 40 jig is away"),
        ([[3, 9, 12, 24], [16]], {0: ["fitters", "jig"]}, "needs Ada or Ben, not fitters"),
        ([[3, 9, 12, 24], [16]], {0: ["Ada"]}, "needs jig, but has none"),
        ([[3, 9, 12, 24], [16]], {2: ["Ada"]}, "has Ada, but no need for that"),
        ([[3, 9, 12, 24], [16]], {2: ["Eve"]}, "is given an unknown resource, 'Eve'"),
    ],
)
def test_the_checker_names_the_person_tool_or_material_and_the_time(starts, crews, sentence):
    chosen = [[crews.get(step, own) for step, own in enumerate(CREWS[0])], CREWS[1]]
    with pytest.raises(InputError, match=re.escape(sentence)):
        Schedule(forge(), starts, MACHINES, chosen)


def test_a_choice_of_people_is_never_guessed():
    with pytest.raises(InputError, match="needs Ada or Ben, so a schedule needs its resources"):
        Schedule(forge(), [[3, 9, 12, 24], [16]], MACHINES)


def rebuilt(shop):
    return Instance(
        {name: shop.job(name) for name in shop.job_names},
        machines={name: shop.machine(name) for name in shop.machine_names},
        resources={name: shop.resource(name) for name in shop.resource_names},
        materials={name: shop.material(name) for name in shop.material_names},
    )


@pytest.mark.filterwarnings("ignore::jspqa.errors.FormatWarning")
def test_every_rule_comes_back_from_parts_json_and_pickles():
    for shop in [forge(), *(quietly(random_shop(seed, operations=8)) for seed in range(60))]:
        jspqa.write(shop, text := io.StringIO(), format="json")
        assert json.loads(text.getvalue())["version"] == 3
        assert read(json.loads(text.getvalue())) == rebuilt(shop) == shop
        assert pickle.loads(pickle.dumps(shop)) == shop


def test_three_thirds_of_a_person_and_ten_tenths_of_a_stock_are_exact():
    jobs = [
        [Operation({at: 4}, needs=Need("Ada", 1 / 3), consumes={"oil": 0.1})] for at in range(9)
    ]
    shop = Instance(jobs, resources={"Ada": Resource()}, materials={"oil": Material(0.9)})
    assert jspqa.solve(shop).makespan == 12


def test_a_set_up_alone_leaves_a_shop_to_every_method():
    shop = Instance([[Operation({"saw": 2}, setup=1)], [("saw", 3)]])
    assert shop.job("0").operations[0] == Operation({"saw": 2}, setup=1)
    assert jspqa.solve(shop, "brucker").makespan == 6


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (Operation({"saw": 1}, needs="Eve"), "there is no resource named 'Eve'"),
        (Operation({"saw": 1}, consumes={"tin": 1}), "there is no material named 'tin'"),
        (Operation({"saw": 1}, needs=Need([])), "a need names no resource"),
        (Operation({"saw": 1}, needs=Need("Ada", 0)), "the amount must be more than 0"),
        (Operation({"saw": 1}, needs=Need("Ada", during="lunch")), "'during' must be"),
        (Operation({"saw": 1}, needs=[["Ada"]]), "a need is a name or a Need"),
        (Operation({"saw": 1}, send_ahead=25), "'send_ahead' is a share of the lot"),
        (Operation({"saw": 1}, max_lag=-1), "the longest wait -1 is negative"),
        (Operation({"saw": 1}, size=1e13), "is not between a millionth and 200 billion"),
        (Operation({"saw": 1}, assigned=["Ada"]), "'assigned' takes one machine"),
        (Operation({"saw": 1}, duration=2), "and another beside them"),
        (Operation(needs="Ada"), "no machine is given for it"),
    ],
)
def test_a_faulty_rule_is_refused_with_its_place(step, cause):
    with pytest.raises(InputError, match=f"step 0: .*{re.escape(cause)}"):
        Instance([[step]], resources={"Ada": Resource()})


@pytest.mark.parametrize(
    ("jobs", "cause"),
    [
        (
            [[Operation({"oven": 1}, consumes={"bar": 3})]],
            "material bar never suffices: 3 is taken",
        ),
        ([[Operation({"oven": 1}, size=5)]], "has a size of 5, and a load of oven at most 4"),
        (
            [[Operation({"oven": 1}, lag=3, max_lag=2), ("oven", 1)]],
            "a lag of 3, but a longest wait of 2",
        ),
        (
            [[Operation({"oven": 1}, needs=Need("Ada", 2))]],
            "never has what it needs for long enough: 2 of Ada",
        ),
        (
            [Job([Operation({at: 3}, needs="Ada")], deadline=5) for at in ("oven", "saw")],
            "kept: the deadlines or fixed starts of 0 and 1; the hours and capacity of Ada",
        ),
        (
            [[Operation({"oven": 1}, consumes={"bar": 3}, produces={"bar": 3})]],
            "cannot all be kept: the supply of bar",
        ),
    ],
)
def test_infeasible_names_its_cause(jobs, cause):
    people, machines = {"Ada": Resource(), "Ben": Resource()}, {"oven": Machine(batch=4)}
    shop = Instance(jobs, machines=machines, resources=people, materials={"bar": Material(2)})
    result = jspqa.solve(shop)
    assert result.status == "infeasible"
    assert cause in result.notes[0]


def test_why_late_names_the_worker_the_tool_and_the_delivery():
    def late(**step):
        first = Job([Operation({"saw": 6}, needs=["Ada", "jig"])], due=6, weight=9)
        people = {"Ada": Resource(), "Ben": Resource(off=[(1, 4)]), "jig": Resource(held=True)}
        jobs = {"first": first, "late": Job([Operation({"mill": 2}, **step)], due=5)}
        stock = {"bar": Material(2, arrivals=[(9, 2)])}
        jobs["other"] = Job([Operation({"drill": 1}, consumes={"bar": 2})], due=1, weight=9)
        return jspqa.solve(Instance(jobs, resources=people, materials=stock)).why_late()["late"]

    assert late(needs="Ada") == "Waited longest for Ada (busy for 6 with first)."
    assert late(needs=["Ben", "jig"]) == "Waited longest for jig (busy for 6 with first)."
    assert late(consumes={"bar": 1}) == "Waited longest for a delivery of bar (9)."
    assert "even alone: complete at 6" in late(needs="Ben", release=1)


def test_every_tiny_shop_gets_its_four_answers(data):
    lines = (data / "resources" / "tiny.jsonl").read_text().splitlines()
    assert len(lines) == 300
    for case in map(json.loads, lines):
        shop, judge = quietly(case["shop"]), Judge(case["shop"])
        if case["plan"]:
            assert Schedule(shop, **case["plan"]).cost() == case["optima"]["tardiness"]
        for objective, cost in case["optima"].items():
            result = jspqa.solve(shop, objective=objective, time_limit=None)
            assert (result.status, result.cost) == (
                "infeasible" if cost is None else "optimal",
                cost,
            )
            assert cost is None or judge.is_valid(judge.runs_of(result.schedule))


def test_a_plant_with_every_rule_is_planned_far_better_than_by_due_date(data):
    shop = jspqa.read(data / "resources" / "plant_120_1.json")
    result = jspqa.solve(shop, time_limit=None, work_limit=40_000, threads=2)
    assert result.lower_bound == 0
    assert result.cost < 0.6 * 194_670


def test_the_proof_settles_a_choice_among_many_people():
    people = {str(number): Resource(off=[(number % 3, 3)]) for number in range(80)}
    jobs = [[Operation({"oven": 2}, family=family, needs=Need([*people]))] for family in "abc"]
    result = jspqa.solve(Instance(jobs, machines={"oven": Machine(batch=2)}, resources=people))
    assert (result.status, result.makespan) == ("optimal", 7)


@pytest.mark.parametrize(("jobs", "steps", "wait"), [(20, 100, 2), (2, 1000, 0)])
def test_long_chains_of_short_waits_get_a_plan(jobs, steps, wait):
    draw = random.Random(1).randint

    def step():
        return Operation({f"m{draw(0, 19)}": draw(1, 9)}, max_lag=draw(0, wait))

    shop = Instance([[*(step() for _ in range(steps - 1)), ("m0", 1)] for _ in range(jobs)])
    assert jspqa.solve(shop, threads=1, progress=lambda event: event.kind == "schedule").schedule


def test_a_deadline_hurries_the_job_that_makes_its_material():
    jobs = []
    for n in range(60):
        take = Operation({"bench": 5}, consumes={f"x{n}": 1})
        jobs += [[Operation({"saw": 5}, produces={f"x{n}": 1})], Job([take], deadline=5 * n + 15)]
    random.Random(1).shuffle(jobs)
    shop = Instance(jobs, materials={f"x{n}": Material() for n in range(60)})
    assert jspqa.solve(shop, threads=1, time_limit=None, work_limit=100_000).makespan == 305
