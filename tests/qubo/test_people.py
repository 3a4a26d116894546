"""Single workers and tools, and longest waits, against the judge that goes tick by tick."""

import math
import random
from collections import Counter

import dimod
import numpy as np
import pytest

import jspqa
from jspqa import Instance, Job, Machine, Material, Need, Operation, Resource
from jspqa.qubo import qubo_size
from tests.general.truth import OBJECTIVES
from tests.qubo.states import PRUNINGS, all_states
from tests.resources.test_truth import quietly
from tests.resources.truth import RULES, Judge, random_shop

ENCODINGS = ["one-hot", "domain-wall"]
TAKEN = [rule for rule in RULES if rule not in ("batch", "materials", "send_ahead")]


def cases(seeds, operations=3):
    """Shops that the QUBO takes, with timespans near their least makespans."""
    for seed in seeds:
        draw = random.Random(seed)
        document = random_shop(seed, [rule for rule in TAKEN if draw.random() < 0.7], operations)
        for resource in document["resources"]:
            if draw.random() < 0.8:
                resource["capacity"] = 1
                resource["changes"] = [[at, min(own, 1)] for at, own in resource.get("changes", ())]
        shop = quietly(document)
        timespan = (jspqa.solve(shop, threads=1).makespan or 9) + draw.choice([-1, 0, 0, 1, 2, 3])
        options = {"pruning": draw.choice(PRUNINGS), "objective": draw.choice(OBJECTIVES)}
        try:
            qubo_size(shop, max(timespan, 0), "none")
        except jspqa.InputError as error:
            assert "room for several" in str(error) or "triangle" in str(error)
            continue
        yield seed, Judge(document), shop, max(timespan, 0), options


def every_schedule(judge, timespan):
    found = [[]]
    for place in judge.steps:
        runs = (
            judge.run(*place, *way, t) for t in range(timespan + 1) for way in judge.ways(*place)
        )
        runs = [run for run in runs if run and judge.done(run) <= timespan]
        found = [[*own, run] for own in found for run in runs if judge.holds([*own, run])]
    return [tuple(runs) for runs in found if judge.is_whole(runs)]


