"""Changeovers from or to any family: what they mean, how they are stored, and what they cost."""

import io
import json
import random
import sys

import pytest

import jspqa
from jspqa import Instance, Machine, Operation
from jspqa.formats import FormatWarning
from tests.memory import added_megabytes
from tests.orders.books import reading


def stored(obj):
    jspqa.write(obj, stream := io.StringIO(), format="json")
    return json.loads(stream.getvalue())


def load(content):
    return io.StringIO(json.dumps(content))


def booth(families, changeovers):
    jobs = {name: [Operation({"booth": 1}, family=name)] for name in families}
    return Instance(jobs, machines={"booth": Machine(changeovers=changeovers)})


@pytest.mark.parametrize("seed", range(20))
def test_many_families_mean_what_their_pairs_would(seed):
    rng, families = random.Random(seed), [f"F{number}" for number in range(40)]
    sides = ["*", "*", *families[:3]]
    rules = {
        (rng.choice(["", "one"]), rng.choice([*sides, ""]), rng.choice(sides)): rng.randint(0, 9)
        for _ in range(8)
    }

    def time(machine, old, new):
        pairs = [(old, new), *[(old, "*"), *[("*", new), ("*", "*")] * bool(old)] * (old != new)]
        keys = ((own, *pair) for own in (machine, "") for pair in pairs)
        return next((rules[key] for key in keys if key in rules), 0)

    rows = (f"J{n},one|two,1,{name}" for n, name in enumerate(families + families[:3]))
    shop = reading(
        work="\n".join(["Order,Machine,Minutes,Family", *rows]),
        changeovers="\n".join(
            ["Machine,From,To,Minutes", *(",".join([*k, str(t)]) for k, t in rules.items())]
        ),
    ).instance
    result = jspqa.solve(shop, work_limit=500, threads=1)
    assert jspqa.load_result(load(stored(result))) == result
    frame = result.to_frame().assign(family=families + families[:3]).sort_values("start")
    for machine, own in frame.groupby("machine"):
        needed = [*map(time, [machine] * len(own), ["", *own["family"]], own["family"])]
        assert [*own["changeover"]] == needed
        assert [*(own["start"] - [0, *own["end"][:-1]])] == needed


def test_a_star_is_any_family_and_is_stored_as_version_3():
    result = jspqa.solve(booth("abc", {("*", "*"): 5, ("a", "b"): 0, ("*", "c"): 2}))
    assert (result.status, result.makespan) == ("optimal", 5)
    assert [stored(own)["version"] for own in (result, result.schedule, result.instance)] == [3] * 3


def test_a_family_may_be_called_star():
    assert jspqa.solve(booth("ab*", {("*", "*"): 5, ("*", "a"): 5})).makespan == 3


def test_a_star_in_a_file_of_version_2_keeps_its_meaning():
    content = stored(booth("ab", {("*", "*"): 5})) | {"version": 2}
    with pytest.warns(FormatWarning, match="only from 'version' 3"):
        assert jspqa.solve(jspqa.read(load(content))).makespan == 2


def test_a_few_families_are_stored_as_pairs():
    work = "Order,Machine,Minutes,Family\nA,booth,1,red\nB,booth,1,white"
    shop = reading(work=work, changeovers="From,To,Minutes\n*,*,5").instance
    assert shop.machine("booth").changeovers == {("red", "white"): 5, ("white", "red"): 5}
    assert stored(shop)["version"] == 2


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(
    "rows", ["['*,*,5']", "[f'*,F{n},5' for n in N]", "[f'F{n},*,5' for n in N]"]
)
def test_memory_grows_with_the_families_and_not_with_their_pairs(rows):
    setup = f"""
from tests.orders.books import reading
N = range(4000)
work = ["Order,Machine,Minutes,Family", *(f"J{{n}},a|b|c,1,F{{n}}" for n in N)]
tables = {{"work": work, "changeovers": ["From,To,Minutes", *{rows}]}}
"""
    work = """
shop = reading(**{name: chr(10).join(rows) for name, rows in tables.items()}).instance
assert jspqa.solve(shop, work_limit=0, threads=1).makespan == 1334 + 1333 * 5
"""
    assert added_megabytes(setup, work) < 50


def test_a_row_for_all_machines_is_not_taken_for_the_total_of_those_above():
    work = "Order,Machine,Minutes,Family\nA,booth,1,red\nB,booth,1,white"
    rows = "Machine,From,To,Minutes\nbooth,red,white,5\n,white,red,5"
    assert len(reading(work=work, changeovers=rows).instance.machine("booth").changeovers) == 2
