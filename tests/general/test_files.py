import csv
import io
import json
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import jspqa
from jspqa import Instance, Job, Operation
from jspqa.formats import FormatWarning
from jspqa.formats.objects import result_to_dict
from jspqa.model.document import document
from jspqa.model.instance import to_document
from tests.general.truth import OBJECTIVES, general_shops, read

STEP = {"machine": "saw", "duration": 2}


def read_text(text, **options):
    return jspqa.read(io.StringIO(text), **options)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("general")


@given(general_shops(), st.sampled_from(OBJECTIVES))
def test_shops_schedules_and_results_load_back_whole(folder, shop, objective):
    instance, path = read(shop), folder / "stored.json"
    jspqa.write(instance, path)
    assert jspqa.read(path) == instance
    result = jspqa.solve(instance, objective=objective, threads=1)
    path.unlink()
    jspqa.write(result, path)
    assert (jspqa.load_result(path), jspqa.read(path)) == (result, instance)
    if result.schedule is not None:
        for name in ("plan.json", "plan.csv"):
            jspqa.write(result.schedule, folder / name)
            assert jspqa.read_plan(folder / name, instance) == result.schedule
        assert jspqa.load_result(folder / "plan.json").schedule == result.schedule


def test_what_is_written_is_the_json_of_a_general_shop(book, planned, tmp_path):
    jspqa.write(planned.instance, tmp_path / "book.json")
    heading = {"format": "jspqa-instance", "version": 2, "name": "orders", "time_scale": 1}
    stored = json.loads((tmp_path / "book.json").read_text())
    for machines in (stored["machines"], book["machines"]):
        machines[-1]["changeovers"].sort()
    assert stored == heading | book


def assert_is_stored_as_its_parts_say(shop):
    jobs = {name: shop.job(name) for name in shop.job_names}
    machines = {name: shop.machine(name) for name in shop.machine_names}
    expected = document(jobs, machines, name=shop.name, time_scale=shop.time_scale)
    assert json.dumps(to_document(shop)) == json.dumps(expected)


@given(general_shops())
def test_a_shop_is_stored_as_its_jobs_and_machines_would_be(shop):
    assert_is_stored_as_its_parts_say(read(shop))


@pytest.mark.parametrize("time", [Decimal("0.25"), 1 / 3, Decimal("123456789.000001")])
def test_fractions_names_and_closings_are_stored_in_the_same_way(time):
    step = Operation({"saw": time, "mill": 0}, name="cut", family="oak", lag=time, start=0)
    jobs = {"a": Job([step], due=0, weight=Decimal("0.5")), "b": Job([("mill", 1)], release=time)}
    saw = jspqa.Machine(off=[(time, 2 * time), (4 * time, None)], changeovers={(None, "oak"): time})
    assert_is_stored_as_its_parts_say(Instance(jobs, machines={"saw": saw}))


def test_only_what_the_first_release_reads_rightly_is_version_1():
    classic = Instance([[(0, 1)]])
    named, thirds = Instance([[Operation({0: 1}, name="cut")]]), Instance([[(0, 1 / 3)]])
    results = [jspqa.solve(shop) for shop in (classic, named, thirds)]
    results.append(jspqa.solve(classic, objective="flow-time"))
    versions = [(s["version"], s["instance"]["version"]) for s in map(result_to_dict, results)]
    assert versions == [(1, 1), (1, 1), (2, 2), (2, 1)]


@pytest.mark.parametrize("weight", [0.5, Decimal("10.001")])
def test_costs_with_decimals_are_stored_exactly(tmp_path, weight):
    result = jspqa.solve(Instance([Job([(0, Decimal("12345.678901237"))], due=0, weight=weight)]))
    jspqa.write(result, path := tmp_path / "result.json")
    stored = json.loads(path.read_text())["cost"]
    assert Decimal(str(stored)) == Decimal("12345.678901237") * Decimal(weight)
    assert jspqa.load_result(path) == result


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ends": [[1]]}, "'ends' are not those"),
        ({"cost": 1}, "the schedule costs"),
        ({"objective": "makespan"}, "the schedule costs"),
        ({"objective": "profit"}, "'objective' must be one of"),
        ({"lower_bound": "much"}, "must be a cost"),
        ({"machines": None}, "needs its machines"),
        ({"machines": [1]}, "'machines' must be a list"),
    ],
)
def test_an_edited_result_is_refused(planned, tmp_path, change, message):
    (path := tmp_path / "r.json").write_text(json.dumps(result_to_dict(planned) | change))
    with pytest.raises(jspqa.FormatError, match=message):
        jspqa.load_result(path)


