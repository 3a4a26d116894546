"""Calm plans, frozen time, pins, buffers, and the choice between plans of equal cost."""

import csv
import dataclasses
import io
import itertools
import json
import random
from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

import jspqa
from jspqa import InputError, Instance, Job, Machine, Operation, Resource, Schedule
from jspqa.cli import main
from jspqa.errors import FormatError, FormatWarning

BOOK = Path(__file__).parents[2] / "examples" / "book.xlsx"
REPEATABLE = {"threads": 1, "time_limit": None}


def disturbed(old, new):
    """By the definition, from the lists that users see."""

    def links(plan):
        names, runs = plan.instance.machine_names, []
        for job, *steps in zip(plan.instance.job_names, plan.machines, plan.starts, strict=True):
            runs += [
                (names[m], t, job, step) for step, (m, t) in enumerate(zip(*steps, strict=True))
            ]
        runs = sorted(run for run in runs if run[2] in new.instance.job_names)
        pairs = zip([(None,), *runs], runs, strict=False)
        return {run[2:]: (run[0], last[2:] if last[0] == run[0] else None) for last, run in pairs}

    before, after = links(old), links(new)
    return {key for key in before if before[key] != after[key]}


def line(dues, lengths=(60, 60, 60), **rules):
    jobs = zip("abc", lengths, dues, strict=True)
    return Instance({name: Job([("saw", time)], due=due) for name, time, due in jobs}, **rules)


def test_a_disturbance_must_pay_for_itself():
    old = Schedule(line([500, 500, 500]), [[0], [60], [120]])
    today = line([500, 500, 160])  # Putting c before b saves 20, and disturbs both.
    for move_cost, cost, count in ((9, 0, 2), (11, 20, 0), (None, 0, 2)):
        result = jspqa.replan(today, old, 0, move_cost=move_cost)
        assert (result.cost, len(result.disturbed)) == (cost, count)
        assert result.status == ("feasible" if cost else "optimal")
    assert jspqa.replan(line([500, 500, 179]), old, 0).disturbed == ()
    assert jspqa.replan(line([500, 500, 179]), old, 0, move_cost=0).cost == 0


def test_small_shops_get_the_least_of_cost_and_disturbances():
    for seed in range(25):
        draw = random.Random(seed)
        times = [[draw.randint(2, 9) for _ in "xy"] for _ in range(4)]

        def shop(off=(), times=times, dues=tuple(draw.randint(5, 25) for _ in times)):  # noqa: B008
            jobs = (Job([("x", x), ("y", y)], due=d) for (x, y), d in zip(times, dues, strict=True))
            return Instance(dict(zip("abcd", jobs, strict=True)), machines={"x": Machine(off=off)})

        def timed(on_x, on_y, times=times, today=shop([(0, 4)])):  # noqa: B008
            starts, free = [[0, 0] for _ in times], [4, 0]
            for step, order in enumerate((on_x, on_y)):
                for job in order:
                    starts[job][step] = max(free[step], step and starts[job][0] + times[job][0])
                    free[step] = starts[job][step] + times[job][step]
            return Schedule(today, starts)

        old, price = jspqa.solve(shop(), objective="makespan").schedule, draw.choice([1, 2, 4])
        plans = itertools.starmap(
            timed, itertools.product(itertools.permutations(range(4)), repeat=2)
        )
        least = min(plan.cost() + price * len(disturbed(old, plan)) for plan in plans)
        result = jspqa.replan(
            shop([(0, 4)]), old, 0, objective="tardiness", move_cost=price, threads=1
        )
        assert result.cost + price * len(result.disturbed) == least, seed
        assert {("abcd"[job], step) for job, step in result.disturbed} == disturbed(
            old, result.schedule
        )


