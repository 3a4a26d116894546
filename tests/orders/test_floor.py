"""What finished and running work leaves behind, for a book alone and beside an old plan."""

import io
import itertools
import random
from datetime import datetime, timedelta

import pytest

import jspqa
from tests.orders.books import MONDAY, reading

KINDS = ("xlsx", "csv", "json")
BEGIN = datetime.fromisoformat(MONDAY)
QUICK = {"threads": 1, "time_limit": None}
WASH = "From,To,Hours\nblack,white,4\nwhite,black,1"


def book(work, **tables):
    return reading(begin=MONDAY, work=work, **tables).instance


def at(hours):
    return BEGIN + timedelta(hours=hours)


def stored(result, kind):
    jspqa.write(result, stream := io.BytesIO(), format=kind)
    return stream.getvalue()


def again(shop, old, hours, kind="json", **options):
    """From the old plan as a file. The new one, as a file, must pass the check at its own cost."""
    new = jspqa.replan(shop, io.BytesIO(stored(old, kind)), at(hours), **options, **QUICK)
    assert jspqa.read_plan(io.BytesIO(stored(new, kind)), shop).cost() == new.cost
    return new


def runs(result):
    """Job -> the machine, start and end of each step, in the shop's unit."""
    shop, plan = result.instance, result.schedule
    columns = zip(shop.job_names, plan.machines, plan.starts, plan.ends, strict=True)
    return {
        job: [
            (shop.machine_names[m], shop.user_time(a), shop.user_time(b))
            for m, a, b in zip(*own, strict=True)
        ]
        for job, *own in columns
    }


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("title", "cell"),
    [
        *(("Status", word) for word in ("Open", "Waiting", "Not started", "REL")),
        *(("% complete", "0"), ("Qty done", "0"), ("Finished", "no"), ("Remaining hours", "4")),
        *(("Actual start", "00.00.0000"), ("Actual hours", "0"), ("Started", "no")),
    ],
)
def test_unfinished_work_is_planned_from_now_though_the_book_is_the_same(kind, title, cell):
    shop = book(f"Order,Machine,Qty,Hours,Due,{title}\nA,saw,1,4,{MONDAY},{cell}")
    new = again(shop, jspqa.solve(shop), 30, kind)
    assert (runs(new), new.cost, new.status) == ({"A": [("saw", 30, 34)]}, 10, "optimal")
    assert (new.assumed, len(new.moved), "assumed" in new.summary()) == (0, 1, False)


def test_the_status_of_an_order_counts_but_not_that_of_a_routing():
    routings = "Product,Machine,Hours,Status\ngate,saw,4,active"
    for orders, start in (
        ("Order,Product,Status\nA,gate,started", 30),
        ("Order,Product\nA,gate", 0),
    ):
        shop = book(routings, orders=orders)
        assert again(shop, jspqa.solve(shop), 30).schedule.starts == [[start]]


def test_a_silent_book_leaves_the_past_standing_and_says_how_much():
    shop = book("Order,Machine,Hours,Status\nA,saw,4,\nA,mill,4,\nA,saw,4,")
    new = again(shop, jspqa.solve(shop), 6)
    assert (new.schedule.starts, new.assumed) == ([[0, 4, 8]], 2)
    assert "assumed      2 of 3 operations went as planned" in new.summary()


def test_a_book_that_drops_finished_steps_has_none_that_are_over():
    old = jspqa.solve(book("Order,Step,Machine,Hours\nA,10,saw,1\nA,20,mill,1\nB,10,oven,9"))
    new = again(book("Order,Step,Machine,Hours\nA,20,mill,1\nB,10,oven,9"), old, 5)
    assert (new.schedule.starts, new.assumed) == ([[5], [0]], 1)


def test_a_fixed_start_that_was_missed_holds_no_work_in_the_past():
    work = f"Order,Machine,Hours,Fixed,Status\nA,saw,4,{at(2)},open"
    shop = book(work, columns={"start": "Fixed"})
    assert again(shop, jspqa.solve(shop), 30).schedule.starts == [[30]]


