"""The shared general shops, and the published flexible and assembly instances."""

import csv
import json

import pytest

import jspqa
from jspqa.formats.reading import read_with_report
from tests.general.truth import build, judge_schedule, read

QUICK = {"threads": 1, "time_limit": None, "work_limit": 300}


def test_every_tiny_shop_gets_its_four_answers(data):
    lines = (data / "general" / "tiny.jsonl").read_text().splitlines()
    assert len(lines) == 300
    for case in map(json.loads, lines):
        shop = read(case["shop"])
        assert shop == build(case["shop"])
        for objective, cost in case["optima"].items():
            result = jspqa.solve(shop, objective=objective, time_limit=None)
            assert (result.status, result.cost) == (
                "infeasible" if cost is None else "optimal",
                cost,
            )
            assert (
                cost is None or judge_schedule(case["shop"], result.schedule)[1][objective] == cost
            )


@pytest.mark.parametrize(
    ("name", "cost"), [("general/book.json", 5302), ("formats/flexible_mk01.fjs", 40)]
)
def test_a_known_optimum_is_proved(data, name, cost):
    result = jspqa.solve(jspqa.read(data / name), threads=1, time_limit=None)
    assert (result.status, result.cost) == ("optimal", cost)


def test_every_flexible_instance_gets_a_plan_within_its_published_bounds(data):
    with (data / "flexible" / "bounds.csv").open() as file:
        known = {row["instance"]: row for row in csv.DictReader(file)}
    paths = sorted((data / "flexible").glob("*.fjs"))
    assert paths
    for path in paths:
        reading, row = read_with_report(path), known[path.stem]
        assert (reading.format, reading.notes) == ("fjsplib", ())
        assert reading.instance.num_operations == int(row["operations"])
        result = jspqa.solve(reading.instance, **QUICK)
        assert result.lower_bound <= int(row["upper_bound"]), path.stem
        assert result.makespan >= int(row["lower_bound"]), path.stem


def test_every_assembly_gets_a_plan_that_keeps_its_arcs_and_machines(data):
    paths = sorted((data / "assembly").glob("*.txt"))
    assert paths
    for path in paths:
        lines = [line for line in path.read_text().splitlines() if line.strip() and line[0] != "#"]
        (count, arcs, _), *rows = ([*map(int, line.split())] for line in lines)
        shop = jspqa.read(path)
        plan = jspqa.solve(shop, **QUICK).schedule
        runs = {
            int(step.name): (int(shop.machine_names[machine]), start, end)
            for name, *job in zip(
                shop.job_names, plan.machines, plan.starts, plan.ends, strict=True
            )
            for step, machine, start, end in zip(shop.job(name).operations, *job, strict=True)
        }
        assert len(runs) == count == shop.num_operations
        assert all(runs[first][2] <= runs[second][1] for first, second in rows[:arcs])
        for number, (_, *pairs) in enumerate(rows[arcs:]):
            machine, start, end = runs[number]
            assert (machine, end - start) in zip(pairs[::2], pairs[1::2], strict=True)


@pytest.mark.parametrize("name", ["works_15_2", "works_50_1"])
def test_an_order_book_gets_a_valid_plan_near_the_reference(data, name):
    with (data / "general" / "works.csv").open() as file:
        reference = {
            r["instance"]: int(r["plain_annealer_tardiness"]) for r in csv.DictReader(file)
        }
    shop = json.loads((data / "general" / f"{name}.json").read_text())
    result = jspqa.solve(read(shop), **QUICK | {"work_limit": 600_000})
    assert judge_schedule(shop, result.schedule)[1]["tardiness"] == result.cost
    assert result.lower_bound < reference[name] > result.cost / 1.25
