"""Models of general shops, with costs and in domain walls, against every state and schedule."""

import re
from itertools import chain, product

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

import jspqa
from jspqa import Instance, Job, Machine, Operation
from jspqa.qubo import TERMS, qubo_size
from tests.general import truth
from tests.qubo.states import PRUNINGS, all_states

ENCODINGS = ["one-hot", "domain-wall"]
pytestmark = pytest.mark.filterwarnings("ignore:.*no operation has a family")
patient = settings(max_examples=60, suppress_health_check=list(HealthCheck))


def every_schedule(shop, timespan):
    """(starts, machine names) -> costs, by the tests' own judge."""
    steps = [job["operations"] for job in shop["jobs"]]

    def alone(job, operations):
        single = {"jobs": [job | {"after": []}], "machines": []}
        for runs in product(*(product(range(timespan), step["machines"]) for step in operations)):
            starts, names = zip(*runs, strict=True)
            verdict = truth.judge(single, [starts], [names])
            if verdict and verdict[1]["makespan"] <= timespan:
                yield starts, names

    ways = [list(alone(job, own)) for job, own in zip(shop["jobs"], steps, strict=True)]
    assume(np.prod([len(own) for own in ways]) <= 4000)
    found = {}
    for runs in product(*ways):
        starts, names = zip(*runs, strict=True)
        if (verdict := truth.judge(shop, starts, names)) and verdict[1]["makespan"] <= timespan:
            found[starts, names] = verdict[1]
    return found


def key(schedule):
    names = schedule.instance.machine_names
    return (
        tuple(map(tuple, schedule.starts)),
        tuple(tuple(names[machine] for machine in job) for job in schedule.machines),
    )


def build_or_skip(*arguments, **options):
    try:
        return jspqa.build_qubo(*arguments, **options)
    except jspqa.InputError as error:
        assert "triangle inequality" in str(error)
        assume(False)


@st.composite
def tight_shops(draw):
    """A shop and a timespan near its least makespan."""
    shop = draw(truth.general_shops())
    best = truth.optima(shop)
    return shop, (best["makespan"][0] if best else 12) + draw(st.integers(-1, 3))


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("objective", truth.OBJECTIVES)
@patient
@given(tight_shops(), st.sampled_from(PRUNINGS))
def test_the_ground_states_are_exactly_the_cheapest_schedules(encoding, objective, case, pruning):
    (shop, timespan), options = case, {"objective": objective, "encoding": encoding}
    instance = truth.build(shop)
    qubo = build_or_skip(instance, timespan, pruning, **options)
    assume(qubo.num_variables <= 16)
    size = None if qubo.refuted else (qubo.num_variables, qubo.num_couplers)
    assert qubo_size(instance, timespan, pruning, **options) == size

    schedules = every_schedule(shop, timespan)
    states, energies = all_states(qubo)
    if not schedules:
        assert qubo.decode(states[energies.argmin()]) is None
        assert energies.min() > qubo.valid_below
        return
    least = min(costs[objective] for costs in schedules.values())
    ground = [qubo.decode(state) for state in states[energies == energies.min()]]
    assert energies.min() == least < qubo.valid_below
    assert None not in ground
    assert sorted(map(key, ground)) == sorted(
        k for k, c in schedules.items() if c[objective] == least
    )
    assert all(qubo.decode(state) for state in states[energies < qubo.valid_below][:200])
    best = jspqa.solve(instance, objective=objective, threads=1)
    assert least == best.cost if best.makespan <= timespan else least >= best.cost


