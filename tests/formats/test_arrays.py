"""Shops as arrays: MiniZinc's and OPL's data, NumPy's files, and text without a size or padded."""

import io
import re
import time

import numpy as np
import pytest

import jspqa
from jspqa import Instance, Operation
from jspqa.formats.reading import read_with_report

ROUTES = np.array([[0, 2, 1], [1, 0, 2], [2, 1, 0], [0, 1, 2]])
TIMES = np.array([[30, 40, 7], [50, 60, 8], [9, 9, 12], [1, 2, 3]])
FULL = Instance.from_matrices(ROUTES, TIMES).jobs
JOBS = [[(0, 30), (2, 40), (1, 7)], [(1, 50), (0, 60), (2, 8)]]
SHORT = [JOBS[0], JOBS[1][:2]]
D = "d = [| 30, 40, 7 | 50, 60, 8 |];"


def report(content, **options):
    data = content.encode() if isinstance(content, str) else content
    reading = read_with_report(io.BytesIO(data), **options)
    return reading.instance, reading.format, "\n".join(reading.notes)


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def npz(*arrays, **named):
    np.savez_compressed(buffer := io.BytesIO(), *arrays, **named)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("text", "format"),
    [
        ("% a shop\nn_jobs = 2; n_machines = 3;\njob_task_machine = array2d(jobs, tasks, [0,2,1,\n"
         "1,0,2,]); % last\njob_task_duration = array2d(jobs, tasks, [30,40,7,50,60,8]);", "dzn"),
        (f"/* from\n1 */ mc = [| 1, 3, 2, | 2, 1, 3 |]; {D}", "dzn"),
        ("m = array2d(1..2, 0..2, [0,2,1,1,0,2]); p = array2d(1..2, 0..2, [30,40,7,50,60,8])",
         "dzn"),
        ("n = 2; m = 3; machine = [1,3,2,2,1,3]; duration = [30,40,7,50,60,8];", "dzn"),
        ("machine = [1,3,2,2,1,3]; duration = [30,40,7.0,5e1,60,8];", "dzn"),
        (f"int: n = 2; array[1..n, 1..3] of int: route = array2d(0..n-1, T, [0,2,1,1,0,2]); {D}",
         "dzn"),
        (f"JOB = anon_enum(2); Machines = 0..2; mach = [|0,2,1|1,0,2|]; {D}", "dzn"),
        ("job = array3d(1..2, 1..3, 1..2, [0,30,2,40,1,7,1,50,0,60,2,8]);", "dzn"),
        ("// OPL\nnbJobs = 2;\nnbMchs = 3;\nOps = [[<0,30>, <2,40>, <1,7>],\n"
         "[<1,50>, <0,60>, <2,8>]];", "opl"),
        ("Ops = [[<1 30> <3 40> <2 7>] [<2 50> <1 60> <3 8>]];", "opl"),
        ("resource = [[0 2 1] [1 0 2]]; duration = [[30 40 7] [50 60 8]];", "opl"),
        ("Ops = #[ 0: [<0,30> <2,40> <1,7>], 1: [<1,50> <0,60> <2,8>] ]#;", "opl"),
        ("Ops = [[#<mch:0, pt:30># #<mch:2, pt:40># #<pt:7, mch:1>#]\n"
         "[#<mch:1, pt:50># #<mch:0, pt:60># #<mch:2, pt:8>#]];", "opl"),
    ],
)  # fmt: skip
def test_data_of_modelling_languages(text, format):
    for given in (None, format):
        shop, found, notes = report(text, format=given)
        assert (shop.jobs, shop.num_machines, found, notes) == (JOBS, 3, format, "")


def test_names_of_enums_and_unused_parameters():
    text = f"JOBS = {{a, b}}; mc = [| saw, oven, mill | mill, saw, oven |]; {D} horizon = 999;"
    shop, _, notes = report(text)
    assert (shop.job_names, shop.machine_names) == (("a", "b"), ("saw", "oven", "mill"))
    assert notes == ""
    with pytest.raises(jspqa.FormatError, match="the key 'cooling' holds numbers"):
        report(text + " cooling = 5;")


def test_dates_and_weights_beside_the_arrays():
    shop = report(f"mc = [|0,2,1|1,0,2|]; {D} release = [0, 4]; due = [90, 99]; weight = [2, 1];")[
        0
    ]
    jobs = map(shop.job, shop.job_names)
    assert [(job.release, job.due, job.weight) for job in jobs] == [(0, 90, 2), (4, 99, 1)]


