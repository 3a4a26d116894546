"""An order book is planned, the plan is edited and checked, and the book is planned again."""

import csv
import json
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

import jspqa

pytestmark = pytest.mark.filterwarnings("always::jspqa.formats.FormatWarning")

BEGIN = datetime(2031, 3, 3, 5, 30)  # A Monday, before the shift.
NOW = "2031-03-03 09:00"
KINDS = ("xlsx", "csv", "json")
TITLES = ["Order", "Op no", "Operation", "Machine", "Duration (min)", "Due", "Status"]
WORK = [
    ["gate", 10, "cut", "Saw", 120, "2031-03-03 12:00", ""],
    ["gate", 20, "weld", "Welder", 200, "2031-03-03 12:00", ""],
    ["rail", 10, "cut", "Saw", 240, "2031-03-04 08:00", ""],
    ["rail", 20, "weld", "Welder", 150, "2031-03-04 08:00", ""],
    ["post", 10, "cut", "Saw", 90, "2031-03-05 12:00", ""],
    ["post", 30, "weld", "Welder", 60, "2031-03-05 12:00", ""],
]
RUSH = ["rush", 10, "cut", "Saw", 60, "2031-03-03 13:00", ""]


def write_book(work=WORK, saws=1, down=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    shifts = [[machine, "Mon-Fri", "06:00", "14:00"] for machine in ("Saw", "Welder")]
    sheets = {
        "Operations": [TITLES, *work],
        "Machines": [["Machine", "Count"], ["Saw", saws], ["Welder", 1]],
        "Shifts": [["Machine", "Days", "Start", "End"], *shifts],
    } | ({"Downtime": [["Machine", "From", "To"], *down]} if down else {})
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")


def edited(rows, at, **cells):
    rows = [dict(zip(TITLES, row, strict=True)) for row in rows]
    rows[at] |= {next(t for t in TITLES if t.lower().startswith(k)): v for k, v in cells.items()}
    return [[*row.values()] for row in rows]


@pytest.fixture
def plan(run):
    def plan(*arguments, **keywords):
        write_book(*arguments, **keywords)
        files = " ".join(f"-o plan.{kind}" for kind in KINDS)
        return json.loads(run(f"solve book.xlsx --from '{BEGIN}' {files} --json").stdout)

    return plan


@pytest.fixture
def replan(run):
    """The new plan is checked, and must cost what the command said."""

    def replan(kind="xlsx", now=NOW, old="plan"):
        line = f"solve book.xlsx --from '{now}' --replan {old}.{kind} -o new.{kind} --json"
        new = json.loads(run(line).stdout)
        assert json.loads(run(f"check book.xlsx new.{kind} --json").stdout)["cost"] == new["cost"]
        assert new["begin"] == BEGIN.isoformat()
        return new

    return replan


def edit_plan(edit):
    book = openpyxl.load_workbook("plan.xlsx")
    sheet = book["Operations"]
    titles, *cells = sheet.iter_rows(values_only=True)
    rows = [dict(zip(titles, row, strict=True)) for row in cells]
    edit(rows, sheet)
    for number, row in enumerate(rows, 2):
        for column, value in enumerate(row.values(), 1):
            sheet.cell(number, column).value = value
    book.save("plan.xlsx")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("minutes", [120, 120.37, 120.123456789, "2:00:20"])
def test_a_plan_is_the_same_read_back_and_with_nothing_changed(plan, replan, run, kind, minutes):
    old = plan(edited(WORK, 0, duration=minutes))
    run(f"check book.xlsx plan.{kind} -o again.json")
    again = json.loads(Path("again.json").read_text())
    assert [again[key] for key in ("starts", "ends")] == [old[key] for key in ("starts", "ends")]
    assert jspqa.read_plan(f"plan.{kind}", "book.xlsx") == jspqa.load_result("plan.json").schedule
    new = replan(kind)
    assert (new["starts"], new["moved"], new["notes"]) == (old["starts"], [], [])
    assert (new["status"], new["now"], new["assumed"]) == ("optimal", 210, 3)


@pytest.mark.parametrize("kind", KINDS)
def test_a_poor_plan_of_a_large_book_stands_until_something_changes(run, kind):
    work = [
        [f"o{n}", step, "", machine, 20 + n * step % 37, f"2031-03-{4 + n * 7 % 5:02}", ""]
        for n in range(70)
        for step, machine in enumerate(["Saw", "Welder"][:: n % 2 or -1], 1)
    ]
    write_book(work)
    run(f"solve book.xlsx --from '{BEGIN}' -o plan.{kind} --work-limit 0")
    line = f"solve book.xlsx --from '{NOW}' --replan plan.{kind} --json --work-limit 50000"
    same = json.loads(run(line).stdout)
    assert (same["moved"], same["status"]) == ([], "feasible")
    assert "no change was found" in same["notes"][0]
    write_book(edited(edited(work, -1, due="2031-03-03"), -2, due="2031-03-03"))
    assert json.loads(run(line).stdout)["moved"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_rush_order_and_the_day_after(plan, replan, kind):
    assert plan()["starts"] == [[30, 150], [150, 390], [390, 1500]]
    write_book([RUSH, *WORK])
    new = replan(kind)
    assert new["starts"] == [[390], [30, 150], [150, 390], [450, 1500]][:3] + new["starts"][3:]
    assert (new["status"], new["notes"]) == ("optimal", ["new since the old plan: job rush"])
    assert new["moved"][0] == {
        "job": "post",
        "step": "10",
        "old_machine": "Saw",
        "machine": "Saw",
        "old_start": 390,
        "start": 450,
        "old_start_date": "2031-03-03 12:00",
        "start_date": "2031-03-03 13:00",
    }
    write_book([RUSH, *WORK[2:]])
    later = replan(kind, "2031-03-04 06:00", old="new")
    assert (later["starts"], later["moved"]) == (new["starts"][:1] + new["starts"][2:], [])
    assert later["notes"] == [
        "finished or cancelled since the old plan: job gate",
        "the work has gone to plan, so every machine keeps its order",
    ]


def test_the_terminal_and_the_workbook_list_what_moved(plan, run):
    plan()
    write_book(down=[["Welder", "2031-03-03 09:00", "2031-03-03 10:00"]])
    lines = run(f"solve book.xlsx --from '{NOW}' --replan plan.xlsx -o plan.xlsx").stdout
    moved = lines.partition("Moved:\n")[2].splitlines()
    assert " ".join(moved[2].split()) == "rail 20 weld Welder 2031-03-03 12:20 2031-03-03 12:00"
    assert "moved        2 of 6 operations" in moved
    assert "time off has changed: step 20 (weld) of job gate (it ends at 2031-03-03 12:20)" in lines
    row = [cell.value for cell in openpyxl.load_workbook("plan.xlsx")["Moved"][2]]
    assert row[:5] == ["rail", 20, "weld", "Welder", "Welder"]
    assert row[5] - row[6] == timedelta(minutes=20)


@pytest.mark.parametrize("kind", KINDS)
def test_work_that_the_book_marks_keeps_its_start_and_its_machine(replan, run, kind):
    write_book(saws=2)
    shop = jspqa.read("book.xlsx", begin=BEGIN)
    first, second, welder = shop.machine_names
    machines = [[first, welder], [second, welder], [first, welder]]
    old = jspqa.Schedule(shop, [[30, 150], [100, 390], [390, 1500]], machines)
    jspqa.write(old, f"plan.{kind}")
    marked = edited(
        edited(edited(WORK, 0, status="done"), 1, status="running"), 2, status="running"
    )
    write_book(marked, saws=2)
    new = replan(kind)
    assert (new["starts"], new["moved"]) == ([[150], [100, 390], [390, 1500]], [])
    assert new["machines"][1][0] == second
    assert "taken to have begun when the plan says" in run(f"check book.xlsx new.{kind}").stderr

    write_book(edited(marked, 2, duration=45), saws=2)
    new = replan(kind)
    assert (new["starts"][1][0], new["ends"][1][0], new["machines"][1][0]) == (210, 255, second)
    assert any("whole time" in note and "(cut) of job rail" in note for note in new["notes"])


def test_a_plan_may_be_sorted_filtered_and_typed_into(plan, run):
    plan()

    def edit(rows, sheet):
        rows[-1]["Start"] = "4 March 2031 10:07"
        rows[-2]["Start"] = (rows[-2]["Start"] - datetime(1899, 12, 30)) / timedelta(days=1)
        sheet.cell(3, 5).number_format = "General"
        rows.reverse()
        sheet.row_dimensions[4].hidden = True

    edit_plan(edit)
    assert "Warning" not in run("check book.xlsx plan.xlsx -o again.json").stderr
    assert json.loads(Path("again.json").read_text())["starts"][2] == [390, 1717]


@pytest.mark.parametrize(
    ("cells", "status", "message"),
    [
        ({"Machine": "Saw"}, 1, "step 30 (weld) of job post runs on Welder, not on machine Saw"),
        (
            {"Start": datetime(2031, 3, 4, 6)},
            1,
            "step 30 (weld) of job post (2031-03-04 06:00 to 2031-03-04 07:00) overlap on machine",
        ),
        ({"Start": "2031-03-02 06:00"}, 1, "starts before the plan begins, at 2031-03-03 05:30"),
        ({"Machine": "Lathe"}, 2, "row 7: the instance has no machine 'Lathe'"),
        ({"Start": "soon"}, 2, "row 7: the start 'soon' is no date"),
        ({"Start": None}, 2, "row 7: the start is missing"),
        ({"Start": "04/03/2031 10:00"}, 2, "--date-order"),
    ],
)
def test_a_fault_in_an_edited_plan_is_told_in_its_terms(plan, run, cells, status, message):
    plan()
    edit_plan(lambda rows, _: rows[-1].update(cells))
    assert message in run("check book.xlsx plan.xlsx", status).output
    if message == "--date-order":
        run("check book.xlsx plan.xlsx --date-order dmy")


def test_a_csv_file_that_a_spreadsheet_saved_again(plan, run, refusal):
    old = plan(edited(WORK, 0, duration=120.5))
    with Path("plan.csv").open(encoding="utf-8-sig") as file:
        rows = [*csv.DictReader(file)]

    def save(**last):
        with Path("plan.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            for row in [*rows[:-1], rows[-1] | last]:
                dates = {k: datetime.fromisoformat(v) for k, v in row.items() if "date" in k and v}
                writer.writerow(row | {k: f"{date:%m/%d/%Y %H:%M}" for k, date in dates.items()})

    save()
    assert jspqa.read_plan("plan.csv", "book.xlsx") == jspqa.load_result("plan.json").schedule
    save(start="1600")
    message = refusal("check book.xlsx plan.csv --date-order mdy")
    assert "line 7: the start 1600 is not the start date 03/04/2031" in message
    save(**{"start": "", "start date": "2031-03-04 10:00"})
    assert "--date-order" in refusal("check book.xlsx plan.csv")
    run("check book.xlsx plan.csv -o again.json --date-order mdy")
    assert json.loads(Path("again.json").read_text())["starts"] == [
        *old["starts"][:2],
        [390.5, 1710],
    ]


def test_a_planners_own_dates(run):
    Path("shop.csv").write_text("job,machine,hours\na,saw,2\na,drill,1\n")
    Path("own.csv").write_text("job,start\na,2031-03-03 06:00\na,2031-03-03 08:20\n")
    assert "2031-03-03 00:00 to 2031-03-03 09:20" in run("check shop.csv own.csv").stdout
    assert "makespan 3.3333" in run("check shop.csv own.csv --from '2031-03-03 06:00'").stdout


def test_in_python_a_shop_that_begins_too_late_is_refused_with_the_cure(plan):
    old = plan()
    with pytest.raises(jspqa.InputError, match="read the shop with begin='2031-03-03 05:30:00'"):
        jspqa.replan(jspqa.read("book.xlsx", begin=NOW), "plan.xlsx", NOW)
    assert jspqa.replan("book.xlsx", "plan.xlsx", NOW).schedule.starts == old["starts"]
    earlier = jspqa.replan(jspqa.read("book.xlsx", begin="2031-03-03"), "plan.csv", NOW)
    assert (earlier.moved, earlier.schedule.starts[0]) == ((), [360, 480])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--replan own.csv", "--replan needs --from"),
        ("--replan plan.xlsx --from soon", "--from must be a date"),
        ("--replan own.csv --from 2031-03-03", "own.csv has no dates, so --from must be a time"),
        ("--replan own.csv --from 5", "own.csv: line 2: the instance has no job 'other'"),
        ("--replan plan.xlsx --from now --start plan.csv", "--start cannot be combined"),
        ("--replan plan.xlsx --from now --method brucker", "--method cannot be combined"),
    ],
)
def test_refusals(plan, refusal, options, message):
    plan()
    Path("own.csv").write_text("job,start\nother,0\n")
    assert message in refusal(f"solve book.xlsx {options}")
