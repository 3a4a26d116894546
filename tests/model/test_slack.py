"""The operations without slack, against delaying each one and seeing what comes of it."""

from itertools import count

import pytest
from hypothesis import given, settings

import jspqa
from jspqa import Instance, Machine, Schedule
from jspqa.model.schedule import timetable
from tests.general import truth
from tests.truth import shops


def without_slack(plan):
    return timetable(plan).without_slack()


def test_every_chain_counts():
    plan = Schedule(Instance([[(0, 5)], [(1, 2), (2, 3)], [(3, 4)]]), [[0], [0, 2], [0]])
    assert without_slack(plan).tolist() == [0, 1, 2]
    assert plan.critical_path() in ([(0, 0)], [(1, 0), (1, 1)])


def test_waiting_for_a_shift_is_slack():
    shop = Instance([[("saw", 2), ("oven", 1)]], machines={"oven": Machine(off=[(0, 5)])})
    assert without_slack(Schedule(shop, [[0, 5]])).tolist() == [1]


@given(shops(max_jobs=4, max_duration=3))
def test_a_classic_shops_critical_path_has_none(shop):
    plan = jspqa.solve(shop, threads=1).schedule
    steps = [(job, step) for job, route in enumerate(shop.jobs) for step in range(len(route))]
    assert set(plan.critical_path()) <= {steps[op] for op in without_slack(plan)}


def makespan_after_delaying(shop, plan, delayed):
    """Each operation in turn takes the first start, from its own on, that breaks no rule."""
    starts, names = plan.starts, plan.instance.machine_names
    numbers = {job["name"]: number for number, job in enumerate(shop["jobs"])}
    done, last = {}, {}
    for start, j, s in sorted((t, j, s) for j, row in enumerate(starts) for s, t in enumerate(row)):
        job, name = shop["jobs"][j], names[plan.machines[j][s]]
        step, machine = job["operations"][s], truth._machine(shop, name)
        waits = [done.get(other, 0) for other in (j, *map(numbers.get, job["after"]))]
        before, free = last.get(name, (None, 0))
        times = count(max(start + ((j, s) == delayed), *waits))
        ready = (t for t in times if truth._is_set_up(machine, before, free, step, t))
        end = next(filter(None, (truth._end(machine, t, step["machines"][name]) for t in ready)))
        done[j], last[name] = end + step.get("lag", 0), (step, end)
    return max(done.values())


@pytest.mark.filterwarnings("ignore:.*no operation has a family")
@settings(max_examples=150)
@given(truth.general_shops(max_jobs=4, hard=False))
def test_in_a_general_shop_exactly_those_delay_the_makespan(shop):
    plan = jspqa.solve(truth.build(shop), threads=1).schedule
    steps = [(job, step) for job, row in enumerate(plan.starts) for step in range(len(row))]
    delaying = [s for s in steps if makespan_after_delaying(shop, plan, s) > plan.makespan]
    assert [steps[op] for op in without_slack(plan)] == delaying


def test_a_critical_path_goes_through_what_ended_last_within_a_break():
    shop = Instance([[("m", 4)], [("n", 8), ("m", 1)]], machines={"m": Machine(off=[(4, 10)])})
    assert Schedule(shop, [[0], [0, 10]]).critical_path() == [(1, 0), (1, 1)]
