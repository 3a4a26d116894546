"""Why jobs are late, against counting tick by tick and against trying every order."""

from collections import Counter
from dataclasses import replace
from datetime import datetime

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import jspqa
from jspqa import Instance, Job, Machine, Operation, Schedule
from jspqa._native import NEVER
from jspqa.model.instance import native, with_labels
from jspqa.model.labels import Labels
from jspqa.model.lateness import STATES, reasons
from jspqa.model.schedule import timetable
from tests.general.truth import _end, _machine, _works, build, general_shops, optima


def delays(schedule):
    jobs = range(schedule.instance.num_jobs)
    return timetable(schedule).delays([*jobs], [0 for _ in jobs])


def some_schedule(shop):
    result = jspqa.solve(build(shop), objective="makespan", threads=1, work_limit=2_000)
    assume(result.schedule is not None)
    return result.schedule


@given(
    off=st.lists(st.tuples(st.integers(0, 40), st.integers(1, 4)), max_size=8),
    closes=st.none() | st.integers(46, 50),
    pauses=st.booleans(),
)
def test_working_time_agrees_with_counting_ticks(off, closes, pauses):
    off = [(start, start + length) for start, length in off]
    machine = Machine(off=off + ([(closes, None)] if closes else []), pauses=pauses)
    calendar = native(Instance([[("m", 1)]], machines={"m": machine})).calendar(0)
    rules = {"off": off, "pauses": pauses}
    for ready in range(0, 52, 3):
        ticks = range(min(ready, closes or ready))
        assert calendar.worked(ready) == sum(_works(rules, tick) for tick in ticks)
        for duration in (1, 3, 7):
            run = next((t, end) for t in range(ready, 99) if (end := _end(rules, t, duration)))
            expected = (NEVER, NEVER) if closes and run[1] > closes else run
            assert calendar.run(ready, duration) == expected


@given(shop=general_shops())
def test_the_earliest_completion_is_that_of_the_job_alone(shop):
    schedule = some_schedule(shop)
    earliest = {job: own[0] for job, own in delays(schedule).items()}
    said, index = reasons(schedule), schedule.instance.job_names.index
    machines = [machine | {"changeovers": []} for machine in shop["machines"]]
    for number, job in enumerate(shop["jobs"]):
        release = max([job.get("release", 0), *(earliest[index(name)] for name in job["after"])])
        alone = {"jobs": [job | {"after": [], "release": release}], "machines": machines}
        best = optima(alone)["makespan"][0]
        assert earliest[number] == best <= schedule.completions[number]
        assert bool(said.get(number)) == (schedule.completions[number] > job.get("due", NEVER))
        assert ("even alone" in said.get(number, "")) == (best > job.get("due", NEVER))


@given(shop=general_shops(max_jobs=4, max_steps=3, hard=False))
def test_waits_account_for_every_tick(shop):
    for machine in shop["machines"]:
        machine.update(changeovers=[], pauses=True)
    schedule = some_schedule(shop)
    by_job = zip(schedule.machines, schedule.starts, schedule.ends, strict=True)
    runs = [list(zip(*job, strict=True)) for job in by_job]
    held = {(m, tick) for job in runs for m, start, end in job for tick in range(start, end)}
    names, account = schedule.instance.machine_names, delays(schedule)
    completions = dict(zip(schedule.instance.job_names, schedule.completions, strict=True))
    for number, job in enumerate(shop["jobs"]):
        ready = max([job.get("release", 0), *map(completions.get, job["after"])])
        (leader, steps, *_), machines = account[number][1], {}
        for machine, *times, _ in steps:
            if any(times):
                own = Counter(dict(zip(STATES, times, strict=True)))
                machines[machine] = machines.get(machine, Counter()) + own
        assert (leader[1] if leader else 0) == ready - job.get("release", 0)
        expected = {}
        for step, (machine, start, end) in zip(job["operations"], runs[number], strict=True):
            for tick in range(ready, end):
                works = _works(_machine(shop, names[machine]), tick)
                if tick < start or not works:
                    state = "off" if not works else "busy" if (machine, tick) in held else "idle"
                    expected.setdefault(machine, Counter())[state] += 1
            ready = end + step.get("lag", 0)
        assert machines == expected


RED = Operation({"paint": 2}, family="red")


@pytest.mark.parametrize(
    ("job", "paint", "starts", "sentence"),
    [
        (
            Job([("saw", 1), RED], due=5),
            Machine(off=[(6, 11)]),
            [4, 11],
            "Waited longest for paint (off for 5; idle for 1) and saw (busy for 4 with first).",
        ),
        (
            Job([RED], due=4),
            Machine(changeovers={(None, "red"): 3}),
            [3],
            "Waited longest for paint (busy for 3).",
        ),
        (
            Job([RED], due=7),
            Machine(off=[(1, 5)], pauses=False),
            [6],
            "Waited longest for paint (off for 5; idle for 1).",
        ),
        (
            Job([RED], due=7, release=1, after=["first"]),
            Machine(),
            [6],
            "Waited longest for order first (3) and paint (idle for 2).",
        ),
        (
            Job([("saw", 1), replace(RED, start=20), ("saw", 1)], due=23),
            Machine(),
            [4, 20, 23],
            "Waited longest for saw (idle for 1).",
        ),
        (
            Job([replace(RED, lag=1)], due=6, after=["first"]),
            Machine(),
            [9],
            "Could not be on time even alone: complete at 7 at the earliest.",
        ),
        (
            Job([Operation({"saw": 1, "paint": 6})], due=5),
            Machine(),
            [0],
            "Took 5 more on paint than on the quickest choice.",
        ),
    ],
)
def test_sentences(job, paint, starts, sentence):
    shop = Instance({"first": Job([("saw", 4)], due=4), "late": job}, machines={"paint": paint})
    machines = [["saw"], [[*step.machines][-1] for step in shop.job("late").operations]]
    assert reasons(Schedule(shop, [[0], starts], machines)) == {1: sentence}


def test_sentences_have_the_users_unit_and_dates():
    shop = Instance({name: Job([("saw", 1.5)], due=due) for name, due in (("a", 1), ("b", 2))})
    shop = with_labels(shop, Labels(unit="hours", origin=datetime(2030, 3, 4, 6)))
    assert reasons(Schedule(shop, [[0], [15]])) == {
        0: "Could not be on time even alone: complete at 2030-03-04 07:30 at the earliest.",
        1: "Waited longest for saw (busy for 1.5 h with a).",
    }


def test_a_long_chain_of_jobs_needs_no_recursion():
    jobs = {str(n): Job([(0, 1)], due=n, after=[str(n - 1)] * (n > 0)) for n in range(3_000)}
    said = reasons(Schedule(Instance(jobs), [[n] for n in range(3_000)]))
    assert "complete at 3000 at" in said[2_999]