@pytest.mark.parametrize(
    "text",
    [
        "no_mach = 2; no_jobs = 2; no_task = 3; no_optt = 4; tasks = [1..2, {3}];\n"
        "optts = [1..2, 3..3, {4}]; optt_mach = [1, 2, 2, 1]; optt_dur = [3, 5, 4, 6];",
        "Params = <2, 2>; Ops = {<2,0,1>, <1,0,0>, <3,1,0>};\n"
        "Modes = {<1,1,3>, <1,2,5>, <2,2,4>, <3,1,6>};",
    ],
)
def test_flexible_shops(text):
    shop, _, notes = report(text)
    assert (shop, notes) == (Instance([[Operation({"1": 3, "2": 5}), ("2", 4)], [("1", 6)]]), "")


@pytest.mark.parametrize(
    ("content", "jobs", "note"),
    [
        (D, [[(0, 30), (1, 40), (2, 7)], [(0, 50), (1, 60), (2, 8)]], "flow shop"),
        ("Ops = [[<30,0> <40,2> <7,1>] [<50,1> <60,0> <8,2>]];", JOBS, "duration and machine"),
        ("a = [|30,40,7|50,60,8|]; b = [|0,2,1|1,0,2|];", JOBS, "'b' was read as the machines"),
        ("job = [| 0,30,2,40,1,7 | 1,50,0,60,2,8 |];", JOBS, "machine and duration in turn"),
        ("0 30 2 40 1 7\n1 50 0 60 2 8\n", JOBS, "line 1: the numbers of jobs .*not given"),
        ("# no size\n1,30,3,40,2,7\n2,50,1,60\n", SHORT, "line 2: .*not given"),
        ("1 50 0 60 2 8\n0 30 2 40 1 7\n", JOBS[::-1], "not given"),
        ("0 5 1 5 0 5\n1 4\n", [[(0, 5), (1, 5), (0, 5)], [(1, 4)]], "not given"),
        ("30 40 7\n50 60 8\n\n1 3 2\n2 1 3\n", JOBS, "durations above machines"),
        ("Machines\n0 2 1\n1 0 2\nTimes\n30 40 7\n50 60 8\n", JOBS, "machines above dur"),
        ("2 3\n30 40 7\n50 60 -1\n0 2 1\n1 0 -1\n", SHORT, "^$"),
        ("2 3\n30 40 7\n50 60 0\n1 3 2\n2 1 0\n", SHORT, "^$"),
        ("2 3\n30 40 7\n50 60\n1 3 2\n2 1\n", SHORT, "^$"),
        ("2 3\n# machines\n0 2 1\n1 0 -1\n# durations\n30 40 7\n50 60 0\n", SHORT, "^$"),
        ("1 2\n# durations\n1 2 2\n# machines\n0 1 0\n", [[(0, 1), (1, 2), (0, 2)]], "^$"),
        ("2 2\n5 0\n6 7\n2 0\n1 2\n", [[(1, 5)], [(0, 6), (1, 7)]], "^$"),
        ("2 2\n5 0\n6 0\n1 0\n1 0\n", [[(1, 5), (0, 0)], [(1, 6), (0, 0)]], "^$"),
        ("m = [|1,3,2|2,1,_|]; d = [|30,40,7|50,60,<>|];", SHORT, "^$"),
        (npy(np.array([[[30, 40, 7], [50, 60, 0]], [[1, 3, 2], [2, 1, 0]]])), SHORT, "^$"),
        (npz(m=[[0, 2, 1], [1, 0, np.nan]], t=[[30, 40, 7], [50, 60, np.nan]]), SHORT, "^$"),
        (npy(np.dstack([ROUTES, TIMES]).reshape(4, 6)), FULL, "in turn"),
        (npy(np.vstack([TIMES, ROUTES])), FULL, "durations above machines"),
        (npy(TIMES[:1]), [[(0, 30), (1, 40), (2, 7)]], "flow shop"),
        (npz(TIMES, ROUTES), FULL, "'arr_1' was read as the machines"),
        (npz(times=TIMES, machines=ROUTES, seed=3), FULL, "^$"),
    ],
    ids=lambda value: "array" if isinstance(value, bytes) else None,
)
def test_layouts_and_their_notes(content, jobs, note):
    shop, _, notes = report(content)
    assert shop.jobs == jobs
    assert re.search(note, notes), notes