def test_a_plan_keeps_the_released_columns_and_adds_the_rules(planned, tmp_path):
    jspqa.write(planned, tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open() as file:
        rows = list(csv.DictReader(file))
    titles = ["job", "step", "machine", "duration", "start", "end", "name", "changeover", "due"]
    assert list(rows[0]) == [*titles, "late by", "family", "lag", "jspqa"]
    late = {row["job"]: int(row["late by"]) for row in rows if row["due"]}
    assert (
        sum(planned.instance.job(job).weight * time for job, time in late.items()) == planned.cost
    )
    assert [int(row["end"]) for row in rows] == [
        end for job in planned.schedule.ends for end in job
    ]


@pytest.mark.parametrize(
    "shop",
    [
        {"jobs": [{"name": "a", "due": 3, "operations": [{"machines": {"x": 2, "y": 2}}]}]},
        {"jobs": [{"id": "a", "Due date": 3, "tasks": [{"machine": ["x", "y"], "time": 2}]}]},
        [{"name": "a", "due": "3", "release": None, "ops": [{"machines": [["x", 2], ["y", 2.0]]}]}],
        {"a": {"due": 3, "operations": [{"step": 10, "machines": {"x": 2, "y": 2}, "lag": 0}]}},
        {"jobs": {"a": {"due": 3, "operations": [{"machines": ["x", "y"], "duration": 2}]}},
         "machines": {"x": {"off": []}, "y": None}},
    ],
)  # fmt: skip
def test_shapes(shop):
    assert read(shop) == Instance({"a": Job([Operation({"x": 2, "y": 2})], due=3)})


def test_names_of_operations_are_kept_and_leave_a_classic_shop_as_it_was(tmp_path):
    steps = [{"step": n, "name": f"op {n}", "machine": 3 - n, "duration": 10 * n} for n in (2, 1)]
    shop = read({"jobs": [{"name": "a", "operations": steps}]})
    assert shop.job("a").operations == (
        Operation({"2": 10}, name="op 1"),
        Operation({"1": 20}, name="op 2"),
    )
    assert jspqa.solve(shop, "brucker").makespan == 30
    with pytest.warns(FormatWarning, match="does not keep the names of operations"):
        jspqa.write(shop, tmp_path / "shop.txt")
    assert jspqa.read(tmp_path / "shop.txt") == shop


def test_harmless_keys_are_passed_over_and_others_asked_about():
    job = {"name": "a", "due": 3, "customer": "x", "operations": [STEP | {"remark": "y"}]}
    shop = {"plant": "north", "jobs": [job], "machines": [{"name": "saw", "site": "B"}]}
    assert read(shop) == Instance({"a": Job([("saw", 2)], due=3)})
    job |= {"traveler": 7, "deadline": ""}
    with pytest.raises(jspqa.FormatError, match=r"(?s)2 q(?=.*'shifts').*'traveler'"):
        read(shop | {"machines": [{"name": "saw", "shifts": [[8, 16]]}]})


def test_foreign_keys_mix_with_the_rules_of_machines():
    machines = [{"id": "saw", "off": [[0, 1], [9, None]], "changeovers": [[None, "a", 2]]}]
    shop = read({"data": [STEP | {"job": "x", "family": "a"}], "machines": machines})
    assert shop.machine("saw") == jspqa.Machine(
        off=((0, 1), (9, None)), changeovers={(None, "a"): 2}
    )


def test_the_extension_decides_where_numbers_fit_two_layouts(tmp_path):
    (path := tmp_path / "shop.fjs").write_text("2 2\n1 2 1 3 2 4\n1 1 1 3\n")
    assert jspqa.solve(jspqa.read(path)).makespan == 4


def with_job(**members):
    return {"jobs": [{"name": "a", "due": 1, "operations": [STEP]} | members]}


@pytest.mark.parametrize("key", [{"worker": "Ann"}, {"tools": ["Ann"]}])
def test_another_programs_keys_for_people_and_tools_are_read(key):
    assert read(with_job(operations=[STEP | key])).resource_names == ("Ann",)


@pytest.mark.parametrize(
    ("shop", "message"),
    [
        (with_job() | {"transport": [[0, 1]]}, "'transport' holds numbers"),
        (with_job() | {"changeovers": [["a", "b", 1]]}, "'changeovers' holds what may"),
        (with_job(operations=[STEP | {"deadline": 4}, STEP]), "'deadline' holds numbers"),
        (with_job(predecessors=["b"]), "no order or step 'b'"),
        (with_job(operations=[{"mc": 0, "hours": 3}, {"mc": 0, "minutes": 9}]), "'1' has no unit"),
        (with_job(due="1,500"), "job 'a': the comma in the due date"),
        ({"jobs": [[STEP]], "machines": {"name": "saw", "off": [[0, 4]]}}, "key 'machines' holds"),
        (with_job(due_date=2), "'due_date' holds numbers"),
        (with_job(due="2027-01-04"), "no unit, which it needs beside dates"),
        (with_job(operations=[{"machines": {"x": 1}, "duration": 2}]), "another beside them"),
        (with_job(operations=[{"machines": ["x", "y"]}]), "the duration is missing"),
        (with_job(operations=[{"duration": 2}]), "there is no machine column"),
        (with_job(operations=[3]), "step 0: expected .machine, duration."),
        ({"jobs": with_job()["jobs"] * 2}, "two jobs are named 'a'"),
        (with_job() | {"machines": [{"name": "saw", "count": 1.5}]}, "'saw': 'count' must be a"),
        (with_job() | {"machines": ["saw", "saw"]}, "two machines are named 'saw'"),
        (with_job() | {"machines": [{"off": [[0, 1]]}]}, "entry 1 of 'machines': it has no name"),
        (with_job() | {"machines": [{"name": "saw", "off": [0, 1]}]}, r"list of \[start, end\]"),
        (with_job() | {"machines": [{"name": "saw", "pauses": "no"}]}, "true or false"),
        (with_job() | {"machines": [{"id": "saw", "changeovers": [["a", "b", 1], ["a", "b", 2]]}]},
         "given twice"),
    ],
)  # fmt: skip
def test_refusals(shop, message):
    with pytest.raises(jspqa.FormatError, match=message):
        read(shop)


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("mean", ["", "1.5", "1.33333333333333333"])
def test_flexible_machines_count_from_0_or_1(first, mean):
    a, b = str(first), str(first + 1)
    shop = read_text(f"2 2 {mean}\n2 2 {a} 3 {b} 5 1 {b} 4\n1 1 {a} 6\n")
    assert shop == Instance([[Operation({a: 3, b: 5}), (b, 4)], [(a, 6)]])


@pytest.mark.parametrize("first", [0, 1])
def test_an_assembly_is_cut_into_jobs_that_wait_for_each_other(first):
    arcs = "".join(f"{a + first} {b + first}\n" for a, b in ((0, 1), (1, 3), (2, 3), (3, 4)))
    shop = read_text(f"# cart\n5 4 2\n{arcs}1 0 2\n1 0 3\n2 0 9 1 4\n1 1 1\n1 0 1\n")
    jobs = [shop.job(name) for name in shop.job_names]
    assert [[int(op.name) - first for op in job.operations] for job in jobs] == [
        [0, 1],
        [2],
        [3, 4],
    ]
    assert [job.after for job in jobs] == [(), (), ("0", "1")]
    assert jspqa.solve(shop).makespan == 7


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 2 1\n0 1\n1 0\n1 0 1\n1 0 1\n", r"line \d: this arc is part of a cycle"),
        ("2 1 1\n0 5\n1 0 1\n1 0 1\n", "line 2: expected an arc between two operations, 0 to 1"),
        ("2 1 1\n0 1\n2 0 1\n1 0 1\n", "line 3: the count of machines"),
        ("2 1 2\n0 1\n1 0 1\n1 7 1\n", "line 4: machine 7 is not among the 2 machines"),
        ("4 2 1\n0 1\n1 2\n1 0 1\n", "line 1: it promises 2 arcs and 4 operations, but 3 rows"),
    ],
)
def test_a_damaged_assembly_is_refused_with_its_line(text, message):
    with pytest.raises(jspqa.FormatError, match=message):
        read_text(text)