@pytest.mark.parametrize("encoding", ENCODINGS)
@patient
@given(tight_shops(), st.sampled_from(PRUNINGS), st.sampled_from(truth.OBJECTIVES))
def test_no_pruning_loses_a_schedule_and_each_has_its_cost_as_energy(
    encoding, case, pruning, objective
):
    shop, timespan = case
    instance = truth.build(shop)
    schedules, windows = every_schedule(shop, timespan), jspqa.shave(instance, timespan, pruning)
    for starts, _ in schedules:
        pairs = zip(chain(*windows), chain(*starts), strict=True)
        assert all(first <= start <= last for (first, last), start in pairs)
    qubo = build_or_skip(instance, timespan, pruning, objective=objective, encoding=encoding)
    bqm = qubo.to_bqm()
    for (starts, names), costs in list(schedules.items())[::7]:
        schedule = jspqa.Schedule(instance, starts, names)
        sample = qubo.encode(schedule)
        assert bqm.energy(sample) == costs[objective]
        assert (qubo.decode(sample), qubo.violations(sample)) == (schedule, [])


instants = st.builds(
    Operation,
    st.dictionaries(st.sampled_from("ab"), st.integers(0, 2), min_size=1),
    family=st.sampled_from("xy"),
)


@pytest.mark.parametrize("encoding", ENCODINGS)
@settings(patient, max_examples=150)
@given(
    st.lists(st.lists(instants, min_size=1, max_size=2), min_size=2, max_size=3),
    st.integers(1, 4),
    st.sampled_from([{}, {("x", "y"): 1}, {("x", "y"): 1, ("y", "x"): 2}]),
)
def test_operations_of_no_length_are_charged_as_the_checker_judges(encoding, jobs, timespan, table):
    machines = {"a": Machine(changeovers=table), "b": Machine(off=[(1, 2)])}
    shop = Instance([Job(steps) for steps in jobs], machines=machines)
    qubo = build_or_skip(shop, timespan, "simple", objective="tardiness", encoding=encoding)
    assume(qubo.num_variables <= 11)
    for state, energy in zip(*all_states(qubo), strict=True):
        assert energy == 0 if qubo.decode(state) else energy >= 1


classic_jobs = st.lists(
    st.lists(st.tuples(st.integers(0, 1), st.integers(0, 4)), min_size=1, max_size=2),
    min_size=2,
    max_size=5,
)


@settings(patient, max_examples=150)
@given(classic_jobs, st.integers(0, 2), st.sampled_from(PRUNINGS), st.sampled_from([2**-8, 1]))
def test_a_broken_wall_never_pays_however_little_it_costs(jobs, spare, pruning, kappa):
    shop = Instance(jobs)
    timespan = jspqa.solve(shop, threads=1).makespan + spare
    walls = jspqa.build_qubo(shop, timespan, pruning, encoding="domain-wall", start_once=kappa)
    assume(walls.num_variables <= 17)
    states, energies = all_states(walls)
    assert energies.min() == 0
    assert energies[energies > 0].min(initial=kappa) >= kappa > walls.valid_below
    papers = jspqa.build_qubo(shop, timespan, pruning)
    ground = [walls.decode(state) for state in states[energies == 0][:100]]
    assert all(papers.to_bqm().energy(papers.encode(schedule)) == 0 for schedule in ground)
    assert all(walls.decode(state) is None for state in states[energies > 0][::97])


def test_a_bit_of_a_wall_says_that_its_operation_has_started():
    shop = Instance([[(0, 2), (1, 1)], [(0, 1)]])
    qubo = jspqa.build_qubo(shop, 5, "simple", encoding="domain-wall")
    sample = qubo.encode(jspqa.Schedule(shop, [[1, 4], [0]]))
    assert sample == {(j, s, t): int(t >= [[1, 4], [0]][j][s]) for j, s, t in qubo.labels}
    assert (qubo.encoding, qubo.objective, qubo.num_variables) == ("domain-wall", None, 8)
    assert qubo.violations(sample | {(1, 0, 1): 0}) == [
        "job 1 step 0 starts 2 times, since its wall has a break"
    ]
    assert set(qubo.term_of_couplers()) == set(range(len(TERMS)))