def one_spot_each(qubo):
    """Every state in which each operation starts once, with the makespan's bits all 0."""
    states = np.zeros((1, qubo.num_variables), np.int8)
    for group in qubo.groups:
        own = (
            np.triu(np.ones((len(group) + 1, len(group))))
            if qubo.encoding != "one-hot"
            else np.eye(len(group))
        )
        states = states.repeat(len(own), axis=0)
        states[:, group] = np.tile(own, (len(states) // len(own), 1))
    return states


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_the_ground_states_are_the_cheapest_schedules(encoding):
    seen = Counter()
    for seed, judge, shop, timespan, options in cases(range(260)):
        qubo, objective = (
            jspqa.build_qubo(shop, timespan, encoding=encoding, **options),
            options["objective"],
        )
        size = None if qubo.refuted else (qubo.num_variables, qubo.num_couplers)
        assert qubo_size(shop, timespan, encoding=encoding, **options) == size
        if qubo.num_variables > 14:
            continue
        costs = {runs: judge.cost(runs, objective) for runs in every_schedule(judge, timespan)}
        states, energies = all_states(qubo)
        seen[bool(costs)] += 1
        if not costs:
            assert energies.min() > qubo.valid_below, seed
            continue
        least = min(costs.values())
        assert energies.min() == least < qubo.valid_below, seed
        ground = {tuple(judge.runs_of(qubo.decode(state))) for state in states[energies == least]}
        assert ground == {runs for runs, cost in costs.items() if cost == least}, seed
        assert qubo.evaluate(states[energies < qubo.valid_below]).valid.all(), seed
        best = jspqa.solve(shop, objective=objective, threads=1)
        assert best.status == "optimal"
        assert least == best.cost if best.makespan <= timespan else least >= best.cost, seed
    assert seen[True] > 50 and seen[False] > 20


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_just_the_schedules_are_free_of_penalties_and_keep_the_constraints(encoding):
    tried = 0
    for seed, judge, shop, timespan, options in cases(range(1000, 1100)):
        options |= {"objective": "flow-time", "encoding": encoding}
        qubo = jspqa.build_qubo(shop, timespan, **options)
        if math.prod(len(group) + 1 for group in qubo.groups) > 3000 or not qubo.num_variables:
            continue
        schedules, states = every_schedule(judge, timespan), one_spot_each(qubo)
        found, samples = qubo.evaluate(states), (states, qubo.labels)
        assert sorted(found.cost[found.valid]) == sorted(
            judge.cost(own, "flow-time") for own in schedules
        ), seed
        assert ((sum(found.violations.values()) == 0) == found.valid).all(), seed
        energies = qubo.to_bqm().energies(samples)
        assert (energies[found.valid] == found.cost[found.valid]).all(), seed
        assert (energies[~found.valid] > qubo.valid_below).all(), seed
        if schedules:
            assert (allowed(qubo.to_cqm(), samples) == found.valid).all(), seed
            tried += 1
    assert tried > 30


def allowed(model, samples):
    kept = np.ones(len(samples[0]), bool)
    for row in model.constraints.values():
        excess = row.lhs.energies(samples) - row.rhs
        kept &= excess == 0 if row.sense.value == "==" else excess <= 0
    return kept


def two_machines(need, resource, off=()):
    jobs = {
        "long": [Operation({"a": 2}, setup=1, needs=[need])],
        "short": [Operation({"b": 1}, needs=["Ann"])],
    }
    return Instance(jobs, machines={"a": Machine(off=off)}, resources={"Ann": resource})


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    ("shop", "free"),
    [
        (two_machines("Ann", Resource()), [3]),
        (two_machines(Need(["Ann"], during="setup"), Resource()), [1, 2, 3]),
        (two_machines(Need(["Ann"], during="run"), Resource()), [0, 3]),
        (two_machines("Ann", Resource(), off=[(1, 2)]), [1]),
        (two_machines("Ann", Resource(held=True), off=[(1, 2)]), []),
        (two_machines(Need(["Ann"], during="run"), Resource(held=True), off=[(1, 2)]), [0, 1]),
        (two_machines("Ann", Resource(capacity=2)), [0, 1, 2, 3]),
    ],
)
def test_when_other_work_may_have_a_resource(shop, free, encoding):
    options = {"objective": "tardiness", "encoding": encoding, "windows": {("long", 0): (0, 0)}}
    qubo = jspqa.build_qubo(shop, 4, "simple", **options)
    states, energies = all_states(qubo)
    assert sorted(qubo.decode(state).starts[1][0] for state in states[energies == 0]) == free


STAFFED = Instance(
    {
        "gate": Job([Operation({"saw": {"Ann": 1, "Bo": 2}}, max_lag=0), ("paint", 1)], due=2),
        "post": Job([Operation({"mill": 2}, needs=[Need(["Ann", "Bo"])])], due=2),
        "tag": Job([Operation(duration=1, needs=["Ann"], release=1)], due=2),
    },
    resources={"Ann": Resource(), "Bo": Resource(off=[(1, 2)])},
)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("extension", ["bqm", "coo", "npz", "lp"])
def test_a_file_keeps_the_crews(encoding, extension, tmp_path):
    qubo, best = jspqa.build_qubo(STAFFED, 5, encoding=encoding), jspqa.solve(STAFFED, threads=1)
    qubo.save(path := tmp_path / f"model.{extension}")
    loaded = jspqa.Qubo.load(path)
    assert {len(label) for label in qubo.labels} == {5}
    assert (loaded.instance, loaded.labels, loaded.to_bqm()) == (
        STAFFED,
        qubo.labels,
        qubo.to_bqm(),
    )
    named = {
        "x_" + "_".join(map(str, label)): bit for label, bit in qubo.encode(best.schedule).items()
    }
    assert loaded.decode(named).resources == best.schedule.resources
    assert extension != "coo" or '"version":3,"timespan"' in path.read_text()


def test_a_violation_names_the_worker():
    qubo = jspqa.build_qubo(two_machines("Ann", Resource()), 4, "simple", objective="flow-time")
    [fault] = qubo.violations([label[-1] == 0 for label in qubo.labels])
    assert "Ann" in fault


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_annealing_never_contradicts_the_exact_solver(encoding):
    options = {"sampler": "generic", "encoding": encoding, "threads": 1, "work_limit": 3}
    reached = Counter()
    for seed, _, shop, timespan, chosen in cases(range(2000, 2025), operations=4):
        exact = jspqa.solve(shop, objective=chosen["objective"], threads=1)
        found = jspqa.solve(shop, **chosen, **options)
        assert (found.status == "infeasible") <= (exact.status == "infeasible"), seed
        if exact.schedule:
            assert found.lower_bound <= exact.cost <= (found.cost if found.schedule else math.inf)
            reached[found.cost == exact.cost] += 1
        status = jspqa.decide(shop, timespan, pruning=chosen["pruning"], **options).status
        assert status in ("unknown", jspqa.decide(shop, timespan, threads=1).status), seed
        reached[status] += 1
    assert reached[True] >= 12 and reached["feasible"] >= 8


def test_any_sampler_decides_and_a_model_past_its_size_ends_the_search():
    found = jspqa.decide(STAFFED, 4, sampler=dimod.ExactSolver(), encoding="domain-wall")
    assert (found.status, found.found_by) == ("feasible", "ExactSolver")
    cramped = jspqa.decide(STAFFED, 9, sampler="generic", max_variables=4)
    assert cramped.status == "unknown" and "is not cut into pieces" in cramped.notes[-1]
    with pytest.raises(jspqa.InputError, match=r"job annealer cannot take people.*given the QUBO"):
        jspqa.solve(STAFFED, "anneal")


MANY = {f"w{number}": Resource() for number in range(22)}


@pytest.mark.parametrize(
    ("step", "parts", "words"),
    [
        ({"needs": ["crew"]}, {"resources": {"crew": Resource(2)}}, r"not for all \(crew\)"),
        ({"needs": [Need(["Ann"], 0.5)]}, {"resources": {"Ann": Resource()}}, r"all \(Ann\)"),
        ({"needs": ["jig"]}, {"resources": {"jig": Resource(changes=[(3, 2)])}}, r"all \(jig\)"),
        ({"needs": [Need([*MANY])] * 3}, {"resources": MANY}, "over 10,000 choices.*job 0 step 0"),
        ({}, {"machines": {"a": Machine(batch=2)}}, "ovens"),
        ({"consumes": {"bar": 1}}, {"materials": {"bar": Material(5)}}, "materials"),
        ({"send_ahead": 0.5}, {}, "overlapping lots"),
    ],
)
def test_what_pairs_cannot_state_is_refused_by_name(step, parts, words):
    shop = Instance([[Operation({"a": 2}, **step), ("b", 1)]] * 3, **parts)
    for call in (jspqa.build_qubo, qubo_size):
        with pytest.raises(jspqa.InputError, match=f"the QUBO cannot take .*{words}"):
            call(shop, 9)
    with pytest.raises(jspqa.InputError, match=f"'anneal' cannot take .*{words}"):
        jspqa.decide(shop, 9, sampler="generic")


def test_shaving_loses_no_schedule_of_a_crew():
    narrowed = 0
    for seed in range(60):
        document = random_shop(seed, TAKEN, 3)
        shop = quietly(document)
        timespan = (jspqa.solve(shop, threads=1).makespan or 9) + seed % 2
        windows = jspqa.shave(shop, timespan, "probe")
        narrowed += windows != jspqa.shave(shop, timespan, "simple")
        for runs in every_schedule(Judge(document), timespan):
            for run in runs:
                first, last = windows[run.job][run.step]
                assert first <= run.start <= last, seed
    assert narrowed > 15
