"""The parts of "auto" that only shops of some size reach."""

import random
from collections import defaultdict

import pytest
from ortools.sat.python import cp_model

import jspqa
from tests.general.truth import OBJECTIVES, build, judge_schedule

UNTIMED = {"threads": 1, "time_limit": None}


def flexible_shop(seed, jobs=6, steps=3):
    """With two identical machines, lags, releases and assemblies."""
    draw = random.Random(seed)

    def step():
        times = {name: draw.randint(1, 12) for name in draw.sample("abc", draw.randint(1, 2))}
        return {"machines": times | ({"A": times["a"]} if "a" in times else {})} | {
            "lag": draw.choice([0, 0, 0, 3])
        }

    def job(number):
        return {
            "name": f"j{number}",
            "operations": [step() for _ in range(steps)],
            "after": [f"j{other}" for other in range(number) if draw.random() < 0.1],
            "release": draw.choice([0, 0, 5]),
            "due": draw.randint(10, 30),
            "weight": draw.randint(1, 3),
        }

    return {"jobs": [job(number) for number in range(jobs)], "machines": []}


def cp_sat_optimum(shop, objective):
    model, lines, completions, horizon = cp_model.CpModel(), defaultdict(list), {}, 500
    for job in shop["jobs"]:
        waits = [job["release"], *(completions[name] for name in job["after"])]
        for step in job["operations"]:
            start, end = (model.new_int_var(0, horizon, "") for _ in range(2))
            uses = {name: model.new_bool_var("") for name in step["machines"]}
            model.add_exactly_one(uses.values())
            model.add(end == start + sum(step["machines"][name] * uses[name] for name in uses))
            for name, length in step["machines"].items():
                run = model.new_optional_fixed_size_interval_var(start, length, uses[name], "")
                lines[name].append(run)
            for time in waits:
                model.add(start >= time)
            waits = [end + step["lag"]]
        completions[job["name"]] = waits[0]
    for line in lines.values():
        model.add_no_overlap(line)
    makespan, *late = (model.new_int_var(0, horizon, "") for _ in range(1 + len(completions)))
    for job, own in zip(shop["jobs"], late, strict=True):
        model.add(makespan >= completions[job["name"]])
        model.add(own >= completions[job["name"]] - job["due"])
    tardiness = sum(job["weight"] * own for job, own in zip(shop["jobs"], late, strict=True))
    model.minimize(makespan if objective == "makespan" else tardiness)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_flexible_assemblies_are_proved_at_cp_sats_optimum(objective):
    for seed in range(12):
        shop = flexible_shop(seed)
        result = jspqa.solve(build(shop), objective=objective, threads=1 + seed % 2)
        assert (result.status, result.cost) == ("optimal", cp_sat_optimum(shop, objective))
        assert judge_schedule(shop, result.schedule)[1][objective] == result.cost


def test_tabu_search_takes_the_makespan_of_a_flexible_shop():
    shop = flexible_shop(0, jobs=40, steps=5)
    result = jspqa.solve(build(shop), objective="makespan", work_limit=20_000, **UNTIMED)
    costs = {event.component: event.cost for event in result.history if event.kind == "schedule"}
    assert costs["tabu search"] < 0.97 * costs["dispatch"]
    assert judge_schedule(shop, result.schedule)[1]["makespan"] == result.cost


def test_machines_are_kept_busy_where_their_work_sets_the_makespan():
    """Twenty jobs on fifteen machines, half of which can take any one step."""
    draw = random.Random(0)

    def step():
        return {"machines": dict.fromkeys(draw.sample("abcdefghijklmno", 7), draw.randint(11, 40))}

    jobs = [{"name": f"j{n}", "operations": [step() for _ in range(15)]} for n in range(20)]
    shop = {"jobs": jobs, "machines": []}
    result = jspqa.solve(build(shop), work_limit=40_000, **UNTIMED)
    assert judge_schedule(shop, result.schedule)[1]["makespan"] == result.cost
    assert result.cost < 1.015 * result.instance.total_work / 15


def test_a_proof_sees_that_slow_machines_must_share_the_load():
    """On their quickest machine the jobs would take 60 / 2. But then it has them all."""
    shop = jspqa.Instance([[jspqa.Operation({"quick": 1, "slow": 2 + n % 2})] for n in range(60)])
    result = jspqa.solve(shop, work_limit=50_000, **UNTIMED)
    assert (result.status, result.makespan) == ("optimal", 40)


def test_prices_see_a_bottleneck_that_a_late_rush_meets():
    """The first job leaves the machine idle for so long that its capacity seems ample."""
    chance = random.Random(0)
    rush = [[("a", 1), ("b", chance.randint(5, 15)), ("c", 2)] for _ in range(120)]
    jobs = [jspqa.Job(steps, release=2000, due=2020) for steps in rush]
    shop = jspqa.Instance([jspqa.Job([("b", 1)], due=9), *jobs])
    lengths = sorted(steps[1][1] for steps in rush)
    optimum = sum(max(0, 3 + sum(lengths[: n + 1]) - 20) for n in range(120))
    result = jspqa.solve(shop, work_limit=400_000, **UNTIMED)
    bounds = {event.component: event.lower_bound for event in result.history}
    assert bounds.get("capacity bound", 0) < 0.3 * optimum
    assert 0.6 * optimum < bounds["price bound"] <= optimum <= result.cost