def rebuilt(shop, jobs=(), machines=()):
    return Instance(
        {name: shop.job(name) for name in shop.job_names} | dict(jobs),
        machines={name: shop.machine(name) for name in shop.machine_names} | dict(machines),
        resources={name: shop.resource(name) for name in shop.resource_names},
        materials={name: shop.material(name) for name in shop.material_names},
    )


@pytest.mark.parametrize(
    ("name", "machine", "work"),
    [
        ("general/works_50_1.json", "oven 1", 60_000),
        ("resources/plant_30_1.json", "mill 1", 20_000),
    ],
)
def test_a_breakdown_disturbs_far_less_than_the_least_cost_would(data, name, machine, work):
    shop, limits = rebuilt(jspqa.read(data / name)), REPEATABLE | {"work_limit": work}
    old, own = jspqa.solve(shop, **limits).schedule, shop.machine(machine)
    today = rebuilt(
        shop, machines={machine: dataclasses.replace(own, off=[*own.off, (1440, 2880)])}
    )
    calm, cheap = (jspqa.replan(today, old, 1440, move_cost=c, **limits) for c in (None, 0))
    pushed = jspqa.replan(today, old, 1440, move_cost=10**9, **limits)
    assert len(pushed.disturbed) <= len(calm.disturbed) < 0.6 * len(cheap.disturbed)
    assert calm.cost < pushed.cost


@pytest.mark.parametrize("name", ["general/works_50_1.json", "resources/plant_30_1.json"])
def test_progress_to_plan_disturbs_nothing_even_in_a_poor_plan(data, name):
    shop, now = rebuilt(jspqa.read(data / name)), 2000
    old, jobs = jspqa.solve(shop, time_limit=0).schedule, {}
    for at, job in enumerate(map(shop.job, shop.job_names)):
        places = zip(job.operations, old.starts[at], old.ends[at], strict=True)
        # Running work is reported a little short.
        jobs[shop.job_names[at]] = dataclasses.replace(
            job,
            operations=[
                dataclasses.replace(step, machines={m: t + 3 for m, t in step.machines.items()})
                if start < now < end and step.machines and not step.family
                else step
                for step, start, end in places
            ],
        )
    today = rebuilt(shop, jobs)
    assert today != shop
    result = jspqa.replan(today, old, now, work_limit=20_000, **REPEATABLE)
    assert result.disturbed == ()
    assert "the work has gone to plan, so every machine keeps its order" in result.notes
    name, job = max(jobs.items(), key=lambda own: old.completions[shop.job_names.index(own[0])])
    urgent = rebuilt(today, {name: dataclasses.replace(job, weight=50)})
    assert jspqa.replan(urgent, old, now, work_limit=20_000, **REPEATABLE).disturbed


@pytest.mark.parametrize("resources", [{}, {"idle": Resource()}])
def test_frozen_time_stays_as_it_is_wherever_it_can(resources):
    old = Schedule(line([500, 500, 500], resources=resources), [[0], [60], [120]])
    today = line([500, 500, 60], resources=resources)
    for freeze, starts in ((None, [[60], [120], [0]]), (30, [[0], [120], [60]]), (61, old.starts)):
        assert jspqa.replan(today, old, 0, freeze=freeze).schedule.starts == starts
    down = line([500, 500, 60], resources=resources, machines={"saw": Machine(off=[(0, 60)])})
    assert jspqa.replan(down, old, 0, freeze=200).schedule.starts == [[180], [60], [120]]


def test_frozen_time_gives_way_to_a_deadline():
    old = Schedule(line([500, 500, 500]), [[0], [60], [120]])
    today = rebuilt(old.instance, {"rush": Job([("saw", 60)], deadline=120)})
    result = jspqa.replan(today, old, 0, freeze=100)
    assert (result.schedule.starts[0], result.schedule.starts[3]) == ([0], [60])
    assert any(note.startswith("work is frozen only until 50") for note in result.notes)


