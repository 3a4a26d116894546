"""The user's own rules, costs and windows, against every state and every schedule."""

import json
import random
from collections import Counter
from itertools import combinations, product
from types import SimpleNamespace

import dimod
import numpy as np
import pytest

import jspqa
from jspqa import Instance, Job, Operation
from jspqa.qubo import TERMS, Term, qubo_size
from tests.qubo.states import PRUNINGS, all_states
from tests.qubo.test_exports import highs
from tests.qubo.test_people import ENCODINGS, allowed

STEPS = [(0, 0), (0, 1), (1, 0), (2, 0)]


def start(job, step):
    return Term(lambda spot: spot.start, (job, step))


def random_terms(draw):
    """Rules and costs as functions of a `term`, which is `Term`, or else gives plain numbers."""
    (a, b, c, d), time = draw.sample(STEPS, 4), draw.randint(0, 2)
    weight = draw.choice([-7, -1.5, 3, 20])
    noise = np.random.default_rng(draw.randrange(999)).integers(-4, 9, (16, 16))

    def begins(term, op):
        return term(lambda spot: spot.start, op)

    def early(term, op):
        return term(lambda spot: spot.start <= time, op)

    def apart(term, one, other):
        return term(lambda x, y: x.end <= y.start or y.end <= x.start, one, other)

    rules = [
        lambda term: begins(term, a) + time <= begins(term, b),
        lambda term: begins(term, a) == begins(term, b),
        lambda term: term(lambda spot: spot.machine == "m0" and spot.end > time, a) == 0,
        lambda term: apart(term, a, b) == 1,
        lambda term: sum(apart(term, *pair) for pair in combinations((a, b, c), 2)) >= 3,
        lambda term: early(term, a) * early(term, b) + early(term, c) * early(term, d) <= 0,
        lambda term: sum(early(term, op) for op in STEPS) <= 1,
        lambda term: sum(early(term, op) for op in STEPS) >= 3,
        lambda term: sum(2 * early(term, op) for op in STEPS) == 4,
        lambda term: begins(term, a) + begins(term, b) - begins(term, c) == time,
    ]
    costs = [
        lambda term: weight * begins(term, a),
        lambda term: weight * early(term, a) * (1 - early(term, b)),
        lambda term: weight * term(lambda x, y: abs(x.start - y.end), c, d),
        lambda term: term(lambda x, y: noise[x.start, y.end + len(y.machine)], d, a),
        lambda term: (sum(begins(term, op) for op in (a, b, c)) - time) ** 2,
        lambda term: weight * term(lambda x, y: x.machine == y.machine, b, c),
    ]
    return draw.sample(rules, draw.choice([0, 1, 1, 2])), draw.sample(costs, draw.randint(0, 2))


def every_schedule(routes, timespan):
    """Each as a spot for each of `STEPS`."""
    offers = [
        [
            SimpleNamespace(start=time, end=time + length, machine=machine)
            for machine, length in route.items()
            for time in range(timespan - length + 1)
        ]
        for route in routes
    ]
    for spots in product(*offers):
        pairs = [(a, b) for a, b in combinations(spots, 2) if a.machine == b.machine]
        if spots[0].end <= spots[1].start and all(
            a.end <= b.start or b.end <= a.start for a, b in pairs
        ):
            yield dict(zip(STEPS, spots, strict=True))


