"""`jspqa template`."""

import json
from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest

import jspqa
from jspqa.formats.template import first_monday, template


def test_the_sheets_have_real_dates_that_are_still_to_come(run):
    advice = run("template 'my book.xlsx'").stderr
    book = openpyxl.load_workbook("my book.xlsx")
    sheets = {sheet.title: [*sheet.iter_rows(values_only=True)] for sheet in book}
    assert [*sheets] == [
        *("Orders", "Routings", "Work centres", "Shifts", "Downtime", "Changeovers", "Read me")
    ]
    now = datetime.now()
    for _, _, _, release, due, _ in sheets["Orders"][1:]:
        assert now < release <= due < now + timedelta(weeks=3)
    assert sheets["Shifts"][1] == ("Saw", "Mon-Fri", time(6), time(14))
    command = f'jspqa solve "my book.xlsx" --from {sheets["Orders"][1][3].date()}'
    assert command in advice
    assert any(command in (text or "") for (text,) in sheets["Read me"])
    assert book["Orders"].column_dimensions["A"].number_format == "@"


def test_all_of_it_is_used_and_its_plan_has_something_to_show(run):
    run("template book.xlsx")
    outcome = run("solve book.xlsx --json -o plan.xlsx")
    assert "not used" not in outcome.stderr
    answer = json.loads(outcome.stdout)
    assert answer["status"] == "optimal"
    assert [late["why"].split()[0] for late in answer["late"]] == ["Could", "Waited"]
    plan = openpyxl.load_workbook("plan.xlsx")
    titles, *operations = plan["Operations"].iter_rows(values_only=True)
    assert {row[titles.index("Changeover (min)")] for row in operations} == {0, 20, 45}


@pytest.mark.filterwarnings("ignore::jspqa.formats.FormatWarning")
def test_it_means_what_its_read_me_says():
    Path("book.xlsx").write_bytes(template("book.xlsx", date(2031, 12, 29)))
    shop, day = jspqa.read("book.xlsx", begin=datetime(2031, 12, 29)), 24 * 60
    shaft = shop.job("WO-105")
    assert (shaft.release, shaft.due) == (day, 2 * day)
    turning = {"Lathe": 30 + 90 * 6, "Mill 1": 45 + 90 * 9, "Mill 2": 45 + 90 * 9}
    assert shaft.operations[1].machines == turning
    assert shop.job("WO-102").operations[0].machines == {"Saw": 130, "Laser": 130}
    for name in shop.machine_names:  # The whole plant is closed on Friday.
        assert any(start <= 4 * day and 5 * day <= end for start, end in shop.machine(name).off)


def test_the_one_with_resources_has_each_rule_and_needs_no_answer(run):
    run("template people.xlsx --resources")
    outcome = run("solve people.xlsx --json --time-limit 1")
    assert "not used" not in outcome.stderr
    assert {"Ines", "Fitters", "Vice"} < {
        name for job in json.loads(outcome.stdout)["resources"] for step in job for name in step
    }
    for words in ("4 workers, 1 crew, 2 tools", "longest wait", "ahead", "a load", "3 materials"):
        assert words in " ".join(outcome.stderr.split())


@pytest.mark.parametrize(("today", "monday"), [(3, 10), (7, 10), (9, 10), (10, 17)])
def test_it_begins_on_the_monday_to_come(today, monday):
    assert first_monday(date(2031, 3, today)) == date(2031, 3, monday)


def test_it_replaces_no_file_unasked(run, refusal):
    Path("book.xlsx").write_text("mine")
    assert "--force" in refusal("template book.xlsx")
    assert Path("book.xlsx").read_text() == "mine"
    run("template book.xlsx --force")
    assert "Orders" in openpyxl.load_workbook("book.xlsx")


def test_a_path_that_will_not_do(refusal):
    assert "ends in .xlsx" in refusal("template book.csv")
    assert "does not exist" in refusal("template missing/book.xlsx")
