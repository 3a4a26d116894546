"""The workbook of a plan, as another library reads it."""

import io
from datetime import datetime, timedelta

import openpyxl
import pytest

import jspqa
from jspqa import Instance, Job, Schedule
from jspqa.formats import sheets
from jspqa.formats.list_sheets import MAX_TABS
from jspqa.formats.plans import read_plan
from jspqa.model.instance import with_labels
from jspqa.model.labels import Column, Labels
from jspqa.model.result import WIDE_GAP_MEANS
from tests.general.plans import BEGIN, WHY, plan, result


def workbook(obj):
    jspqa.write(obj, stream := io.BytesIO(), format="xlsx")
    return openpyxl.load_workbook(stream)


def rows(sheet):
    return [*sheet.iter_rows(values_only=True)]


def at(hours):
    return BEGIN + timedelta(hours=hours)


def marked(sheet):
    return [row[0].value for row in sheet.iter_rows(min_row=2) if row[-1].fill.fill_type]


def in_a_row(names, **labels):
    """A job of one hour for each name, on a machine of that name."""
    shop = with_labels(Instance({name: [(name, 1)] for name in names}), Labels(**labels))
    return Schedule(shop, [[0]] * len(names))


@pytest.fixture(scope="module")
def book():
    return workbook(result(plan()))


def test_orders_come_latest_first_with_their_reasons(book):
    assert rows(book["Orders"]) == [
        ("Order", "Due", "Planned end", "Late by (h)", "Weight", "Why late", "Customer", "Qty"),
        ("007", at(9), at(25), 16, 2, WHY["007"], None, 12),
        ("rail", at(0.5), at(5.5), 5, 1, WHY["rail"], "=Cole", 1),
        ("gate", at(8), at(4.5), 0, 1, None, "Abel", 4),
    ]


def test_operations_have_the_users_steps_and_columns(book):
    titles, *operations = rows(book["Operations"])
    assert titles == (
        *("Order", "Step", "Operation", "Machine", "Start", "End", "Duration (h)"),
        *("Changeover (h)", "Family", "Customer", "Qty", "Tool", "Pin"),
    )
    assert operations == [
        ("gate", 10, "cut", "saw", at(0), at(2.5), 2.5, 0, None, "Abel", 4, "01", None),
        ("gate", 20, "coat", "paint", at(2.5), at(4.5), 2, 0, "red", "Abel", 4, None, None),
        ("007", 10, "cut", "saw", at(2.5), at(4.5), 2, 0, None, None, 12, "02", None),
        ("007", 30, "coat", "paint", at(6), at(25), 3, 1.5, "white", None, 12, None, None),
        ("rail", 5, None, "saw", at(4.5), at(5.5), 1, 0, None, "=Cole", 1, "01", None),
    ]


def test_the_summary(book):
    _, *shown, (label, _) = rows(book["Summary"])
    assert (label, book["Summary"].row_dimensions[len(shown) + 2].hidden) == ("jspqa", True)
    assert dict(shown) == {
        "Plan begins": BEGIN,
        "Plan ends": at(25),
        "Late orders": "2 of 3",
        "Tardiness (h)": 37,
        "Lower bound (h)": 0.5,
        "Gap": f"99%, but {WIDE_GAP_MEANS}",
        "Status": "feasible",
        "Makespan (h)": 25,
    }


def test_load_counts_changeovers_and_only_working_time(book):
    assert {row[0]: row[1:] for row in rows(book["Load"])[1:]} == {
        "saw": (3, 5.5, 0, 25, 0.22, at(0), at(5.5)),
        "paint": (2, 5, 1.5, 9, pytest.approx(6.5 / 9), at(2.5), at(25)),
    }


def test_a_work_list_is_in_order_of_time():
    shop = Instance({"a": Job([("saw", 1)], due=2), "b": Job([("saw", 2)], due=2)})
    assert rows(workbook(Schedule(shop, [[2], [0]]))["saw"]) == [
        ("Order", "Step", "Start", "End", "Duration", "Due", "Order late by"),
        ("b", 1, 0, 2, 2, 2, None),
        ("a", 1, 2, 3, 1, 2, 1),
    ]


def test_late_orders_are_marked_wherever_they_appear(book):
    assert {sheet.title: marked(sheet) for sheet in book} == {
        "Orders": ["007", "rail"],
        "Operations": ["007", "007", "rail"],
        "Summary": [],
        "Load": [],
        "Load by week": [],
        "saw": ["007", "rail"],
        "paint": ["007"],
    }


def test_every_sheet_keeps_its_titles_in_view_and_prints_one_page_wide(book):
    for sheet in book:
        assert (sheet.freeze_panes, sheet.print_title_rows) == ("B2", "$1:$1")
        assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (
            1,
            0,
        )


def test_a_row_is_high_enough_for_its_reason(book):
    assert [book["Orders"].row_dimensions[row].height for row in (2, 4)] == [30, None]


