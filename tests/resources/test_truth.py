"""The checker and "auto" against the judge that goes tick by tick."""

import random
import warnings
from itertools import pairwise

import pytest

import jspqa
from jspqa.errors import FormatWarning
from tests.general.truth import OBJECTIVES, read
from tests.resources.truth import RULES, Judge, random_shop


def quietly(document):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FormatWarning)
        return read(document)


def hold_to_brute_force(seed, rules, operations):
    """Returns whether the shop has a schedule."""
    document, objective = random_shop(seed, rules, operations), OBJECTIVES[seed % 4]
    judge = Judge(document)
    result = jspqa.solve(quietly(document), objective=objective, threads=1 + seed // 4 % 2)
    least = judge.optimum(objective)
    assert (result.status, result.cost) == ("infeasible" if least is None else "optimal", least), (
        seed
    )
    if least is None:
        assert result.notes[0].startswith("there is no schedule: "), seed
    else:
        assert judge.is_valid(judge.runs_of(result.schedule)), seed
    return least is not None


@pytest.mark.parametrize("rule", RULES[:11])
def test_each_rule_alone_gives_the_optimum_of_brute_force(rule):
    assert sum(hold_to_brute_force(seed, [rule], 3) for seed in range(24)) >= 16


@pytest.mark.parametrize("first", [0, 40])
def test_mixed_rules_give_the_optimum_of_brute_force(first):
    assert 15 <= sum(hold_to_brute_force(seed, RULES, 3) for seed in range(first, first + 40)) < 40


def test_the_checker_accepts_exactly_what_the_judge_does():
    verdicts = []
    for seed in range(250):
        document, draw = random_shop(seed, operations=5), random.Random(seed)
        judge, shop = Judge(document), quietly(document)
        if not (found := jspqa.solve(shop, threads=1).schedule):
            continue
        for _ in range(12):
            places = [(run.machine, run.resources, run.start) for run in judge.runs_of(found)]
            at = draw.randrange(len(places))
            way = draw.choice([*judge.ways(*judge.steps[at]), places[at][:2]])
            places[at] = *way, max(places[at][2] + draw.randint(-3, 3), 0)
            tables = [[[] for _ in shop.job_names] for _ in range(3)]
            for (job, _), place in zip(judge.steps, places, strict=True):
                for table, cell in zip(tables, place, strict=True):
                    table[job].append(cell)
            runs = [
                judge.run(*step, *place) for step, place in zip(judge.steps, places, strict=True)
            ]
            verdicts.append(judge.is_valid(runs))
            if verdicts[-1]:
                schedule = jspqa.Schedule(shop, tables[2], tables[0], tables[1])
                assert [end for ends in schedule.ends for end in ends] == [run.end for run in runs]
                shifted = schedule.left_shifted()
                assert judge.is_valid(judge.runs_of(shifted))
                assert all(
                    new.start <= old.start
                    for new, old in zip(judge.runs_of(shifted), runs, strict=True)
                )
            else:
                with pytest.raises(jspqa.InputError, match="not a valid schedule"):
                    jspqa.Schedule(shop, tables[2], tables[0], tables[1])
    assert 300 < sum(verdicts) < len(verdicts) - 300


@pytest.mark.parametrize(("operations", "threads"), [(40, 1), (40, 2), (400, 2)])
def test_larger_shops_with_every_rule_get_plans_that_the_judge_accepts(operations, threads):
    for seed in range(6):
        document = random_shop(seed, [rule for rule in RULES if rule != "dates"], operations)
        document["materials"][0]["arrivals"].append([60, operations])
        for resource in document["resources"]:
            resource.update(capacity=4, changes=[[5, 1], [8, 4]], off=[[2, 4]])
        for job in document["jobs"]:
            for step in job["operations"]:
                if "max_lag" in step:
                    step["max_lag"] += 2  # Room for a changeover.
        judge, objective = Judge(document), OBJECTIVES[seed % 4]
        result = jspqa.solve(
            quietly(document), objective=objective, work_limit=3000, threads=threads
        )
        runs = judge.runs_of(result.schedule)
        assert None not in runs
        assert judge.holds(runs) and judge.is_whole(runs)
        assert all(judge.follows(a, b) for a, b in pairwise(runs) if b.step)
        assert result.lower_bound <= result.cost == judge.cost(runs, objective)
