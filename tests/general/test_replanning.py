"""Planning again, against brute force on tiny shops."""

import copy
import io
import json
import random
import re

import pytest

import jspqa
from tests.general.truth import FAMILIES, MACHINES, OBJECTIVES, build, judge_schedule, next_day

QUICK = {"threads": 1, "time_limit": None}


def random_job(rng, name, others):
    def step():
        machines = rng.sample(MACHINES, rng.choice([1, 1, 2]))
        rules = {"lag": rng.choice([0, 0, 2]), "family": rng.choice([*FAMILIES, "other"])}
        return {"machines": {machine: rng.randint(1, 4) for machine in machines}} | rules

    job = {"name": name, "operations": [step() for _ in range(rng.choice([1, 1, 2]))]}
    job |= {
        "release": rng.choice([0, 0, 5]),
        "due": rng.randint(2, 20),
        "weight": rng.randint(0, 3),
    }
    job |= {"deadline": rng.randint(6, 20)} if rng.random() < 0.15 else {}
    return job | {"after": [other["name"] for other in others if rng.random() < 0.1]}


def random_shop(rng):
    jobs = []
    for number in range(3):
        jobs.append(random_job(rng, f"j{number}", jobs))

    def machine(name):
        pairs = {(rng.choice([None, *FAMILIES]), rng.choice(FAMILIES)) for _ in range(3)}
        return {
            "name": name,
            "off": [
                [at, at + rng.randint(1, 3)] for at in rng.sample(range(14), rng.randint(0, 2))
            ],
            "pauses": rng.random() < 0.6,
            "changeovers": [[*pair, rng.choice([1, 2, 5])] for pair in sorted(pairs, key=str)],
        }

    return {"jobs": jobs, "machines": [*map(machine, MACHINES)]}


def changed(rng, shop, now):
    """A rush order, and perhaps a cancellation, a breakdown, or another duration or due date."""
    shop = copy.deepcopy(shop)
    jobs = shop["jobs"]
    if rng.random() < 0.3:
        gone = jobs.pop(rng.randrange(len(jobs)))["name"]
        for job in jobs:
            job["after"] = [name for name in job["after"] if name != gone]
    if rng.random() < 0.4:
        at = now + rng.randint(-2, 4)
        rng.choice(shop["machines"])["off"].append([max(at, 0), max(at, 0) + rng.randint(1, 6)])
    if rng.random() < 0.4:
        lengths = rng.choice(rng.choice(jobs)["operations"])["machines"]
        lengths[rng.choice([*lengths])] = rng.randint(1, 6)
    if rng.random() < 0.3:
        rng.choice(jobs)["due"] = rng.randint(0, 12)
    jobs.insert(rng.randint(0, len(jobs)), random_job(rng, "rush", []))
    return shop


def places(schedule):
    shop, names = schedule.instance, schedule.instance.machine_names
    return {
        (job, step): (start, names[machine])
        for job, starts, machines in zip(
            shop.job_names, schedule.starts, schedule.machines, strict=True
        )
        for step, (start, machine) in enumerate(zip(starts, machines, strict=True))
    }


