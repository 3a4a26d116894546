"""Orders, routings and work centres: how long each operation takes, and where."""

import pytest

import jspqa
from tests.orders.books import choices, reading, shop

ORDERS = "Order,Product,Qty\nA,gate,10\nB,gate,4"
ROUTINGS = "Product,Step,Machine,Setup (min),Minutes per unit\ngate,10,saw,5,2\ngate,20,mill,0,3"
FLAT = "job,step,machine,minutes\nA,1,saw,4\nA,2,mill,3\nB,1,mill,5"


def test_an_order_takes_the_routing_of_its_product():
    expected = {"A": [{"saw": 25}, {"mill": 30}], "B": [{"saw": 13}, {"mill": 12}]}
    assert choices(shop(orders=ORDERS, routings=ROUTINGS)) == expected
    assert choices(shop(orders=ORDERS.replace("gate", "GATE "), routings=ROUTINGS)) == expected
    by_name = shop(demand="Product,Quantity\ngate,10", routings=ROUTINGS)
    assert choices(by_name) == {"gate": expected["A"]}


def test_a_table_of_products_may_name_their_routings():
    found = shop(
        orders=ORDERS,
        products="Product,Routing\ngate,R7",
        routings=ROUTINGS.replace("Product", "Routing").replace("gate", "R7"),
    )
    assert choices(found)["B"] == [{"saw": 13}, {"mill": 12}]


def test_orders_may_have_operations_of_their_own():
    found = shop(orders="Order,Due,Weight\nB,7,2\nA,9,1", operations=FLAT)
    assert [(found.job(name).due, found.job(name).weight) for name in "AB"] == [(9, 1), (7, 2)]
    assert choices(found) == {"A": [{"saw": 4}, {"mill": 3}], "B": [{"mill": 5}]}


def test_the_lines_of_an_order_are_jobs():
    found = shop("'A' has several rows", orders=ORDERS.replace("B", "A"), routings=ROUTINGS)
    assert found.job_names == ("A/1", "A/2")


@pytest.mark.parametrize(
    ("titles", "cells", "minutes"),
    [
        ("Run (min/pc)", "2", 20),
        ("Setup (h),Unit time (min)", "0.5,2", 50),
        ("Minutes per 100", "50", 5),
        ("Run time (min),Base quantity", "30,20", 15),
        ("Pieces per hour", "40", 15),
        ("Time per piece,Unit", "1:30,", 900),
        ("Time per piece,Unit", "3,min", 30),
        ("Time,Time unit", "3,min/pc", 30),
        ("Setup,Setup unit,Time per piece,Run unit", "1,h,2,min", 80),
    ],
)
def test_a_quantity_multiplies_a_time_for_pieces(titles, cells, minutes):
    found = reading(work=f"Job,Machine,Qty,{titles}\nA,saw,10,{cells}").instance
    assert (choices(found), found.unit) == ({"A": [{"saw": minutes}]}, "minutes")


def test_a_quantity_multiplies_no_other_time():
    text = "Job,Machine,Qty,Minutes\nA,saw,10,3"
    assert choices(shop('--column "unit-time=Minutes"', work=text)) == {"A": [{"saw": 3}]}
    assert choices(shop(work=text, columns={"unit-time": "Minutes"})) == {"A": [{"saw": 30}]}
    fixed = ROUTINGS.replace("Minutes per unit", "Minutes per batch")
    assert choices(reading(orders=ORDERS, routings=fixed).instance)["A"][0] == {"saw": 7}


@pytest.mark.parametrize(
    ("title", "cells", "unit", "times"),
    [
        ("Time", ("1:30", "0:45"), "minutes", (90, 45)),
        ("Time (min)", ("1:30", "2"), "minutes", (1.5, 2)),
        ("Hours", ("1:30", "2"), "hours", (1.5, 2)),
        ("Time", ("2 h", "45 min"), "minutes", (120, 45)),
        ("Time", ("1h30", "PT2H"), "minutes", (90, 120)),
        ("Time,Unit", ("1.5,h", "15,min"), "minutes", (90, 15)),
        ("Time,UoM", ("1,day", "2,Hours"), "hours", (24, 2)),
    ],
)
def test_units_are_converted(title, cells, unit, times):
    found = shop(work=f"Job,Machine,{title}\nA,saw,{cells[0]}\nB,saw,{cells[1]}")
    lengths = [float(found.user_time(job[0][1])) for job in found.jobs]
    assert (found.unit, tuple(lengths)) == (unit, times)


def test_the_user_may_choose_the_unit():
    text = "Job,Machine,Run (h),Move\nA,saw,1.5,10"
    found = shop("only one that the file names", work=text).job("A").operations[0]
    assert (found.machines, found.lag) == ({"saw": 1.5}, 10)
    found = shop(work=text, unit="minutes").job("A").operations[0]
    assert (found.machines, found.lag) == ({"saw": 90}, 10)


def test_waits_become_lags_and_releases():
    job = shop(
        work="""
        Job,Operation,Machine,Minutes,Move (h),Queue (min)
        A,order,-,7,,
        A,cut,saw,4,1,
        A,cool down,,30,,
        A,drill,mill,3,0.5,5
        """
    ).job("A")
    assert (job.release, [op.lag for op in job.operations]) == (7, [95, 30])