def test_the_result_says_first_which_deliveries_changed():
    old = Schedule(line([500, 500, 500]), [[0], [60], [120]])
    result = jspqa.replan(line([500, 130, 120]), old, 1)
    assert result.deliveries == ((1, 120, 180, 130), (2, 180, 120, 120))
    assert result.summary().startswith("deliveries   1 later, 1 sooner\n")


def pinned(plan, **edits):
    """Its CSV file, with (start, machine, pin) for the first step of some jobs."""
    jspqa.write(plan, text := io.StringIO(), format="csv")
    rows = [*csv.DictReader(io.StringIO(text.getvalue()))]
    for row in rows:
        row["Pin"] = row.pop("pin", "")
        if row["job"] in edits and row["step"] == "1":
            row["start"], row["machine"], row["Pin"] = edits[row["job"]]
    writer = csv.DictWriter(text := io.StringIO(), [*rows[0]])
    writer.writeheader()
    writer.writerows(rows)
    return io.StringIO(text.getvalue())


def two_saws():
    jobs = {
        name: Job([Operation({"saw": 10, "old saw": 30}), ("drill", 5)], due=40) for name in "abc"
    }
    shop = Instance(jobs, machines={"saw": Machine(off=[(100, 110)])})
    return shop, Schedule(shop, [[0, 10], [10, 20], [20, 30]], [["saw", "drill"]] * 3)


def test_a_pin_holds_from_day_to_day_and_other_work_makes_way():
    shop, old = two_saws()
    first = jspqa.replan(shop, pinned(old, c=(2, "saw", "x"), a=(0, "old saw", "Machine")), 0)
    plan = first.schedule
    assert (plan.starts[2][0], plan.starts[1][0], plan.machines[0][0]) == (2, 12, 1)
    jspqa.write(first, text := io.StringIO(), format="json")
    today = rebuilt(shop, {"rush": Job([("saw", 5)], due=6, weight=9)})
    for stored in (plan, io.StringIO(text.getvalue()), pinned(plan)):
        again = jspqa.replan(today, stored, 1, move_cost=0).schedule
        assert (again.starts[2][0], again.starts[3][0], again.machines[0][0]) == (2, 12, 1)


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ({"c": (20, "drill", "machine")}, "runs on saw or old saw, not on machine drill"),
        ({"c": (104, "saw", "both")}, "starts while machine saw is off, from 100 to 110"),
        ({"c": (20, "lathe", "both")}, "the shop has no machine lathe"),
        ({"b": (50, "saw", "yes"), "c": (55, "saw", "start, machine")}, "overlap on machine saw"),
        (
            {"b": (101, "saw", "start"), "c": (102, "saw", "start")},
            "in conflict with what is fixed for b",
        ),
    ],
)
def test_a_pin_that_cannot_hold_is_named_with_its_cause(edits, cause):
    shop, old = two_saws()
    result = jspqa.replan(shop, pinned(old, **edits), 0)
    [note] = [note for note in result.notes if note.startswith("the pin of the 1st step of job c")]
    assert cause in note
    jspqa.write(result, text := io.StringIO(), format="csv")
    kept = [row["job"] for row in csv.DictReader(io.StringIO(text.getvalue())) if row.get("pin")]
    assert kept == [*edits][:-1]


def test_a_pin_that_is_not_understood_stops_the_run():
    shop, old = two_saws()
    with pytest.raises(FormatError, match="the pin 'maybe' is not understood"):
        jspqa.replan(shop, pinned(old, a=(0, "saw", "maybe")), 0)