def left_behind(before, shop, old, now):
    """A machine on which all begun work has left the shop is set up for the last of that, and
    an assembly is released when the wait after a part that has left is over."""
    shop, kept = copy.deepcopy(shop), {job["name"] for job in shop["jobs"]}
    ends = {
        (job["name"], n): (end, job["operations"][n]["family"])
        for job, own in zip(before["jobs"], old.ends, strict=True)
        for n, end in enumerate(own)
    }
    for machine in shop["machines"]:
        run = sorted(
            (at, key) for key, (at, on) in places(old).items() if on == machine["name"] and at < now
        )
        if run and kept.isdisjoint(key[0] for _, key in run):
            end, family = ends[run[-1][1]]
            rows = [row for row in machine["changeovers"] if row[0] is not None]
            opening = [[None, *row[1:]] for row in rows if row[0] == family]
            machine["changeovers"] = rows + opening
            machine["off"] += [[0, min(end, now)]]
    earlier = {job["name"]: job for job in before["jobs"]}
    for job in shop["jobs"]:
        for part in set(earlier.get(job["name"], job)["after"]) - kept:
            steps = earlier[part]["operations"]
            last = part, len(steps) - 1
            ready = min(ends[last][0], now) + steps[-1]["lag"]
            if places(old)[last][0] < now < ready:
                job["release"] = max(job["release"], ready)
    return shop


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_least_cost_then_fewest_moves_then_least_changeovers_then_soonest_end(objective):
    seen = {"moved": 0, "held back": 0, "infeasible": 0}
    for seed in range(80):
        rng = random.Random(f"{objective} {seed}")
        before, now = random_shop(rng), rng.randint(0, 9)
        old = jspqa.solve(build(before), objective=rng.choice(OBJECTIVES), **QUICK).schedule
        if old is None:
            continue
        shop = changed(rng, before, now)
        result = jspqa.replan(build(shop), old, now, objective=objective, move_cost=0, **QUICK)
        shop = left_behind(before, shop, old, now)
        begun, best = next_day(shop, places(old), now, objective)
        if best is None:
            assert (result.status, result.schedule) == ("infeasible", None), seed
            seen["infeasible"] += 1
            continue
        new, (_, costs) = places(result.schedule), judge_schedule(shop, result.schedule)
        moved = {key for key, place in places(old).items() if new.get(key, place) != place}
        assert (costs[objective], len(moved), costs["changeovers"], costs["makespan"]) == best, seed
        assert (result.status, result.cost, result.lower_bound) == ("optimal", best[0], best[0])
        assert {key: place for key, place in new.items() if place[0] < now} == begun, seed
        names = result.instance.job_names
        assert {(names[move.job], move.step) for move in result.moved} == moved
        assert result.found_by is not None
        seen["moved"] += bool(moved)
        early = places(result.schedule.left_shifted())
        seen["held back"] += any(now <= early[key][0] < new[key][0] for key in new)
    assert min(seen.values()) >= 2, seen


def as_json(found):
    jspqa.write(found, stream := io.BytesIO(), format="json")
    return io.BytesIO(stream.getvalue())


def crowd(seed, jobs=60):
    """Too large for a proof."""
    rng = random.Random(seed)
    return {
        f"j{job}": jspqa.Job(
            [(f"m{machine}", rng.randint(5, 40)) for machine in rng.sample(range(6), 4)],
            due=rng.randint(100, 900),
        )
        for job in range(jobs)
    }


@pytest.mark.parametrize("form", [lambda result: result, lambda result: result.schedule, as_json])
def test_nothing_changed_moves_nothing_even_if_the_old_plan_was_poor(form):
    shop = jspqa.Instance(crowd(0))
    old = jspqa.solve(shop, work_limit=0, **QUICK)
    again = jspqa.Instance(dict(reversed(crowd(0).items())))
    result = jspqa.replan(again, form(old), 100, work_limit=30_000, **QUICK)
    assert places(result.schedule) == places(old.schedule)
    assert (result.moved, result.status, result.found_by) == ((), "feasible", "old plan")
    assert "could bring the tardiness down to" in result.notes[0]
    assert jspqa.load_result(as_json(result)).schedule == result.schedule


def test_a_changed_weight_is_a_change_though_the_old_plan_is_still_valid():
    def shop(weight):
        jobs = {"a": jspqa.Job([("m", 2)], due=2, weight=2)}
        return jspqa.Instance(jobs | {"b": jspqa.Job([("m", 2)], due=2, weight=weight)})

    result = jspqa.replan(shop(3), as_json(jspqa.solve(shop(1))), 0)
    assert result.moved == ((1, 0, "m", 2, "m", 0), (0, 0, "m", 0, "m", 2))
    assert (result.status, result.cost) == ("optimal", 4)


