"""The load by week, and what "why late" says of orders, breakdowns, holidays and nights."""

import json
import zipfile
from collections import Counter
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jspqa
from jspqa import Instance, Machine, Operation, Schedule
from jspqa.model.instance import labels, with_labels
from jspqa.model.labels import Labels
from jspqa.model.lateness import reasons
from jspqa.model.queues import MOST_WEIGHED, Queue
from jspqa.model.variants import refined
from tests.outputs import week

FIRST, SECOND = date(2031, 3, 3), date(2031, 3, 10)


def result(schedule, bound=0):
    return jspqa.Result(
        instance=schedule.instance,
        status=jspqa.Status.FEASIBLE,
        schedule=schedule,
        lower_bound=bound,
        method="auto",
        seconds=1,
        objective="tardiness",
    )


def test_each_week_has_its_own_work_and_hours():
    found = {(w.name, w.week): (w.work, w.available) for w in week.plan(week.book()).load_by_week()}
    assert found == {
        ("Saw", FIRST): (16 * 60, 26 * 60),
        ("Saw", SECOND): (90, 40 * 60),
        ("Mill", FIRST): (6 * 60, 64 * 60),
        ("Mill", SECOND): (60, 80 * 60),
        ("Ann", FIRST): (6 * 60, 30 * 60),
        ("Ann", SECOND): (60, 40 * 60),
    }


@given(
    off=st.lists(st.tuples(st.integers(0, 30), st.integers(1, 3)), max_size=5),
    lengths=st.lists(st.integers(0, 16), min_size=1, max_size=4),
    weekday=st.integers(0, 6),
)
def test_the_weeks_agree_with_counting_days(off, lengths, weekday):
    saw = Machine(off=[(t, t + n) for t, n in off], changeovers={("a", "b"): 2, ("b", "a"): 3})
    jobs = [[Operation({"saw": n}, family="ab"[at % 2])] for at, n in enumerate([1, *lengths])]
    dated = Labels(unit="days", origin=datetime(2031, 3, 3 + weekday))
    shop = with_labels(Instance(jobs, machines={"saw": saw}), dated)
    plan = jspqa.solve(shop, threads=1, work_limit=200).schedule
    is_open = [not any(t <= day < t + n for t, n in off) for day in range(200)]
    busy = Counter()
    changeovers, _ = jspqa.model.details.changeovers(plan)
    for [start], [end], before in zip(plan.starts, plan.ends, changeovers, strict=True):
        earlier = [day for day in reversed(range(start)) if is_open[day]][:before]
        busy.update((day + weekday) // 7 for day in (*earlier, *range(start, end)) if is_open[day])
    for number, own in enumerate(plan.load_by_week()):
        days = range(max(7 * number - weekday, 0), 7 * number - weekday + 7)
        assert (own.work, own.available) == (busy.pop(number, 0), sum(is_open[d] for d in days))
    assert not busy


def test_every_output_has_the_load(run):
    found = result(week.plan(week.book()))
    assert "bottleneck   Saw 62% (week of 2031-03-03)" in found.summary()
    jspqa.write(found, "plan.xlsx")
    titles, saw, *_ = openpyxl.load_workbook("plan.xlsx")["Load by week"].values
    assert titles == ("Name", "Kind", "Fullest week", "2031-03-03", "2031-03-10")
    assert saw == pytest.approx(("Saw", "work centre", 16 / 26, 16 / 26, 1.5 / 40))
    assert json.loads(run("check book.xlsx plan.xlsx --json").stdout)["load_by_week"][0] == {
        **{"name": "Saw", "kind": "work centre", "week": "2031-03-03"},
        **{"work": 960, "available": 1560, "load": 0.6154},
    }
    assert Schedule(Instance([[(0, 1)]]), [[0]]).load_by_week() == []


def test_why_late_names_orders_and_reasons_and_keeps_nights_apart():
    plan = week.plan(
        week.book(
            Orders=[
                *week.TABLES["Orders"][:2],
                ("B", "gate", 20, "2031-03-06", "Cole"),
                week.TABLES["Orders"][3],
            ]
        )
    )
    saw = (
        "Saw (busy for 300 min with A; down for 360 min: Blade <b>broken; "
        "closed for 1440 min: Founders' day; off shift for 2280 min)"
    )
    assert saw in (said := reasons(plan)[1])
    assert "Ann (absent for 120 min: Dentist" in said
    jspqa.write(result(plan), "plan.json")
    assert jspqa.load_result("plan.json").why_late() == {"B": said}
    finer = [[10 * start for start in job] for job in plan.starts]
    assert (
        reasons(Schedule(refined(plan.instance, 10), finer, plan.machines, plan.resources))[1]
        == said
    )


@pytest.mark.parametrize("way", ["hidden", "ignored", "ignored later"])
def test_a_private_reason_reaches_no_output(way):
    path = week.book(hidden=("Downtime", "D") if way == "hidden" else None)
    plan = week.plan(path, columns={"ignore": "Reason"} if way == "ignored" else None)
    if way == "ignored later":
        jspqa.write(plan.instance, "shop.json")
        shop = jspqa.read("shop.json", columns={"ignore": "Reason"})
        plan = Schedule(shop, plan.starts, plan.machines, plan.resources)
    for name in ("plan.json", "plan.csv", "plan.xlsx"):
        jspqa.write(result(plan), name)
    with zipfile.ZipFile("plan.xlsx") as parts:
        texts = [parts.read(name).decode() for name in parts.namelist()]
    texts += [Path("plan.json").read_text(), Path("plan.csv").read_text()]
    texts.append(jspqa.plot.gantt(plan, interactive=True).html)
    assert not any("Blade" in text for text in texts)
    assert labels(plan.instance).stops[0].machines == ("Saw",)


@pytest.mark.parametrize(
    "damage", [[["x", 1, "", "", [], []]], [[0, 1]], 7, [[0, 1, "", "", 3, []]]]
)
def test_damaged_stops_are_refused(damage):
    jspqa.write(week.plan(week.book()).instance, "shop.json")
    stored = json.loads(Path("shop.json").read_text())
    stored["labels"]["stops"] = damage
    Path("shop.json").write_text(json.dumps(stored))
    with pytest.raises(jspqa.FormatError, match="'labels' are damaged"):
        jspqa.read("shop.json")


@given(lengths=st.lists(st.integers(1, 50), min_size=1, max_size=60), data=st.data())
def test_a_queue_gives_its_longest_stays(lengths, data):
    edges = [sum(lengths[:at]) for at in range(len(lengths) + 1)]
    first, stop = sorted(data.draw(st.integers(0, len(lengths))) for _ in "ab")
    held = Queue(edges[:-1], edges[1:], range(len(lengths)), lengths).between(
        edges[first], edges[stop]
    )
    assert sorted(held.values()) == sorted(lengths[first:stop])[-MOST_WEIGHED:]
    assert all(first <= job < stop and lengths[job] == time for job, time in held.items())


def test_a_wide_gap_is_explained():
    plan = week.plan(week.book())
    assert "a wide gap does not mean a poor plan" in result(plan).summary()
    assert "wide gap" not in result(plan, plan.cost("tardiness") - 1).summary()