def cases(seeds, encoding):
    """Models, each with the cost of all its schedules by their starts and machines."""
    for seed in seeds:
        draw = random.Random(seed)
        choices = draw.choice([0, 0.3])
        machines = [draw.sample(["m0", "m1", "m2"], 1 + (draw.random() < choices)) for _ in STEPS]
        routes = [{name: draw.randint(1, 2) for name in names} for names in machines]
        steps = [*map(Operation, routes)]
        shop = Instance([Job(steps[:2]), Job(steps[2:3]), Job(steps[3:])])
        timespan = jspqa.solve(shop, threads=1).makespan + draw.randint(0, 2)
        rules, costs = random_terms(draw)
        windows = (
            {draw.choice(STEPS): (draw.randint(0, 1), draw.choice([1, 2, None]))}
            if seed % 3 == 0
            else {}
        )
        options = {"objective": draw.choice([None, "flow-time", "makespan"]), "encoding": encoding}
        if not options["objective"] and encoding == "one-hot" and max(map(len, routes)) == 1:
            options |= draw.choice([{}, {"formulation": "reward"}, {"penalty": "graded"}])
        options |= {"pruning": draw.choice(PRUNINGS), "windows": windows or None}
        qubo = jspqa.build_qubo(
            shop,
            timespan,
            rules={f"rule {at}": rule(Term) for at, rule in enumerate(rules)},
            costs={f"cost {at}": cost(Term) for at, cost in enumerate(costs)},
            **options,
        )
        if qubo.num_variables > 14:
            continue
        if not rules and not costs and not qubo.refuted:
            options.pop("penalty", None)
            assert qubo_size(shop, timespan, **options) == (qubo.num_variables, qubo.num_couplers)
        found = {}
        for spots in every_schedule(routes, timespan):

            def value(function, *operations, spots=spots):
                return function(*map(spots.get, operations))

            is_within = all(
                low <= spots[op].start <= (high or 9) for op, (low, high) in windows.items()
            )
            if is_within and all(rule(value) for rule in rules):
                ends = [spots[op].end for op in STEPS[1:]]
                own = {None: 0, "flow-time": sum(ends), "makespan": max(ends)}[qubo.objective]
                key = tuple((spot.start, spot.machine) for spot in spots.values())
                found[key] = own + sum(cost(value) for cost in costs)
        yield seed, qubo, found, -qubo._weights.precedence * qubo._weights.reward


def key(schedule):
    names = schedule.instance.machine_names
    return tuple((schedule.starts[j][s], names[schedule.machines[j][s]]) for j, s in STEPS)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_the_ground_states_are_the_cheapest_schedules_that_keep_the_rules(encoding):
    seen = Counter()
    for seed, qubo, costs, floor in cases(range(250), encoding):
        states, energies = all_states(qubo)
        found = qubo.evaluate(states)
        seen[bool(costs), bool(qubo.fixed)] += 1
        assert ((sum(found.violations.values()) == 0) == found.valid).all(), seed
        assert found.valid[energies < qubo.valid_below].all(), seed
        assert set(found.cost[found.valid]) == set(costs.values()), seed
        if not costs:
            assert qubo.best_schedule(states) == (None, 0) and qubo.violations(states[-1]), seed
            continue
        least = min(costs.values())
        assert energies.min() == floor + least < qubo.valid_below, seed
        ground = {key(qubo.decode(state)) for state in states[energies == energies.min()]}
        assert ground == {own for own, cost in costs.items() if cost == least}, seed
        best, valid = qubo.best_schedule(states)
        assert key(best) in ground and valid == found.valid.sum(), seed
    assert len(seen) == 4 and min(seen.values()) >= 5 and seen[True, False] > 50


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_files_and_constraints_keep_the_added_terms(encoding, tmp_path):
    tried = 0
    for seed, qubo, costs, _ in cases(range(500, 600), encoding):
        qubo.save(path := tmp_path / f"model.{('bqm', 'coo', 'npz')[seed % 3]}")
        loaded, states = jspqa.Qubo.load(path), all_states(qubo)[0]
        assert (loaded.to_bqm(), loaded.terms) == (qubo.to_bqm(), qubo.terms), seed
        assert loaded.valid_below == qubo.valid_below, seed
        assert loaded.violations(states[0]) == qubo.violations(states[0]), seed
        _, (rows, columns, _), _ = qubo.to_coo()
        assert (rows < columns).all() and (np.diff(rows * 99 + columns) > 0).all(), seed
        if not costs or not qubo.num_variables:
            continue
        tried += 1
        model, found = qubo.to_cqm(), loaded.evaluate(states)
        is_allowed = allowed(model, (states, qubo.labels))
        assert found.valid[is_allowed].all(), seed
        if qubo.objective != "makespan":  # Whose own bits may be wrong in a valid read.
            assert (is_allowed == found.valid).all(), seed
            objective = model.objective.energies((states, qubo.labels))
            assert (objective == found.cost)[is_allowed].all(), seed
        qubo.save(tmp_path / "model.lp")
        solver = highs(tmp_path / "model.lp")
        answer = dict(zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True))
        assert solver.getObjectiveValue() == pytest.approx(min(costs.values()), abs=1e-6), seed
        assert costs[key(jspqa.Qubo.load(tmp_path / "model.lp").decode(answer))] == min(
            costs.values()
        )
    assert tried > 20


