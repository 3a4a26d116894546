import copy
import dataclasses
import json
import math
import pickle
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import jspqa
from jspqa import Instance, Job, Machine, Operation, Schedule
from tests.general.truth import build, general_shops, read

STEP = [("saw", 2)]


@given(general_shops())
def test_python_and_json_give_the_same_shop_which_gives_its_parts_back(shop):
    instance = build(shop)
    assert instance == read(shop) == pickle.loads(pickle.dumps(instance))
    assert hash(instance) == hash(read(shop))
    jobs = {name: instance.job(name) for name in instance.job_names}
    machines = {name: instance.machine(name) for name in instance.machine_names}
    assert Instance(jobs, machines=machines) == instance


@pytest.mark.parametrize(
    "rules",
    [{"release": 1}, {"due": 0}, {"deadline": 9}, {"weight": 2}, {"after": "b"}, {"after": ["b"]}],
)
def test_each_rule_makes_another_shop(rules):
    assert Instance({"a": Job(STEP, **rules), "b": STEP}) != Instance({"a": STEP, "b": STEP})


def test_fields_at_their_defaults_leave_a_classic_shop():
    job = Job([Operation({"saw": 2}, lag=0)], release=0, weight=1.0)
    idle = Machine(off=[(3, 3)], pauses=False, changeovers={("a", "b"): 0})
    assert Instance({"a": job}, machines={"saw": idle}) == Instance({"a": STEP})


def test_time_off_may_overlap_and_come_in_any_order():
    off = [(9, math.inf), (2, 4), (1, 3), (4, 5), (11, 12)]
    assert Instance([STEP], machines={"saw": Machine(off=off)}).machine("saw").off == (
        (1, 5),
        (9, None),
    )


def test_machines_may_be_indices():
    shop = Instance([[Operation({2: 5, 0: 3})]], machines={np.int64(0): Machine(off=[(0, 4)])})
    assert (shop.machine_names, shop.jobs) == (("0", "1", "2"), [[(0, 3)]])
    assert jspqa.solve(shop).schedule.machines == [[2]]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (0.1 + 0.2, "0.3"),
        (100.1 - 100, "0.1"),
        (np.float32(0.1), "0.1"),
        (np.float64(1.1) * 3, "3.3"),
        (np.uint8(7), "7"),
        (Decimal("1.250"), "1.25"),
        (Fraction(3, 8), "0.375"),
        (timedelta(minutes=1, milliseconds=500), "60.5"),
        (np.timedelta64(2, "h"), "7200"),
        (np.timedelta64(1500, "ms"), "1.5"),
        (np.timedelta64(3_000_000_000, "ns"), "3"),
        (pd.Timedelta("1.5min"), "90"),
    ],
)
def test_ordinary_values_work_for_every_time(value, expected):
    step = Operation({"saw": value}, lag=value, start=value, family="a")
    machine = Machine(off=[(0, value)], changeovers={("a", "a"): value})
    shop = Instance({"a": Job([step], release=value, due=value)}, machines={"saw": machine})
    job, time = shop.job("a"), Decimal(expected)
    assert job == Job(
        (Operation({"saw": time}, lag=time, start=time, family="a"),), release=time, due=time
    )
    assert shop.machine("saw") == Machine(off=((0, time),), changeovers={("a", "a"): time})
    assert shop.user_time(jspqa.solve(shop).makespan) == 3 * time


def test_timedeltas_work_in_matrices_and_frames():
    minutes = np.array([[90, 30]], dtype="timedelta64[m]")
    expected = [[(0, 5400), (1, 1800)]]
    assert Instance.from_matrices([[0, 1]], minutes).jobs == expected
    frame = pd.DataFrame(
        {"job": "a", "machine": ["x", "y"], "duration": minutes[0].astype("m8[s]")}
    )
    assert jspqa.read(frame).jobs == expected


