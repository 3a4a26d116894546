"""Planning again where a change to the book renames things, or denies what the old plan had."""

import jspqa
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


def test_work_that_has_not_started_is_planned_again_once_the_book_has_changed():
    work = "Job,Step,Machine,Hours,Status\nA,1,saw,3,{}\nA,2,mill,4,Not started"
    old = jspqa.solve(book(work=work.format("Not started")))
    assert jspqa.replan(old.instance, old, "2027-01-05").moved == ()
    new = jspqa.replan(book(work=work.format("Done")), old, "2027-01-05")
    assert new.schedule.starts == [[24]]
    assert any("says that it has not started" in note for note in new.notes)
