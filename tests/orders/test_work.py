"""Orders, routings and work centres: how long each operation takes, and where."""

import io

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


@pytest.mark.parametrize(
    ("orders", "names"),
    [
        ("Order,Line,Product\nA,10,gate\nA,20,rail\nB,10,rail", ("A/10", "A/20", "B")),
        ("Order,Product\nA,gate\nA,rail", ("A/gate", "A/rail")),
        ("Order,Product\nA,gate\nA,gate\nA,rail", ("A/1", "A/2", "A/3")),
    ],
)
def test_the_lines_of_an_order_are_jobs(orders, names):
    routings = "Product,Machine,Hours\ngate,saw,1\nrail,saw,2"
    assert shop("'A' has several rows", orders=orders, routings=routings).job_names == names


@pytest.mark.parametrize(
    ("titles", "cells", "minutes"),
    [
        ("Run (min/pc)", "2", 20),
        ("Setup (h),Unit time (min)", "0.5,2", 50),
        ("Minutes per 100", "50", 5),
        ("Run time (min),Base quantity", "30,20", 15),
        ("Pieces per hour", "40", 15),
        ("UPH", "40", 15),
        ("Capacity (pcs/h)", "40", 15),
        ("Run rate (min/pc)", "2", 20),
        ("Labor min/unit", "2", 20),
        ('"Minutes per 1,000 pcs"', "500", 5),
        ("Min/1.000 Stk", "500", 5),
        ("Run min/1k pcs", "500", 5),
        ("Minutes per thousand", "500", 5),
        ("min/dozen", "6", 5),
        ("Fixed time (min),Minutes per unit", "7,2", 27),
        ("Make ready (min),te (min)", "7,2", 27),
        ("EstSetHours,min/pc", "1,2", 80),
        ("Rüstzeit (Std.),Stückzeit (min)", "1,2", 80),
        ("Setup,Unit,Time per piece,Unit", "1,H,2,MIN", 80),
        ("Setup,Setup Time Unit of Meas. Code,min/pc", "1,HOURS,2", 80),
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
    shop("not multiplied", orders="Job,Qty\nA,10", work="Job,Machine,Minutes\nA,saw,3")
    for title in ("Minutes per batch", "Minutes per run", "Minutes (whole order)"):
        fixed = ROUTINGS.replace("Minutes per unit", title)
        assert choices(reading(orders=ORDERS, routings=fixed).instance)["A"][0] == {"saw": 7}


@pytest.mark.parametrize(
    "orders",
    [
        "No.,Source No.,Quantity\nA,gate,10",
        'Order,Part,Target qty\nA,gate,"10.000"',
        "Order,Part,Qty to Make\nA,gate,10 pcs",
        "Order,Part,Number of units\nA,gate,10\n1 rows selected",
        "Order,Part,Qty Due\nA,gate,10\nTotal,,10\nPage 1 of 1",
    ],
)
def test_other_tables_of_orders(orders):
    assert choices(shop(orders=orders, routings=ROUTINGS)) == {"A": [{"saw": 25}, {"mill": 30}]}


def test_marks_between_thousands():
    orders = 'Order,Part,Qty\nA,gate,"1,200.000"\nSUM,gate,"1,200"'
    found = choices(shop(orders=orders, routings=ROUTINGS))
    assert found["A"] == found["SUM"] == [{"saw": 2405}, {"mill": 3600}]
    with pytest.raises(jspqa.FormatError, match="may mark decimals or group thousands"):
        reading(orders="Order\tPart\tQty\tDue\nA\tgate\t1.200\t05.01.2027", routings=ROUTINGS)


@pytest.mark.parametrize("name", ["Completed orders", "order history"])
def test_past_orders_are_not_planned(name):
    found = shop(name, orders=ORDERS, routings=ROUTINGS, **{name: "Lot,Part,Qty\nL7,gate,300"})
    assert found.job_names == ("A", "B")


@pytest.mark.parametrize("title", ["Part", "AssemblySeq", "Suffix"])
def test_the_parts_of_an_order_are_no_choice_of_machines(title):
    work = f"Job,{title},OprSeq,Machine,Hours\nA,0,10,saw,1\nA,0,20,mill,2\nA,1,10,drill,3"
    found = shop("each is a job", work=work, orders="Job,Due\nA,9")
    assert choices(found) == {"A/0": [{"saw": 1}, {"mill": 2}], "A/1": [{"drill": 3}]}
    assert found.job("A/1").due == 9


@pytest.mark.parametrize("titles", ["M1,M2,S1", "H1,H2,D1", "M1 (h),M2 (h),S1 (h)"])
@pytest.mark.parametrize("job", ["A", "1"])
def test_the_names_of_machines_are_no_units(titles, job):
    work, columns = f"Job,{titles}\n{job},1,2,3\n2,4,5,6", {"machine-time": "*"}
    with pytest.raises(jspqa.FormatError, match="machine-time="):
        reading(work=work)
    found = shop("flow shop", work=work, unit="hours", columns=columns)
    assert found.jobs == [[(0, 1), (1, 2), (2, 3)], [(0, 4), (1, 5), (2, 6)]]


def test_a_matrix_with_a_column_for_each_job_is_not_turned_around():
    with pytest.raises(jspqa.FormatError):
        reading(work=",J1,J2\nM1,4,2\nM2,3,5")


def test_a_route_may_have_a_choice():
    found = shop(work="job,route\nA,saw[4]|laser[5] -> mill[3]")
    assert choices(found) == {"A": [{"saw": 4, "laser": 5}, {"mill": 3}]}


@pytest.mark.parametrize(
    ("title", "cells", "unit", "times"),
    [
        ("Time", ("1:30", "0:45"), "minutes", (90, 45)),
        ("Time (min)", ("1:30", "2"), "minutes", (1.5, 2)),
        ("Time (mm:ss)", ("1:30", "2:00"), "minutes", (1.5, 2)),
        ("Time (h.mm)", ("1.3", "0.45"), "minutes", (90, 45)),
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
    with pytest.raises(jspqa.FormatError, match="'10' has no unit, while other times are in hours"):
        reading(work=text)
    found = shop("only one that the file names", work=text[:-1]).job("A").operations[0]
    assert (found.machines, found.lag) == ({"saw": 1.5}, 1)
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
        "job,eligible machines,processing times\nA,saw|laser,4|4",
        "job,step,saw,mill,laser\nA,1,4,0,4",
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
        "Resource,Job capacity\nsaw,1\nmill,2",
        "Work centre,Machines\nsaw,1\nmill,2",
        "Work centre,Available units\nsaw,1\nmill,2",
        "Work centre,Number\nmill,2\nsaw,1",
        "Machine,Work centre\nsaw,saw\nmill 1,mill\nmill 2,mill",
    ],
)
def test_a_work_centre_may_be_several_machines(centres):
    found = choices(shop(operations=FLAT, machines=centres))
    assert found["A"] == [{"saw": 4}, {"mill 1": 3, "mill 2": 3}]


def test_a_flat_table_may_count_its_machines():
    found = shop(work="job,machine,no. of machines,time\nA,mill,2,3\nB,mill,,4")
    assert choices(found)["B"] == [{"mill 1": 4, "mill 2": 4}]


def test_a_bare_capacity_is_a_count_only_if_the_user_says_so():
    tables = {"operations": FLAT, "machines": "Machine,Capacity\nsaw,1\nmill,2"}
    with pytest.raises(jspqa.FormatError, match='--column "count=Capacity"'):
        reading(**tables)
    assert shop(**tables, columns={"count": "Capacity"}).num_machines == 3
    assert shop(**tables, columns={"ignore": "Capacity"}).num_machines == 2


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
        "job,machine,time,pace\nA,saw,4,slow\nA,mill,3,slow\nB,mill,5,brisk",
        "job,machine,time\nA,saw,4\nA,mill,3\nA,Job total,7\nB,mill,5\nB,Sum of B,5\n,,12",
        "job,machine,time\nA,saw,4\nsame as above,mill,3\nB,mill,5\nEnd of report",
        "job,sequence,mill,saw\nA,saw-mill,3,4\nB,mill,5,0",
        "job,machine 1,setup 1,time 1,machine 2,setup 2,time 2\nA,saw,1,3,mill,2,1\nB,mill,0,5",
        "job,Sequence,Operation,machine,time\nA,0,0020,mill,3\nA,0,0010,saw,4\nB,0,0010,mill,5",
        "Manufacturing Order,Work Order,Machine,Time\nA,Cut,saw,4\nA,Mill,mill,3\nB,Mill,mill,5",
        "Order,Work Orders/Work Center,Default Duration\nA,saw,4\nA,mill,3\nB,mill,5",
        "Job,Op1,Op2\nA,saw(4),mill(3)\nB,mill(5),",
        "job,op1_machine,op1_time,op2_machine,op2_time\nA,saw,4,mill,3\nB,mill,5,,",
        "job,M1,T1,M2,T2\nA,saw,4,mill,3\nB,mill,5,,",
        ",saw,mill\nA,4,3\nB,X,5",
        "job,machine,start,finish\nA,mill,8,11\nA,saw,0,4\nB,mill,0,5",
        "job,Operation_ID,machine,time\nA,A_O10,mill,3\nA,A_O9,saw,4\nB,B_O1,mill,5",
        "instance,job,machine,time,num_machines\n3,A,saw,4,2\n3,A,mill,3,2\n3,B,mill,5,2",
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
        ({"routings": "Product,Route,M1,M2,M3\ngate,M1-M2,1,2,3"}, "column 5: .*the route lacks"),
        ({"routings": ROUTINGS + "\ngate,30,saw & mill,0,3"}, "line 4, column 3: .*at once"),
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


@pytest.mark.parametrize("title", ["machine_type", "capability", "operation"])
def test_machines_may_have_a_row_for_each_thing_that_they_can_do(title):
    found = shop(
        work=f"job,{title},hours\nA,facing,1\nA,turning,2\nB,facing,3",
        machines=f"machine_id,{title}\nL1,facing\nL1,turning\nL2,turning",
    )
    assert choices(found) == {"A": [{"L1": 1}, {"L1": 2, "L2": 2}], "B": [{"L1": 3}]}


@pytest.mark.parametrize(
    "operations",
    ["job_id,op_id\nA,x\nA,y\nB,z", "job_id,op_id,op_seq\nA,y,2\nA,x,1\nB,z,1"],
)
def test_the_machines_of_operations_may_have_their_own_table(operations):
    times = "op_id,machine_id,process_time\nz,mill,5\ny,mill,3\nx,saw,4\ny,drill,6"
    found = choices(shop(operations=operations, map=times))
    assert found == {"A": [{"saw": 4}, {"mill": 3, "drill": 6}], "B": [{"mill": 5}]}
    with pytest.raises(jspqa.FormatError, match=r"map.csv', line 6, column 1: .*operation 'w'"):
        reading(operations=operations, map=times + "\nw,saw,1")
    with pytest.raises(jspqa.FormatError, match=r"line 4, column 2: operation 'z' has no machine"):
        reading(operations=operations, map=times.replace("z,mill,5\n", ""))


def test_a_column_of_instances_makes_a_collection():
    text = io.StringIO("instance_id,job,machine,time\nft1,A,saw,4\nft2,A,saw,5\nft2,B,saw,6")
    found = {shop.name: shop.jobs for shop in jspqa.read_all(text)}
    assert found == {"ft1": [[(0, 4)]], "ft2": [[(0, 5)], [(0, 6)]]}
