import io
import json

import pytest

import jspqa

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
        ({"a": [[0, 1, 2]]}, "found no jobs"),
        ({"a": [[0, 1], [0, 1, 2]]}, r"step 1: expected \[machine, duration\]"),
        ({"a": [[10**12, 1]]}, "limit|from 0 to 999999"),
        ({"a": [[[0, 1], 5]]}, r"expected \[machine, duration\]"),
        ([[[[0, 5], [1, 6]]]], "found no jobs"),
        ({"a": [[0, 1]], "deadline": 9}, "the key 'deadline' holds numbers"),
        ({"jobs": [{"name": "a", "setup": 9, "operations": [[0, 1]]}]}, "'setup' holds numbers"),
        (MATRICES | {"metadata": {"release_dates": [0, 2]}}, "'release_dates' holds"),
        (MATRICES | {"release_dates_matrix": [[0, 9], [0]]}, "'release_dates_matrix' holds"),
        ({"jobs": [{"dedline": 5, "operations": [[0, 1]]}]}, "may be a slip for 'deadline'"),
        ({"jobs": [{"afer": "b", "operations": [[0, 1]]}]}, "may be a slip for 'after'"),
        (MATRICES | {"duration_matrix": [[3], [5]]}, "job 0: .*one length"),
        ({"duration_matrix": [[3]]}, "'machines_matrix' .* needed"),
        ({"jobs": 3, "data": RECORDS}, "promises 3 jobs"),
        ({"format": "jspqa-instance", "version": 4}, "version 4 is newer"),
    ],
)
def test_refusals(read, value, message):
    with pytest.raises(jspqa.FormatError, match=message):
        read(value if isinstance(value, str) else json.dumps(value))


def test_a_key_that_is_no_job_needs_an_answer_unless_it_is_harmless(read):
    text = '{"author": "me", "oven temperature": 200, "a": [[0, 1]]}'
    with pytest.raises(jspqa.FormatError, match=r"1 question.*\n.*'oven temperature'"):
        read(text)
    assert read(text, columns={"ignore": "oven temperature"}).job_names == ("a",)


def test_the_dates_and_the_choices_of_job_shop_lib(read):
    dates = {"release_dates_matrix": [[5, 0], [2]], "due_dates_matrix": [[None, 20], [9]]}
    shop = read(json.dumps(MATRICES | dates | {"machines_matrix": [[0, [0, 1]], [1]]}))
    jobs = [jspqa.Job([(0, 3), jspqa.Operation({0: 4, 1: 4})], release=5, due=20)]
    assert shop == jspqa.Instance([*jobs, jspqa.Job([(1, 5)], release=2, due=9)])


def test_roles_reach_the_keys_of_nested_steps(read):
    jobs = [{"id": "K", "code": "red", "legs": [{"kind": 1, "long": 6}, {"kind": 2, "long": 3}]}]
    with pytest.raises(jspqa.FormatError, match="no machine or duration column among"):
        read(json.dumps(jobs))
    shop = read(json.dumps(jobs), columns={"job": "id", "machine": "kind", "duration": "long"})
    assert shop == jspqa.Instance({"K": [("1", 6), ("2", 3)]})


def test_a_shop_with_a_list_of_machines_is_no_job():
    shop = {"jobs": [{"operations": [["saw", 2]]}], "machines": [{"name": "saw", "pauses": False}]}
    lines = "\n".join(json.dumps({"shop": shop}) for _ in range(2))
    assert [found.num_jobs for found in jspqa.read_all(io.StringIO(lines))] == [1, 1]