def test_walls_tell_makespans_apart_too():
    shop = Instance([[(0, 2), (1, 1)], [(1, 2)]])
    qubo = jspqa.build_qubo(shop, 5, encoding="domain-wall", discrimination=2)
    states, energies = all_states(qubo)
    ranked = [qubo.decode(states[row]) for row in energies.argsort()]
    valid = int((energies < qubo.valid_below).sum())
    makespans = [schedule.makespan for schedule in ranked[:valid]]
    assert makespans == sorted(makespans) and set(makespans) == {3, 4, 5}
    assert not any(ranked[valid:])


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_the_penalty_is_no_larger_than_needed(encoding):
    """Two jobs that are both on time only if they overlap."""
    shop = Instance([Job([(0, 1)], due=1, weight=5)] * 2)
    for penalty, is_enough in ((None, True), (6, True), (5, False)):
        qubo = jspqa.build_qubo(shop, 6, encoding=encoding, overlap=penalty)
        states, energies = all_states(qubo)
        assert all(qubo.decode(state) for state in states[energies <= 5]) == is_enough
    assert qubo.objective == "tardiness"
    assert jspqa.build_qubo(shop, 6, encoding=encoding).valid_below == 5.5


def test_labels_name_the_machine_only_where_there_is_a_choice():
    late = Instance([Job([(0, 1)], release=1)])
    assert jspqa.build_qubo(late, 3, objective="flow-time").labels == ((0, 0, 1), (0, 0, 2))
    assert jspqa.build_qubo(late, 3).labels == ((0, 0, 1), (0, 0, 2), (1, 0, 2))
    choosing = Instance([[Operation({0: 1, 1: 2})]])
    qubo = jspqa.build_qubo(choosing, 2, objective="flow-time")
    assert qubo.labels == ((0, 0, 0, 0), (0, 0, 0, 1), (0, 0, 1, 0))
    with pytest.raises(jspqa.InputError, match="start at 1 on machine 1"):
        qubo.encode(jspqa.Schedule(choosing, [[1]], [[1]]))


def test_violations_name_the_rule_of_a_general_shop():
    steps = [[Operation({"paint": 1}, family=family)] for family in ("red", "white")]
    shop = Instance(steps, machines={"paint": Machine(changeovers={("red", "white"): 2})})
    qubo = jspqa.build_qubo(shop, 4, "simple", objective="flow-time")
    sample = {label: int(label in ((0, 0, 0), (1, 0, 1))) for label in qubo.labels}
    assert re.match("the changeover from red to white on machine paint", *qubo.violations(sample))


DETOUR = Instance(
    [[Operation({"paint": 1}, family=family)] for family in ("red", "grey", "white")],
    machines={"paint": Machine(changeovers={("red", "white"): 5})},
)
DATED = Instance([Job([(0, 1)], due=1, weight=2**30)] * 2)


@pytest.mark.parametrize(
    ("shop", "options", "words"),
    [
        (DETOUR, {}, "triangle inequality.* machine paint; solve can"),
        (DATED, {"timespan": 2000}, "tardiness can pass 2\\^40"),
        (DATED, {"discrimination": 1}, "discrimination is for .*not for the objective 'tardiness'"),
        (DATED, {"penalty": "graded"}, "the graded penalty is for"),
        (DATED, {"objective": "profit"}, "objective"),
        (DATED, {"encoding": "binary"}, "encoding"),
        (
            Instance([[(0, 1)]]),
            {"encoding": "domain-wall", "formulation": "reward"},
            "domain walls",
        ),
    ],
)
def test_refusals(shop, options, words):
    with pytest.raises(jspqa.InputError, match=words):
        jspqa.build_qubo(shop, **{"timespan": 9} | options)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_model_past_a_limit_is_refused(encoding):
    shop = Instance([Job([(0, 3)], release=1)] * 3)
    couplers = qubo_size(shop, 30, encoding=encoding)[1]
    assert jspqa.build_qubo(shop, 30, encoding=encoding, max_couplers=couplers)
    with pytest.raises(jspqa.ModelTooLargeError, match="max_couplers"):
        jspqa.build_qubo(shop, 30, encoding=encoding, max_couplers=couplers - 1)
    with pytest.raises(jspqa.ModelTooLargeError, match="over 20,000,000 variables"):
        jspqa.build_qubo(shop, 10**12, encoding=encoding)
