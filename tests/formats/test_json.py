import io
import json

import pytest

import jspqa
from jspqa.formats import FormatWarning

JOBS = [[[0, 3], [1, 4]], [[1, 5]]]
MATRICES = {"machines_matrix": [[0, [1]], ["1"]], "duration_matrix": [[3, 4.0], ["5"]]}
RECORDS = [
    {"job": 1, "operation": 0, "machine": 1, "duration": 5},
    {"duration": 4, "job": 0, "operation": 1, "machine": 1},
    {"job": 0, "operation": 0, "machine": 0, "duration": 3, "note": None},
]
NESTED = [[{"machine": m, "duration": d} for m, d in job] for job in JOBS]


@pytest.mark.parametrize(
    "value",
    [
        JOBS,
        dict(enumerate(JOBS)),
        {"name": "a", "jobs": JOBS},
        MATRICES | {"release_dates_matrix": [[0, 0], [0]], "deadlines_matrix": [[None]]},
        RECORDS,
        {"jobs": 2, "machines": 2, "data": RECORDS},
        NESTED,
        {"jobs": [{"id": index, "tasks": job} for index, job in enumerate(NESTED)]},
    ],
)
def test_shapes(read, value):
    assert read("// a shop\n" + json.dumps(value)) == jspqa.Instance(JOBS)


def test_names_that_are_also_keywords(read):
    jobs = {"jobs": [["oven", 1.5]], "data": [["mixer", 2], ["oven", 1]], "setup": [["oven", 2]]}
    assert read(json.dumps(jobs)) == jspqa.Instance(jobs)


def test_collections_and_json_lines(read):
    shops = jspqa.read_all(io.StringIO(json.dumps({"a": MATRICES, "b": MATRICES})))
    assert [shop.name for shop in shops] == ["a", "b"]
    assert read("\n".join(map(json.dumps, RECORDS))) == shops[0]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ('{"a": [[0, 1]],\n}', "trailing comma at line 2"),
        ('{"a": [[0, 1]], "a": [[0, 2]]}', "key 'a' is repeated"),
        pytest.param("[" * 100_000, "nested beyond the limit", id="deep"),
        ({}, "no jobs"),
        ({"a": [[0, None]]}, "job 'a', step 0: the duration is missing"),
        ({"a": [[0, 1]], "b": None}, "job 'b': expected a list"),
        ({"a": [[0, 1, 2]]}, r"step 0: expected \[machine, duration\]"),
        ({"a": [[0, 1], ["x", 1]]}, "step 1: machines must be all names"),
        ({"a": [[10**12, 1]]}, "limit"),
        ({"a": [[[0, 1], 5]]}, "choice of machines"),
        ([[[[0, 5], [1, 6]]]], "choice of machines"),
        ({"a": [[0, 1]], "deadline": 9}, "deadlines"),
        ({"jobs": [{"name": "a", "setup": 9, "operations": [[0, 1]]}]}, "job 'a'.*set-up times"),
        (MATRICES | {"metadata": {"release_dates": [0, 2]}}, "release dates"),
        (MATRICES | {"duration_matrix": [[3], [5]]}, "job 0: .*one length"),
        ({"duration_matrix": [[3]]}, "'machines_matrix' .* needed"),
        ({"jobs": 3, "data": RECORDS}, "promises 3 jobs"),
        ({"format": "jspqa-instance", "version": 4}, "version 4 is newer"),
    ],
)
def test_refusals(read, value, message):
    with pytest.raises(jspqa.FormatError, match=message):
        read(value if isinstance(value, str) else json.dumps(value))


def test_a_key_that_is_no_job_is_reported(read):
    with pytest.warns(FormatWarning, match="not used: 'author'$"):
        assert read('{"author": "me", "a": [[0, 1]]}').job_names == ("a",)