def price_bound(shop):
    result = jspqa.solve(shop, work_limit=400_000, **UNTIMED)
    bounds = {event.component: event.lower_bound for event in result.history}
    return bounds.get("price bound", 0), result.cost


def test_prices_see_a_crowded_machine_in_a_centre_with_room():
    """One job that can go anywhere makes the ten machines one centre."""
    anywhere = jspqa.Operation({f"m{m}": 1 for m in range(10)})
    rush = [jspqa.Job([("m0", 10)], release=500, due=500) for _ in range(150)]
    early = [jspqa.Job([step], due=9) for step in (anywhere, ("m0", 1))]
    bound, cost = price_bound(jspqa.Instance([*early, *rush]))
    optimum = sum(10 * (n + 1) for n in range(150))
    assert 0.6 * optimum < bound <= optimum <= cost


def test_prices_charge_a_queue_to_the_jobs_that_wait_for_it():
    """The parts cost nothing themselves, and each assembly has a machine of its own."""
    parts = {f"part {n}": jspqa.Job([("press", 10)]) for n in range(150)}
    wholes = {
        f"whole {n}": jspqa.Job([(f"bench {n}", 5)], due=5, after=[f"part {n}"]) for n in range(150)
    }
    bound, cost = price_bound(jspqa.Instance(parts | wholes))
    optimum = sum(10 * (n + 1) for n in range(150))
    assert 0.4 * optimum < bound <= optimum <= cost


def long_book(orders=1010):
    """Large enough for rebuilding and windows, and with every rule that does not make it hard."""
    draw = random.Random(0)

    def step():
        times = {f"m{m}": draw.randint(2, 12) for m in draw.sample(range(5), 2)}
        return {"machines": times, "family": draw.choice("ab"), "lag": draw.choice([0, 3])}

    def job(number):
        return {
            "name": f"j{number}",
            "operations": [step() for _ in range(3)],
            "release": max(0, 4 * number - 60),
            "due": 4 * number + draw.randint(0, 40),
            "weight": draw.randint(1, 4),
            "after": [f"j{number - 1}"] if number % 9 == 1 else [],
        }

    rules = {"off": [[t, t + 15] for t in range(85, 4400, 100)], "changeovers": [["a", "b", 4]]}
    machines = [{"name": f"m{m}", "pauses": m > 0, **rules} for m in range(5)]
    return {"jobs": [job(number) for number in range(orders)], "machines": machines}


BOOK = long_book()


def dispatched_and_final(objective, **limits):
    result = jspqa.solve(build(BOOK), objective=objective, **(UNTIMED | limits))
    assert judge_schedule(BOOK, result.schedule)[1][objective] == result.cost
    assert result.found_by == "local search"
    return next(e.cost for e in reversed(result.history) if e.component == "dispatch"), result


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_long_book_is_improved(objective):
    dispatched, result = dispatched_and_final(objective, work_limit=220_000)
    assert result.cost < {"makespan": 1, "flow-time": 0.95}.get(objective, 0.9) * dispatched


@pytest.mark.parametrize("threads", [2, 3, 9])
def test_threads_share_a_long_book(threads):
    dispatched, result = dispatched_and_final("tardiness", work_limit=500_000, threads=threads)
    assert result.cost < 0.9 * dispatched


def test_a_long_book_keeps_to_deadlines_and_fixed_starts():
    plan = jspqa.solve(build(BOOK), work_limit=0, **UNTIMED).schedule
    jobs = [dict(job) for job in BOOK["jobs"]]
    for number in range(0, len(jobs), 5):
        jobs[number]["deadline"] = plan.completions[number] + 3
    for number in range(2, len(jobs), 40):
        first, *rest = jobs[number]["operations"]
        jobs[number]["operations"] = [first | {"start": plan.starts[number][0]}, *rest]
    shop = BOOK | {"jobs": jobs}
    start = jspqa.Schedule(build(shop), plan.starts, machines=plan.machines)
    result = jspqa.solve(start.instance, start=start, work_limit=300_000, **UNTIMED)
    assert judge_schedule(shop, result.schedule)[1]["tardiness"] == result.cost
    assert result.cost < 0.9 * plan.cost("tardiness")


def test_a_work_limit_repeats_a_run_on_a_long_book():
    def plan(seed):
        return jspqa.solve(build(BOOK), work_limit=200_000, seed=seed, **UNTIMED).schedule.starts

    assert plan(1) == plan(1) != plan(2)


def test_a_rule_that_plainly_refutes_a_timespan_does_so_before_tabu_search():
    routes = jspqa.study.Family(20, 20, max_duration=99).instance(0).jobs
    plain = jspqa.solve(jspqa.Instance(routes), work_limit=0).makespan
    oven = jspqa.Machine(off=[(5, 6), (11, plain)], pauses=False)
    shop = jspqa.Instance([*routes, *[[("oven", 3)]] * 3], machines={"oven": oven})
    result = jspqa.decide(shop, plain - 1, threads=1, work_limit=2_000, time_limit=None)
    assert result.status == "infeasible"
