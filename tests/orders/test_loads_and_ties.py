"""Ovens, longest waits, overlapping lots and the releases of steps in order books."""

import pytest

import jspqa
from tests.orders.books import DAY, MONDAY, reading, shop


def baked(*orders, title="Recipe"):
    rows = [f"{name},kiln,{pieces},30,{recipe}" for name, pieces, recipe in orders]
    return "\n".join([f"Order,Machine,Quantity,Fixed minutes,{title}", *rows])


def makespan(found):
    result = jspqa.solve(found, objective="makespan")
    assert result.status == "optimal"
    return result.makespan / found.time_scale


ORDERS = ("A", 4, "hot"), ("B", 6, "HOT"), ("C", 5, "hot"), ("D", 1, "mild")


@pytest.mark.parametrize(
    ("title", "load", "loads"),
    [
        ("Orders per load", 3, 2),
        ("Jobs per batch", 2, 3),
        ("Batch capacity (orders)", 3, 2),
        ("Pieces per load", 15, 2),
        ("Parts per load", 10, 3),
        ("Batch capacity (pcs)", 6, 4),
    ],
)
@pytest.mark.parametrize("recipe", ["Recipe", "Family", "Program"])
def test_orders_of_one_recipe_share_a_load(title, load, loads, recipe):
    found = shop(work=baked(*ORDERS, title=recipe), machines=f"Machine,{title}\nkiln,{load}")
    assert makespan(found) == 30 * loads


def test_a_bare_capacity_is_asked_about_unless_one_reading_is_left():
    machines = "Machine,Batch capacity\nkiln,{}".format
    with pytest.raises(jspqa.FormatError, match="orders of a load, or its pieces"):
        reading(work=baked(*ORDERS), machines=machines(10))
    said = {"load-pieces": "Batch capacity"}
    assert makespan(shop(work=baked(*ORDERS), machines=machines(10), columns=said)) == 90
    large = [(name, 50, "hot") for name in "ABCD"]
    assert makespan(shop("read as orders a load", work=baked(*large), machines=machines(2))) == 60


def test_a_routings_time_is_for_a_load_and_a_large_order_takes_several():
    found = shop(
        "more than a load",
        orders="Order,Product,Quantity\nA,cup,25\nB,cup,4\nC,cup,6",
        routings="Product,Machine,Minutes,Recipe\ncup,wheel,1,\ncup,kiln,30,glaze",
        machines="Machine,Count\nwheel,1\nkiln,1",
        ovens="Oven,Pieces per load\nkiln,10",
    )
    steps = [found.job(job).operations[1] for job in "AB"]
    assert [(op.machines, op.size, op.family) for op in steps] == [
        ({"kiln": 90}, 10, "glaze"),
        ({"kiln": 30}, 4, "glaze"),
    ]


def test_an_ovens_operator_serves_the_whole_load():
    machines = "Machine,Orders per load,Operator\nkiln,3,Ann"
    assert makespan(shop(work=baked(*ORDERS), machines=machines)) == 60


def test_changeovers_lie_between_the_recipes_of_loads():
    found = shop(
        work=baked(*ORDERS),
        machines="Machine,Orders per load\nkiln,3",
        changeovers="From,To,Minutes\nhot,mild,20\nmild,hot,7",
    )
    assert makespan(found) == 67


def limits(*notes, title, cells, **more):
    rows = [f"A,{step},m{step},10,{cell}" for step, cell in enumerate(cells, 1)]
    work = "\n".join([f"Order,Step,Machine,Minutes,{title}", *rows])
    return [op.max_lag for op in shop(*notes, work=work, **more).job("A").operations]


def test_a_longest_wait_lies_after_its_step_unless_the_book_shows_otherwise():
    assert limits(title="Max wait (h)", cells=[1, 0, ""]) == [60, 0, None]
    assert limits(title="Max wait before (min)", cells=["", 5, ""]) == [5, None, None]
    assert limits("before its step", title="Max queue (min)", cells=["", "", 5]) == [None, 5, None]
    assert limits("after its step", title="Max queue (min)", cells=["", 5, ""]) == [None, 5, None]
    assert limits(title="No wait", cells=["yes", "no", ""]) == [0, None, None]
    assert limits(title="Max wait (min),To step", cells=["5,2", ",", ","]) == [5, None, None]


def test_zeros_in_a_full_column_may_be_no_limit():
    book = {"title": "Max wait (min)", "cells": [5, 0, 0]}
    with pytest.raises(jspqa.FormatError, match="may forbid waiting"):
        limits(**book)
    assert limits(**book, mapping={"options": {"zero-waits": "no-wait"}}) == [5, 0, None]
    assert limits(**book, mapping={"options": {"zero-waits": "no-limit"}}) == [5, None, None]


def test_a_limit_between_steps_that_are_not_neighbours_is_refused():
    with pytest.raises(jspqa.FormatError, match=r"longest wait '5' .* not neighbours"):
        limits(title="Max wait (min),To step", cells=["5,3", ",", ","])
    with pytest.raises(jspqa.FormatError, match="not neighbours"):
        reading(work="Order,Machine,Minutes,Max wait (min)\nA,x,5,9\nA,-,5,\nA,y,5,")
    with pytest.raises(jspqa.FormatError, match="longest waits"):
        limits(title="Note", cells="abc", limits="From step,To step,Max wait (min)\n1,3,5")
    with pytest.raises(jspqa.FormatError, match="less than the move"):
        limits(title="Max wait (min),Move (min)", cells=["5,6", ",", ","])


@pytest.mark.parametrize(
    ("title", "cell", "note"),
    [
        ("Transfer batch", 10, None),
        ("Send-ahead quantity", 10, None),
        ("Send ahead %", 25, None),
        ("Transfer batch", "25%", None),
        ("Overlap %", 75, "share of a step that is left"),
        ("Overlap", "75%", "share of a step that is left"),
    ],
)
def test_the_next_step_begins_on_the_first_pieces(title, cell, note):
    work = f"""Order,Machine,Quantity,Set-up (h),Hours per piece,{title}
        A,x,40,1,0.05,{cell}\nA,y,40,0,0.15,"""
    # The set-up, ten pieces, and all of the slower step.
    assert makespan(shop(*filter(None, [note]), work=work)) == 1 + 0.5 + 6


def test_a_batch_of_the_whole_lot_changes_nothing():
    work = "Order,Machine,Quantity,Set-up (min),min/pc{}\nA,x,4,1,2{}\nA,y,4,1,2{}".format
    assert shop(work=work(",Transfer batch", ",9", ",0")) == shop(work=work("", "", ""))


def test_a_later_step_has_its_own_release():
    work = "Order,Machine,Minutes,Not before\nA,x,5,\nA,y,5,2027-01-06"
    found = shop(work=work, begin=MONDAY)
    assert (found.job("A").release, makespan(found)) == (0, 2 * DAY + 5)
