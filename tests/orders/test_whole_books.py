import json
import pickle
import subprocess
import sys
import warnings
from dataclasses import replace
from fractions import Fraction

import openpyxl
import pytest

import jspqa
from jspqa.formats.hints import Hints
from jspqa.formats.reading import read_with_report
from tests.orders.books import CONTAINERS, DAY, MONDAY, NON_STOP, jobs, saved, shop, working
from tests.orders.plants import CENTRES, Plant

DIALECTS = [
    {"delimiter": ",", "encoding": "utf-8"},
    {"delimiter": ";", "encoding": "cp1252"},
    {"delimiter": "\t", "encoding": "utf-16"},
    {"delimiter": "|", "encoding": "utf-8-sig"},
]
DATES = {None: None, "%d.%m.%Y": None, "%m/%d/%y": "mdy", "%d/%m/%Y": "dmy", "%d-%b-%Y": None}


def in_minutes(shop):
    """A function from the shop's times to whole minutes."""

    def minutes(time):
        exact = Fraction(time).limit_denominator(3600) * {"minutes": 1, "hours": 60}[shop.unit]
        assert exact.denominator == 1
        return int(exact)

    return minutes


def jobs_in_minutes(shop):
    minutes = in_minutes(shop)

    def operation(op):
        machines = {machine: minutes(time) for machine, time in op.machines.items()}
        return replace(op, machines=machines, lag=minutes(op.lag))

    return {
        name: replace(
            job,
            operations=list(map(operation, job.operations)),
            release=minutes(job.release),
            due=minutes(job.due),
            after=tuple(job.after),
        )
        for name, job in jobs(shop).items()
    }


@pytest.mark.parametrize("seed", range(120))
def test_a_book_means_the_same_however_it_is_written(seed, tmp_path):
    plant = Plant(seed)
    unit, dates = plant.random.choice([1, 60]), plant.random.choice(list(DATES))
    container, dialect = CONTAINERS[seed % len(CONTAINERS)], plant.random.choice(DIALECTS)
    source = saved(plant.tables(unit, dates), container, tmp_path, **dialect)
    reading = read_with_report(
        source, hints=Hints(MONDAY, date_order=DATES[dates], mapping=NON_STOP)
    )
    shop, minutes = reading.instance, in_minutes(reading.instance)

    assert shop.unit == {1: "minutes", 60: "hours"}[unit]
    assert jobs_in_minutes(shop) == plant.jobs()
    assert not [note for note in reading.notes if note.startswith("not used")]
    for centre in CENTRES:
        for machine in set(plant.machines(centre)) & set(shop.machine_names):
            stretches = [tuple(map(minutes, s)) for s in working(shop, machine, 21 * DAY // unit)]
            for minute in range(0, 21 * DAY, 15):
                works = any(start <= minute < end for start, end in stretches)
                assert works == plant.works(centre, minute), (machine, minute)
            operations = [op for job in plant.jobs().values() for op in job.operations]
            met = {op.family for op in operations if machine in op.machines and centre == "Mill"}
            found = {pair: minutes(t) for pair, t in shop.machine(machine).changeovers.items()}
            assert found == {p: t for p, t in plant.changeovers.items() if set(p) <= met}


@pytest.mark.parametrize("unit", [1, 60])
def test_a_book_is_stored_whole(unit, tmp_path):
    shop = read_with_report(
        saved(Plant(1).tables(unit), "xlsx", tmp_path), hints=Hints(MONDAY, mapping=NON_STOP)
    )
    result = jspqa.solve(shop.instance, time_limit=0.2)
    jspqa.write(result, tmp_path / "result.json")
    jspqa.write(result, tmp_path / "plan.xlsx")
    jspqa.write(shop.instance, tmp_path / "shop.json")
    loaded = jspqa.load_result(tmp_path / "result.json")
    assert (loaded.cost, loaded.schedule) == (result.cost, result.schedule)
    assert jspqa.read_plan(tmp_path / "plan.xlsx", shop.instance) == result.schedule
    for copy in (jspqa.read(tmp_path / "shop.json"), pickle.loads(pickle.dumps(shop.instance))):
        assert (copy, copy.unit, copy.begin) == (
            shop.instance,
            shop.instance.unit,
            shop.instance.begin,
        )


def test_a_converted_table_keeps_its_step_numbers(tmp_path):
    jspqa.write(shop(work="job,step,machine,hours\nA,10,saw,1\nA,20,mill,2"), tmp_path / "shop.csv")
    again = shop(work=(tmp_path / "shop.csv").read_text())
    assert list(jspqa.solve(again).to_frame()["step"].astype(int)) == [10, 20]


@pytest.fixture
def public(data):
    book = openpyxl.load_workbook(data / "general/book.xlsx")
    return {sheet.title: [list(row) for row in sheet.values] for sheet in book}


def test_the_public_book_has_its_optimum(data):
    command = ["solve", str(data / "general/book.xlsx"), "--from", MONDAY, "--json"]
    done = subprocess.run([sys.executable, "-m", "jspqa", *command], capture_output=True, text=True)
    answer = json.loads(done.stdout)
    assert (answer["status"], answer["cost"]) == ("optimal", 5302)
    assert "carried to the plan: 'Customer'" in done.stderr


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("in_hours", [False, True])
def test_the_public_book_in_other_forms(public, container, in_hours, tmp_path):
    for rows in public.values():
        for at, title in enumerate(rows[0]):
            if in_hours and "min" in title.lower():
                rows[0][at] = title.lower().replace("minutes", "hours").replace("min", "h")
                for row in rows[1:]:
                    row[at] = row[at] and row[at] / 60
    source = saved(public, container, tmp_path, **DIALECTS[1 + in_hours])
    with warnings.catch_warnings(action="ignore"):
        shop = jspqa.read(source, begin=MONDAY)
    result = jspqa.solve(shop)
    assert result.status == "optimal"
    assert float(shop.user_time(result.cost)) == pytest.approx(5302 / (60 if in_hours else 1))
