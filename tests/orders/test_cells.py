"""A cell keeps its type, whatever holds the book."""

import io
import zipfile
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest

import jspqa
from tests.orders.books import DAY, MONDAY, choices, saved, shop, working, zipped

pytestmark = pytest.mark.filterwarnings("ignore::jspqa.formats.FormatWarning")


def edited(tables, edit, tmp_path, **options):
    book = openpyxl.load_workbook(path := saved(tables, "xlsx", tmp_path))
    edit(book)
    book.save(path)
    return jspqa.read(path, **options)


@pytest.mark.parametrize("container", ["xlsx", "xls", "ods", "frames", "zip"])
def test_midnight_is_a_time_and_a_date_is_a_day(container, tmp_path):
    tables = {
        "Work": [["Job", "Machine", "Hours"], ["A", "saw", 1], ["A", "mill", 1]],
        "Downtime": [
            ["Machine", "From", "To"],
            ["saw", datetime(2027, 1, 4, 18), datetime(2027, 1, 5)],
            ["mill", datetime(2027, 1, 4, 6), datetime(2027, 1, 4, 8)],
        ],
        "Holidays": [["From", "To"], [date(2027, 1, 7), date(2027, 1, 8)]],
    }
    found = jspqa.read(saved(tables, container, tmp_path), begin=MONDAY)
    assert found.machine("saw").off == ((18, 24), (72, 120))


def test_a_frame_whose_times_are_all_midnight_keeps_them_beside_other_times():
    work = pd.DataFrame({"Job": ["A"], "Machine": ["saw"], "Hours": [1]})
    off = pd.DataFrame({"From": [datetime(2027, 1, 4, 18)], "To": [datetime(2027, 1, 5)]})
    days = pd.DataFrame({"From": [datetime(2027, 1, 7)], "To": [datetime(2027, 1, 8)]})
    found = jspqa.read({"work": work, "downtime": off, "holidays": days}, begin=MONDAY)
    assert found.machine("saw").off == ((18, 24), (72, 120))


def test_a_percentage_is_one_whatever_the_others_are(tmp_path):
    def as_percent(book):
        for cell in book["Work"]["D"][1:]:
            cell.number_format = "0%"

    rows = [["Job", "Machine", "Minutes", "Progress"], ["A", "x", 100, 0.25], ["B", "x", 100, 2.5]]
    assert choices(edited({"Work": rows}, as_percent, tmp_path)) == {"A": [{"x": 75}]}


@pytest.mark.parametrize("code", ['0 "min"', '0.0" Min."', "#,##0\\ \\m\\i\\n;-0"])
def test_a_unit_that_only_the_number_format_shows_counts(code, tmp_path):
    def with_units(book):
        book["Work"]["C2"].number_format = code
        book["Work"]["C3"].number_format = '0.0 "h"'
        book["Work"]["D3"].number_format = '0"%"'

    rows = [["Job", "Machine", "Time", "Progress"], ["A", "x", 30, None], ["B", "x", 1.5, 50]]
    assert choices(edited({"Work": rows}, with_units, tmp_path)) == {
        "A": [{"x": 30}],
        "B": [{"x": 45}],
    }


def test_a_cell_that_is_merged_across_counts_in_each_column(tmp_path):
    tables = {
        "Work": [["Job", "Machine", "Minutes"], ["A", "saw", 60]],
        "Shifts": [["Machine", "Mon", "Tue", "Wed"], ["saw", "06:00-07:00", None, "off"]],
    }
    found = edited(tables, lambda book: book["Shifts"].merge_cells("B2:C2"), tmp_path, begin=MONDAY)
    assert working(found, "saw") == [(360, 420), (DAY + 360, DAY + 420)]


def test_an_error_cell_stops_the_run_only_where_it_is_used(tmp_path):
    rows = [["Job", "Machine", "Hours", "Price"], ["A", "saw", 1, "#DIV/0!"]]
    assert jspqa.read(saved({"Work": rows}, "xlsx", tmp_path)).num_jobs == 1
    rows[0][3] = "Setup (h)"
    with pytest.raises(jspqa.FormatError, match="#DIV/0!"):
        jspqa.read(saved({"Work": rows}, "xlsx", tmp_path))


def test_a_small_sheet_may_be_formatted_to_its_last_row(tmp_path):
    path = saved({"Work": [["Job", "Machine", "Hours"], ["A", "saw", 1]]}, "xlsx", tmp_path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    empty = b'<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>'
    name = "xl/worksheets/sheet1.xml"
    parts[name] = parts[name].replace(b"</sheetData>", empty).replace(b"A1:C2", b"A1:XFD1048576")
    assert jspqa.read(io.BytesIO(zipped(parts))).num_jobs == 1


def test_a_computed_share_and_excels_day_numbers():
    work = f"Job,Machine,Minutes,Progress\nA,saw,70,{3 / 7!r}"
    found = shop("read as dates", work=work, downtime="From,To\n46392.25,46392.5", begin=MONDAY)
    assert choices(found) == {"A": [{"saw": 40}]}
    assert found.machine("saw").off == ((DAY + 360, DAY + 720),)


def test_downtime_with_no_end_lasts_for_good():
    work, downtime = "Job,Machine,Hours\nA,saw|mill,1", "Machine,From,To\nsaw,2027-01-04 08:00,"
    assert shop(work=work, downtime=downtime, begin=MONDAY).machine("saw").off == ((8, None),)


def test_the_clutter_of_a_mac_is_no_table():
    files = {"work.csv": "job,machine,time\nA,x,1", "._work.csv": b"\0\5\x16\7", "b/._x.csv": b"\0"}
    assert jspqa.read(io.BytesIO(zipped(files))).num_jobs == 1


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_job_of_a_plan_may_be_called_like_an_error(kind):
    found = jspqa.Instance({"#N/A": [("saw", 1)]})
    jspqa.write(schedule := jspqa.Schedule(found, [[2]]), plan := io.BytesIO(), format=kind)
    assert jspqa.read_plan(io.BytesIO(plan.getvalue()), found) == schedule


def test_the_dates_of_a_plan_may_have_become_day_numbers():
    found = shop(work="Job,Machine,Hours\nA,saw,6\nA,saw,6\nA,saw,6", begin=MONDAY)
    plan = "job,start,start date\nA,6,46391.25\nA,12,46391.5\nA,,46392.25"
    assert jspqa.read_plan(io.StringIO(plan), found).starts == [[6, 12, 30]]
