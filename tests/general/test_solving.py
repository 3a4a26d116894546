import dataclasses
import pickle
import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jspqa
from jspqa import Instance, Job, Machine, Operation
from tests.general.truth import OBJECTIVES, general_shops, judge_schedule, optima, read

UNTIMED = {"threads": 1, "time_limit": None}
FINDERS = ("dispatch", "local search", "tabu search", "failure-directed search")


def large_shop(jobs=40, **rules):
    """Too large to be proved, and with every rule but the hard ones."""
    chance = random.Random(0)

    def step():
        choices = {f"m{m}": chance.randint(5, 40) for m in chance.sample(range(6), 2)}
        return Operation(choices, family=chance.choice("abc"), lag=chance.randint(0, 5))

    book = {
        f"j{n}": Job([step() for _ in range(4)], due=chance.randint(150, 350), release=n, **rules)
        for n in range(jobs)
    }
    machine = Machine(off=[(t, t + 20) for t in range(80, 900, 100)], changeovers={("a", "b"): 9})
    return Instance(book, machines={f"m{m}": machine for m in range(6)})


LARGE = large_shop()


@settings(max_examples=250)
@given(general_shops(), st.integers(1, 2))
def test_auto_agrees_with_brute_force_and_ends_as_soon_as_its_cost_allows(shop, threads):
    truth, instance = optima(shop), read(shop)
    for objective in OBJECTIVES:
        result = jspqa.solve(instance, objective=objective, threads=threads, time_limit=None)
        if truth is None:
            assert (result.status, result.schedule, result.cost) == ("infeasible", None, None)
            continue
        assert (result.status, result.lower_bound) == ("optimal", result.cost)
        assert (result.cost, result.makespan) == truth[objective]
        assert judge_schedule(shop, result.schedule)[1][objective] == result.cost
        assert result.schedule.left_shifted() == result.schedule
        assert result.found_by in FINDERS
    least = truth["makespan"][0] if truth else 10**9
    answer = jspqa.decide(instance, least - 1, **UNTIMED)
    assert (answer.status, answer.lower_bound) == ("infeasible", least)
    assert not truth or jspqa.decide(instance, least, **UNTIMED).makespan == least


@settings(max_examples=150)
@given(general_shops(max_jobs=4, max_steps=1))
def test_the_jobs_that_are_named_are_in_conflict_and_none_is_idle(shop):
    def only(names):
        def relaxed(job):
            steps = [{k: v for k, v in step.items() if k != "start"} for step in job["operations"]]
            return {k: v for k, v in job.items() if k != "deadline"} | {"operations": steps}

        return shop | {
            "jobs": [job if job["name"] in names else relaxed(job) for job in shop["jobs"]]
        }

    result = jspqa.solve(read(shop), **UNTIMED)
    named = set(re.findall(r"\bj\d\b", " ".join(result.notes)))
    assert bool(named) == (result.status == "infeasible")
    assert not named or optima(only(named)) is None
    assert all(optima(only(named - {name})) for name in named)


def test_a_conflict_is_found_among_many_jobs_that_play_no_part():
    shop = large_shop(300, deadline=10**5)
    jobs = {name: shop.job(name) for name in shop.job_names}
    jobs |= {name: [Operation({"m0": 9}, start=t)] for name, t in (("j7", 10), ("j211", 15))}
    result = jspqa.solve(Instance(jobs), **UNTIMED)
    assert result.notes == (
        "there is no schedule: jobs j7 and j211 are in conflict (fixed starts)",
    )
    assert "lower bound" not in result.summary()


def test_without_a_first_plan_or_a_proof_the_status_is_unknown():
    plan = jspqa.solve(LARGE, objective="flow-time", work_limit=20_000, **UNTIMED).schedule
    jobs = zip(LARGE.job_names, plan.completions, strict=True)
    tight = Instance(
        {name: dataclasses.replace(LARGE.job(name), deadline=end + 40) for name, end in jobs},
        machines={name: LARGE.machine(name) for name in LARGE.machine_names},
    )
    result = jspqa.solve(tight, work_limit=10, **UNTIMED)
    assert (result.status, result.schedule, result.notes) == ("unknown", None, ())
    found = jspqa.solve(tight, progress=lambda event: event.cost is not None, **UNTIMED)
    assert (found.status, found.history[-1].cost) == ("feasible", found.cost)
    assert "dispatch" not in [event.component for event in found.history]


def test_a_late_release_and_a_detour_are_no_reason_for_infeasible():
    assert jspqa.solve(Instance([Job([(0, 1)], release=10**12)])).makespan == 10**12 + 1
    jobs = {
        "red": [Operation({"m": 1}, family="red", start=0)],
        "white": Job([Operation({"m": 1}, family="white")], deadline=3),
        "grey": [Operation({"m": 1}, family="grey")],
    }
    shop = Instance(jobs, machines={"m": Machine(changeovers={("red", "white"): 50})})
    assert jspqa.solve(shop).schedule.starts == [[0], [2], [1]]


def test_unrelated_jobs_do_not_multiply_a_proof_about_shared_instants():
    coat, wash = Operation({"m": 0}, family="c"), Operation({"m": 2}, family="b")
    jobs = [[("m", 0), coat], [wash, coat], *([(f"n{n}", 1)] for n in range(5))]
    machine = Machine(off=[(4, 7)], changeovers={("b", "c"): 5, ("c", "c"): 5})
    shop = Instance(jobs, machines={"m": machine})
    assert jspqa.solve(shop, work_limit=200_000, **UNTIMED).status == "optimal"