def test_a_date_between_two_ticks_is_not_rounded():
    shop = book("Order,Machine,Hours,Status\nA,saw,4,open")
    assert runs(again(shop, jspqa.solve(shop), 2.5)) == {"A": [("saw", 2.5, 6.5)]}


BOOTH = "Order,Machine,Hours,Colour,Due (h),Status\n{}B,booth,1,white,4,open"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("row", "start"),
    [("A,booth,1,black,1,finished\n", 6), ("", 6), ("A,booth,1,black,1,cancelled\n", 2)],
)
def test_the_changeover_after_finished_work_is_planned_and_remembered(kind, row, start):
    before = book(BOOTH.format("A,booth,1,BLACK,1,open\n"), changeovers=WASH)
    old = jspqa.Schedule(before, [[0], [5]])
    new = again(book(BOOTH.format(row), changeovers=WASH), old, 2, kind)
    assert runs(new) == {"B": [("booth", start, start + 1)]}
    later = again(book(BOOTH.format(""), changeovers=WASH), new, 3, kind)
    assert later.schedule.starts == [[start + 1]]


@pytest.mark.parametrize(
    ("ends", "start", "is_in_doubt"),
    [((at(-1), at(-2)), 4, False), ((at(-2), at(-1)), 0, False), (("", ""), 4, True)],
)
def test_a_book_alone_tells_what_ran_last_or_the_worst_is_planned(ends, start, is_in_doubt):
    work = "Order,Machine,Hours,Colour,Status,Actual end\nA,booth,1,black,done,{}\n"
    work += "Z,booth,1,white,done,{}\nB,booth,1,white,open,"
    found = reading(begin=MONDAY, work=work.format(*ends), changeovers=WASH)
    assert jspqa.solve(found.instance).schedule.starts == [[start]]
    assert any("what ran last on booth" in note for note in found.notes) == is_in_doubt


@pytest.mark.parametrize(("actual", "free"), [("", "booth 2"), ("booth 2", "booth 1")])
def test_only_the_twin_that_ran_it_needs_the_changeover(actual, free):
    tables = {"changeovers": WASH, "machines": "Machine,Count\nbooth,2"}
    work = (
        "Order,Machine,Hours,Colour,Status,Actual machine\nA,booth,1,black,{},{}\nB,booth,1,white,,"
    )
    old = jspqa.Schedule(book(work.format("", ""), **tables), [[0], [5]], [["booth 1"]] * 2)
    new = again(book(work.format("done", actual), **tables), old, 1, move_cost=0)
    assert runs(new) == {"B": [(free, 1, 2)]}


PAINT = "Order,Step,Machine,Hours,Wait (h),Status,Actual end\n{}A,20,pack,1,,open,"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("row", "now", "start"),
    [
        ("A,10,paint,2,24,done,\n", 3, 26),
        ("A,10,paint,2,24,done,\n", 1, 25),
        (f"A,10,paint,2,24,,{at(7)}\n", 9, 31),
        ("", 3, 26),
        ("A,10,paint,2,24,cancelled,\n", 3, 3),
    ],
)
def test_a_wait_runs_on_from_day_to_day(kind, row, now, start):
    old = jspqa.solve(book(PAINT.format("A,10,paint,2,24,open,\n")))
    new = again(shop := book(PAINT.format(row)), old, now, kind)
    assert new.schedule.starts == [[start]]
    assert again(shop, new, 20, kind).schedule.starts == [[max(start, 20)]]


@pytest.mark.parametrize(
    ("end", "start"), [(at(-12), 12), (at(-30), 0), ("2027-01-03", 24), ("", 24)]
)
def test_a_book_alone_tells_how_much_of_a_wait_is_left(end, start):
    shop = book(PAINT.format(f"A,10,paint,2,24,done,{end}\n"))
    assert jspqa.solve(shop).schedule.starts == [[start]]


def test_a_step_that_only_waits_counts_from_the_end_of_the_one_before():
    work = f"Order,Machine,Hours,Completed on\nA,paint,2,{at(-3)}\nA,-,10,\nA,pack,1,"
    assert jspqa.solve(book(work)).schedule.starts == [[7]]


