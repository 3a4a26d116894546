"""The JSON of other programs: their keys, counts, quantities, assemblies and collections."""

import io
import json

import pytest

import jspqa
from jspqa import Instance, Job, Machine, Operation
from jspqa.formats.hints import Hints
from jspqa.formats.reading import read_with_report

ROUTES, TIMES = [[0, 2, 1], [1, 0, 2]], [[30, 40, 7], [50, 60, 8]]
JOBS = [list(zip(*job, strict=True)) for job in zip(ROUTES, TIMES, strict=True)]
NAMED = {"door": [("cut", 3), ("sand", 4)], "lid": [("sand", 5)]}
FLOW = [[(0, 30), (1, 40), (2, 7)], [(0, 50), (1, 60), (2, 8)]]


def report(value, **options):
    """The shop, and its notes as one text."""
    reading = read_with_report(io.StringIO(json.dumps(value)), **options)
    return reading.instance, "\n".join(reading.notes)


def step(machine, duration, **more):
    return {"machine": machine, "duration": duration} | more


def nested(jobs="jobs", name="name", steps="operations", spell=step):
    return {jobs: [{name: n, steps: [spell(*s) for s in route]} for n, route in NAMED.items()]}


@pytest.mark.parametrize(
    "keys", ["seq p_times", "mc pt", "machineOrder procTime", "routing d", "M P", "ms durations"]
)
@pytest.mark.parametrize("first", [0, 1])
def test_matrices_under_other_keys(keys, first):
    machines, durations = keys.split()
    routes = [[machine + first for machine in route] for route in ROUTES]
    shop, notes = report({"n_jobs": 2, durations: TIMES, machines: routes})
    assert (shop.jobs, shop.machine_names[0]) == (JOBS, str(first))
    assert "not used" not in notes


def test_matrices_of_two_steps_are_not_taken_for_jobs():
    shop, _ = report({"seq": [[0, 1], [1, 0]], "p_times": [[4, 3], [5, 2]]})
    assert shop.jobs == [[(0, 4), (1, 3)], [(1, 5), (0, 2)]]
    jobs = {"order": [[0, 4], [1, 3]], "time": [[1, 5], [0, 2]]}
    assert report(jobs) == (Instance(jobs), "")


def test_under_the_released_keys_numbers_stay_indices():
    assert report({"machines": [[2, 1]], "times": [[5, 6]]})[0].jobs == [[(2, 5), (1, 6)]]


@pytest.mark.parametrize(
    "value",
    [
        {"route": {"lid": ["sand"], "door": ["cut", "sand"]}, "time": {"door": [3, 4], "lid": [5]}},
        {"job_names": list(NAMED), "machine_names": ["cut", "sand"],
         "seq": [[0, 1], [1, -1]], "dur": [[3, 4], [5, None]]},
        nested("itineraries", "itineraryName", "tasksList",
               lambda m, d: {"taskMachine": {"machineName": m}, "taskDuration": d}),
        nested("orders", "order_id", "routing", lambda m, d: {"workCenter": m, "runMinutes": d}),
        nested(name="jobName"),
        nested(spell=lambda m, d: step({"name": m}, d)),
        nested("products", spell=lambda m, d: {"machineId": len(m), "time": d})
        | {"resources": [{"id": 3, "name": "cut"}, {"id": 4, "name": "sand"}]},
        {"jobs": [{"id": n, "machines": [m for m, _ in r], "times": [d for _, d in r]}
                  for n, r in NAMED.items()]},
        {"jobs": [{"id": n, "route": [m for m, _ in r], "times": dict(r[::-1])}
                  for n, r in NAMED.items()]},
        {"routing": [step(m, d, job=n) for n, r in NAMED.items() for m, d in r]},
        {"problem": nested()},
        {"data": {"shop": NAMED}},
    ],
)  # fmt: skip
def test_shapes(value):
    shop, notes = report(value)
    assert (shop, shop.job_names, notes) == (Instance(NAMED), ("door", "lid"), "")
    assert shop.machine_names == ("cut", "sand")


def test_machines_match_in_any_case():
    job = {"route": [{"resource": "saw", "d": 1}, {"resource": "Saw", "d": 1}]}
    assert report([job])[0].machine_names == ("saw",)


