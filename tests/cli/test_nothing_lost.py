"""No output costs its user a book, a plan or an edit, and none shows what was to stay private."""

import json
import os
import shutil
import signal
import subprocess
import sys
import zipfile
from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableColumn, TableRow
from odf.text import P

import jspqa
from jspqa.formats.list_sheets import MAX_TABS
from tests.cli.conftest import EXAMPLES
from tests.release.record import BOOK as RELEASED_BOOK

WORK = "Order,Machine,Hours,Customer\nA,saw,4,Abel\nB,saw,2,Cole\nB,mill|drill,1,Cole\n"
BEGIN = "--from 2031-03-03"


@pytest.fixture(autouse=True)
def book(folder):
    Path("book.csv").write_text(WORK)


@pytest.fixture
def keeps(refusal):
    """A command must be refused, and leave a file as it is."""

    def keeps(path, line):
        before = Path(path).read_bytes()
        message = refusal(line)
        assert Path(path).read_bytes() == before
        return message

    return keeps


def test_a_run_that_finds_no_plan_replaces_none(run):
    jspqa.write(jspqa.Instance({"a": jspqa.Job([("saw", 4)], release=5, deadline=10)}), "shop.json")
    files = "-o plan.json -o plan.csv -o plan.xlsx --gantt plan.html"
    run(f"solve shop.json {files}")
    before = {path: path.read_bytes() for path in Path().glob("plan.*")}
    jspqa.write(jspqa.Instance({"a": jspqa.Job([("saw", 9)], release=5, deadline=10)}), "shop.json")
    for option in ("--replan plan.json --from 1", ""):
        said = run(f"solve shop.json {option} {files} -o other.json", 1).stderr
        assert said.count("Did not write plan.") == len(before) == 4
    with pytest.raises(jspqa.InputError, match="holds a plan"):
        jspqa.write(jspqa.load_result("other.json"), "plan.json")
    assert before == {path: path.read_bytes() for path in before}


@pytest.mark.parametrize("command", ["solve book -o", "convert book", "check book plan.csv -o"])
@pytest.mark.parametrize("table", ["work.csv", "downtime.csv", "times.csv"])
def test_no_table_of_a_folder_is_replaced(run, keeps, command, table):
    Path("book").mkdir()
    Path("book/work.csv").write_text("job,step,machine,duration\nA,1,saw,4\n")
    Path("book/downtime.csv").write_text("Date\n")
    Path("book/times.csv").write_text("job,machine,start\nA,saw,0\n")
    run("solve book -o plan.csv --column ignore=times")
    assert "it is an input" in keeps(f"book/{table}", f"{command} book/{table}")


def test_a_plan_in_its_books_folder_is_replaced(run):
    Path("book").mkdir()
    shutil.copy("book.csv", "book")
    for _ in range(2):
        run("solve book -o book/plan.csv -o book/plan.xlsx")


def test_standard_input_is_not_replaced():
    Path("own.csv").write_text(text := "job,machine,start,end\nA,saw,0,4\n")
    with Path("own.csv").open() as stdin:
        line = [sys.executable, "-m", "jspqa", "solve", "-", "-o", "own.csv"]
        done = subprocess.run(line, stdin=stdin, capture_output=True, text=True)
    assert (done.returncode, Path("own.csv").read_text()) == (2, text)
    assert "it is an input" in done.stderr


@pytest.mark.parametrize("other", ["book.xlsx", "orders.json", "workshop.csv", "export.csv"])
def test_no_order_book_is_replaced(keeps, other):
    shutil.copy(EXAMPLES / other, name := f"other{Path(other).suffix}")
    assert "may be an order book" in keeps(name, f"solve small.txt -o {name}")
    if not name.endswith("xlsx"):
        assert "no instance as jspqa wrote it" in keeps(name, f"convert small.txt {name}")
        assert "no instance as jspqa wrote it" in keeps(name, f"generate 3 -o {name}")
    assert "is no prior" in keeps(name, f"study prior 3 -o {name}")
    with pytest.raises(jspqa.InputError, match="may be an order book"):
        jspqa.write(jspqa.solve(jspqa.read("small.txt")), name)


@pytest.mark.parametrize("name", ["shop.json", "shop.csv", "shop.txt"])
def test_an_instance_replaces_one_of_its_kind(run, name):
    for source in ("workshop.csv", "small.txt", "workshop.csv"):
        run(f"convert {source} {name}")


def edit(change, path="plan.xlsx"):
    workbook = openpyxl.load_workbook(path)
    change(workbook)
    workbook.save(path)


