"""Planning again where a change to the book renames things or cuts them short."""

import io

import pytest

import jspqa
from jspqa.formats import FormatWarning
from tests.orders.books import MONDAY, reading

ORDERS = "Order,Product,Due\nA,gate,2027-01-04\nB,gate,2027-01-04"
ROUTINGS = "Product,Step,Machine,Hours\ngate,1,saw,3\ngate,2,mill,4"


def book(**tables):
    return reading(begin=MONDAY, **tables).instance


def test_begun_work_stays_when_its_machine_or_its_order_gets_a_twin():
    old = jspqa.solve(book(orders=ORDERS, routings=ROUTINGS))
    machines = "Machine,Count\nsaw,2\nmill,1"
    grown = book(orders=ORDERS + "\nA,gate,2027-01-05", routings=ROUTINGS, machines=machines)
    new = jspqa.replan(grown, old, "2027-01-04 12:00")
    assert (new.moved, new.schedule.starts) == ((), [*old.schedule.starts, [12, 15]])
    shrunk = jspqa.replan(old.instance, new, "2027-01-04 13:00")
    assert (shrunk.moved, shrunk.schedule.starts) == ((), old.schedule.starts)


@pytest.mark.parametrize(("title", "cell"), [("Qty done", 6), ("Remaining hours", 4)])
def test_what_remains_of_begun_work_goes_on_from_now(title, cell):
    work = f"Job,Step,Machine,Qty,Hours per piece,{title}\nA,1,saw,10,1,{{}}\nA,2,mill,10,0.1,"
    old = jspqa.solve(book(work=work.format("")))
    new = jspqa.replan(book(work=work.format(cell)), old, "2027-01-04 06:00")
    assert (new.schedule.starts, new.schedule.ends) == ([[6, 10]], [[10, 11]])


def test_the_other_lines_of_an_order_keep_their_work_when_one_goes():
    routings = "Product,Machine,Hours\ngate,saw,2\nrail,mill,2\npost,drill,2"
    lines = ["Order,Product", "A,gate", "A,rail", "A,post"]
    old = jspqa.solve(book(orders="\n".join(lines), routings=routings))
    for kept in (lines[2:], lines[3:]):
        fewer = book(orders="\n".join([lines[0], *kept]), routings=routings)
        new = jspqa.replan(fewer, old, "2027-01-04 01:00")
        assert (new.moved, new.schedule.starts) == ((), [[0]] * len(kept))


def test_the_rows_that_are_left_of_a_job_are_its_last():
    old = jspqa.solve(book(work="Job,Machine,Hours\nA,saw,2\nA,drill,3\nA,saw,2"))
    new = jspqa.replan(book(work="Job,Machine,Hours\nA,saw,2"), old, "2027-01-04 05:00")
    assert new.schedule.starts == [[5]]


def test_a_new_order_has_not_waited_before_it_came():
    work = "Job,Machine,Hours,Due\nA,saw,30,2027-01-09"
    old = jspqa.solve(book(work=work))
    new = jspqa.replan(book(work=work + "\nB,saw,1,2027-01-05 04:00"), old, "2027-01-05 02:00")
    assert new.why_late() == {"B": "Waited longest for saw (busy for 4 h with A)."}


def test_a_plan_of_ones_own_may_have_other_units_and_other_case():
    shop = reading(work="Job,Machine,Minutes\nA,Saw,30\nA,Drill,20").instance
    plan = io.StringIO("job,machine,start (h)\nA,saw,0\nA,drill,0.5")
    assert jspqa.read_plan(plan, shop).starts == [[0, 30]]
    with pytest.warns(FormatWarning, match="the duration is 10"):
        jspqa.read_plan(io.StringIO("job,start,end\nA,0,10\nA,30,50"), shop)