def test_notes_say_what_would_else_surprise():
    fixed = Instance([[Operation({0: 1}, start=2)]], machines={0: Machine(off=[(1, 3)])})
    assert "time off at a fixed start" in jspqa.solve(fixed).notes[0]
    assert "no job has a due date" in jspqa.solve(Instance([STEP]), objective="late-jobs").notes[0]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_local_search_improves_and_the_bound_sees_the_machines(objective):
    result = jspqa.solve(LARGE, objective=objective, work_limit=60_000, **UNTIMED)
    costs = {event.component: event.cost for event in result.history if event.kind == "schedule"}
    bounds = {event.component: event.lower_bound for event in result.history}
    assert result.cost == costs["local search"] < 0.97 * costs["dispatch"]
    assert bounds.get("job bound", 0) < bounds["capacity bound"] <= result.lower_bound < result.cost
    assert result.gap == (result.cost - result.lower_bound) / result.cost


def test_the_default_objective_follows_the_due_dates():
    classic = Instance([[(0, 5)], [(0, 1)]])
    assert (jspqa.solve(classic).objective, jspqa.solve(classic).cost) == ("makespan", 6)
    assert jspqa.solve(classic, objective="flow-time").schedule.starts == [[1], [0]]
    assert jspqa.solve(LARGE, time_limit=0).objective == "tardiness"
    with pytest.raises(jspqa.InputError, match="objective must be one of"):
        jspqa.solve(classic, objective="lateness")


def test_a_work_limit_repeats_a_run():
    def history(seed):
        result = jspqa.solve(LARGE, work_limit=9000, seed=seed, **UNTIMED)
        return result.schedule, [dataclasses.replace(e, seconds=0) for e in result.history]

    assert history(3) == history(3) != history(4)


def test_no_time_still_gives_a_schedule():
    result = jspqa.solve(LARGE, time_limit=0)
    assert (result.status, result.found_by) == ("feasible", "dispatch")
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_result_can_be_the_start_of_another_objective():
    start = jspqa.solve(LARGE, work_limit=20_000, **UNTIMED)
    again = jspqa.solve(LARGE, start=start, work_limit=0, **UNTIMED)
    assert (again.schedule, again.found_by) == (start.schedule, "start")
    other = jspqa.solve(LARGE, objective="flow-time", start=start, work_limit=0, **UNTIMED)
    assert other.history[0].cost == start.schedule.cost("flow-time") >= other.cost
    assert jspqa.decide(LARGE, start.makespan, start=start).schedule == start.schedule
    with pytest.raises(jspqa.InputError, match="no schedule"):
        jspqa.solve(LARGE, start=jspqa.decide(LARGE, 1))


def test_a_start_of_the_best_cost_loses_its_needless_gaps():
    shop = Instance([Job([(0, 1), (1, 1)], due=99)])
    assert jspqa.solve(shop, start=jspqa.Schedule(shop, [[5, 50]])).schedule.starts == [[0, 1]]


@pytest.mark.parametrize("ctrl_c", [False, True])
def test_stopping_keeps_the_best_so_far(ctrl_c):
    def progress(event):
        if event.component == "local search" and ctrl_c:
            raise KeyboardInterrupt
        return event.component == "local search"

    result = jspqa.solve(LARGE, time_limit=None, progress=progress)
    assert (result.status, result.interrupted, result.found_by) == (
        "feasible",
        ctrl_c,
        "local search",
    )
    assert result.cost == result.history[-1].cost


STEP = [("saw", 2)]
RULES = {
    "a choice of machines": {"jobs": [[Operation({"a": 1, "b": 2})]]},
    "release dates": {"jobs": [Job(STEP, release=1)]},
    "due dates": {"jobs": [Job(STEP, due=1)]},
    "deadlines": {"jobs": [Job(STEP, deadline=9)]},
    "precedences between jobs": {"jobs": [STEP, Job(STEP, after=[0])]},
    "lags": {"jobs": [[Operation({"a": 1}, lag=1)]]},
    "fixed starts": {"jobs": [[Operation({"a": 1}, start=0)]]},
    "time off": {"jobs": [STEP], "machines": {"saw": Machine(off=[(1, 2)])}},
    "changeovers": {"jobs": [STEP], "machines": {"saw": Machine(changeovers={("a", "b"): 1})}},
}


@pytest.mark.parametrize("rule", RULES)
def test_what_cannot_take_a_rule_refuses_it_by_name_and_says_what_can(rule, tmp_path):
    shop = Instance(**RULES[rule])
    for attempt, able in (
        *((lambda m=m: jspqa.solve(shop, m), "auto") for m in ("brucker", "martin-shmoys")),
        (lambda: jspqa.solve(shop, upper_bound="total-work"), "dispatch"),
        (lambda: jspqa.write(shop, tmp_path / "shop.txt"), "JSON"),
        (lambda: jspqa.write(shop, tmp_path / "shop.csv"), "JSON"),
    ):
        with pytest.raises(jspqa.InputError, match=f"cannot (take|hold) {rule}.*{able}"):
            attempt()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("method", ["brucker", "martin-shmoys"])
def test_the_classic_methods_take_the_makespan_of_a_shop_that_only_has_due_dates(method):
    shop = Instance([Job([(0, 2), (1, 2)], due=1, weight=3)] * 2)
    assert jspqa.solve(shop, method, objective="makespan").cost == 6
    with pytest.raises(jspqa.InputError, match="cannot take the objective 'flow-time'"):
        jspqa.solve(shop, method, objective="flow-time")
