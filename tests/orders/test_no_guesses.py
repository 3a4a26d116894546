"""A changed column gives the same shop, or stops the run. Foreign titles need no answer."""

import contextlib
import random
import time

import pytest

import jspqa
from jspqa.formats.hints import Hints
from jspqa.formats.reading import read_with_report
from tests.orders.books import DAY, MONDAY, NON_STOP, choices, jobs, reading, saved, shop
from tests.orders.plants import Plant

UNKNOWN = ["Zork", "Field 17", "UDF_3", "X", "Feld", "", "Misc. data", "备用"]
# Titles that exports have, and that come close to those of roles.
OTHERS = [
    *("Week", "Day", "Temperature", "Pressure", "Scrap %", "Length (mm)", "Lot no", "Cost/h"),
    *("Total", "Order value", "Height", "Batch size", "Code", "Type", "Group", "Level", "Rev"),
    *("Actual hours", "Order date", "Time stamp", "Skill", "Crew", "Index", "Note", "Speed"),
]
CELLS = [
    lambda draw: draw.randint(1, 50),
    lambda draw: round(draw.uniform(0, 9), 1),
    lambda draw: f"2027-02-{draw.randint(1, 28):02}",
    lambda draw: draw.choice(["yes", "no"]),
    lambda draw: draw.choice(["alpha", "beta", "gamma"]),
]


def meaning(tables, folder):
    folder.mkdir()
    source = saved(tables, "folder", folder)
    found = read_with_report(source, hints=Hints(MONDAY, mapping=NON_STOP)).instance
    return jobs(found), {name: found.machine(name) for name in found.machine_names}


def renamed(rows, draw):
    rows[0][draw.randrange(len(rows[0]))] = draw.choice(UNKNOWN)


def reordered(rows, draw):
    order = draw.sample(range(len(rows[0])), len(rows[0]))
    rows[:] = [[row[at] for at in order] for row in rows]


def added(rows, draw):
    at, cell = draw.randint(0, len(rows[0])), draw.choice(CELLS)
    for row in rows:
        row.insert(at, draw.choice(UNKNOWN + OTHERS) if row is rows[0] else cell(draw))


@pytest.mark.parametrize("change", [renamed, reordered, added])
@pytest.mark.parametrize("seed", range(40))
def test_a_changed_column_never_changes_the_shop_without_stopping(seed, change, tmp_path):
    tables, draw = Plant(seed).tables(), random.Random(seed)
    expected = meaning(tables, tmp_path / "as it is")
    for number, name in enumerate([*tables] * 3):
        rows = [list(row) for row in tables[name]]
        change(rows, draw)
        with contextlib.suppress(*[jspqa.FormatError] * (change is not reordered)):
            assert meaning(tables | {name: rows}, tmp_path / str(number)) == expected, rows[:3]


@pytest.mark.parametrize(
    "titles",
    [
        "生产订单号,工序号,工作中心,加工时间(分钟),交货日期",
        "製造指図,工程番号,作業区,加工時間（分）,納期",
        "Manufacturing Order,Sequence,Work Center,Expected Duration (minutes),Deadline",
        "Work Order,Sequence ID,Workstation,Operation Time (mins),Expected Delivery Date",
        "Prod. Order No.,Operation No.,Work Center No.,Run Time (min),Due Date",
        "AUFNR,VORNR,ARBPL,Bearbeitungszeit (min),Liefertermin",
        "Ordem,Sequência,Máquina,Duração (min),Data de entrega",
    ],
)
def test_the_titles_of_other_languages_and_systems(titles):
    found = shop(work=f"{titles}\nA,20,x,4,{MONDAY}\nA,10,y,3,{MONDAY}", begin=MONDAY)
    assert (choices(found), found.job("A").due) == ({"A": [{"y": 3}, {"x": 4}]}, DAY)


def test_a_plain_export_needs_no_answer():
    titles = "Order,Customer,Customer no,Price,Order date,Comment,Drawing,Week,Machine,Hours"
    found = shop(work=f"{titles}\nA,Acme,1017,99.5,2026-12-01,call first,4711,12,saw,4")
    assert choices(found) == {"A": [{"saw": 4}]}