ASSEMBLY = "Order,Step,Machine,Hours,Wait (h),Status,Predecessors\n"


@pytest.mark.parametrize(
    ("rows", "start"),
    [
        ("part,1,saw,20,,open,\nwhole,1,kit,1,,done,part\nwhole,2,weld,2,,open,part", 20),
        ("part,1,saw,20,,open,\nwhole,1,weld,2,,running,part", 20),
        ("part,1,saw,20,5,done,\nwhole,1,weld,2,,open,part", 5),
        ("part,1,saw,20,,open,\nsub,1,kit,1,,done,part\nwhole,1,weld,2,,open,sub", 20),
        ("part,1,saw,20,,open,\nsub,1,kit,1,,cancelled,part\nwhole,1,weld,2,,open,sub", 0),
    ],
)
def test_an_assembly_still_waits_for_its_parts(rows, start):
    assert runs(jspqa.solve(book(ASSEMBLY + rows)))["whole"] == [("weld", start, start + 2)]


def test_a_cancelled_step_does_not_release_its_order():
    work = "Order,Machine,Hours,Release (h),Status\nA,saw,1,9,cancelled\nA,mill,1,9,open"
    assert jspqa.solve(book(work)).schedule.starts == [[9]]


RUNNING = "Order,Step,Machine,Hours,Status,Actual start,Actual end\nA,10,saw,2,{}\nA,20,mill,8,{}"


@pytest.mark.parametrize(
    ("first", "second", "now", "run"),
    [
        ("done,,", "running,,", 5, (2, 10)),
        ("done,,", "running,,", 30, (30, 38)),
        ("done,,", f",{at(4)},", 5, (4, 12)),
        (f"done,,{at(3)}", "running,,", 5, (3, 11)),
    ],
)
def test_running_work_keeps_the_start_that_the_book_allows_and_is_never_over(
    first, second, now, run
):
    old = jspqa.solve(book(RUNNING.format(",,", ",,")))
    assert runs(again(book(RUNNING.format(first, second)), old, now)) == {"A": [("mill", *run)]}


def test_work_that_began_before_the_plan_has_had_its_working_time_since():
    work = "Order,Machine,Hours,Actual start,Actual machine\nA,saw|mill,8,2027-01-01 11:00,mill"
    shop = book(work, shifts="Days,Start,End\nMon-Fri,06:00,14:00")
    assert runs(jspqa.solve(shop)) == {"A": [("mill", 6, 11)]}


def test_an_actual_end_does_not_close_what_is_partly_done():
    shop = book(f"Order,Machine,Qty,Qty done,Hours per piece,Actual end\nA,saw,10,4,1,{at(-1)}")
    assert shop.total_work == 6


@pytest.mark.parametrize("status", ["done", "cancelled"])
def test_a_book_with_nothing_left_is_not_planned_again(status):
    with pytest.raises(jspqa.FormatError, match="all the work is finished or cancelled"):
        book(f"Order,Machine,Hours,Status\nA,saw,1,{status}")


def stranded_cost(lot, others, down, washes):
    """The least tardiness, by trying every machine and order. The lot is on `one`, from hour 1."""
    costs = []
    jobs = [lot, *others]
    for order in itertools.permutations(range(len(jobs))):
        for machines in itertools.product(*(jobs[job]["on"] for job in order)):
            free, last, cost = {"one": 1 + down, "two": 1}, {"one": lot}, 0
            for job, machine in zip((jobs[job] for job in order), machines, strict=True):
                before = last.get(machine, {"colour": ""})
                resumes = job is lot and before is lot
                free[machine] += washes.get((before["colour"], job["colour"]), 0)
                free[machine] += job["hours"] + (0 if resumes else job["setup"])
                cost, last[machine] = cost + max(free[machine] - job["due"], 0), job
            costs.append(cost)
    return min(costs)