def test_a_broken_wall_never_pays_however_little_it_costs():
    shop = Instance([[(0, 1)], [(1, 1)]])
    for seed in range(30):
        table = np.random.default_rng(seed).integers(-50, 50, (7, 7))
        term = Term(lambda a, b, table=table: table[a.start, b.start], (0, 0), (1, 0))
        options = {"encoding": "domain-wall", "start_once": 2**-6}
        qubo = jspqa.build_qubo(
            shop, 7, costs={"noise": term}, rules={"no": term >= -40}, **options
        )
        states, energies = all_states(qubo)
        is_broken = qubo.evaluate(states).violations["start_once"] > 0
        assert energies[is_broken].min() >= energies[~is_broken].min() + 2**-6


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    "limit",
    [{"rules": {"wait": start(0, 0) + start(1, 0) >= 7}}, {"windows": [[(3, 4)], [(3, 4)]]}],
)
def test_the_penalties_are_enough_where_dispatching_breaks_what_was_added(encoding, limit):
    shop = Instance([Job([(0, 1)], weight=5)] * 2)
    qubo = jspqa.build_qubo(shop, 6, "simple", objective="flow-time", encoding=encoding, **limit)
    states, energies = all_states(qubo)
    assert energies.min() == 45 and qubo.evaluate(states[energies <= 45]).valid.all()


def test_an_added_cost_is_in_the_units_of_the_objective():
    shop = Instance([Job([(0, 1)], weight=0.5)])
    qubo = jspqa.build_qubo(shop, 3, objective="flow-time", costs={"early": 2 - start(0, 0)})
    assert qubo.evaluate(np.eye(3)).cost.tolist() == [2.5, 2, 1.5]
    assert qubo.to_bqm().energies((np.eye(3), qubo.labels)).tolist() == [25, 20, 15]
    assert qubo.to_cqm().objective.energies((np.eye(3), qubo.labels)).tolist() == [2.5, 2, 1.5]


BAKERY = Instance({"cake": [("mixer", 2), ("oven", 2)], "bread": [("oven", 1)]})


def test_each_read_has_its_violations_by_term():
    rules = {"bread last": start("bread", 0) >= start("cake", -1), "warm": [start(1, 0) >= 1] * 2}
    qubo = jspqa.build_qubo(BAKERY, 5, "none", rules=rules, costs={"late": start("bread", 0)})
    plans = [[0, 2, 4], [0, 1, 2], [0, 2, 0], [9, 2, 3]]
    rows = [[label[2] == plan[2 * label[0] + label[1]] for label in qubo.labels] for plan in plans]
    reads = dimod.SampleSet.from_samples(
        (rows, qubo.labels), "BINARY", [3, 2, 1, 0], num_occurrences=[4, 3, 2, 1]
    )
    found = qubo.evaluate(reads)
    assert {name: counts.tolist() for name, counts in found.violations.items()} == {
        "start_once": [0, 0, 0, 1],
        "precedence": [0, 1, 0, 0],
        "overlap": [0, 1, 0, 1],
        "bread last": [0, 0, 1, 0],
        "warm": [0, 0, 2, 0],
    }
    assert (found.valid.tolist(), found.num_occurrences.tolist()) == ([1, 0, 0, 0], [4, 3, 2, 1])
    assert (found.cost[0], found.makespan[0], found.costs["late"].tolist()) == (4, 5, [4, 2, 0, 3])
    assert np.isnan(found.cost[1:]).all() and qubo.best_schedule(reads)[1] == 4
    assert qubo.violations(rows[2]) == [
        "the rule 'bread last' is broken",
        "the rule 'warm' is broken 2 times",
    ]
    assert qubo.terms == (*TERMS, "bread last", "warm", "late")
    assert {qubo.terms[term] for term in qubo.term_of_couplers()} == {*TERMS, "bread last"}
    assert not len(qubo.evaluate([]).valid)
    legend = jspqa.plot.qubo(qubo).legends[0]
    assert legend.get_texts()[-1].get_text().startswith("added terms")


def test_groups_and_fixed_starts():
    qubo = jspqa.build_qubo(BAKERY, 4)
    assert qubo.fixed == ((0, 0, 0), (0, 1, 2))
    assert [[qubo.labels[at] for at in group] for group in qubo.groups] == [[(1, 0, 0), (1, 0, 1)]]
    loose = jspqa.build_qubo(BAKERY, 5, "simple", objective="makespan")
    assert (loose.groups, loose.fixed) == (((0, 1), (2, 3), (4, 5, 6, 7, 8)), ())
    assert loose.num_variables == 10
    assert jspqa.build_qubo(BAKERY, 3).groups == ()