def test_ticks_resolve_the_finest_time_of_any_rule_and_weights_may_have_decimals():
    shop = Instance({"a": Job(STEP, due=0.25, weight=1.5)})
    assert (shop.time_scale, shop.jobs) == (100, [[(0, 200)]])
    result = jspqa.solve(shop)
    assert (result.cost, result.lower_bound, result.gap) == (Decimal("262.5"), Decimal("262.5"), 0)
    assert shop.user_time(result.cost) == Decimal("2.625")
    assert result.schedule.cost("late-jobs") == 1.5


@pytest.mark.parametrize(
    ("jobs", "machines", "words"),
    [
        ({"a": Job(STEP, after=["b"]), "b": Job(STEP, after=["c"]), "c": Job(STEP, after=["b"])},
         {}, "cycle: 'b' is after 'c' is after 'b'"),
        ({"a": Job(STEP, after=["a"])}, {}, "cycle: 'a' is after 'a'"),
        ({"a": Job(STEP, after=["gte"])}, {}, "job 'a': .*unknown job, 'gte'"),
        ({"a": STEP}, {"sow": Machine(off=[(0, 1)])}, "unknown machine 'sow'.*'saw'"),
        ({"a": STEP}, {"saw": Machine(off=[(5, 3)])}, "'saw': .*5 to 3 ends before it starts"),
        ({"a": STEP}, {"saw": Machine(off=[(1, 2), (3, None)], pauses=False)},
         "job 'a', step 0: .*fits no stretch of working time.*'saw'"),
        ({"a": STEP}, {"saw": Machine(off=[(1, None)])}, "fits no stretch"),
        ({"a": STEP}, {"saw": Machine(off=[1, 2])}, "machine saw: off must be a list"),
        ({"a": STEP}, {"saw": Machine(off=[(-1, 2)])}, "machine 'saw': .*-1 is negative"),
        ({"a": STEP}, {"saw": Machine(pauses="no")}, "pauses must be True or False"),
        ({"a": STEP}, {"saw": Machine(changeovers={"red": 1})}, "key 'red'"),
        ({"a": STEP}, {"saw": Machine(changeovers={("a", None): 1})}, "family after a changeover"),
        ({"a": STEP}, {"saw": Machine(changeovers={("a", "b"): -1})}, "changeover time -1 is neg"),
        ({"a": STEP}, {"saw": [(0, 1)]}, "must be a Machine"),
        ({"a": STEP}, ["saw"], "machines must be a dict"),
        ({"a": [Operation({})]}, {}, "job a, step 0: no machine"),
        ({"a": [Operation("saw")]}, {}, "job a, step 0: .*dict from machines"),
        ({"a": [Operation({"saw": 1}, lag=-1)]}, {}, "step 0: the lag -1 is negative"),
        ({"a": [Operation({"saw": 1 / 7})]}, {}, "more than 9 decimals"),
        ({"a": Job(STEP, release=-1)}, {}, "job 'a': the release date -1 is negative"),
        ({"a": Job(STEP, weight=-1)}, {}, "the weight -1 is negative"),
        ({"a": Job(STEP, due="Monday")}, {}, "job a: the due date must be a number"),
        ({"a": Job(STEP, due=math.nan)}, {}, "must be a number"),
        ({"a": Job(STEP, due=timedelta(1))}, {}, "date of job a is a timedelta, but the duration"),
        ({"a": [("saw", np.timedelta64(1, "M"))]}, {}, "no fixed length"),
        ({"a": Job([], due=3), "b": STEP}, {}, "job 'a' has no operations"),
        ({"a": [], "b": Job(STEP, after="a")}, {}, "job 'a' has no operations"),
        ({"a": Job(STEP, release=2**50)}, {}, "coarser unit"),
        ({"a": Job([("saw", 0.001)], due=2**49)}, {}, "coarser unit"),
    ],
)  # fmt: skip
def test_bad_shops_are_refused_with_the_cause_and_the_place(jobs, machines, words):
    with pytest.raises(jspqa.InputError, match=words):
        Instance(jobs, machines=machines)


