"""What the terminal shows of a plan: the user's labels, and no line wider than itself."""

import json
import re
from pathlib import Path

import openpyxl
import pytest
from rich.cells import cell_len

import jspqa
from jspqa import Instance, Job
from jspqa.cli.inputs import Source
from jspqa.cli.plan_table import jobs_table, operations_table
from jspqa.model.instance import with_labels
from jspqa.model.labels import Labels
from tests.cli.test_general import cells
from tests.general.plans import WHY, plan


@pytest.fixture
def dated(monkeypatch):
    """Every command reads the labelled shop, and plan.csv is its plan."""
    monkeypatch.setattr(Source, "read", lambda *_, **__: plan().instance)
    jspqa.write(plan(), "plan.csv")


def test_operations_have_dates_steps_and_the_users_columns():
    rows = cells(operations_table(plan(), "machine", "tardiness"))
    (coat,) = (row for row in rows if row["step"] == "30")
    assert coat == {
        **{"machine": "paint", "job": "007", "step": "30", "operation": "coat"},
        **{"start": "2031-03-03 12:00", "end": "2031-03-04 07:00"},
        **{"duration": "3.0", "changeover": "1.5", "paused": "16.0", "Tool": ""},
    }
    assert [row["Tool"] for row in rows if row["machine"] == "saw"] == ["01", "02", "01"]
    assert [row["start"] for row in rows if row["job"] == "(time off)"] == ["2031-03-03 14:00"]


def test_weekly_shifts_are_not_listed_as_time_off():
    assert "time off" not in operations_table(plan(shifts_until=1_000), "machine", "tardiness")


def test_late_jobs_come_with_their_reasons():
    table, why = jobs_table(plan()).split("\n\n")
    assert [[*row.values()] for row in cells(table)][:2] == [
        ["007", "2031-03-03 15:00", "2031-03-04 07:00", "16.0", "", "12"],
        ["rail", "2031-03-03 06:30", "2031-03-03 11:30", "5.0", "=Cole", "1"],
    ]
    assert why.splitlines()[1:] == [f"{job}: {sentence}" for job, sentence in WHY.items()]
    assert jobs_table(plan(), 1).endswith(f"and 1 more late job\n\nWhy late:\n007: {WHY['007']}")


def test_a_due_date_at_midnight_is_the_end_of_the_day_before():
    shop = Instance({"a": Job([(0, 1)], due=18)})
    shop = with_labels(shop, Labels(unit="hours", origin=plan().instance.begin))
    assert cells(jobs_table(jspqa.Schedule(shop, [[0]])))[0]["due"] == "2031-03-03 24:00"


def test_check_gives_the_unit_the_dates_and_the_reasons(run, dated):
    said = run("check shop plan.csv").stdout
    assert said.startswith(
        "valid, tardiness 37, makespan 25, late jobs 2 of 3, times in hours\n"
        "plan 2031-03-03 06:00 to 2031-03-04 07:00\n"
    )
    assert (
        said.count(WHY["007"]) == run("check shop plan.csv --table").stdout.count(WHY["007"]) == 1
    )
    answer = json.loads(run("check shop plan.csv --json").stdout)
    assert {late["job"]: late["why"] for late in answer["late"]} == WHY


@pytest.mark.parametrize("command", ["solve shop", "info shop", "check shop plan.csv"])
def test_commands_give_the_unit_and_the_beginning(run, dated, command):
    assert re.search("times in +hours\n(plan|begins) +2031-03-03 06:00", run(command).stdout)
    answer = json.loads(run(f"{command} --json").stdout)
    assert (answer["unit"], answer["begin"]) == ("hours", "2031-03-03T06:00:00")


@pytest.mark.parametrize("width", [50, 80, 120])
@pytest.mark.parametrize("filler", ["x", "旋", "a b\n"])
def test_long_names_stay_within_the_terminal_and_apart(run, monkeypatch, width, filler):
    monkeypatch.setenv("COLUMNS", str(width))
    names = [f"{filler * 200}{middle}{filler * 200}" for middle in "123"] + ["gate"]
    shop = Instance({name: Job([(f"{filler * 90}saw", 2)], due=1) for name in names})
    jspqa.write(shop, "shop.json")
    said = run("solve shop.json -o plan.json").stdout
    assert max(map(cell_len, said.splitlines())) <= width
    rows = [re.split("  +", line) for line in said.split("\n\n")[0].splitlines()[2:]]
    assert len({row[1] for row in rows}) == 4
    assert {row[0][-3:] for row in rows} == {"saw"}
    assert jspqa.load_result("plan.json").instance.job_names == tuple(names)


def test_in_a_pipe_only_a_very_long_name_is_cut(run):
    Path("a.csv").write_text(f"job,machine,duration\n{'a' * 90},saw,1\n")
    Path("b.csv").write_text(f"job,machine,duration\n{'b' * 900},saw,1\n")
    assert "a" * 90 in run("solve a.csv").stdout
    assert max(map(len, run("solve b.csv").stdout.splitlines())) <= 80


def test_columns_without_room_are_named(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "80")
    table = operations_table(plan(), "job", "tardiness")
    assert [*cells(table)[0]] == ["job", "machine", "step", "operation", "start", "end", "duration"]
    note = " ".join(capsys.readouterr().err.split())
    assert "Columns left out for lack of room: changeover, paused and Tool" in note


def test_a_tables_names_and_dialect_reach_every_output(run):
    rows = "007;10;Cut blank;Säge;1,5;Abel\n007;20;Bore;Bohrer;0:20;Abel\n"
    Path("shop.csv").write_text("job;step;operation;machine;hours;Kunde\n" + rows, "utf-8")
    table, summary = run("solve shop.csv -o plan.csv -o plan.xlsx").stdout.split("\n\n")
    assert [(row["step"], row["operation"], row["end"], row["Kunde"]) for row in cells(table)] == [
        ("10", "Cut blank", "1.5000", "Abel"),
        ("20", "Bore", "1.8333", "Abel"),
    ]
    assert "times in     hours" in summary
    first = Path("plan.csv").read_text("utf-8-sig").splitlines()[1]
    assert first == '"007";1;Säge;1,5;0;1,5;Cut blank;10;Abel'
    row = [cell.value for cell in openpyxl.load_workbook("plan.xlsx")["Operations"][2]]
    assert row == ["007", 10, "Cut blank", "Säge", 0, 1.5, 1.5, "Abel", None]
    assert "0.3333 to 1.5, 1.8333 in all" in run("info shop.csv").stdout
    assert run("check shop.csv plan.csv").stdout == "valid, makespan 1.8333\n"
