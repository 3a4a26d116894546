"""Promise dates against brute force, and the command."""

import json
import random
from copy import deepcopy
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import jspqa
from jspqa import Instance, Job, Operation, Schedule
from tests.general import truth
from tests.resources.truth import RULES, Judge, random_shop

pytestmark = pytest.mark.filterwarnings("ignore::jspqa.errors.FormatWarning")


def bounds(shop, plan):
    ends = dict(zip(plan.instance.job_names, plan.completions, strict=True))
    return {job["name"]: max(job.get("due", 0), ends[job["name"]]) for job in shop["jobs"]}


@given(truth.general_shops(max_jobs=2, hard=False), st.data())
def test_the_date_and_the_cost_of_a_due_date_are_those_of_brute_force(shop, data):
    steps = data.draw(truth.general_shops(max_jobs=1, hard=False))["jobs"][0]["operations"]
    now, due = data.draw(st.integers(0, 6)), data.draw(st.integers(2, 16))
    for machine in shop["machines"]:
        machine["pauses"] = True
    old = jspqa.solve(truth.build(shop), objective="flow-time", threads=1).schedule
    assume({step for job in old.machines for step in job} == {0, 1})
    job = Job([Operation(**step) for step in steps])
    found = jspqa.promise(old.instance, old, job, now=now, due=due, threads=1, name="new")

    names, limit = old.instance.machine_names, bounds(shop, old)
    places = {
        (name, step): (start, names[old.machines[at][step]])
        for at, name in enumerate(old.instance.job_names)
        for step, start in enumerate(old.starts[at])
    }

    def least(others, own):
        jobs = [other | others(other) for other in shop["jobs"]]
        whole = shop | {"jobs": [*jobs, {"name": "new", "operations": steps} | own]}
        best = truth.next_day(whole, places, now, "tardiness")[1]
        return best and best[0]

    earliest = least(lambda job: {"deadline": limit[job["name"]], "weight": 0}, {"due": 0})
    assert found.completion == earliest
    if earliest is None:
        return
    assert found.is_earliest
    whole = shop | {"jobs": [*shop["jobs"], {"name": "new", "operations": steps}]}
    assert truth.judge_schedule(whole, found.schedule)
    ends = dict(zip(found.instance.job_names, found.schedule.completions, strict=True))
    assert ends.pop("new") == earliest
    assert all(end <= limit[name] for name, end in ends.items())

    weights = {job["name"]: job.get("weight", 1) or 1 for job in shop["jobs"]}
    cost = least(
        lambda job: {"due": limit[job["name"]], "weight": weights[job["name"]]}, {"deadline": due}
    )
    if cost is None:
        assert found.verdict in ("not even alone", "impossible")
    else:
        assert found.verdict == ("at a cost" if cost else "met")
        assert sum(weights[own.order] * own.loss for own in found.delayed) == cost


def test_with_people_tools_ovens_and_materials_the_date_is_that_of_brute_force():
    tried = 0
    for seed in range(60):
        whole = random_shop(seed, random.Random(seed).sample(RULES, 4), 4)
        *others, new = whole["jobs"]
        try:
            shop, job = truth.read(whole | {"jobs": others}), truth.read(whole).job(new["name"])
        except jspqa.InputError:
            continue
        old = jspqa.solve(shop, threads=1).schedule
        if old is None or shop.machine_names != truth.read(whole).machine_names:
            continue
        asked, limit = deepcopy(whole), bounds({"jobs": others}, old)
        for own in asked["jobs"][:-1]:
            own |= {"weight": 0, "deadline": min(own.get("deadline", 999), limit[own["name"]])}
        asked["jobs"][-1] |= {"due": 0, "weight": 1}
        found = jspqa.promise(shop, old, job, name=new["name"], threads=1)
        assert found.completion == Judge(asked).optimum("tardiness"), seed
        assert found.is_earliest == (found.completion is not None), seed
        tried += 1
    assert tried >= 20


def saw():
    jobs = {"a": Job([("saw", 4)], due=4), "b": Job([("saw", 3)], due=20)}
    return Schedule(Instance(jobs), [[0], [4]])


def test_an_order_with_slack_makes_way_and_the_first_answer_only_fills_gaps():
    plan, told = saw(), []
    found = jspqa.promise(plan.instance, plan, [("saw", 2)], progress=told.append)
    assert (found.completion, found.is_earliest, found.alone, found.moved) == (6, True, 2, 1)
    assert "saw" in found.reason
    assert "the earliest" in found.summary()
    first = jspqa.promise(plan.instance, plan, [("saw", 2)], time_limit=0)
    assert (first.completion, first.is_earliest, first.moved) == (9, False, 0)
    assert "earliest" not in first.summary()
    assert [own.completion for own in told] == [9]