def test_a_pin_in_the_workbook_lasts_through_the_command(tmp_path):
    def solve(*more):
        done = CliRunner().invoke(main, ["solve", str(BOOK), "-o", str(path), "--json", *more])
        assert done.exit_code == 0, done.output
        sheet = (book := openpyxl.load_workbook(path))["Operations"]
        titles = [cell.value for cell in sheet[1]]
        return book, [dict(zip(titles, row, strict=True)) for row in sheet[2 : sheet.max_row]], done

    path = tmp_path / "plan.xlsx"
    book, rows, _ = solve("--from", "2027-01-04")
    at = max(range(len(rows)), key=lambda at: rows[at]["Start"].value)
    start = rows[at]["Start"].value = rows[at]["Start"].value + timedelta(days=1)
    rows[at]["Pin"].value = "start"
    book.save(path)
    for now in ("2027-01-04 08:00", "2027-01-05 08:00"):
        _, rows, done = solve("--from", now, "--replan", str(path), "--freeze", "4h")
        assert (rows[at]["Start"].value, rows[at]["Pin"].value) == (start, "start")
        assert bool(json.loads(done.stdout)["deliveries"]) == now.startswith("2027-01-04")


COLOURS = Machine(changeovers={("red", "white"): 5, ("white", "red"): 5})


@pytest.mark.parametrize("resources", [{}, {"idle": Resource()}])
@pytest.mark.parametrize("objective", ["tardiness", "makespan"])
def test_between_plans_of_equal_cost_it_takes_less_changeover_time(objective, resources):
    coats = (Operation({"booth": 10}, family=colour) for colour in ["red", "white"] * 3)
    jobs = [Job([coat], due=200 + at) for at, coat in enumerate(coats)]
    shop = Instance([*jobs, [("saw", 300)]], machines={"booth": COLOURS}, resources=resources)
    result = jspqa.solve(shop, objective=objective)
    assert (result.status, result.makespan) == ("optimal", 300)
    assert result.to_frame()["changeover"].sum() == 5


def test_less_changeover_time_goes_before_the_sooner_end():
    red, white = (Operation({"booth": 10}, family=colour) for colour in ("red", "white"))
    jobs = [Job([red], due=10), Job([white], due=500), Job([red], release=100, due=500)]
    result = jspqa.solve(Instance(jobs, machines={"booth": COLOURS}))
    assert (result.cost, result.schedule.starts) == (0, [[0], [115], [100]])


def test_a_buffer_aims_before_the_due_dates_and_reports_by_the_true_ones():
    shop = line([180, 185, 130], lengths=(30, 30, 100))
    result = jspqa.solve(shop, buffer=25)
    assert (result.status, result.cost, result.instance) == ("optimal", 0, shop)
    assert result.schedule.completions == [130, 160, 100]
    assert result.notes == ("the plan aims to be complete 25 before each due date",)
    with pytest.raises(InputError, match="buffer needs due dates"):
        jspqa.solve(Instance([[("saw", 1)]]), buffer=1)
    with pytest.raises(InputError, match="does not say what its times are in"):
        jspqa.solve(shop, buffer="1d")


def test_max_early_holds_back_orders_with_their_parts_and_is_remembered():
    jobs = {
        "part": [("saw", 20)],
        "late": Job([("weld", 30), ("paint", 10)], due=1000, after=["part"]),
        "soon": Job([("saw", 10)], due=20),
    }
    shop = Instance(jobs, machines={"weld": Machine(off=[(850, 880)])})
    result = jspqa.solve(shop, max_early=100)
    assert (result.status, result.schedule.starts) == ("optimal", [[810], [830, 890], [0]])
    today = rebuilt(shop, {"new": Job([("saw", 10)], due=500)})
    assert jspqa.replan(today, result, 5).schedule.completions == [830, 900, 10, 400]
    assert jspqa.replan(today, result, 5, max_early="off").schedule.completions[3] <= 40


def test_lengths_are_read_in_the_shops_unit():
    with pytest.warns(FormatWarning, match="a choice of machines"):
        shop = jspqa.read(BOOK, begin="2027-01-04")
    lengths = "1d", "24 h", 1440, timedelta(days=1), "1440"
    assert len({jspqa.solve(shop, max_early=own, threads=1).schedule for own in lengths}) == 1
    with pytest.raises(InputError, match="must be a length of time such as 1d"):
        jspqa.solve(shop, max_early="soon")
