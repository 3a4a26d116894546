"""A product's new order is the one that the book would give if it had the rows."""

import textwrap
from dataclasses import replace
from pathlib import Path

import pytest

import jspqa
from jspqa import Operation
from tests.orders.books import MONDAY

pytestmark = pytest.mark.filterwarnings("ignore::jspqa.errors.FormatWarning")

ROUTED = {
    "orders": """
        Order,Product,Quantity,Due date,Status,Customer
        A,gate,2,2027-01-08,released,North
        B,gate,1,2027-01-09,finished,South""",
    "routings": """
        Product,Step,Work centre,Setup (min),min/pc,Colour
        gate,10,saw,5,10,
        gate,20,paint,0,3,red
        rail,10,paint,7,2,white""",
    "changeovers": """
        Work centre,From,To,Minutes
        paint,red,white,40
        paint,white,red,20""",
}
OWN_ROWS = {
    "orders": """
        Order,Part,Quantity,Due date
        A,gate,4,2027-01-08
        B,gate,6,2027-01-09""",
    "operations": """
        Order,Step,Work centre,Setup (min),min/pc,Fixture,Status
        A,10,saw,5,10,jig,finished
        ,20,mill,9,3,jig,open
        B,20,mill,9,3,jig,open""",
    "tools": "Tool,Count\njig,1",
}


def save(tables, folder="book"):
    Path(folder).mkdir()
    for name, text in tables.items():
        Path(folder, f"{name}.csv").write_text(textwrap.dedent(text).strip())
    return folder


def promised(tables, job, mapping=None, **options):
    plan = jspqa.solve(jspqa.read(save(tables), begin=MONDAY, mapping=mapping))
    return jspqa.promise("book", plan, job, now=MONDAY, name="N", **options)


def hold_to_book(tables, rows, product, quantity, mapping=None):
    found = promised(tables, product, mapping, quantity=quantity)
    longer = {
        name: textwrap.dedent(text).strip() + rows.get(name, "") for name, text in tables.items()
    }
    assert found.instance == jspqa.read(save(longer, "longer"), begin=MONDAY, mapping=mapping)
    jspqa.write(found.schedule, "promised.csv")
    assert jspqa.read_plan("promised.csv", "longer") == found.schedule
    return found


@pytest.mark.parametrize("product", ["gate", "rail"])
def test_a_routing_serves_whether_or_not_an_order_has_it(product):
    hold_to_book(ROUTED, {"orders": f"\nN,{product},30,,,"}, product, 30)


def test_an_order_with_rows_of_its_own_is_copied_without_its_progress():
    rows = {"orders": "\nN,gate,7,", "operations": "\nN,10,saw,5,10,jig,\nN,20,mill,9,3,jig,"}
    assert hold_to_book(OWN_ROWS, rows, "gate", 7).notes == ("N has the steps of order A",)


def test_formulas_and_filters_count_as_they_did_for_the_plan():
    flat = """
        Order,Part,Quantity,Machine,Cycle,Nests,Plant
        A,cap,10,press,3,4,north
        B,cap,99,press,9,4,south"""
    own = {"unit": "minutes", "duration": "ceil([Quantity] / [Nests]) * [Cycle]"}
    mapping = {"tables": {"flat": own | {"where": "[Plant] = 'north'"}}}
    found = hold_to_book({"flat": flat}, {"flat": "\nN,cap,21,press,3,4,north"}, "cap", 21, mapping)
    assert found.instance.jobs[-1] == [(0, 18)]


SUPPLIED = ROUTED | {
    "bom": "Product,Component,Quantity per\ngate,tube,2",
    "stock": "Component,Stock\ntube,10",
    "deliveries": "Component,Quantity,Arrival date\ntube,20,2027-01-06",
}


def test_the_bill_of_materials_holds_the_date_back():
    found = hold_to_book(SUPPLIED, {"orders": "\nN,gate,10,,,"}, "gate", 10)
    assert found.completion > 2 * 1440
    assert "tube" in found.reason


def test_a_material_that_never_suffices_leaves_no_date():
    found = promised(SUPPLIED, "gate", quantity=100)
    assert (found.completion, found.schedule) == (None, None)
    assert "tube" in found.reason


def test_times_for_a_whole_lot_are_not_scaled():
    flat = {"flat": "Order,Part,Quantity,Machine,Duration (min)\nA,cap,10,press,30"}
    with pytest.raises(jspqa.InputError, match="for the whole lot"):
        promised(flat, "cap", quantity=20)
    plan = jspqa.solve(jspqa.read("book", begin=MONDAY))
    assert jspqa.promise("book", plan, "cap", now=MONDAY).completion == 60


def test_a_job_of_a_new_family_gets_the_books_changeovers():
    found = promised(ROUTED, [Operation({"paint": 9}, family="white")])
    pairs = found.instance.machine("paint").changeovers
    assert (pairs["red", "white"], pairs["white", "red"]) == (40, 20)


def test_a_shop_without_routings_repeats_an_order():
    job = jspqa.Job([Operation({"saw": 3}, start=1)], due=4, release=1)
    plan = jspqa.solve(jspqa.Instance({"a": job}))
    found = jspqa.promise(plan.instance, plan, "a")
    assert found.instance.job("new order").operations == (replace(job.operations[0], start=None),)
    with pytest.raises(jspqa.InputError, match="An order can be repeated: a"):
        jspqa.promise(plan.instance, plan, "gate")


def test_an_order_whose_steps_branch_is_complete_when_its_last_is():
    routed = {
        "orders": "Order,Product,Quantity,Due date\nA,gate,1,2027-01-08",
        "routings": """
            Product,Step,Work centre,min/pc,Predecessors
            gate,10,saw,10,
            gate,20,mill,30,
            gate,30,weld,5,"10, 20\"""",
    }
    found = hold_to_book(routed, {"orders": "\nN,gate,2,"}, "gate", 2)
    assert (found.completion, found.is_earliest) == (70, True)