@pytest.mark.parametrize("kind", KINDS)
def test_a_lot_whose_machine_is_down_goes_on_where_that_is_cheapest(kind):
    seen = set()
    for seed in range(60):
        rng = random.Random(seed)
        lot, *others = (
            {
                "on": rng.choice([["one"], ["two"], ["one", "two"]]) if n else ["one", "two"],
                **{
                    "hours": rng.randint(1, 5),
                    "setup": rng.randint(0, 3),
                    "due": rng.randint(1, 14),
                },
                "colour": rng.choice(["red", "blue", ""]),
            }
            for n in range(4)
        )
        washes = rng.choice([{}, {("red", "blue"): 2, ("blue", "red"): 2}])
        down = rng.randint(1, 4)

        def day(state, lot=lot, others=others, washes=washes, **tables):
            rows = ["Order,Machine,Qty,Qty done,Status,Setup (h),Hours per piece,Due (h),Colour"]
            for n, job in enumerate([lot, *others]):
                own = f"{job['hours']},0,open" if n else f"{job['hours'] + 1},{state}"
                rows.append(
                    f"J{n},{'|'.join(job['on'])},{own},{job['setup']},1,{job['due']},{job['colour']}"
                )
            is_used = washes and any(job["colour"] for job in (lot, *others))
            tables |= {"changeovers": "From,To,Hours\n*,*,2"} if is_used else {}
            return book("\n".join(rows), **tables)

        machines = [[job["on"][0]] for job in (lot, *others)]
        old = jspqa.Schedule(day("0,open"), [[0], [20], [40], [60]], machines)
        today = day("1,running", downtime=f"Machine,From,To\none,{at(1)},{at(1 + down)}")
        new = again(today, old, 1, kind)
        assert (new.status, new.cost) == ("optimal", stranded_cost(lot, others, down, washes)), seed
        machine, start, _ = runs(new)["J0"][0]
        seen.add((machine, machine == "one" and start == 1 + down))
    assert seen == {("one", True), ("one", False), ("two", False)}


def test_a_lot_that_was_moved_is_on_its_new_machine_once_that_has_begun():
    work = (
        "Order,Machine,Qty,Qty done,Status,Setup (h),Hours per piece\nA,one|two,10,{},running,2,1"
    )
    down = f"Machine,From,To\none,{at(5)},{at(500)}"
    old = jspqa.Schedule(book(work.format(0)), [[0]], [["one"]])
    moved = again(book(work.format(3), downtime=down), old, 5)
    assert runs(moved) == {"A": [("two", 5, 14)]}
    assert runs(again(book(work.format(3), downtime=down), moved, 5)) == runs(moved)
    assert runs(again(book(work.format(6), downtime=down), moved, 10)) == {"A": [("two", 10, 14)]}


@pytest.mark.parametrize("seed", range(30))
def test_a_week_on_a_floor_that_falls_behind(seed):
    """Each day the floor works some of the plan, and reports only statuses. Each new plan must be
    one that it can work, by what it has really done."""
    rng, kind = random.Random(seed), KINDS[seed % 3]
    steps = {
        (f"J{job}", step): (
            rng.choice(["a", "b", "a|b"]),
            rng.randint(1, 4),
            rng.choice([0, 0, 7]),
            rng.choice("xyz"),
        )
        for job in range(5)
        for step in (10, 20)
    }
    done, family, ready, drops = set(), {}, {}, rng.random() < 0.3

    def today():
        rows = (
            ",".join(map(str, (*key, *own, "done" if key in done else "open")))
            for key, own in steps.items()
            if not (drops and key in done)
        )
        titles = "Order,Step,Machine,Hours,Wait (h),Family,Status"
        return book("\n".join([titles, *rows]), changeovers="From,To,Hours\n*,*,2\nx,y,5")

    result, now = jspqa.solve(today(), work_limit=2000, **QUICK), 0
    while True:
        open_steps = [key for key in steps if key not in done]
        placed = [run for job in runs(result).values() for run in job]
        plan = sorted(zip(placed, open_steps, strict=True), key=lambda pair: pair[0][1])
        for machine in "ab":
            for (_, start, _), key in [pair for pair in plan if pair[0][0] == machine][:1]:
                pair = family.get(machine, steps[key][3]), steps[key][3]
                assert start >= now + (5 if pair == ("x", "y") else 2 * (pair[0] != pair[1]))
        assert all(start >= ready.get(job, 0) for (_, start, _), (job, _) in plan)
        worked = plan[: rng.randint(0, 3)]
        now = max([now, *(end for (_, _, end), _ in worked)]) + rng.randint(0, 3)
        for (machine, _, end), key in worked:
            done.add(key)
            family[machine], ready[key[0]] = steps[key][3], end + steps[key][2]
        if len(done) == len(steps):
            return
        old = io.BytesIO(stored(result, kind))
        result = jspqa.replan(shop := today(), old, at(now), work_limit=2000, **QUICK)
        assert jspqa.read_plan(io.BytesIO(stored(result, kind)), shop) == result.schedule