def test_alternatives_as_objects():
    job = {"id": "a", "steps": [{"alternatives": [step("x", 2), step("y", 3)]}]}
    assert report([job])[0] == Instance({"a": [Operation({"x": 2, "y": 3})]})


@pytest.mark.parametrize(
    "value",
    [
        TIMES,
        dict(enumerate(TIMES)),
        {"jobs": TIMES},
        {"name": "line", "machines": ["a", "b", "c"], "gate": TIMES[0], "rail": TIMES[1]},
        {"machines": ["a", "b", "c"], "jobs": [{"times": times} for times in TIMES]},
        {"p": [list(map(str, row)) for row in TIMES]},
        {"processing_times": TIMES},
        {"n_jobs": 2, "p": list(zip(*TIMES, strict=True))},
        {"machines": ["a", "b", "c"], "times": TIMES},
        [{"name": index, "durations": times} for index, times in enumerate(TIMES)],
    ],
)
def test_durations_alone_are_a_flow_shop(value):
    shop, notes = report(value)
    assert (shop.jobs, shop.num_machines) == (FLOW, 3)
    assert "read as a flow shop" in notes
    assert "not used" not in notes


@pytest.mark.parametrize(
    "value",
    [
        {name: dict(route) for name, route in NAMED.items()},
        {"jobs": [{"name": name, "times": dict(route)} for name, route in NAMED.items()]},
    ],
)
def test_durations_by_machine_are_visited_in_turn(value):
    shop, notes = report(value)
    assert shop == Instance(NAMED)
    assert "in the order" in notes


def test_rows_of_pairs_are_no_flow_shop():
    shop, notes = report([[n for pair in job for n in pair] for job in JOBS])
    assert shop.jobs == JOBS
    assert "machine and duration in turn" in notes


@pytest.mark.parametrize(
    "shop", [NAMED, nested(), nested("lots", spell=lambda m, d: {"res": m, "t": d})]
)
def test_collections(shop):
    both = {"week 1": shop, "week 2": {"x": [[0, 1]]}, "plant": "north"}
    assert report(both, name="week 1") == (Instance(NAMED), "")
    with pytest.raises(jspqa.FormatError, match=r"2 instances.*week 1, week 2$"):
        report(both)
    listed = {"instances": [{"name": "a"} | nested(), {"name": "b"} | shop]}
    assert report(listed, name="b")[0] == Instance(NAMED)


def test_a_collection_of_lists():
    assert report({"small": JOBS[:1], "large": JOBS}, name="large")[0].jobs == JOBS


@pytest.mark.parametrize(
    "counts",
    [
        {"machines": [{"name": "cut", "count": 1}, {"name": "sand", "count": 2}]},
        {"machines": {"sand": {"quantity": "2"}}},
        {"machines": [{"id": 7, "name": "sand", "quantity": 2}]},
        {"machine_counts": {"sand": 2}},
        {"work_centers": [{"type": "sand", "count": 2}]},
        {"machines": ["sand", "cut"], "machine_counts": [2, 1]},
    ],
)
@pytest.mark.parametrize(
    "jobs",
    [
        nested(),
        {"jobs": NAMED},
        {"data": [step(m, d, job=name) for name, route in NAMED.items() for m, d in route]},
    ],
)
def test_a_count_makes_machines_to_choose_from(counts, jobs):
    shop, notes = report(jobs | counts)
    assert sorted(shop.machine_names) == ["cut", "sand 1", "sand 2"]
    assert shop.job("lid").operations == (Operation({"sand 1": 5, "sand 2": 5}),)
    assert "not used" not in notes


def test_each_copy_has_the_rules_of_its_machine():
    jobs = [{"name": "a", "due": 9, "operations": [step("x", 2)]}]
    shop, _ = report({"jobs": jobs, "machines": [{"name": "x", "count": 2, "off": [[0, 4]]}]})
    machines = dict.fromkeys(["x 1", "x 2"], Machine(off=[(0, 4)]))
    job = Job([Operation({"x 1": 2, "x 2": 2})], due=9)
    assert shop == Instance({"a": job}, machines=machines)