@pytest.mark.parametrize(("other", "shows_time"), [(42, False), (40, True)])
def test_a_due_date_at_midnight_reads_as_the_day_that_was_promised(other, shows_time):
    shop = Instance({"a": Job([(0, 1)], due=18), "b": Job([(0, 1)], due=other)})
    shop = with_labels(shop, Labels(unit="hours", origin=BEGIN))
    due = workbook(Schedule(shop, [[0], [1]]))["Orders"]["B2"]
    assert due.value == datetime(2031, 3, 3, 23, 59, 59)
    assert ("hh" in due.number_format) == shows_time


def test_a_classic_shop_has_numbers_and_no_empty_columns():
    book = workbook(Schedule(Instance([[(0, 2), (1, 3)]]), [[0, 2]]))
    assert rows(book["Orders"]) == [("Order", "Planned end"), ("0", 5)]
    assert rows(book["Operations"])[2] == ("0", 2, "1", 2, 5, 3, None)


def test_text_stays_text():
    names = ["=1+1", "+49", "-x", "@a", "{=A1}", "007", "1E5", "3/4", "TRUE", "#N/A", "mailto:a"]
    names += ["<r><t>a</t></r>", "a & <b>", "旋盤 😀", " a\nb "]
    steps = ("010", *["10"] * (len(names) - 1))
    book = workbook(in_a_row(names, steps=steps, job_columns=(Column("=Title", tuple(names)),)))
    columns = {title.value: cells for title, *cells in book["Operations"].iter_cols()}
    for title, texts in {"Order": names, "Machine": names, "=Title": names, "Step": steps}.items():
        assert [(c.value, c.data_type) for c in columns[title]] == [(text, "s") for text in texts]
    assert not [
        c for sheet in book for row in sheet for c in row if c.data_type == "f" or c.hyperlink
    ]


def test_a_column_of_the_users_cannot_pass_for_one_of_ours():
    columns = tuple(Column(title, ("x",)) for title in ("START", "Start (planned)", "Note", "Note"))
    titles = rows(workbook(in_a_row(["a"], operation_columns=columns))["Operations"])[0]
    assert titles[6:] == ("input START", "input Start (planned)", "Note", "Note 2", "Pin")


def test_every_machine_gets_a_tab_that_excel_allows():
    names = [
        "orders",
        "History",
        "a/b",
        "a:b",
        "A_B",
        "'x'",
        "?" * 40,
        "😀" * 30,
        "😀" * 31,
        "\x07",
    ]
    book = workbook(in_a_row(names))
    tabs = {row[0]: row[-1] for row in rows(book["Load"])[1:]}
    assert [*tabs.values()] == book.sheetnames[4:]
    assert [*tabs.values()][:5] == [
        "Machine orders",
        "Machine History",
        "a_b",
        "a_b (2)",
        "A_B (3)",
    ]
    for name, tab in tabs.items():
        assert len(tab.encode("utf-16-le")) <= 62
        assert book[tab]["A2"].value == name


def test_many_machines_share_a_sheet_with_a_page_each():
    names = [f"m{number}" for number in range(MAX_TABS + 1)]
    book = workbook(in_a_row(names))
    assert book.sheetnames[4:] == ["Work lists"]
    assert [row[0] for row in rows(book["Work lists"])[1:]] == names
    assert [page.id for page in book["Work lists"].row_breaks.brk] == [*range(2, len(names) + 1)]


def test_text_beyond_a_cell_is_cut_with_a_warning():
    with pytest.warns(jspqa.formats.FormatWarning, match="first in Orders!A2"):
        book = workbook(in_a_row(["x" * 40_000]))
    assert book["Orders"]["A2"].value == "x" * 32_766 + "…"


def test_more_rows_than_a_sheet_holds_are_refused(monkeypatch):
    monkeypatch.setattr(sheets, "MAX_ROWS", 5)
    with pytest.raises(jspqa.InputError, match=r"holds 4 rows, not 5; \.csv has no limit"):
        workbook(plan())


def test_dates_before_excels_first_are_text_and_those_past_all_dates_are_refused():
    early = workbook(in_a_row(["a"], unit="days", origin=datetime(1850, 1, 1)))
    assert early["Operations"]["E2"].value == "1850-01-02 00:00"
    with pytest.raises(jspqa.InputError, match="outside the years"):
        workbook(in_a_row(["a"], unit="days", origin=datetime(9999, 12, 31)))


@pytest.mark.filterwarnings("ignore:.*look alike")
@pytest.mark.parametrize("extension", ["xlsx", "csv"])
@pytest.mark.parametrize(
    "name",
    [
        *("=1+1", "'+b", "-", "007", "1E5", "1.50", "2031-03-03", "TRUE"),
        *("a\0b", "a\u200bb", "a\x1b[31m", "a\r\nb", "_x0041_", "<r>a</r>", "e\u0301", "😀"),
    ],
)
def test_a_name_reads_back_as_itself(tmp_path, extension, name):
    shop = Instance({"7": [("saw", 1)], name: [(name, 2), ("saw", 1)]})
    jspqa.write(Schedule(shop, [[0], [1, 4]]), path := tmp_path / f"plan.{extension}")
    assert read_plan(path, shop).starts == [[0], [1, 4]]
