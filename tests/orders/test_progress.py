"""Predecessors, weights, and work that has begun."""

import pytest

import jspqa
from tests.orders.books import HOUR, MONDAY, choices, jobs, reading, shop

WORK = "job,step,machine,minutes\nA,1,saw,40\nA,2,mill,30\nB,1,mill,50\nC,1,saw,10"


def with_column(title, *cells, text=WORK):
    return "\n".join(map(",".join, zip(text.split("\n"), (title, *cells), strict=True)))


def after(shop):
    return {name: set(job.after) for name, job in jobs(shop).items() if job.after}


@pytest.mark.parametrize(
    "tables",
    [
        {"work": with_column("predecessors", "", "", "", "A;B")},
        {"work": with_column("depends on", "-", "-", "none", '"[A, B]"')},
        {"work": with_column("parent order", "C", "C", "C", "")},
        {"work": with_column("predecessor", "", "1", "", "A/2 B/1")},
        {"work": WORK, "orders": "Order,After\nA,\nB,\nC,A|B"},
        {"work": WORK, "links": "Predecessor,Successor\nA,C\nB,C"},
        {"work": WORK, "precedences": "From,To\nA,C\nB,C"},
    ],
)
def test_an_order_waits_for_others(tables):
    found = shop(**tables)
    assert (after(found), choices(found)) == ({"C": {"A", "B"}}, choices(shop(work=WORK)))


def test_steps_that_branch_run_side_by_side():
    found = shop(
        "branch",
        work="""
        job,step,machine,time,predecessors,due
        A,1,saw,2,,9
        A,2,mill,5,1,9
        A,3,drill,4,1,9
        A,4,paint,3,2;3,9
        """,
    )
    result = jspqa.solve(found)
    assert (result.makespan, result.cost, found.job("A").due) == (10, 1, 9)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("", "", "", "D"), "line 5, column 5: there is no order or step 'D'"),
        (("C", "", "", "A"), "cycle"),
        (("2", "1", "", ""), "steps of 'A' wait for each other"),
    ],
)
def test_impossible_predecessors_are_refused(cells, message):
    with pytest.raises(jspqa.FormatError, match=message):
        reading(work=with_column("predecessor", *cells))


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Status", ("Done", "open", "CANCELLED", "")),
        ("Status", ("erledigt", "freigegeben", "TECO", "planned")),
        ("System Status", ("REL CNF PRC", "REL PRC", "TECO", "CRTD")),
        ("Order status,Op status", ("open,done", "open,open", "closed,open", "open,open")),
        ("Rem Hrs", ("0", "", "0", "")),
        ("Finished", ("x", "", "yes", "no")),
        ("% complete", ("100", "0", "100%", "")),
        ("Remaining time (min)", ("0", "", "0", "")),
    ],
)
def test_finished_work_is_left_out(title, cells):
    found = shop("2 operations that are finished", work=with_column(title, *cells))
    assert choices(found) == {"A": [{"mill": 30}], "C": [{"saw": 10}]}


def test_a_closed_order_needs_no_routing_and_holds_nothing_up():
    orders = "Order,Status,After\nA,closed,\nB,open,A\nC,open,B\nD,shipped,"
    found = shop("nothing is left of 'A'", work=WORK, orders=orders)
    assert (found.job_names, after(found)) == (("B", "C"), {"C": {"B"}})


@pytest.mark.parametrize(
    ("title", "cell", "left"),
    [("Progress", "25%", 30), ("Remaining time (h)", "0.25", 15), ("Note", "", 40)],
)
def test_work_under_way_goes_on_as_soon_as_its_machine_works(title, cell, left):
    text = with_column(title, cell, "", "", "", text=with_column("Status", "running", "", "", ""))
    found = shop("under way", work=text, shifts="Days,Start,End\nMon,6:00,14:00", begin=MONDAY)
    first = found.job("A").operations[0]
    assert (first.machines, first.start) == ({"saw": left}, 6 * HOUR)


def test_pieces_that_are_done_take_no_time():
    text = "job,machine,qty,qty done,setup (min),min/pc,status\nA,saw,10,4,15,2,{}"
    assert choices(shop(work=text.format("open"))) == {"A": [{"saw": 27}]}
    assert choices(shop("under way", work=text.format("started"))) == {"A": [{"saw": 12}]}


def test_an_unknown_status_stops_the_run_until_the_user_says_what_it_is():
    work = with_column("Status", "on ice", "", "", "")
    with pytest.raises(jspqa.FormatError, match="line 2, column 5: the status 'on ice' is not"):
        reading(work=work)
    assert shop(work=work, mapping={"statuses": {"On Ice": "open"}}).num_operations == 4
    assert shop("on hold", work=work, mapping={"statuses": {"on ice": "held"}}).num_jobs == 2


@pytest.mark.parametrize(
    ("cells", "columns", "notes", "weights"),
    [
        ("123", {"carry": "Priority"}, [], [1, 1, 1]),
        ("123", {"weight": "priority"}, [], [1, 2, 3]),
        ("123", {"rank": "Priority"}, [], [3, 2, 1]),
        (("urgent", "Low", ""), None, [], [8, 1, 2]),
    ],
)
def test_the_direction_of_a_priority_is_not_guessed(cells, columns, notes, weights):
    orders = with_column("Priority", *cells, text="Order,Due\nA,9\nB,9\nC,9")
    found = shop(*notes, work=WORK, orders=orders, columns=columns)
    assert [job.weight for job in jobs(found).values()] == weights


def test_a_network_of_tasks():
    found = shop(work="Task,Machine,Duration,Predecessors\nA,saw,4,\nB,mill,3,\nC,saw,2,A;B")
    assert after(found) == {"C": {"A", "B"}}
