"""The work lists as they are printed, and what is made of an edited one."""

import io
from dataclasses import replace
from datetime import datetime, timedelta

import openpyxl
import pytest

import jspqa
from jspqa import Instance, Job, Machine, Need, Operation, Resource, Schedule
from jspqa.model.instance import with_labels
from jspqa.model.labels import Centre, Column, Labels
from tests.outputs import week
from tests.outputs.test_staffed_plans import edit, sheet

# In points: a landscape A4 page within its margins, and a digit of DejaVu Sans at 11.
PAGE, DIGIT = 842 - 72, 7.0


def test_a_list_has_what_the_floor_needs():
    jspqa.write(week.plan(week.book()), "plan.xlsx")
    titles = "Order", "Qty left", "Next machine", "Due", "Product"
    due = datetime(2031, 3, 7, 23, 59, 59)
    assert sheet("Saw", *titles)[0] == ("A", 10, "Mill 1", due, "gate")
    assert sheet("Ann", "Order", "Qty left", "Family", "Due")[0] == ("A", 10, "steel", due)


@pytest.mark.parametrize(("title", "done"), [("Qty done", 15), ("% complete", 37.5)])
def test_the_quantity_is_what_is_left(title, done):
    rows = f"Order,Machine,Quantity,min/pc,{title}\nA,saw,40,2,{done}\nA,mill,40,1,0"
    shop = jspqa.read(io.StringIO(rows), begin=week.MONDAY)
    jspqa.write(jspqa.solve(shop, threads=1), "plan.xlsx")
    assert sheet("saw", "Qty left") + sheet("mill", "Qty left") == [(25,), (40,)]


def test_a_hidden_quantity_is_not_printed():
    jspqa.write(week.plan(week.book(hidden=("Orders", "C"))), "plan.xlsx")
    assert "Qty left" not in next(openpyxl.load_workbook("plan.xlsx")["Saw"].values)


@pytest.mark.parametrize("word", ["x", "Wide words " * 9, "W" * 90, "旋盤" * 30])
def test_every_list_prints_at_nine_points(word):
    needs = [Need(f"{word}1", during="setup"), f"{word}2", f"{word}3"]
    step = Operation({f"{word}m": 9000}, name=word, family=word, setup=60, needs=needs)
    shop = Instance(
        {word: Job([step, step], due=77)},
        machines={f"{word}m": Machine(changeovers={(None, word): 5})},
        resources={f"{word}{n}": Resource(held=n == 3) for n in (1, 2, 3)},
    )
    own = tuple(Column(f"Column {n}", (word,)) for n in range(20))
    marks = Labels(unit="minutes", origin=week.MONDAY, quantities=("12000",) * 2, job_columns=own)
    jspqa.write(plan := Schedule(with_labels(shop, marks), [[5, 9065]]), "plan.xlsx")
    for tab in openpyxl.load_workbook("plan.xlsx").worksheets[-3:]:
        assert {"Due", "Family", "Qty left", "Next machine"} <= {*next(tab.values)}
        width = sum(c.width * (c.max - c.min + 1) for c in tab.column_dimensions.values())
        assert 11 * PAGE / (DIGIT * width) >= 9
    assert jspqa.read_plan("plan.xlsx", plan.instance) == plan


def to_the_second(origin=week.MONDAY):
    shop = Instance({"a": [("saw", 100)], "b": [("saw", 95)]})
    return Schedule(with_labels(shop, Labels(unit="seconds", origin=origin)), [[0], [100]])


@pytest.mark.parametrize("second", [0, 45])
def test_times_are_to_the_minute_and_the_plan_stays_exact(second):
    jspqa.write(plan := to_the_second(week.MONDAY.replace(second=second)), "plan.xlsx")
    assert {time.second for row in sheet("saw", "Start", "End") for time in row} == {0}
    assert jspqa.read_plan("plan.xlsx", plan.instance) == plan
    later = week.MONDAY + timedelta(hours=1)
    edit("saw", 1, Start=later)
    with pytest.raises(jspqa.InputError, match="was edited"):
        jspqa.read_plan("plan.xlsx", plan.instance)
    edit("Operations", 1, Start=later)
    assert jspqa.read_plan("plan.xlsx", plan.instance).starts == [[0], [3600 - second]]


def test_an_edit_of_one_minute_is_seen():
    jspqa.write(plan := to_the_second(), "plan.xlsx")
    edit("saw", 1, Start=week.MONDAY + timedelta(minutes=1))
    with pytest.raises(jspqa.InputError, match="was edited"):
        jspqa.read_plan("plan.xlsx", plan.instance)


@pytest.mark.parametrize(
    ("days", "saw", "ann"),
    [(1, "AB", "A"), (3, "AB", "AB"), (4, "ABC", "ABB"), (99, "ABC", "ABBC")],
)
def test_days_are_working_days_and_limit_only_the_lists(days, saw, ann):
    jspqa.write(plan := week.plan(week.book()), "plan.xlsx", days=days)
    for name, orders in (("Saw", saw), ("Ann", ann), ("Operations", "AABBCC")):
        assert "".join(order for (order,) in sheet(name, "Order")) == orders
    assert jspqa.read_plan("plan.xlsx", "book.xlsx").starts == plan.starts


def test_days_count_from_the_present():
    plan = week.plan(week.book())
    again = jspqa.replan(plan.instance, plan, datetime(2031, 3, 7, 12), time_limit=0.2, threads=1)
    jspqa.write(again, "plan.xlsx", days=1)
    assert sheet("Saw", "Order") == [("C",)]
    assert openpyxl.load_workbook("plan.xlsx")["Saw"].oddHeader.right.text == "2031-03-07"


def test_the_command_takes_days_and_sees_an_edit_on_such_a_list(run, refusal):
    jspqa.write(week.plan(week.book()), "whole.xlsx")
    run("check book.xlsx whole.xlsx --days 1 -o plan.xlsx -o plan.csv")
    assert sheet("Mill 1", "Order") == [("A",)]
    run("check book.xlsx plan.xlsx")
    edit("Mill 1", 0, Start=datetime(2031, 3, 3, 12))
    assert "'Mill 1' was edited" in refusal("check book.xlsx plan.xlsx")


def test_days_that_would_do_nothing_are_refused(refusal):
    jspqa.write(Instance([[(0, 1)]]), "bare.txt")
    assert "add --output plan.xlsx" in refusal("solve bare.txt --days 2 -o plan.csv")
    assert "--days must be at least 1" in refusal("solve bare.txt --days 0 -o plan.xlsx")
    assert "--days needs a shop with dates" in refusal("solve bare.txt --days 2 -o plan.xlsx")
    with pytest.raises(jspqa.InputError, match="work lists of a workbook"):
        jspqa.write(to_the_second(), "plan.csv", days=1)


def test_a_centre_outside_has_one_list_and_no_load():
    shop = Instance({job: [("saw", 1), (f"Plating ({job})", 9)] for job in "ab"})
    plating = Centre("Plating", True, ("Plating (a)", "Plating (b)"))
    marks = replace(Labels(unit="hours", origin=week.MONDAY), centres=(plating,))
    jspqa.write(plan := Schedule(with_labels(shop, marks), [[0, 1], [1, 2]]), "plan.xlsx")
    assert sheet("Plating", "Order") == [("a",), ("b",)]
    assert sheet("saw", "Next machine") == [("Plating",)] * 2
    assert sheet("Load", "Machine") == sheet("Load by week", "Name") == [("saw",)]
    assert jspqa.read_plan("plan.xlsx", plan.instance) == plan
