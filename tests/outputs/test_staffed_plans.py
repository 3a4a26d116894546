"""Who and with what, in each form of a plan, and what is made of an edited one."""

import csv
import json
import pickle
from pathlib import Path

import openpyxl
import pytest

import jspqa
from jspqa import Instance, Machine, Need, Operation, Resource, Schedule
from jspqa.formats.list_sheets import MAX_TABS
from jspqa.formats.placing import place
from jspqa.formats.plan_files import load_plan
from jspqa.model.plan import Plan
from jspqa.model.schedule import timetable
from tests.outputs import forge

ENDINGS = ("xlsx", "csv", "json")


def sheet(name, *titles, path="plan.xlsx"):
    head, *rows = openpyxl.load_workbook(path)[name].values
    return [tuple(row[head.index(title)] for title in titles) for row in rows]


def edit(name, row, **cells):
    book = openpyxl.load_workbook("plan.xlsx")
    titles = [cell.value for cell in book[name][1]]
    for title, value in cells.items():
        book[name].cell(row + 2, titles.index(title) + 1).value = value
    book.save("plan.xlsx")


def edit_csv(row=0, without=(), **cells):
    with open("plan.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    rows[row] |= cells
    with open("plan.csv", "w", encoding="utf-8", newline="") as file:
        titles = [title for title in rows[0] if title not in without]
        writer = csv.DictWriter(file, titles, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize(
    "names", [("Ann", "Bob"), ('Lee, "A"; ×2', "=1+1"), ("007", "mill"), ("Summary", "'Lú  Ji")]
)
def test_a_plan_comes_back_whatever_its_people_are_called(ending, dated, names):
    plan = forge.plan(*names, dated=dated)
    for _ in range(2):  # It may replace itself.
        jspqa.write(plan, f"plan.{ending}")
    assert jspqa.read_plan(f"plan.{ending}", plan.instance) == plan


def test_stored_plans_and_shops_keep_every_rule(saved):
    stored = json.loads(Path("plan.json").read_text())
    assert (stored["version"], stored["resources"]) == (3, saved.resources)
    assert stored["machines"][1] == ["mill", "oven", None]
    assert jspqa.read("shop.json") == saved.instance
    assert jspqa.load_result("plan.json").schedule == saved == pickle.loads(pickle.dumps(saved))


def test_solve_tells_who_and_with_what(saved, run):
    found = json.loads(run("solve shop.json --time-limit 0.3 --json -o result.json").stdout)
    again = Schedule(saved.instance, found["starts"], found["machines"], found["resources"])
    assert jspqa.load_result("result.json").schedule == again
    lines = run("check shop.json plan.json --table").stdout.splitlines()
    assert lines[0].split()[-6:] == ["setup", "setter", "workers", "tools", "load", "filled"]
    assert "mill gate 0 9 7 2 1 Ann Cy ×0.5 jig" in [" ".join(line.split()) for line in lines]


def test_the_summary_has_the_busiest_and_the_loads(saved):
    summary = jspqa.load_result("plan.json").summary()
    assert "busiest      jig 50%, Ann 28%, Cy 25%\noven loads   1, on average 67% full\n" in summary


def test_a_frame_has_people_and_tools_apart():
    frame = forge.plan().to_frame().fillna({"machine": "", "setter": "", "tools": ""})
    assert frame.loc[0, ["setter", "workers", "tools"]].tolist() == ["Ann", "Cy ×0.5", "jig"]
    assert frame.loc[1, "duration"] == 3  # Bob's, and not the quickest.
    assert frame.loc[3, ["machine", "workers"]].tolist() == ["", "fitters ×2"]


def test_a_worker_is_listed_only_while_needed(saved):
    titles = "Start", "End", "Order", "Machine"
    assert sheet("Ann", *titles, "Task") == [
        (0, 1, "gate", "mill", "set-up"),
        (11, 15, "gate, rail", "oven", "run"),
    ]
    assert sheet("Cy", *titles) == [
        (1, 3, "gate", "mill"),
        (5, 9, "gate", "mill"),
        (9, 11, "rail", "mill"),
    ]
    assert sheet("No machine", "Order", "Workers") == [("gate", "fitters ×2"), ("rail", "fitters")]
    assert "jig" not in openpyxl.load_workbook("plan.xlsx").sheetnames


def test_loads_and_stocks_have_their_sheets(saved):
    assert sheet("Oven loads", "Load", "Start", "Order", "Filled") == [
        (1, 11, "gate, rail", "4 of 6")
    ]
    assert ("oven", 2, 4) in sheet("Load", "Machine", "Operations", "Work")
    assert sheet("People and tools", "Name", "Kind", "Work", "Available")[2:] == [
        ("Cy", "worker", 4, 16),
        ("jig", "tool", 9, 18),
        ("fitters", "crew", 7, 54),
    ]
    assert sheet("Materials", "When", "What", "Left") == [
        (0, "stock", 2),
        (0, "taken", 0),
        (4, "delivery", 10),
        (9, "taken", 9),
        (18, "made", 9.5),
    ]


def test_many_workers_share_a_sheet_that_may_not_be_edited_either():
    names = [f"w{number}" for number in range(MAX_TABS + 1)]
    jobs = [[Operation(duration=1, needs=[name])] for name in names]
    shop = Instance(jobs, resources=dict.fromkeys(names, Resource()))
    jspqa.write(plan := Schedule(shop, [[0]] * len(names)), "plan.xlsx")
    assert sheet("Worker lists", "Who") == [(name,) for name in names]
    assert jspqa.read_plan("plan.xlsx", shop) == plan
    edit("Worker lists", 0, Who="w1")
    with pytest.raises(jspqa.InputError, match="'Worker lists' was edited"):
        jspqa.read_plan("plan.xlsx", shop)


@pytest.mark.parametrize(
    ("row", "cells", "words"),
    [
        (0, {"Setter": "Cy"}, "needs Ann or Bob, not Cy"),
        (0, {"Tools": "jig, fitters"}, "has fitters, but no need for that"),
        (5, {"Workers": "Bob"}, "are not one load"),
        (4, {"Start": 2}, "overlap on machine mill"),
        (6, {"Start": 16, "Workers": "Ann"}, "needs fitters, not Ann"),
    ],
)
def test_an_edit_is_judged(saved, run, row, cells, words):
    edit("Operations", row, **cells)
    assert words in run("check shop.json plan.xlsx --gantt clashes.html", 1).stdout


def test_another_worker_is_honoured_with_their_own_duration(saved):
    edit("Operations", 1, Workers="ann")
    assert jspqa.read_plan("plan.xlsx", saved.instance).ends[0][1] == 10


def test_a_worker_in_two_places_is_named_with_the_time(run):
    jobs = [[Operation({machine: 4}, needs=[Need(["Ann", "Lee, B"])])] for machine in "ab"]
    shop = Instance(jobs, resources={"Ann": Resource(), "Lee, B": Resource()})
    jspqa.write(shop, "shop.json")
    Path("own.csv").write_text('job,start,operator\n0,0,"Lee, B"\n1,2,"Lee, B"\n')
    assert "need Lee, B at 2" in run("check shop.json own.csv", 1).stdout


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Ann", {"Start": 1}),
        ("Ann", {"Setter": "Bob"}),
        ("mill", {"Setter": "Bob"}),
        ("No machine", {"Start": 16}),
        ("Oven loads", {"Start": 12}),
    ],
)
def test_an_edit_on_a_list_is_not_called_valid(saved, refusal, name, cells):
    edit(name, 0, **cells)
    message = refusal("check shop.json plan.xlsx")
    assert "was edited" in message
    assert repr(name) in message