def test_a_large_shop_moves_little_for_an_order_that_fits():
    jobs = {name: jspqa.Job(job.operations, due=2_000) for name, job in crowd(1).items()}
    old = jspqa.solve(jspqa.Instance(jobs), work_limit=20_000, **QUICK)
    jobs["rush"] = jspqa.Job([("m0", 10), ("m1", 10)], due=400)
    calm, least = (
        jspqa.replan(jspqa.Instance(jobs), old, 300, move_cost=cost, work_limit=100_000, **QUICK)
        for cost in (None, 0)
    )
    assert (calm.status, calm.cost) == (least.status, least.cost) == ("optimal", 0)
    assert len(calm.disturbed) <= 2
    assert len(least.moved) <= 4


def two_saws(length=6, **rules):
    cut = jspqa.Operation({"saw": length, "spare": 9})
    jobs = {"gate": [cut, ("drill", 2)], "post": [("saw", 3)]}
    return jspqa.Instance(jobs, machines={"saw": jspqa.Machine(**rules)})


OLD = jspqa.Schedule(two_saws(), [[0, 6], [6]], [["saw", "drill"], ["saw"]])


@pytest.mark.parametrize(
    ("shop", "now", "starts", "note"),
    [
        (two_saws(off=[(4, 7)]), 4, [[0, 9], [9]], "whose time off has changed: .*ends at 9"),
        (two_saws(off=[(4, 7)], pauses=False), 4, [[4, 13], [7]], "again in full.*cannot pause"),
        (two_saws(8), 4, [[0, 8], [8]], "has another duration now.*gate .it ends at 8"),
        (two_saws(8), 7, [[0, 8], [8]], "cannot have been ready in time: .*gate and .*post"),
    ],
)
def test_begun_work_that_is_overtaken_by_events(shop, now, starts, note):
    result = jspqa.replan(shop, as_json(OLD), now)
    assert result.schedule.starts == starts
    assert any(re.search(note, text) for text in result.notes), result.notes


def test_a_machine_that_is_gone_for_good_can_leave_no_schedule():
    result = jspqa.replan(two_saws(off=[(4, None)]), OLD, 4)
    assert (result.status, result.moved) == ("infeasible", ())
    assert "job post cannot be in time" in result.notes[-1]


def test_after_the_end_nothing_is_left():
    result = jspqa.replan(two_saws(), OLD, 50)
    assert (result.schedule, result.status, result.moved) == (OLD, "optimal", ())


def test_a_route_may_gain_and_lose_steps():
    old = jspqa.Schedule(jspqa.Instance({"a": [("x", 2), ("y", 2), ("z", 2)]}), [[0, 2, 9]])
    result = jspqa.replan(
        jspqa.Instance({"a": [("y", 2), ("w", 1), ("z", 2)]}), old, 3, objective="late-jobs"
    )
    assert (result.schedule.starts, result.moved) == ([[2, 4, 9]], ())
    assert "with steps that were finished or dropped: job a" in result.notes


def test_the_old_plan_may_have_finer_times_than_the_shop():
    old = jspqa.solve(jspqa.Instance({"a": jspqa.Job([("x", 0.5)], deadline=1), "b": [("x", 2)]}))
    result = jspqa.replan(jspqa.Instance({"b": [("x", 2)], "c": [("x", 1)]}), old, 0.75)
    assert (result.instance.time_scale, result.schedule.starts) == (10, [[5], [25]])


@pytest.mark.parametrize(
    ("old", "now", "message"),
    [
        (OLD, "2027-01-05", "must be a number for a shop without dates"),
        (OLD, -1, "at least 0"),
        (OLD, 1e30, "within 2.49 ticks"),
        (jspqa.solve(jspqa.Instance({"x": [("saw", 1)]})), 1, "has no job 'x'"),
        (io.StringIO(json.dumps([[-1, 6], [6]])), 1, "choice of machines"),
    ],
)
def test_refusals(old, now, message):
    with pytest.raises(jspqa.InputError, match=message):
        jspqa.replan(two_saws(), old, now)
