"""Whole books with people, tools, an oven and materials. Their plans are replayed minute by minute
from the books' own rows."""

import random
from collections import Counter, defaultdict
from datetime import date, time, timedelta

import pytest

import jspqa
from tests.orders.books import CONTAINERS, DAY, HOUR, MONDAY, saved

pytestmark = pytest.mark.filterwarnings("ignore::jspqa.formats.FormatWarning")

SHIFTS = {"Early": (6, 14), "Late": (14, 22)}
LOAD = 2


def day(days):
    return date.fromisoformat(MONDAY) + timedelta(days)


def book(seed):
    draw = random.Random(seed)
    steps = [["Order", "Step", "Machine", "Set-up (min)", "Fixed minutes", "Operators needed"]]
    steps[0] += ["Setter", "Fixture", "Recipe", "Max wait after (min)"]
    orders = [["Order", "Product", "Quantity", "Due"]]
    for name in "ABCDEFG":
        orders.append(
            [name, draw.choice(["hub", "rim"]), draw.randint(1, 5), day(draw.randint(0, 2))]
        )
        share, fixture = draw.choice([0.5, 1]), draw.choice(["F1", "F2"])
        steps += [
            [name, 10, "Mill", 15, draw.randint(30, 300), share, "Sol", fixture, None, None],
            [name, 20, "Weld", 10, draw.randint(20, 90), draw.randint(1, 2), None, None, None, 200],
            [name, 30, "Kiln", 0, 100, 0, None, None, draw.choice(["hot", "mild"]), None],
        ]
    return {
        "Orders": orders,
        "Operations": steps,
        "Machines": [
            ["Machine", "Count", "Orders per load"],
            *(["Mill", 3, None], ["Weld", 2, None], ["Kiln", 1, LOAD]),
        ],
        "Shifts": [
            ["Shift", "Days", "Start", "End"],
            *([name, "Mon-Fri", time(start), time(end)] for name, (start, end) in SHIFTS.items()),
        ],
        "Employees": [
            ["Employee", "Shift", "Skills"],
            *(["Ann", "Early", "Mill, Weld"], ["Bo", "Early", "Weld"], ["Cy", "Late", "Mill"]),
            *(["Di", "Late", "Weld"], ["Sol", "Early", None]),
        ],
        "Absences": [["Employee", "Date"], [draw.choice(["Ann", "Cy", "Sol"]), day(1)]],
        "Fixtures": [["Fixture", "Count"], ["F1", 1], ["F2", 2]],
        "BOM": [["Product", "Component", "Qty per unit"], ["hub", "bar", 2], ["rim", "bar", 1]],
        "Stock": [["Item", "On hand"], ["bar", 12]],
        "Deliveries": [["Item", "Date", "Quantity"], ["bar", day(2), 70]],
    }  # fmt: skip


def replay(tables, shop, plan):
    staff = {name: (SHIFTS[shift], skills or "") for name, shift, skills in tables["Employees"][1:]}
    (absent, _), orders = tables["Absences"][1], {row[0]: row for row in tables["Orders"][1:]}

    def is_there(name, minute):
        (start, end), days = staff[name][0] if name else (6, 22), minute // DAY
        is_away = days % 7 > 4 or (name == absent and days == 1)
        return not is_away and start <= minute % DAY // HOUR < end

    busy, held, loads, taken = Counter(), Counter(), defaultdict(set), []
    for row in tables["Operations"][1:]:
        name, number, centre, setup, run, size, setter, fixture, recipe, wait = row
        job, step = shop.job_names.index(name), number // 10 - 1
        start, names = plan.starts[job][step], plan.resources[job][step]
        machine = shop.machine_names[plan.machines[job][step]]
        operators = [own for own in names if own in staff and own != setter]
        assert machine.startswith(centre) and len(set(operators)) == -(-size // 1)
        assert all(centre in staff[own][1] for own in operators)
        minute = start
        for worked in range(setup + run):
            is_set = setter and worked < setup
            people = {setter: 1} if is_set else dict.fromkeys(operators, min(size, 1))
            while not all(is_there(own, minute) for own in (None, *people)):
                assert worked, "it starts at a moment at which it does not work"
                minute += 1
            busy.update({(own, minute): share for own, share in people.items()})
            minute += 1
        assert minute == plan.ends[job][step]
        for at in range(start, minute):
            held[fixture, at] += 1
            loads[machine, at].add((name, start, recipe))
        if step < 2:
            assert 0 <= plan.starts[job][step + 1] - minute <= (wait or 999 * DAY)
        if step == 0:
            taken.append((start, orders[name][2] * (2 if orders[name][1] == "hub" else 1)))
    assert max(busy.values()) <= 1
    assert all(count <= {"F1": 1, "F2": 2}[tool] for (tool, _), count in held.items() if tool)
    for (machine, _), load in loads.items():
        assert len(load) <= (LOAD if machine == "Kiln" else 1)
        assert len({own[1:] for own in load}) == 1
    assert sum(amount for start, amount in taken if start < 2 * DAY) <= 12


@pytest.mark.parametrize("seed", range(6))
def test_the_plan_can_be_worked(seed, tmp_path):
    tables = book(seed)
    shop = jspqa.read(saved(tables, CONTAINERS[seed], tmp_path), begin=MONDAY)
    replay(tables, shop, jspqa.solve(shop, time_limit=0.5, threads=1).schedule)


def test_its_drafted_mapping_gives_the_same_shop(command, tmp_path):
    path, mapping = saved(book(0), "xlsx", tmp_path), tmp_path / "shop.toml"
    command(f"map {path} --from {MONDAY} -o {mapping}")
    assert 'kind = "bill of materials"' in mapping.read_text()
    assert jspqa.read(path, begin=MONDAY, mapping=mapping) == jspqa.read(path, begin=MONDAY)