@pytest.mark.parametrize("shop", [BAKERY, Instance([Job([(0, 2), (1, 2)], deadline=9), [(1, 1)]])])
def test_pruning_goes_on_from_the_given_windows(shop):
    assert jspqa.build_qubo(shop, 5, windows={(1, 0): (2, 2)}).fixed[-2:] == ((0, 1, 3), (1, 0, 2))
    same = jspqa.build_qubo(shop, 6, "none", windows=jspqa.shave(shop, 6, "simple"))
    assert same.labels == jspqa.build_qubo(shop, 6, "simple").labels
    none = jspqa.build_qubo(shop, 5, "none", windows={(1, 0): (5, None)})
    assert none.violations([]) == ["no schedule ends by 5 under the given windows"]
    assert qubo_size(shop, 5, windows={(1, 0): (3, 3)}) is None


THREE = [start(0, 0), start(0, 1), start(1, 0)]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (lambda: {"rules": {"r": sum(THREE) <= 5}}, "the rule 'r' would need slack bits"),
        (lambda: {"costs": {"c": THREE[0] * THREE[1] * THREE[2]}}, "'c': a product depends on 3"),
        (lambda: {"rules": {"r": THREE[0]}}, "'r': expected a comparison"),
        (lambda: {"costs": {"c": THREE[0] <= 1}}, "a cost is a term"),
        (lambda: {"rules": {"r": 1 <= THREE[0] <= 2}}, "give a list of rules"),
        (lambda: {"rules": {"r": THREE[0] < 2}}, "compare terms by"),
        (lambda: {"rules": [THREE[0] <= 2]}, "mapping by name"),
        (lambda: {"costs": {"overlap": THREE[0]}}, "already has a term named 'overlap'"),
        (lambda: {"costs": {"c": start("pie", 0)}}, "'c': there is no job named 'pie'"),
        (lambda: {"costs": {"c": start("cake", 2)}}, "a step of job cake must be at most 1"),
        (lambda: {"costs": {"c": Term(len, "cake", 0)}}, r"given as \(job, step\)"),
        (lambda: {"costs": {"c": Term(lambda _: None, (0, 1))}}, "None for job cake step 1 at 2"),
        (lambda: {"costs": {"c": THREE[0] * float("nan")}}, "finite number"),
        (lambda: {"costs": {"c": THREE[0] * 2**50}}, r"can pass 2\^40"),
        (lambda: {"costs": {"c": THREE[0]}, "discrimination": 1}, "discrimination cannot"),
        (lambda: {"rule_weight": 2}, "there are none"),
        (lambda: {"rules": {"r": THREE[0] <= 2}, "rule_weight": 0}, "rule_weight must be"),
        (lambda: {"windows": [[None]]}, "a list for each job"),
        (lambda: {"windows": {("cake", 0): (3, 1)}}, "cake step 0 ends at 1, before"),
        (lambda: {"windows": {("cake", 0): 3}}, r"must be \(earliest, latest\)"),
        (lambda: {"windows": {("cake", 0): (0.5, 1)}}, "whole number"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(jspqa.InputError, match=words):
        jspqa.build_qubo(BAKERY, 9, **options())


def test_added_terms_count_towards_the_limits():
    costs = {"c": THREE[0] * THREE[2]}
    couplers = jspqa.build_qubo(BAKERY, 9, costs=costs).num_couplers
    assert jspqa.build_qubo(BAKERY, 9, costs=costs, max_couplers=couplers)
    with pytest.raises(jspqa.ModelTooLargeError, match="with its added terms"):
        jspqa.build_qubo(BAKERY, 9, costs=costs, max_couplers=couplers - 1)
    with pytest.raises(jspqa.ModelTooLargeError, match="values, past the limit"):
        jspqa.build_qubo(BAKERY, 10_000, encoding="domain-wall", costs=costs)


def test_a_file_with_added_terms_has_a_new_version_and_its_tables_are_checked(tmp_path):
    jspqa.build_qubo(BAKERY, 5, costs={"c": THREE[2]}).save(path := tmp_path / "model.coo")
    content = json.loads(path.read_text().splitlines()[2].removeprefix("# map="))
    assert content["version"] == 3
    content["added"]["costs"]["c"][0]["values"].pop()
    path.write_text(f"# map={json.dumps(content)}\n")
    with pytest.raises(jspqa.FormatError, match=r"damaged.*does not fit"):
        jspqa.Qubo.load(path)
