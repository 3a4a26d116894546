"""`jspqa template`."""

from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest

from jspqa.formats.template import first_monday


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
