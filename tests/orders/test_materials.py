"""Bills of materials, stock and deliveries in order books."""

import pytest

import jspqa
from jspqa import Material
from tests.orders.books import DAY, MONDAY, reading, shop

BOOK = {
    "orders": "Order,Product,Quantity\nA,bench,10",
    "routings": "Product,Step,Operation,Machine,min/pc\nbench,10,cut,x,1\nbench,20,join,y,1",
    "bom": "Product,Component,Quantity per unit\nbench,plank,3",
    "stock": "Item,On hand\nplank,12",
    "begin": MONDAY,
}


def taken(found, job="A"):
    return [dict(op.consumes) for op in found.job(job).operations]


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("bom", BOOK["bom"]),
        ("Sheet4", "Parent,Component,Qty\nbench,plank,3"),
        ("bill of materials", "Position,Parent item,Item,Qty per\n20,bench,plank,1\n30,,plank,2"),
        ("materials", "Product,Material,Quantity\nbench,plank,3"),
        ("components", "Order,Component,Required quantity\nA,plank,30"),
        ("bom", "Product,Component,Quantity,Base quantity\nbench,plank,300,100"),
        ("Stückliste", "Artikel,Komponente,Menge\nbench,plank,3"),
    ],
)
def test_components_are_taken_at_the_first_step(name, table):
    found = shop(**{key: own for key, own in BOOK.items() if key != "bom"}, **{name: table})
    assert (taken(found), found.material("plank")) == ([{"plank": 30}, {}], Material(stock=12))


@pytest.mark.parametrize("step", ["Step\nbench,plank,3,20", "Operation\nbench,plank,3,Join"])
def test_or_at_the_one_that_is_named(step):
    found = shop(**BOOK | {"bom": f"Product,Component,Quantity,{step}"})
    assert taken(found) == [{}, {"plank": 30}]


def test_an_order_waits_for_the_delivery_that_covers_it():
    purchases = """PO no,Supplier,Item,Quantity,Expected date,Status
        1,Elm & Co,plank,99,2027-01-01,received
        2,Elm & Co,plank,10,2027-01-05,open
        3,Elm & Co,plank,10,2027-01-07,ordered
        4,Elm & Co,glue,10,2027-01-09,open"""
    found = shop(**BOOK | {"stock": "Item,Stock\nplank,8\nPLANK,4"}, purchases=purchases)
    assert found.material("plank") == Material(stock=12, arrivals=((DAY, 10), (3 * DAY, 10)))
    assert jspqa.solve(found).makespan == 3 * DAY + 20


def test_a_delivery_for_an_order_is_kept_for_it():
    deliveries = "Item,For order,Quantity,Date\nplank,A,35,2027-01-06"
    found = shop(**BOOK, deliveries=deliveries)
    assert (taken(found), found.material("plank").arrivals) == ([{}, {}], ((2 * DAY, 5),))
    assert jspqa.solve(found).makespan == 2 * DAY + 20
    bare = {key: BOOK[key] for key in ("orders", "routings", "begin")}
    assert shop(**bare, deliveries=deliveries).job("A").release == 2 * DAY


def test_an_order_for_a_component_supplies_it():
    more = {"orders": BOOK["orders"] + "\nB,plank,20", "routings": "\nplank,10,plane,z,2"}
    found = shop(
        "no bill of materials is for 'B'",
        **BOOK | more | {"routings": BOOK["routings"] + more["routings"]},
    )
    assert found.job("B").operations[0].produces == {"plank": 20}
    assert jspqa.solve(found).makespan == 40 + 20


def test_work_that_has_begun_has_taken_its_material_and_what_is_done_is_in_stock():
    work = """Order,Product,Step,Machine,Quantity,min/pc,Status,Qty done
        A,bench,10,x,10,1,finished,\nA,bench,20,y,10,1,open,
        B,bench,10,x,10,1,running,\nB,bench,20,y,10,1,open,
        C,bench,10,x,10,1,cancelled,\nC,bench,20,y,10,1,open,
        D,plank,10,z,50,1,finished,\nE,plank,10,z,70,1,running,10"""
    bom = "Product,Component,Quantity,Step\nbench,plank,3,\nbench,screw,4,20"
    stock = "Item,On hand\nplank,50\nscrew,200"
    found = reading(work=work, bom=bom, stock=stock, begin=MONDAY).instance
    screws = {"screw": 40}
    assert [taken(found, job) for job in "ABC"] == [
        [screws],
        [{}, screws],
        [screws | {"plank": 30}],
    ]
    assert found.job("E").operations[0].produces == {"plank": 60}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"stock": "Item,On hand\nplanks,12"}, "no stock, delivery or order of 'plank'"),
        ({"stock": "Item,On hand,Reserved\nplank,12,3"}, "'Reserved' holds numbers"),
        ({"bom": "Product,Component,Quantity\nstool,plank,3"}, "for none of the orders"),
        ({"bom": "Product,Component,Quantity,Step\nbench,plank,3,15"}, "has no step '15'"),
        ({"bom": "Product,Component,Qty,Version\nbench,plank,3,a\nbench,plank,2,b"}, "varies"),
        ({"deliveries": "Item,Quantity,Date\nplank,5,2026-12-01"}, "lies before the plan"),
        ({"deliveries": "Item,Quantity,Date\nplank,5,\nglue,1,2027-02-01"}, "arrival is missing"),
        ({"deliveries": "Order,Product,Quantity,Date\nA,bench,5,2027-02-01"}, "to the customer"),
        (
            {
                "bom": "Product,Component,Quantity,Unit\nbench,plank,3,kg",
                "stock": "Item,On hand,UoM\nplank,1,t",
            },
            "the unit 't' is not 'kg'",
        ),
    ],
)
def test_what_is_unclear_stops_the_run(tables, words):
    with pytest.raises(jspqa.FormatError, match=words):
        reading(**BOOK | tables)


@pytest.mark.parametrize(("said", "level"), [("received", 12), ("due", 17)])
def test_a_mapping_says_what_became_of_a_past_delivery(said, level):
    deliveries = "Item,Quantity,Date\nplank,5,2026-12-01"
    found = shop(**BOOK, deliveries=deliveries, mapping={"options": {"past-deliveries": said}})
    own = found.material("plank")
    assert own.stock + sum(amount for time, amount in own.arrivals if time == 0) == level