def test_a_quantity_multiplies_only_a_time_for_one_piece():
    steps = [{"machine": "x", "setup_min": 5, "min_per_piece": 0.1}, step("y", 4)]
    jobs = [{"name": "a", "qty": 3, "ops": steps}, {"name": "b", "qty": 9, "ops": steps[1:]}]
    shop, notes = report({"jobs": jobs})
    assert shop == Instance({"a": [("x", 5.3), ("y", 4)], "b": [("y", 4)]})
    assert "only one that the file names" in notes
    assert "one of each was planned" in report({"a": steps})[1]


def test_units_in_keys_are_converted_to_the_finest():
    steps = [{"mc": "x", "setup_min": 5, "hours_per_100": 2}, {"mc": "y", "hours": 0.5}]
    shop, notes = report({"jobs": [{"name": "a", "Menge": 50, "ops": steps}]})
    assert shop == Instance({"a": [("x", 65), ("y", 30)]})
    assert (shop.unit, "'hours' was not multiplied" in notes) == ("minutes", True)


def test_children_are_made_before_their_parent():
    wheel = step("lathe", 4, name="wheel", children=[step("saw", 2)])
    steps = [step("saw", 1), step("bench", 3, children=[wheel, step("drill", 5)]), step("paint", 1)]
    shop, notes = report({"jobs": [{"name": "cart", "release": 1, "due": 9, "ops": steps}]})
    assert {name: set(shop.job(name).after) for name in shop.job_names} == {
        "wheel part 1": set(),
        "wheel": {"wheel part 1"},
        "cart part 2": set(),
        "cart (from 1)": set(),
        "cart": {"wheel", "cart part 2", "cart (from 1)"},
    }
    assert {name: shop.job(name).due for name in shop.job_names if shop.job(name).due} == {
        "cart": 9
    }
    assert jspqa.solve(shop, objective="makespan").makespan == 1 + 2 + 4 + 3 + 1
    assert "assembly" in notes
    assert "not used" not in notes


@pytest.mark.parametrize(
    "value",
    [
        step("x", 3, name="a", children=[step("y", 5, name="b")]),
        [step("x", 3, name="a", subtasks=[step("y", 5, name="b")])],
        [{"name": "a", "ops": [step("x", 3, inputs=[step("y", 5, name="b")])]}],
        {"jobs": [{"name": "a", "ops": [["x", 3]], "parts": [{"name": "b", "ops": [["y", 5]]}]}]},
    ],
)
def test_trees(value):
    shop, _ = report(value)
    assert (shop.job("a").after, jspqa.solve(shop).makespan) == (("b",), 8)


@pytest.mark.parametrize(
    "shop",
    [
        {"jobs": JOBS},
        {"machines_matrix": ROUTES, "duration_matrix": TIMES},
        {"seq": ROUTES, "p_times": TIMES},
        {"times": TIMES},
        {"data": [step(0, 1, job=0)]},
        {"jobs": [{"due": 1, "ops": JOBS[0]}]},
        NAMED,
        nested("lots", steps="route"),
        {"shop": nested()},
    ],
)
def test_every_key_that_could_change_the_plan_is_asked_about(shop):
    extra = {f"limit {letter}": 7 for letter in "abcdefghij"}
    with pytest.raises(jspqa.FormatError, match="10 questions") as caught:
        report(shop | extra | {"version": 3, "plant": "north"})
    assert all(f"the key '{key}' holds numbers" in str(caught.value) for key in extra)
    for ignored in ("*", [*extra]):
        assert report(shop | extra, hints=Hints(columns={"ignore": ignored})) == report(shop)