@pytest.mark.parametrize(
    ("title", "done", "waiting"),
    [
        *(("Fortschritt", "100%", "0%"), ("Gutmenge", "1", "0"), ("Qty made", "1", "0")),
        *(("Yield", "1", "0"), ("Hours worked", "4", "0"), ("Closed", "TRUE", "FALSE")),
        *(("Offene Menge", "0", "1"), ("Stage", "done", "waiting")),
    ],
)
def test_progress_that_is_not_understood_still_calls_no_work_done(title, done, waiting):
    work = f"Order,Machine,Qty,Hours,{title}\nA,saw,1,4,{{}}\nB,mill,1,4,{waiting}"
    old, shop = (book(work.format(cell), columns={"carry": "*"}) for cell in (waiting, done))
    new = again(shop, jspqa.solve(old), 30)
    assert (runs(new)["B"], new.assumed) == ([("mill", 30, 34)], 0)


@pytest.mark.parametrize("kind", KINDS)
def test_a_book_that_has_dropped_finished_steps_is_believed_the_day_after_too(kind):
    old = jspqa.solve(book("Order,Step,Machine,Hours\nA,10,saw,1\nA,20,mill,1"))
    shop = book("Order,Step,Machine,Hours\nA,20,mill,1")
    assert again(shop, again(shop, old, 24, kind), 48, kind).schedule.starts == [[48]]


def test_a_finished_order_that_no_plan_had_may_have_run_last():
    work = "Order,Machine,Hours,Colour,Status\nA,booth,1,white,{}\nB,booth,1,white,open"
    old = jspqa.solve(book(work.format("open"), changeovers=WASH))
    shop = book(work.format("done") + "\nrush,booth,1,black,done", changeovers=WASH)
    assert again(shop, old, 6).schedule.starts == [[10]]


@pytest.mark.parametrize("kind", KINDS)
def test_a_wait_runs_on_though_its_part_has_left_the_book(kind):
    work = "Order,Machine,Hours,Wait (h),Parent order,Status\n{}whole,weld,1,,,open"
    old = jspqa.solve(book(work.format("part,paint,2,24,whole,open\n")))
    new = again(shop := book(work.format("")), old, 6, kind)
    assert new.schedule.starts == again(shop, new, 7, kind).schedule.starts == [[26]]


def test_a_step_that_left_the_book_early_still_has_its_wait():
    old = jspqa.Schedule(book(PAINT.format("A,10,paint,2,24,open,\n")), [[9, 35]])
    assert again(book(PAINT.format("")), old, 2).schedule.starts in ([[26]], [[35]])
    rush = book(PAINT.format("").replace("Actual end", "Due (h)") + "1")
    assert jspqa.replan(rush, old, at(2)).schedule.starts == [[26]]


def test_a_running_lot_of_which_nothing_is_done_has_all_its_time_to_come():
    work = "Order,Machine,Qty,Qty done,Hours per piece,Status\nA,saw,10,0,1,{}"
    old = jspqa.solve(book(work.format("open")))
    assert runs(again(book(work.format("running")), old, 9)) == {"A": [("saw", 9, 19)]}


TWINS = "Order,Machine,Setup (h),Hours,Actual start\nA,one|two,1,10,{0}\n"


def test_two_lots_that_the_old_plan_had_on_one_machine_are_on_two():
    work = TWINS + "B,one|two,1,10,{0}"
    old = jspqa.Schedule(book(work.format("")), [[0], [11]], [["one"], ["one"]])
    new = again(book(work.format(at(1))), old, 2)
    assert runs(new) == {"A": [("one", 1, 12)], "B": [("two", 1, 12)]}