def test_a_machine_may_be_idle_in_a_whole_list():
    shop = Instance([STEP], machines={"oven": Machine(off=[(0, 1)]), "saw": Machine()})
    assert shop.machine_names == ("oven", "saw")


@pytest.mark.parametrize(
    ("machines", "words"),
    [
        ({"M7": Machine(off=[(0, 1)])}, "machine 'M7': it has rules, but no operation runs on it"),
        ({"M1": Machine(), "m1": Machine(off=[(0, 1)])}, "'M1' and 'm1' look alike"),
        ({"M1": Machine(changeovers={("a", "b"): 1})}, "no operation has a family that its"),
        ({"M1": Machine(changeovers={("red", "white"): 1})}, "'Red' and 'red' look alike"),
    ],
)
def test_rules_that_apply_to_nothing_are_doubted(machines, words):
    jobs = [[Operation({"M1": 1}, family=family)] for family in ("Red", "white")]
    with pytest.warns(jspqa.formats.FormatWarning, match=words):
        Instance(jobs, machines=machines)


def test_families_may_be_the_floats_of_a_column_with_blanks():
    shop = Instance([[Operation({0: np.timedelta64(1)}, family=f) for f in (1.0, math.nan, 1.5)]])
    assert [step.family for step in shop.job("0").operations] == ["1", None, "1.5"]


def test_costs_cannot_overflow():
    shop = Instance([Job([(0, 2**45)], weight=2**45, due=0)] * 2)
    assert Schedule(shop, [[0], [2**45]]).cost() == 3 * 2**90
    with pytest.raises(jspqa.InputError, match=r"tardiness .*overflow"):
        jspqa.solve(shop)
    assert jspqa.solve(shop, objective="late-jobs").cost == 2**46
    near = Instance([Job([(0, 2**40 + job)], weight=2**17, due=0) for job in range(2)])
    assert jspqa.solve(near).cost == 2**17 * (3 * 2**40 + 1)


def test_names_that_are_not_unicode_are_kept():
    assert Instance({"\udcff": [("\udc80", 1)]}).job_names == ("\udcff",)


def test_dropping_zero_durations_keeps_the_rules():
    job = Job([Operation({"a": 0, "b": 2}, name="cut"), ("a", 0)], due=1)
    assert Instance({"j": job}).without_zero_durations().job("j") == Job(
        (Operation({"b": 2}, name="cut"),), due=1
    )
    lagging = dataclasses.replace(job, operations=[("a", 1), Operation({"a": 0}, lag=1)])
    with pytest.raises(jspqa.InputError, match=r"step 1: .*lag"):
        Instance({"j": lagging}).without_zero_durations()


@pytest.mark.parametrize("steps", [2, 3000])
def test_editing_what_is_returned_changes_nothing(steps, tmp_path):
    shop = Instance([[(0, 1)] * steps])
    schedule = Schedule(shop, [range(steps)])
    for owner, name in ((shop, "jobs"), *((schedule, n) for n in ("starts", "ends", "machines"))):
        before = [list(row) for row in getattr(owner, name)]
        mine = getattr(owner, name)
        mine[0][0] = "edited"
        getattr(owner, name)[0].reverse()
        getattr(owner, name).clear()
        assert (mine[0][0], getattr(owner, name)) == ("edited", before)
        assert type(copy.deepcopy(getattr(owner, name))[0]) is list
    assert json.loads(json.dumps(schedule.starts)) == [list(range(steps))]
    jspqa.write(schedule, tmp_path / "plan.json")
    assert jspqa.load_result(tmp_path / "plan.json").schedule == schedule


def test_a_large_table_is_not_copied_at_each_access():
    schedule = Schedule(Instance([[(0, 1)] * 3000]), [range(3000)])
    assert schedule.starts is schedule.starts