def test_nor_is_one_on_a_renamed_list(saved, run, refusal):
    book = openpyxl.load_workbook("plan.xlsx")
    book["Bob"].title = "Robert"
    book.save("plan.xlsx")
    run("check shop.json plan.xlsx")
    edit("Robert", 0, Start=9)
    assert "was edited" in refusal("check shop.json plan.xlsx")


def test_an_edit_on_a_machine_list_counts_once_operations_has_it(saved):
    for name in ("mill", "Operations"):
        edit(name, 0, Setter="Bob")
    assert jspqa.read_plan("plan.xlsx", saved.instance).resources[0][0][0] == "Bob"


def test_only_a_choice_must_be_named(saved, run, refusal):
    edit_csv(without=["tools"], workers="")
    run("check shop.json plan.csv")
    edit_csv(setter="Eve")
    assert "has no worker or tool 'Eve'" in refusal("check shop.json plan.csv")
    edit_csv(without=["setter"])
    message = refusal("check shop.json plan.csv")
    assert "needs Ann or Bob, so name one in a column 'setter'" in message


def test_names_in_a_cell_may_come_in_any_order():
    needs = [Need(["Ann", "Bob"]), Need("Ann")]
    resources = {"Ann": Resource(), "Bob": Resource()}
    shop = Instance([[("m", 1)]], machines={"m": Machine(needs=needs)}, resources=resources)
    Path("own.csv").write_text('job,start,workers\n0,0,"Ann, Bob"\n')
    assert jspqa.read_plan("own.csv", shop).resources == [[["Bob", "Ann"]]]


@pytest.mark.parametrize("damage", [3, [[["Ann"]]], [[[1]] * 4, [[]] * 3]])
def test_damaged_resources_are_refused(saved, refusal, damage):
    stored = json.loads(Path("plan.json").read_text())
    Path("plan.json").write_text(json.dumps(stored | {"resources": damage}))
    assert "'resources' must" in refusal("check shop.json plan.json")


@pytest.mark.parametrize("ending", [*ENDINGS, None])
def test_an_old_plan_keeps_the_people_who_are_still_there(saved, ending):
    old = Plan.of(saved) if ending is None else load_plan(f"plan.{ending}")
    crews = timetable(saved).resources
    assert place(old, saved.instance, is_whole=False).resources == crews
    placing = place(old, forge.shop(bob="Dan"), is_whole=False)
    assert placing.resources == [crews[0], [], *crews[2:]]
    assert placing.machines.tolist() == timetable(saved).machines.tolist()