def test_a_lot_takes_only_what_is_left_of_it_to_another_machine():
    old = jspqa.Schedule(book(TWINS.format("")), [[0]], [["one"]])
    shop = book(TWINS.format(at(0)), downtime=f"Machine,From,To\none,{at(8)},{at(99)}")
    assert runs(again(shop, old, 8)) == {"A": [("two", 8, 12)]}


def test_open_work_cannot_be_edited_into_the_past():
    shop = book("Order,Machine,Hours,Status\nA,saw,4,open")
    text = stored(again(shop, jspqa.solve(shop), 30), "csv").decode()
    early = (
        text.replace(",30,34,", ",0,4,")
        .replace("01-05 06:", "01-04 00:")
        .replace("01-05 10:", "01-04 04:")
    )
    with pytest.raises(jspqa.InputError, match="before the job's release"):
        jspqa.read_plan(io.StringIO(early), shop)


@pytest.mark.parametrize("seed", range(40))
def test_each_plan_passes_its_own_check_whatever_the_book_reports(seed):
    rng, count = random.Random(seed), 4
    choices = ["a", "b", "a|b", "a|b"], "012", "1", "05", "xy "
    fixed = [f"J{n // 2},{n},{','.join(map(rng.choice, choices))}" for n in range(2 * count)]
    titles = "Order,Step,Machine,Setup (h),Hours per piece,Wait (h),Family,Qty,Qty done,Status"
    done, result = [0] * count, None
    for now in range(0, 12, 3):
        rows = [f"{titles},Actual start,Actual end"]
        for n, row in enumerate(fixed):
            date = rng.choice(["", at(now - 1)])
            if n % 2 < done[n // 2]:
                rows.append(f"{row},4,4,done,,{date}")
            elif n % 2 == done[n // 2] and rng.random() < 0.5:
                rows.append(f"{row},4,{rng.choice(['', 0, 1])},running,{date},")
            else:
                rows.append(f"{row},4,,open,,")
        down = f"Machine,From,To\n{rng.choice('ab')},{at(now + rng.choice([0, 1]))},{at(now + 9)}"
        tables = {"machines": "Machine\na\nb", "changeovers": "From,To,Hours\n*,*,2\nx,y,3"}
        shop = book("\n".join([*rows, "Z,1,a|b,0,1,0,x,1,,open,,"]), downtime=down, **tables)
        old = result and io.BytesIO(stored(result, KINDS[seed % 3]))
        limits = {"work_limit": 500, **QUICK}
        result = jspqa.replan(shop, old, at(now), **limits) if old else jspqa.solve(shop, **limits)
        assert jspqa.read_plan(io.BytesIO(stored(result, KINDS[seed % 3])), shop) == result.schedule
        done = [min(own + (rng.random() < 0.4), 2) for own in done]


@pytest.mark.parametrize(("quantity", "capacity"), [(1, ""), (10, "20")], ids=["one piece", "oven"])
def test_work_whose_pieces_are_all_done_at_once_does_not_begin_anew(quantity, capacity):
    work = f"Order,Machine,Qty,Qty done,Hours,Status\nA,kiln,{quantity},0,8,{{}}"
    tables = {"machines": f"Machine,Pieces per load\nkiln,{capacity}"} if capacity else {}
    old = jspqa.solve(book(work.format("open"), **tables))
    assert runs(again(book(work.format("running"), **tables), old, 5)) == {"A": [("kiln", 0, 8)]}


def test_a_pin_has_done_its_duty_once_its_step_is_running():
    work = "Order,Machine,Qty,Qty done,Hours per piece,Status\nA,saw,10,{},1,{}"
    header, row = stored(jspqa.solve(book(work.format(0, "open"))), "csv").splitlines()
    old = io.BytesIO(header + b",Pin\n" + row + b",x\n")
    new = jspqa.replan(book(work.format(4, "running")), old, at(4))
    assert runs(new) == {"A": [("saw", 4, 10)]}
    assert not [note for note in new.notes if "pin" in note]