@pytest.mark.parametrize("dtype", ["<i8", ">i2", "u1", "<f4", ">f8"])
@pytest.mark.parametrize("first", [0, 1])
def test_numpy_arrays(dtype, first):
    times, routes = TIMES.astype(dtype), (ROUTES + first).astype(dtype)
    both = np.stack([times, routes]).astype(dtype)
    for content in (
        npy(both),
        npy(np.asfortranarray(both[::-1])),
        npy(np.dstack([routes, times])),
        npy(np.stack([routes, times], axis=1)),
        npz(both),
        npz(durations=times, machines=routes, n_jobs=4),
    ):
        shop, format, notes = report(content)
        assert (shop.jobs, format, notes) == (FULL, "numpy", "")
        assert shop.machine_names == tuple(str(first + machine) for machine in range(3))


def test_from_matrices_keeps_its_numbering():
    assert Instance.from_matrices(ROUTES + 1, TIMES).num_machines == 4


def test_numpy_names_and_short_floats():
    content = npz(machines=[["säge", "mill"]], times=np.float32([[0.1, 2]]), job_names=["a"])
    assert report(content)[0] == Instance({"a": [("säge", 0.1), ("mill", 2)]})


def test_stacks_of_instances():
    times, routes = np.array([2 * TIMES, TIMES, 3 * TIMES]), np.array([ROUTES + 1] * 3)
    for content in (npy(np.stack([times, routes], axis=1)), npz(times=times, machines=routes)):
        assert len(jspqa.read_all(io.BytesIO(content))) == 3
        assert report(content, name="2")[0].jobs == FULL


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("n = 2;\nd = [| 1, 2 |\n 3, 4;\n", r"line 3: expected '\|', but found ';'"),
        ("Ops = [\n[<0,1>,\n", "line 2: expected ']', but found the end"),
        ("d = [1, 2x];", "line 1: expected a number, but found '2x"),
        ("d = [|3-1|];", "expected a number"),
        (f"{D}\n{D}", "line 2: 'd' is given twice"),
        (f"{D}\nconstraint x > 3;", "line 2: expected '=' after 'constraint'"),
        ("d = [max(1, 2)];", "does not evaluate 'max'"),
        ("n_jobs = 2; d = [1, 2, 3];", "'d': its 3 values do not fill"),
        ("d = [1, 2, 3];", "need a number of jobs"),
        (f"n_jobs = 5; {D}", "promises 5 jobs"),
        (f"{D} release = [0, 4, 2];", "the key 'release' holds numbers"),
        ("capacity = 9; profit = [3, 4];", "found no shop among 'capacity', 'profit'"),
        ("Ops = {<1,0,0>}; Modes = {<2,1,3>};", "operation '1': it has no mode"),
        ("tasks = [1..2]; optts = [{1}]; optt_mach = [1]; optt_dur = [1];", "'optts': its entry"),
        ("2 3\n30 40 7\n50 60 -1\n0 2 1\n1 0 2\n", "line 3: the duration -1 is negative"),
        ("7 30 9 40\n12 50 7 60\n", "promises 7 jobs"),
        (npy(np.arange(5)), r"no shop in an array of shape \[5\]"),
        (npy(np.stack([TIMES, TIMES])), "machines that count from 0 or 1"),
        (npy(np.array([[1], [2, 3]], dtype=object)), "pickled objects"),
        (npy(TIMES)[:-1], "cut short"),
        (npy(TIMES) + npy(ROUTES), "more follows the first array"),
        (npz(TIMES, ROUTES)[:-40], "damaged"),
    ],
    ids=lambda value: "array" if isinstance(value, bytes) else None,
)
def test_refusals(content, message):
    with pytest.raises(jspqa.FormatError, match=message):
        report(content)


@pytest.mark.parametrize(
    "content",
    [
        "d = " + "[" * 100_000,
        "Ops = [[<99999999999, 5>]];",
        npy(TIMES).replace(b"(4, 3), }" + b" " * 20, b"(99999999999, 99999999999), }"),
        npy(TIMES).replace(b"(4, 3), }" + b" " * 10, b"(99999999999, 0), }"),
    ],
    ids=range(4),
)
def test_past_a_limit_the_refusal_comes_at_once(content):
    start = time.process_time()
    with pytest.raises(jspqa.FormatError, match="limit"):
        report(content)
    assert time.process_time() - start < 1


def test_a_long_range_is_not_spelt_out():
    assert report(f"horizon = 0..99999999999999; {D}")[0] == report(D)[0]
