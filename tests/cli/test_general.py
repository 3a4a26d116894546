"""The commands on a shop with due dates, shifts, changeovers and a choice of machines."""

import csv
import json
import re
import shutil
from pathlib import Path

import pytest

import jspqa
from tests.cli.conftest import EXAMPLES
from tests.general.truth import OBJECTIVES, judge

BOOK = json.loads((EXAMPLES / "orders.json").read_text())


@pytest.fixture(autouse=True)
def orders(folder):
    shutil.copy(EXAMPLES / "orders.json", folder)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_json_has_the_objective_the_cost_and_the_machines(run, objective):
    answer = json.loads(run(f"solve orders.json --objective {objective} --json").stdout)
    ends, costs = judge(BOOK, answer["starts"], answer["machines"])
    assert (answer["objective"], answer["status"], answer["ends"]) == (objective, "optimal", ends)
    assert answer["cost"] == answer["lower_bound"] == costs[objective]


def test_a_classic_shop_gets_those_members_only_with_the_option(run):
    plain = json.loads(run("solve small.txt --json").stdout)
    asked = json.loads(run("solve small.txt --json --objective makespan").stdout)
    assert asked.keys() - plain.keys() == {"objective", "cost", "ends", "machines"}
    assert asked["cost"] == plain["makespan"]


def cells(text):
    """The rows of a printed table, cut where its ruler has gaps."""
    titles, ruler, *lines = text.splitlines()
    spans = [slice(*dashes.span()) for dashes in re.finditer("-+", ruler)]
    return [{titles[span].strip(): line[span].strip() for span in spans} for line in lines]


def test_the_table_shows_machines_changeovers_time_off_and_late_jobs(run):
    operations, jobs, why, summary = run("solve orders.json -o plan.json").stdout.split("\n\n")
    result, rows = jspqa.load_result("plan.json"), cells(operations)
    plan, shop = result.schedule, result.instance
    assert {
        (r["job"], r["operation"], r["machine"], int(r["end"])) for r in rows if r["duration"]
    } == {
        (name, step.name, shop.machine_names[machine], end)
        for name, *job in zip(shop.job_names, plan.machines, plan.ends, strict=True)
        for step, machine, end in zip(shop.job(name).operations, *job, strict=True)
    }
    assert ("welder", "12", "24") in [
        (r["machine"], r["start"], r["end"]) for r in rows if r["job"] == "(time off)"
    ]
    assert {r["changeover"] for r in rows if r["machine"] == "paint"} & {"1", "3"}
    for row in (row for row in rows if row["duration"]):
        assert int(row["end"]) - int(row["start"]) == int(row["duration"]) + int(
            row.get("paused") or 0
        )
    late = {row["job"]: int(row["late by"]) for row in cells(jobs) if row["late by"]}
    assert sum(shop.job(name).weight * time for name, time in late.items()) == result.cost > 0
    assert f"late jobs    {len(late)} of 5" in summary
    assert re.findall(r"^(.+?): (?:Waited|Could not)", why, re.MULTILINE) == [*late]


def test_check_takes_an_edited_plan_with_another_machine(run, refusal):
    cost = json.loads(run("solve orders.json -o plan.csv --json").stdout)["cost"]
    assert run("check orders.json plan.csv").stdout.startswith(f"valid, tardiness {cost}, makespan")
    assert json.loads(run("check orders.json plan.csv --json").stdout)["cost"] == cost
    assert "(found by start)" in run("solve orders.json --start plan.csv").stdout
    rows = list(csv.reader(Path("plan.csv").read_text().splitlines()))

    def edit(machine):
        rows[1][2] = machine
        Path("plan.csv").write_text("\n".join(map(",".join, rows)))

    edit("welder")
    assert (
        "runs on saw 1 or saw 2, not on machine welder"
        in run("check orders.json plan.csv", 1).stdout
    )
    edit("saw 9")
    assert "line 2: the instance has no machine 'saw 9'" in refusal("check orders.json plan.csv")
    edit("")
    assert "line 2: job 'gate' has a choice of machines" in refusal("check orders.json plan.csv")


def test_a_timespan_is_decided(run, refusal):
    least = json.loads(run("solve orders.json --objective makespan --json").stdout)["cost"]
    assert "feasible" in run(f"solve orders.json --timespan {least}").stdout
    assert "infeasible" in run(f"solve orders.json --timespan {least - 1}", 1).stdout
    assert "--objective" in refusal("solve orders.json --timespan 9 --objective tardiness")


def test_an_infeasible_shop_names_its_jobs(run):
    jobs = {name: {"deadline": 3, "operations": [["saw", 2]]} for name in ("gate", "rail")}
    outcome = run("solve - -o plan.json --gantt plan.png", 1, stdin=json.dumps({"jobs": jobs}))
    assert "jobs gate and rail are in conflict (deadlines)" in outcome.stdout
    assert (jspqa.load_result("plan.json").status, Path("plan.png").exists()) == (
        "infeasible",
        False,
    )


def test_info_gives_the_rules_and_bounds_around_the_optimum(run):
    facts = json.loads(run("info orders.json --json").stdout)
    assert (facts["objective"], facts["qubo"], facts["operations"]) == ("tardiness", None, 14)
    assert (
        facts["lower_bound"] <= jspqa.solve(jspqa.read("orders.json")).cost <= facts["upper_bound"]
    )
    assert "time off, changeovers" in run("info orders.json --objective flow-time").stdout


def test_convert_keeps_every_rule_or_refuses(run, refusal):
    run("convert orders.json copy.json")
    assert jspqa.read("copy.json") == jspqa.read("orders.json")
    for line in (
        "convert orders.json a.csv",
        "solve orders.json --method brucker",
    ):
        assert re.search("cannot (take|hold) a choice of machines.* can$", refusal(line).strip())