@pytest.mark.parametrize("is_released", [False, True])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda book: book.create_sheet("Notes").append(["ring Abel"]), "the sheet 'Notes'"),
        (lambda book: book.create_sheet("Chart"), "the sheet 'Chart'"),
        (lambda book: book["Operations"].cell(1, 20, "Who"), "the column 'Who' of 'Operations'"),
        (lambda book: book["Orders"].cell(2, 20, "urgent"), "'T (no title)' of 'Orders'"),
        (lambda book: book.worksheets[-1].cell(1, 20, "Start (real)"), "'Start (real)'"),
    ],
)
def test_what_was_added_to_a_workbook_is_not_dropped(run, keeps, change, words, is_released):
    shutil.copytree(RELEASED_BOOK, "book")
    shutil.copy(RELEASED_BOOK.parent / "a235dcb/general/plan.xlsx", "plan.xlsx")
    line = f"solve book {BEGIN} --replan plan.xlsx -o"
    run(f"{line} {'copy.xlsx' if is_released else 'plan.xlsx'}")
    edit(change)
    assert words in keeps("plan.xlsx", f"{line} plan.xlsx")
    run(f"{line} new.xlsx")


def test_a_column_that_was_added_to_a_csv_plan_is_not_dropped(run, keeps):
    run("solve book.csv -o plan.csv")
    run("solve book.csv -o plan.csv --column ignore=Customer")
    titles, *rows = Path("plan.csv").read_text().splitlines()
    Path("plan.csv").write_text("\n".join([f"{titles},Who", *(f"{row},Ada" for row in rows)]))
    assert "the column 'Who'" in keeps("plan.csv", "solve book.csv -o plan.csv")


def test_a_workbook_of_ours_gives_way_to_the_plan_of_another_book(run):
    run("solve book.csv -o plan.xlsx")
    run("solve small.txt -o plan.xlsx")


def later(cell):
    cell.value += 9 if isinstance(cell.value, int) else timedelta(hours=9)


def swap_orders(book):
    first, second = book["saw"]["A2"], book["saw"]["A3"]
    first.value, second.value = second.value, first.value


def move_to_idle_machine(book):
    busy, idle = sorted((book["mill"], book["drill"]), key=lambda sheet: -sheet.max_row)
    idle.append([cell.value for cell in busy[2]])
    busy.delete_rows(2)


@pytest.mark.parametrize("begin", ["", BEGIN])
@pytest.mark.parametrize(
    "change",
    [
        lambda book: later(book["saw"]["C3"]),
        lambda book: [later(book["saw"][cell]) for cell in ("C3", "D3")],
        lambda book: book["saw"].delete_rows(2),
        lambda book: later(book["saw"]["D3"]),
        lambda book: later(book["saw"]["E3"]),
        lambda book: (later(book["saw"]["C3"]), setattr(book["saw"], "title", "saw (Bob)")),
        swap_orders,
        move_to_idle_machine,
    ],
)
def test_an_edit_on_a_machines_tab_is_not_passed_over(run, refusal, begin, change):
    run(f"solve book.csv {begin} -o plan.xlsx")
    edit(change)
    assert "a machine's list was edited: sheet '" in refusal("check book.csv plan.xlsx")
    assert "was edited" in refusal(f"solve book.csv {begin or '--from 0'} --replan plan.xlsx")


def test_an_edit_on_the_sheet_of_operations_counts_with_or_without_the_tab(run):
    run(f"solve book.csv {BEGIN} -o plan.xlsx")
    edit(lambda book: later(book["Operations"]["D2"]))
    assert "makespan 15" in run("check book.csv plan.xlsx").stdout
    edit(lambda book: later(book["saw"]["C3"]))
    assert "makespan 15" in run("check book.csv plan.xlsx").stdout


@pytest.mark.parametrize("cell", ["A2", "D2"])
def test_an_edit_among_the_shared_lists_is_not_passed_over(run, refusal, cell):
    rows = (f"J{n},m{n},1" for n in range(MAX_TABS + 1))
    Path("wide.csv").write_text("\n".join(["job,machine,time", *rows]))
    run("solve wide.csv -o plan.xlsx")
    edit(lambda book: later(book["Operations"]["D9"]))
    run("check wide.csv plan.xlsx")
    edit(lambda book: book["Work lists"].__setitem__(cell, 7))
    assert "sheet 'Work lists', row 2 differs" in refusal("check wide.csv plan.xlsx")


