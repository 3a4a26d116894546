"""What the reader says of a book, and what the user can tell it."""

import io
import logging

import pytest

import jspqa
from jspqa.formats import FormatWarning
from tests.orders.books import choices, reading, saved, shop, zipped

WORK = "job,machine,minutes\nA,saw,4\nB,saw,5"


def test_one_message_lists_all_that_could_change_the_plan(tmp_path):
    tables = {
        "Orders": [["Order", "Due", "Customer", "Value", "Empty"], ["A", 9, "Acme", 100, None]],
        "Work": [["Order", "Machine", "Minutes", "Splits", None], ["A", "saw", 4, 2, 12]],
        "Machines": [["Machine", "Count", "Cost per hour"], ["saw", 1, 80]],
        "Transport": [["From", "To", "Minutes"], ["saw", "mill", 3]],
        "Stock": [["Material", "On hand"], ["steel", 3]],
    }
    with pytest.raises(jspqa.FormatError, match="4 questions") as caught:
        jspqa.read(book := saved(tables, "xlsx", tmp_path))
    names = ["Splits", "untitled E", "Transport", "Stock"]
    assert all(f'columns={{"ignore": "{name}"}}' in str(caught.value) for name in names)
    assert "speaks of split lots, which jspqa does not model ('2')" in str(caught.value)
    assert jspqa.read(book, columns={"ignore": names}) == jspqa.read(book, columns={"ignore": "*"})


def test_the_other_files_of_a_folder_are_named(tmp_path):
    (tmp_path / "work.csv").write_text(WORK)
    (tmp_path / "old").mkdir()
    for name in ("scan.pdf", ".DS_Store", "~$work.xlsx"):
        (tmp_path / name).write_text("x")
    with pytest.warns(FormatWarning, match="not used: 'old/'; 'scan.pdf'$"):
        jspqa.read(tmp_path)


def test_routings_and_orders_that_meet_nothing_are_named():
    routings = "Product,Machine,Minutes\ngate,saw,4\nrail,saw,5"
    shop("no order takes the routing of 'rail'", orders="Order,Product\n1,gate", routings=routings)
    with pytest.raises(jspqa.FormatError, match="no row for 'B'"):
        reading(orders="Order,Due\nA,9", work=WORK)
    for said, names in (("plan", ("A", "B")), ("skip", ("A",))):
        mapping = {"options": {"unlisted-orders": said}}
        assert shop(orders="Order,Due\nA,9", work=WORK, mapping=mapping).job_names == names
    centres, work = "Machine,Count\nmill,2", WORK + "\nC,mill,1"
    shop("'saw' is not among the work centres", machines=centres, work=work)
    with pytest.raises(jspqa.FormatError, match="'saw' is not among the work centres"):
        reading(machines=centres, work=WORK)


def test_the_log_says_how_a_file_was_understood(caplog):
    with caplog.at_level(logging.INFO, "jspqa"):
        jspqa.read(io.StringIO("WO,Work Ctr,Run Hrs\nA,saw,4"))
    assert caplog.messages == [
        "operations: job = 'WO', machine = 'Work Ctr', duration = 'Run Hrs'",
        "times are in hours",
    ]


def test_the_user_settles_what_titles_leave_open():
    text = "Kennung,Wo genau,Vorgabe,Zusage,Minutes\nA,saw,4,9,1"
    columns = {"job": "Kennung", "machine": "wo  GENAU", "duration": "Vorgabe", "due": "Zusage"}
    found = shop("'Minutes'", work=text, columns=columns)
    assert (choices(found), found.job("A").due) == ({"A": [{"saw": 4}]}, 9)
    due = "job,machine,minutes,due\nA,saw,4,9"
    assert shop(work=due, columns={"ignore": "due"}).job("A").due is None


def test_old_starts_are_only_carried_unless_the_user_fixes_them():
    text = "job,machine,minutes,scheduled start\nA,saw,4,7"
    assert shop(work=text).job("A").operations[0].start is None
    fixed = shop(work=text, columns={"start": "scheduled start"})
    assert fixed.job("A").operations[0].start == 7


@pytest.mark.parametrize(
    ("hints", "message"),
    [
        ({"columns": {"colour": "job"}}, "no role is called 'colour'; there are job, product"),
        ({"columns": {"due": "Promise"}}, "no column is titled 'Promise'.*'job', 'machine'"),
        ({"columns": ["due"]}, "columns must be a dict"),
        ({"date_order": "ymd"}, "'dmy', 'mdy'"),
        ({"unit": "furlongs"}, "seconds, minutes, hours or days"),
        ({"begin": "soon"}, "begin must be a date"),
    ],
)
def test_bad_hints_are_refused(hints, message):
    with pytest.raises(jspqa.InputError, match=message):
        jspqa.read(io.StringIO(WORK), **hints)


def test_a_longest_wait_with_no_next_step_is_refused_unless_the_user_drops_it():
    text = "job,machine,minutes,max wait\nA,saw,4,7"
    with pytest.raises(jspqa.FormatError, match="'max wait' speaks of longest waits"):
        reading(work=text)
    assert shop(work=text, columns={"ignore": "max wait"}).num_jobs == 1


def test_a_book_past_a_limit_is_refused():
    with pytest.raises(jspqa.FormatError, match="limit of 1000"):
        jspqa.read(io.BytesIO(zipped({f"{number}.csv": WORK for number in range(1001)})))
    orders = "Order,Product\n" + "".join(f"{number},gate\n" for number in range(4000))
    steps = "Product,Machine,Minutes\n" + "gate,saw,1\n" * 3000
    with pytest.raises(jspqa.FormatError, match="limit of 10000000 operations"):
        reading(orders=orders, routings=steps)
    with pytest.raises(jspqa.FormatError, match="limit of 20000000 choices"):
        reading(orders=orders, routings=steps[:354], machines="Machine,Count\nsaw,1000")
    with pytest.raises(jspqa.FormatError, match=r"limit of 20000000 .*intervals"):
        reading(work="job,machine,hours\nA,saw,1e8", shifts="Days,Start,End\ndaily,6:00,6:01")


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_plan_beside_its_book_is_no_part_of_it(name, tmp_path):
    (tmp_path / "work.csv").write_text(WORK)
    jspqa.write(jspqa.solve(first := jspqa.read(tmp_path)), tmp_path / name)
    with pytest.warns(FormatWarning, match=f"not used: '{name}'"):
        assert jspqa.read(tmp_path) == first