@pytest.mark.parametrize(
    ("work", "words"),
    [
        ("Job,Machine,Week,Effort\nA,saw,12,3", "no duration column"),
        ("Job,Temperature,Pressure\nA,200,3\nB,180,4", "no machine or duration column"),
        ("Job,Machine,Hours,Visits %\nA,saw,1,100", "'Visits %' holds numbers"),
        ("Job,Machine,Hours,Inspected\nA,saw,1,yes", "'Inspected' holds ticks"),
        ("Job,Machine,Hours,Werker\nA,saw,1,2", "speaks of workers"),
        ("Job,Machine,Hours,Overlap\nA,saw,1,5", "overlapping"),
        ("Job,Machine,Hours,Pot life (h)\nA,saw,1,5", "longest waits"),
        ("Job,Machine,Hours,Pallets\nA,saw,1,7", "speaks of tools"),
        ("Job,Machine,Hours,Follows\nA,saw,1,\nB,saw,1,A", "'Follows' holds the names of orders"),
        ("Job,Machine,Hours,Yield %\nA,saw,1,98", "'Yield %' holds numbers"),
        ("Job,Machine,Run time,Unit,Quantity\nA,saw,2,min,5", "for one piece, or for all"),
        ("Job,Machine,Wk\nA,saw,31", "no duration column"),
        ("Job,Machine,Hours,Wait <= (h)\nA,saw,1,2", "longest waits"),
        ("Job,Machine,Hours,Secondary machine\nA,saw,1,W1", "speaks of tools"),
        ("Job,Machine,Hours,Hold reason\nA,saw,1,credit", "'Hold reason' holds what may be"),
        ("Job,Machine,Hours,Due\nA,saw,1,1799143200000", "Unix time"),
        ("Job,Step,Text,Machine,Hours\nA,2,mill,x,5\nA,2,deburr,y,1", "different operations"),
        ("Job,Step,Part,Machine,Hours\nA,1,box,x,2\nA,1,tape,x,2", "'Part' varies within 'A'"),
        ("Job,Step,Machine,Hours,Move (h)\nA,1,x,2,1\nA,1,y,2,5", "lag '5' differs"),
    ],
)
def test_what_could_change_the_plan_stops_the_run(work, words):
    with pytest.raises(jspqa.FormatError, match=words):
        reading(work=work)


@pytest.mark.parametrize(
    ("name", "table", "words"),
    [
        ("shifts", "Machine,Days,Start,End", "has no rows"),
        ("shifts", "Kind,Start,End\nDay,7:00,15:00\nSiesta,11:00,12:00", "may be a break"),
        ("machines", "Machine,Available hours\nsaw,8", "'Available hours' holds numbers"),
        ("machines", "Machine,Speed\nsaw,1200", "efficiency=Speed"),
        ("machines", "Machine,Type\nsaw,Batch", "'Type' holds what may be a rule"),
        ("downtime", "Unit,Date\nCompressor,2027-01-05", "column 'Unit'"),
        ("orders", "Order,For order\nA,B\nB,", "holds the names of orders"),
    ],
)
def test_so_does_another_table(name, table, words):
    with pytest.raises(jspqa.FormatError, match=words):
        reading(work="Order,Machine,Hours\nA,saw,1\nB,saw,1", begin=MONDAY, **{name: table})


@pytest.mark.parametrize(
    ("work", "minutes"),
    [
        ("Order,Machine,Durée d'opération (min)\nA,x,20", [20]),
        ("Order,Machine,Req'd time (min)\nA,x,20", [20]),
        ("Order,Machine,Qty,Tempo unit. (min)\nA,x,30,2", [60]),
        ("Order,Machine,Qty,Tiempo (min/u)\nA,x,30,2", [60]),
        ("Order,Machine,Qty,Minutes,Basis\nA,x,5,2,per piece\nA,x,5,90,per batch", [10, 90]),
        ("Work Order,Manufacturing Order,Work Center,Minutes\nCut,A,x,6\nGlue,A,x,9", [6, 9]),
        ("Order,Type,No.,Minutes\nA,Work Center,x,7", [7]),
        ("Order,Step,Machine,Minutes,Component,Qty\nA,1,x,2,box,1\nA,1,x,2,tape,3", [2]),
        ("Order,Machine,Minutes,On hold\nA,x,2,no\nB,x,3,yes", [2]),
    ],
)
def test_titles_that_are_easily_misread(work, minutes):
    found = reading(work=work).instance
    assert (choices(found), found.unit) == ({"A": [{"x": time} for time in minutes]}, "minutes")


def test_the_list_of_questions_stays_short_for_any_number_of_columns():
    titles = ",".join(f"Attribute {number}x" for number in range(2000))
    rows = (f"J{number},saw,1" + ",7" * 2000 for number in range(50))
    start = time.process_time()
    with pytest.raises(jspqa.FormatError, match=r"(?s)2,?000 questions.*and 1960 more") as caught:
        reading(work="\n".join([f"job,machine,hours,{titles}", *rows]))
    assert (len(str(caught.value)) < 10_000, time.process_time() - start < 5) == (True, True)