@pytest.mark.parametrize(("sheet", "cell", "status"), [("Booth", "C3", 2), ("Operations", "D5", 0)])
def test_a_released_workbook_shows_by_its_ends_which_sheet_was_edited(run, sheet, cell, status):
    shutil.copy(RELEASED_BOOK.parent / "a235dcb/general/plan.xlsx", "plan.xlsx")
    edit(lambda book: book[sheet].__setitem__(cell, book[sheet][cell].value + timedelta(hours=1)))
    run(f"check {RELEASED_BOOK} plan.xlsx", status)


SIGNALLED = """
import os, sys
from jspqa.__main__ import main
from jspqa.{module} import {owner}

def signalled(*arguments, usual={owner}.{name}):
    os.kill(os.getpid(), {signal})
    {owner}.{name} = usual
    return usual(*arguments)

{owner}.{name} = signalled
main()
"""


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(
    ("module", "owner", "name"),
    [("formats.sheets", "Book", "content"), ("search.run", "Run", "_result")],
)
def test_a_first_signal_after_the_search_lets_every_output_finish(number, module, owner, name):
    program = SIGNALLED.format(module=module, owner=owner, name=name, signal=int(number))
    options = "solve book.csv -o plan.xlsx -o plan.csv --gantt plan.html --json"
    done = subprocess.run(
        [sys.executable, "-c", program, *options.split()],
        capture_output=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (done.returncode, json.loads(done.stdout)["makespan"]) == (130, 6)
    assert [jspqa.read_plan(f"plan.{kind}", "book.csv").makespan for kind in ("xlsx", "csv")] == [
        6,
        6,
    ]
    assert "</html>" in Path("plan.html").read_text()


PRIVATE = [
    ["Order", "Machine", "Hours", "Margin", "Description", "Customer"],
    ["A", "saw", 4, 918273, "hush", "Abel"],
    ["A", "mill", 4, 918274, "hush", "Abel"],
]


def hidden_in_xlsx(path):
    workbook = openpyxl.Workbook()
    for row in PRIVATE:
        workbook.active.append(row)
    workbook.active.column_dimensions.group("C", "E", hidden=True)
    workbook.save(path)


def hidden_in_xls(path):
    workbook = xlwt.Workbook()
    workbook.add_sheet("Empty")
    sheet = workbook.add_sheet("Work")
    for number, row in enumerate(PRIVATE):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
            sheet.col(column).hidden = column in (2, 3, 4)
    workbook.save(path)


def hidden_in_ods(path):
    document, table = OpenDocumentSpreadsheet(), Table(name="Work")
    table.addElement(TableColumn(numbercolumnsrepeated=2))
    table.addElement(TableColumn(numbercolumnsrepeated=3, visibility="collapse"))
    for row in PRIVATE:
        table.addElement(line := TableRow())
        for text in row:
            line.addElement(cell := TableCell())
            cell.addElement(P(text=str(text)))
    document.spreadsheet.addElement(table)
    document.save(path)


def plain_csv(path):
    Path(path).write_text("\n".join(",".join(map(str, row)) for row in PRIVATE))


@pytest.mark.parametrize(
    ("write", "arguments"),
    [
        (hidden_in_xlsx, "secret.xlsx"),
        (hidden_in_xls, "secret.xls"),
        (hidden_in_ods, "secret.ods"),
        (plain_csv, "secret.csv --column ignore=margin --column Ignore=Description"),
    ],
)
def test_an_ignored_or_hidden_column_reaches_no_output(run, write, arguments):
    write(book := arguments.split()[0])
    shown = run(f"solve {arguments} -o out.xlsx -o out.csv -o out.json --gantt out.html").stdout
    shown += run(f"solve {book} --replan out.xlsx --from 0 -o out2.csv --json").stdout
    run(f"convert {arguments} out3.json")
    with zipfile.ZipFile("out.xlsx") as parts:
        outputs = [shown, parts.read("xl/sharedStrings.xml").decode()]
    outputs += [path.read_text() for path in Path().glob("out*") if path.suffix != ".xlsx"]
    assert len(outputs) == 7
    for text in outputs:
        assert "Abel" in text
        assert not any(word in text for word in ("Margin", "91827", "Description", "hush"))
    assert jspqa.load_result("out.json").makespan == 8


def test_a_column_of_a_stored_shop_can_be_ignored_too(run):
    plain_csv("secret.csv")
    run("convert secret.csv shop.json")
    said = run("solve shop.json --column ignore=Margin -o out.csv --json").output
    assert "91827" not in said + Path("out.csv").read_text()
    assert "Abel" in said


def test_a_book_with_starts_is_not_taken_for_a_plan(keeps):
    Path("week.csv").write_text("Job,Machine,Duration,Start,Due\nA,saw,4,0,9\n")
    assert "may be an order book" in keeps("week.csv", "solve book.csv -o week.csv")
