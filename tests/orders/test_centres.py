"""What work centres have beside their count, and orders that are not to be planned yet."""

import pytest

import jspqa
from tests.orders.books import HOUR, MONDAY, choices, reading, shop, working

WORK = "Order,Machine,Setup (min),Minutes\nA,saw,10,60"
WEEKDAYS = "Days,Start,End\nMon-Fri,06:00,14:00"


def completions(found):
    result = jspqa.solve(found, objective="flow-time", threads=1)
    ends = (float(found.user_time(job[-1])) for job in result.schedule.ends)
    return dict(zip(found.job_names, ends, strict=True))


@pytest.mark.parametrize(
    ("titles", "cells", "minutes"),
    [
        ("Efficiency", "80%", 85),
        ("Time Efficiency", "80", 85),
        ("Speed factor", "2", 40),
        ("Nutzgrad", "0.5", 130),
        ("効率", "50%", 130),
        ("Setup Time (min),Cleanup Time (min)", "5,7", 82),
        ("Efficiency,Setup (h)", "200%,0.5", 70),
    ],
)
def test_a_centre_changes_the_time_of_its_steps(titles, cells, minutes):
    found = shop(work=WORK, centres=f"Work centre,{titles}\nsaw,{cells}")
    assert choices(found) == {"A": [{"saw": minutes}]}


def test_each_machine_of_a_choice_has_its_own_speed():
    work, centres = "Order,Machine,Qty\nA,old|new,30", "Machine,Pieces per hour\nold,30\nnew,90"
    assert choices(shop(work=work, centres=centres)) == {"A": [{"old": 60, "new": 20}]}


@pytest.mark.parametrize(
    ("title", "down", "up"),
    [("Status", "Out of service", "ok"), ("Active", "no", "yes"), ("Blocked", "TRUE", "FALSE")],
)
def test_a_machine_that_is_out_of_service_gets_no_work(title, down, up):
    centres = f"Machine,{title}\nsaw,{down}\nlaser,{up}"
    found = shop(work="Order,Machine,Minutes\nA,saw|laser,5", centres=centres)
    assert (working(found, "saw"), bool(working(found, "laser"))) == ([], True)
    with pytest.raises(jspqa.FormatError, match="'saw' is out of service"):
        reading(work=WORK, centres=centres)


@pytest.mark.parametrize("column", ["Can pause\noven,no", "Uninterruptible\noven,yes"])
def test_work_that_cannot_pause_waits_for_a_whole_shift(column):
    work = "Order,Machine,Hours,Release\nA,oven,6,2027-01-04 10:00"
    found = shop(work=work, centres=f"Machine,{column}", shifts=WEEKDAYS, begin=MONDAY)
    assert completions(found) == {"A": 24 + 12}


@pytest.mark.parametrize("column", ["Count\nplater,unlimited", "Subcontracted\nplater,yes"])
def test_a_supplier_takes_any_number_of_orders_at_once_in_working_days(column):
    work = "Order,Machine,Duration (days),Release\nA,plater,3,2027-01-07\nB,plater,3,2027-01-07"
    found = shop(work=work, centres=f"Machine,{column}", shifts=WEEKDAYS, begin=MONDAY, unit="days")
    # Thursday, Friday and Monday.
    assert completions(found) == {"A": 8, "B": 8}


def test_a_lead_time_outside_follows_the_step_and_frees_its_machine():
    work = "Order,Step,Machine,Hours,Subcontract days\nA,10,saw,1,2\nA,20,saw,1,\nB,10,saw,7,"
    found = shop(work=work, shifts=WEEKDAYS, begin=MONDAY)
    assert completions(found) == {"A": 2 * 24 + 8, "B": 14}


def test_work_in_days_takes_a_days_shifts_for_each():
    work = "Order,Machine,Duration (days)\nA,mill,2"
    found = shop(work=work, shifts=WEEKDAYS, begin=MONDAY, unit="minutes")
    assert choices(found) == {"A": [{"mill": 16 * HOUR}]}


def test_the_times_of_one_step_add_up():
    titles = "Order,Machine,Qty,Setup (min),Fixed (h),min/pc,Teardown (min),Wait (min),Move (h)"
    [step] = shop(work=f"{titles}\nA,saw,10,5,1,2,3,7,1").job("A").operations
    assert (step.machines, step.lag) == ({"saw": 5 + 60 + 20 + 3}, 67)


def test_orders_on_hold_and_quotations_are_listed_and_not_planned():
    orders = "Order,Status,After\nA,Released,\nB,On Hold,\nC,Quotation,\nD,Released,B"
    work = "Order,Machine,Hours\n" + "\n".join(f"{order},saw,1" for order in "ABCD")
    assert shop("'B', 'C', 'D'", orders=orders, work=work).job_names == ("A",)


def test_a_machine_without_shifts_among_others_is_asked_about():
    tables = {"work": WORK + "\nA,oven,0,5", "shifts": "Machine,Start,End\nsaw,6:00,14:00"}
    with pytest.raises(jspqa.FormatError, match="'oven' has no shifts"):
        reading(**tables, begin=MONDAY)
    found = shop(**tables, begin=MONDAY, mapping={"options": {"around-the-clock": ["oven"]}})
    assert not found.machine("oven").off


def test_one_persons_leave_never_closes_the_plant():
    holidays = "Name of employee,From,To\nW7,2027-01-04,2027-01-08\n,2027-01-11,2027-01-11"
    found = shop("no step needs 'W7'", work=WORK, holidays=holidays, begin=MONDAY)
    assert found.machine("saw").off == ((7 * 24 * HOUR, 8 * 24 * HOUR),)
    with pytest.raises(jspqa.FormatError, match=r"'holidays\.csv' speaks of workers"):
        reading(work=WORK, holidays=holidays, columns={"ignore": "Name of employee"})
    mapping = {"tables": {"holidays": {"where": "[Name of employee] IS NULL"}}}
    found = shop(work=WORK, holidays=holidays, begin=MONDAY, mapping=mapping)
    assert found.machine("saw").off == ((7 * 24 * HOUR, 8 * 24 * HOUR),)