@pytest.mark.parametrize(
    "text",
    [
        "job,machine,time\nA,saw|laser,4",
        "job,machine,time\nA,saw or laser,4",
        'job,machine,time\nA,"[saw, laser]",4',
        "job,machine,time\nA,saw;laser,4",
        "job,machine,alternative machine,time\nA,saw,laser,4",
        "job,step,machine,time\nA,1,saw,4\nA,1,laser,4",
        "job,step,machines,times\nA,1,saw|laser,4|4",
        "job,step,machine 1,time 1,machine 2,time 2\nA,1,saw,4,laser,4",
        "job,step,saw,laser\nA,1,4,4",
    ],
)
def test_choices_of_machines(text):
    assert choices(reading(work=text).instance) == {"A": [{"saw": 4, "laser": 4}]}


@pytest.mark.parametrize(
    "centres",
    [
        "Work centre,Count\nsaw,1\nmill,2",
        "Machine,Quantity\nMILL,2\nsaw,",
        "Resource,Capacity\nsaw,1\nmill,2",
        ",saw,mill\nParallel,1,2",
        "Machine,Work centre\nsaw,saw\nmill 1,mill\nmill 2,mill",
    ],
)
def test_a_work_centre_may_be_several_machines(centres):
    found = choices(shop(operations=FLAT, machines=centres))
    assert found["A"] == [{"saw": 4}, {"mill 1": 3, "mill 2": 3}]


def test_a_flat_table_may_count_its_machines():
    found = shop(work="job,machine,no. of machines,time\nA,mill,2,3\nB,mill,,4")
    assert choices(found)["B"] == [{"mill 1": 4, "mill 2": 4}]


def test_a_capacity_in_hours_is_no_count():
    found = shop("'Capacity'", operations=FLAT, machines="Machine,Capacity\nsaw,160\nmill,80")
    assert found.machine_names == ("saw", "mill")


@pytest.mark.parametrize(
    "text",
    [
        "job,route\nA,saw[4] -> mill[3]\nB,mill[5]",
        'job,routing\nA,"(saw, 4) (mill, 3)"\nB,"(mill, 5)"',
        "job,machine sequence,times\nA,saw-mill,4-3\nB,mill,5",
        "job,saw,mill\nA,4,3\nB,,5",
        "job,machine,start,end\nA,saw,1,5\nA,mill,9,12\nB,mill,0,5",
        "job,machine,start,end\nA,saw,8:01,8:05\nA,mill,9:00,9:03\nB,mill,10:00,10:05",
        'job,machine,time\nA,saw,4\n"""",mill,3\nB,"""",5',
        "job,step,machine,time\nA,1,saw,4\nA,2,mill,3\nA,,Subtotal,7\nB,1,mill,5\nTotal,,,12",
        "job,machine,setup,time\n,,min,-\nA,saw,1,3\nA,mill,0,3\nB,mill,,5",
        "job,machine,time,progress\nA,saw,4,slow\nA,mill,3,slow\nB,mill,5,brisk",
        "job,oper no,machine,time\nA,0020,mill,3\nB,0010,mill,5\nA,0010,saw,4",
    ],
)
def test_other_layouts(text):
    assert choices(reading(work=text).instance) == choices(shop(work=FLAT))


@pytest.mark.parametrize("titles", ["work order,order,machine,time", "part,step,machine,length"])
def test_a_table_of_numbers_alone(titles):
    found = shop(work=f"{titles}\n1,2,0,3\n1,1,1,4\n2,1,1,5\n2,2,0,6")
    assert found.jobs == [[(1, 4), (0, 3)], [(1, 5), (0, 6)]]


def test_each_job_may_have_a_table():
    found = shop(A="machine,time\nsaw,4\nmill,3", B="machine,time\nmill,5")
    assert choices(found) == choices(shop(work=FLAT))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"orders": ORDERS + "\nC,fence,1"}, "orders.csv.*line 4, column 2.*'C' is for 'fence'"),
        ({"orders": "Order,Product,Qty"}, "orders.csv.*there are no rows"),
        ({"orders": ORDERS + "\nC,,1"}, "line 4, column 2: the product is missing"),
        ({"orders": ORDERS + "\nC,gate,"}, "line 4, column 3: the quantity is missing"),
        ({"orders": ORDERS + "\nC,gate,-1"}, "line 4, column 3: .*negative"),
        ({"orders": ORDERS + "\nC,gate,some"}, "line 4, column 3: .*'some'"),
        ({"routings": ROUTINGS + "\ngate,20,mill,0,3"}, "line 4: .*step '20' here and at"),
        ({"routings": ROUTINGS + "\ngate,30,,0,3"}, "line 4, column 3: the machine is missing"),
        ({"machines": "Machine,Count\nsaw,0\nmill,1"}, "'saw' has no machines"),
        ({"machines": "Machine,Count\nsaw,1.5"}, "line 2, column 2: .*whole number"),
        ({"machines": "Machine,Count\nsaw,1\nsaw,2"}, "line 3, column 1: .*two counts"),
        ({"routings": FLAT, "orders": "Order,Due\nA,1\nC,2"}, "line 3, column 1: .*no routing"),
        ({"routings": FLAT, "orders": "Order,Due\nA,1\nA,2"}, "line 3.*here and at .*line 2"),
        ({"routings": FLAT.replace("A,1,saw,4", "A,1,saw,4,9")}, "line 2: the cells do not match"),
    ],
)
def test_faults_are_refused_with_their_cell(tables, message):
    with pytest.raises(jspqa.FormatError, match=message):
        reading(**{"orders": ORDERS, "routings": ROUTINGS, **tables})
