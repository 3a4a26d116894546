import csv
import dataclasses
import json
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jspqa
from jspqa.formats.objects import result_to_dict
from jspqa.formats.placing import place
from jspqa.formats.plan_files import load_plan
from jspqa.formats.writing import check_output
from jspqa.model.instance import routes
from jspqa.model.schedule import from_arrays
from tests.truth import shops

SHOP = jspqa.Instance({"=1+1": [("@Säge", 1.5), ("-", 2)], '\'+b, "c"': [("-", 1)]}, name="x")
SCHEDULE = jspqa.Schedule(SHOP, [[0, 15], [0]])
EVENT = jspqa.Event(
    seconds=0.25,
    kind="query",
    component="jobs",
    outcome="found",
    makespan=35,
    lower_bound=31,
    timespan=36,
    details={"prior": {"mean": 1.5}},
)
RESULT = jspqa.Result(
    instance=SHOP,
    status=jspqa.Status.OPTIMAL,
    schedule=SCHEDULE,
    lower_bound=35,
    method="anneal",
    seconds=0.5,
    history=(EVENT,),
    interrupted=True,
    notes=("simulated",),
)


@st.composite
def named_shops(draw, names, min_steps=0):
    decimals = draw(st.integers(0, 9))
    duration = st.integers(0, 2**46).map(lambda ticks: Decimal(ticks).scaleb(-decimals))
    machine = st.sampled_from(draw(st.lists(names, min_size=1, max_size=3)))
    job = st.lists(st.tuples(machine, duration), min_size=min_steps, max_size=4)
    jobs = st.dictionaries(names, job, min_size=1, max_size=4)
    return jspqa.Instance(draw(jobs.filter(lambda jobs: any(jobs.values()))))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Write an object, and return its path."""
    folder = tmp_path_factory.mktemp("stored")

    def stored(obj, extension):
        (path := folder / f"file.{extension}").unlink(missing_ok=True)
        jspqa.write(obj, path)
        return path

    return stored


@pytest.mark.filterwarnings("ignore:.*also fit fjsplib")
@pytest.mark.parametrize("extension", ["txt", "json"])
@given(shop=shops(max_machines=6, max_duration=5) | named_shops(st.text(max_size=6)))
def test_write_then_read_is_the_identity(stored, extension, shop):
    assert jspqa.read(stored(shop, extension)) == shop


@pytest.mark.filterwarnings("ignore:.*look alike")
@given(shop=named_shops(st.text("ab=+-@'\"é#", min_size=1, max_size=4), min_steps=1))
def test_csv_keeps_names_and_times(stored, shop):
    assert jspqa.read(stored(shop, "csv")) == shop


@given(shop=shops(max_duration=9) | named_shops(st.text("ab=',;", min_size=1, max_size=3)))
def test_schedules_load_back(stored, shop):
    ends = np.cumsum(routes(shop).durations)
    schedule = from_arrays(shop, ends - routes(shop).durations)
    assert jspqa.load_result(stored(schedule, "json")).schedule == schedule
    for extension in ("csv", "json"):
        assert jspqa.read_plan(stored(schedule, extension), shop) == schedule


def test_a_result_loads_back_whole(stored):
    unknown = dataclasses.replace(RESULT, status=jspqa.Status.UNKNOWN, schedule=None)
    for result in (RESULT, unknown):
        loaded = jspqa.load_result(path := stored(result, "json"))
        assert (loaded, loaded.instance.name, jspqa.read(path)) == (result, "x", SHOP)


def test_a_result_saved_again_in_a_code_page_loads(stored):
    path = stored(RESULT, "json")
    path.write_text(path.read_text(encoding="utf-8"), encoding="cp1252")
    assert jspqa.load_result(path) == RESULT


def test_json_is_strict_and_in_the_users_units():
    event = dataclasses.replace(EVENT, details={"reads": np.int64(3), "wait": float("inf")})
    stored = result_to_dict(dataclasses.replace(RESULT, history=(event,)))
    assert (stored["makespan"], stored["starts"]) == (3.5, [[0, 1.5], [0]])
    assert json.dumps(stored["history"][0]["details"]) == '{"reads": 3, "wait": null}'


def test_csv_holds_no_formula(stored):
    with stored(RESULT, "csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [
            ["job", "step", "machine", "duration", "start", "end"],
            ["'=1+1", "1", "'@Säge", "1.5", "0", "1.5"],
            ["'=1+1", "2", "'-", "2", "1.5", "3.5"],
            ["''+b, \"c\"", "1", "'-", "1", "0", "1"],
        ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 4}, "version 4 is newer"),
        ({"format": "other"}, "not a result"),
        ({"starts": [[0, 1], [0]]}, "not a valid schedule"),
        ({"starts": [[0, 1.55], [0]]}, "1.55, not a multiple of 0.1"),
        ({"starts": None}, "no schedule"),
        ({"makespan": 3}, "end at 3.5"),
        ({"lower_bound": 3}, "optimal, but"),
        ({"lower_bound": 4}, "above the makespan"),
    ],
)
def test_an_edited_result_is_refused(tmp_path, change, message):
    (path := tmp_path / "r.json").write_text(json.dumps(result_to_dict(RESULT) | change))
    with pytest.raises(jspqa.FormatError, match=rf"r\.json: .*{message}"):
        jspqa.load_result(path)


@pytest.mark.parametrize("key", [key for key in result_to_dict(RESULT) if key != "found_by"])
def test_a_member_of_the_wrong_type_is_refused(tmp_path, key):
    (path := tmp_path / "r.json").write_text(json.dumps(result_to_dict(RESULT) | {key: {"a": 1}}))
    with pytest.raises(jspqa.FormatError):
        jspqa.load_result(path)


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        ("Start;Step;Job\n0;1;b\n-4,0;2;a\n1;1;a\n", [[1, -4], [0]]),
        ("[[1, 2], [3]]", [[1, 2], [3]]),
        ('{"starts": [[3], [1, 2]], "instance": {"job_names": ["b", "a"]}}', [[1, 2], [3]]),
        ("[[1, 2]]", "1 jobs"),
        ("[[1, NaN], [3]]", "must be a time"),
        ("job,start\na,1\nb,2\n", "job 'a' has 2 operations, but 1 rows"),
        ("job,start\nc,1\n", "line 2: the instance has no job 'c'"),
        ("job,machine,start\na,y,1\na,x,2\nb,y,0\n", [[2, 1], [0]]),
        ("job,machine,start\na,z,1\na,x,2\nb,y,0\n", "line 2: job 'a' has no step on machine 'z'"),
        ("job,machine,start\na,x,1\na,x,2\nb,y,0\n", "line 3: .*no further step on machine 'x'"),
        ("job,machine\na,y\n", "no start column"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*taken as a later step")
def test_reading_starts(tmp_path, text, outcome):
    shop = jspqa.Instance({"a": [("x", 1), ("y", 2)], "b": [("y", 1)]})
    (path := tmp_path / "starts").write_text(text)
    if isinstance(outcome, list):
        assert place(load_plan(path), shop, is_whole=True).starts.tolist() == [
            *outcome[0],
            *outcome[1],
        ]
    else:
        with pytest.raises(jspqa.FormatError, match=outcome):
            jspqa.read_plan(path, shop)


@pytest.mark.parametrize(
    ("obj", "name", "message"),
    [
        (SCHEDULE, "a.txt", r"end in \.csv, \.json or \.xlsx"),
        (SHOP, "missing/a.txt", "does not exist"),
        ([1], "a.json", "write takes"),
        (dataclasses.replace(RESULT, schedule=None), "a.csv", "no schedule"),
        (jspqa.Instance({"a": [(0, 1)], "a ": [(0, 1)]}), "a.csv", "differ by spaces"),
        (jspqa.Instance([[(0, 1)], []]), "a.csv", "no operations"),
    ],
)
def test_a_refused_write_leaves_nothing(tmp_path, obj, name, message):
    with pytest.raises(jspqa.InputError, match=message):
        jspqa.write(obj, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_output_is_checked_ahead(tmp_path):
    check_output(tmp_path / "a.TXT", "instance")
    with pytest.raises(jspqa.InputError, match="end in"):
        check_output(tmp_path / "a.txt", "schedule")