def test_orders_take_the_steps_that_their_products_hold():
    orders = [{"order": 7, "product": "lid", "qty": 3}, {"order": 8, "product": "door", "qty": 1}]
    shop, _ = report(nested("products") | {"orders": orders})
    assert shop == Instance({"7": [("sand", 15)], "8": NAMED["door"]})


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ({"plans": [{"title": "a", "legs": [{"where": "x", "long": 3}]}]}, "'where', 'long'"),
        ({"seq": [[0, 1, 2]], "p_times": [[1, "n/a", 3]]}, "step 1: the duration 'n/a' is not"),
        (nested("lots", spell=lambda m, _: step({"name": m}, None)), "the duration is missing"),
        ({"seq": ROUTES, "p_times": TIMES[:1]}, "'seq' and 'p_times' have 2 and 1 jobs"),
        ({"seq": ROUTES, "p_times": TIMES, "due_dates": [9]}, "'due_dates' holds numbers"),
        ({"seq": ROUTES, "p_times": TIMES, "n_jobs": 3}, "promises 3 jobs"),
        ({"where": [[5, 5, 9], [9, 9, 5]], "p_times": TIMES}, "name 'where' 'machines'"),
        ({"a": [1, 2, 3], "b": [1, 2, 3, 4, 5]}, "job 'b': it has 5 durations"),
        ({"shop": nested(), "setup_times": [[0, 1, 2]]}, "'setup_times' holds numbers"),
        ({"a": nested(), "b": {"jobs": [[[0, -1]]]}}, "'b': job 0, step 0: .*negative"),
        ({"job 1": [[[0, 5], [1, 6]]], "job 2": [[[0, 5], [1, 6]]]}, "found no jobs"),
        (nested() | {"machines": [{"name": "Sand", "count": 2}]}, "no operation runs on it"),
        (nested() | {"machines": [{"name": "sand", "capacity": 2}]}, '"count": "capacity"'),
        (nested() | {"machines": {"sand": 2}}, "the key 'machines' holds objects"),
        ({"jobs": [{"operations": [[0, 1]], "steps": [[0, 2]]}]}, "'steps' holds numbers"),
        (nested() | {"machines": [{"name": "cut", "count": 0}]}, "'cut': 'count' must be a whole"),
        (nested() | {"machines": [{"name": "cut", "count": 10**6}]}, "more than the limit"),
        (
            {"jobs": [[["x", 1], ["x 1", 1]]], "machine_counts": {"x": 2}},
            "two machines are named 'x 1'",
        ),
        ([{"qty": "some", "ops": [{"machine": 0, "unit_time": 1}]}], "'qty' holds text"),
    ],
)
def test_refusals(value, message):
    with pytest.raises(jspqa.FormatError, match=message):
        report(value)


def one_job(*steps, **more):
    return {"jobs": [{"name": "a", "operations": [*steps]}]} | more


@pytest.mark.parametrize(
    ("value", "steps"),
    [
        (one_job(step("x", 4, alternatives=[step("y", 9)])), [{"x": 4, "y": 9}]),
        (one_job(step("x", 4, alternatives={"y": 9})), [{"x": 4, "y": 9}]),
        (one_job(step("x", 4, setup_minutes=30), time_unit="hours"), [{"x": 270}]),
        ({"jobs": {"a": {"10": step("y", 3), "9": step("x", 4)}}}, [{"x": 4}, {"y": 3}]),
        (one_job(step("y", 3, order=2), step("x", 4, order=1)), [{"x": 4}, {"y": 3}]),
        (
            {"jobs": {"a": [[[7, 0], [9, 1]], [[5, 1], [8, 0]]]}},
            [{"0": 7, "1": 9}, {"0": 8, "1": 5}],
        ),
    ],
)
def test_what_a_step_says_beside_its_machine_counts(value, steps):
    assert [dict(op.machines) for op in report(value)[0].job("a").operations] == steps


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (
            one_job(step("x", 4, max_splits=0), step("y", 1)),
            "'max_splits' holds what may be a rule",
        ),
        (one_job(step("x", 4), type="open_shop"), "'type' holds what may be a rule"),
        (one_job(step("saw", 4), broken=["saw"]), "'broken' holds the names"),
        (one_job(step("x", 4, resources=[step("crane", 2)])), "'resources' holds objects"),
        (one_job({"resources": ["x", "crane"], "duration": 4}), "no machine column"),
        (one_job(step("x", {"mean": 2, "spread": 5})), "question"),
        (one_job(step("y", 3, index=1), step("x", 4, index=0)), "'index' falls within a job"),
        ({"jobs": [{"name": "a", "variants": [{"ops": [["x", 1]]}, {"ops": [["y", 1]]}]}]}, "."),
        ({"machines": ROUTES, "minutes": TIMES, "due_hours": [2, 3]}, "'due_hours' holds"),
    ],
)
def test_or_else_it_stops_the_run(value, message):
    with pytest.raises(jspqa.FormatError, match=message):
        jspqa.read_all(io.StringIO(json.dumps(value)))


def test_a_code_page_whose_letters_hold_a_backslash(read):
    content = json.dumps({"表札": [[0, 1]]}, ensure_ascii=False).encode("cp932")
    assert read(content, encoding="cp932").job_names == ("表札",)