@pytest.mark.parametrize(
    ("now", "due", "verdict"),
    [(0, 6, "met"), (0, 2, "at a cost"), (0, 1, "not even alone"), (1, 5, "impossible")],
)
def test_what_is_said_of_a_due_date(now, due, verdict):
    plan = saw()
    found = jspqa.promise(plan.instance, plan, Job([("saw", 2)], due=due), now=now)
    assert (found.completion, found.verdict) == (6, verdict)
    losses = [(own.order, own.loss) for own in found.delayed]
    assert losses == ([("a", 2)] if verdict == "at a cost" else [])
    assert (found.rush is not None) == found.is_cheapest == bool(losses)


def test_a_job_may_have_finer_times_or_indices_but_no_unknown_machine():
    plan = saw()
    found = jspqa.promise(plan.instance, plan, [("saw", 0.25)])
    assert found.instance.user_time(found.completion) == Decimal("4.25")
    classic = Schedule(Instance([[(0, 3), (1, 2)]]), [[0, 3]])
    assert jspqa.promise(classic.instance, classic, [(1, 3), (0, 1)]).completion == 4
    with pytest.raises(jspqa.InputError, match="no machine named 'swa'; there are saw"):
        jspqa.promise(plan.instance, plan, [("swa", 1)])


def test_a_plan_that_no_longer_holds_is_made_again_first():
    jobs = {name: saw().instance.job(name) for name in "ab"}
    broken = Instance(jobs, machines={"saw": jspqa.Machine(off=[(0, 2)])})
    found = jspqa.promise(broken, saw(), [("saw", 2)])
    assert found.completion == 8
    assert "no longer holds" in found.notes[-1]


def test_ctrl_c_keeps_the_first_answer():
    def interrupt(_):
        raise KeyboardInterrupt

    found = jspqa.promise(saw().instance, saw(), [("saw", 2)], progress=interrupt)
    assert (found.completion, found.interrupted) == (9, True)


def test_a_day_means_its_end(book):
    found = jspqa.promise(
        "book.xlsx", "plan.xlsx", "gate", quantity=2, now="2027-01-04", due=date(2027, 1, 12)
    )
    assert (found.due, found.verdict) == (9 * 1440, "met")
    assert isinstance(found.date, datetime)


def test_the_command_answers_saves_and_changes_no_input(book, run):
    inputs = [Path(name).read_bytes() for name in ("book.xlsx", "plan.xlsx")]
    line = f"promise {book} --product Gate --quantity 4 --due 2027-01-05 --order WO-107"
    found = json.loads(run(f"{line} --json -o kept.json").stdout)
    assert (found["is_earliest"], found["verdict"], len(found["steps"])) == (True, "at a cost", 3)
    assert jspqa.load_result("kept.json").schedule.completions[-1] == found["completion"]
    assert found["delayed"][0]["job"] in run(f"{line} --rush -o rush.json -o rush.xlsx").stdout
    assert jspqa.load_result("rush.json").schedule.completions[-1] <= found["due"] == 2 * 1440
    assert inputs == [Path(name).read_bytes() for name in ("book.xlsx", "plan.xlsx")]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--product Gaet", "no product 'Gaet'; the products are 'Bracket', 'Gate', 'Shaft'"),
        ("--product Gate --quantity 0", "--quantity must"),
        ("--product Gate --quantity nan", "--quantity must"),
        ("--product Gate --due soon", "--due must be a date"),
        ("--product Gate --order wo-101", "already an order"),
        ("--product Gate --rush", "--rush needs --due"),
        ("--product Gate -o plan.xlsx", "it is an input"),
        ("--product Gate -o book.xlsx", "it is an input"),
    ],
)
def test_bad_input_gets_one_message(book, refusal, options, message):
    assert message in refusal(f"promise {book} {options}")


def test_a_large_plan_gets_a_harmless_date(data):
    shop = jspqa.read(data / "general" / "works_200_1.json")
    plan = jspqa.solve(shop, work_limit=0, time_limit=None).schedule
    first = jspqa.promise(shop, plan, "order 1", now=600, time_limit=0)
    found = jspqa.promise(shop, plan, "order 1", now=600, time_limit=2)
    assert found.completion <= first.completion
    for name, old, new in zip(shop.job_names, plan.completions, found.schedule.completions):  # noqa: B905
        assert new <= max(old, shop.job(name).due or 0)
