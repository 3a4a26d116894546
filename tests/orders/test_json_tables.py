"""Order books and DataFrames as JSON, and steps that are nothing but a choice."""

import io
import json

import pandas as pd
import pytest

import jspqa
from jspqa.formats.hints import Hints
from jspqa.formats.reading import read_with_report
from tests.orders.books import DAY, MONDAY, choices

STEPS = [{"machine": "saw", "minutes": 4}, {"machine": "mill", "minutes": 3}]
ROUTE = {"A": [{"saw": 4}, {"mill": 3}]}
TIMES = [{"saw": 4, "laser": 5}, {"mill": 3}]


def read(content, **hints):
    text = content if isinstance(content, str) else json.dumps(content)
    return read_with_report(io.StringIO(text), hints=Hints(**hints))


@pytest.mark.parametrize(
    "book",
    [
        {
            "orders": [{"order": "A", "product": "gate", "due_date": "2027-01-05"}],
            "routings": [{"product": "gate", **step} for step in STEPS],
        },
        {
            "jobs": [{"id": "A", "due": "2027-01-05"}],
            "operations": [{"job_id": "A", **step} for step in STEPS],
        },
        {"jobs": [{"name": "A", "due_date": "2027-01-05", "operations": STEPS}]},
    ],
)
def test_a_book(book):
    found = read({**book, "plant": "north"}, begin=MONDAY)
    assert (choices(found.instance), found.instance.job("A").due) == (ROUTE, 2 * DAY)
    assert (found.notes, found.understood[-1]) == ((), "keys that were not needed: 'plant'")


@pytest.mark.parametrize("orient", ["columns", "split", "records", "list"])
def test_a_frame(orient):
    frame = pd.DataFrame(STEPS).assign(job="A")
    content = frame.to_dict("list") if orient == "list" else frame.to_json(orient=orient)
    assert choices(read(content).instance) == ROUTE


@pytest.mark.parametrize(
    "job",
    [
        {"operations": [{"processing_times": times} for times in TIMES]},
        [[{"machine": m, "processingTime": time} for m, time in t.items()] for t in TIMES],
        {"O2": TIMES[1], "O1": TIMES[0]},
    ],
)
@pytest.mark.parametrize("names", ["A", "AB"])
def test_steps_that_are_choices(job, names):
    found = read({"jobs": dict.fromkeys(names, job)})
    assert choices(found.instance) == dict.fromkeys(names, TIMES)


def test_predecessors_by_the_ids_of_steps():
    steps = [
        {"id": "a", **STEPS[0], "predecessors": []},
        {"id": "b", **STEPS[1], "predecessors": ["a"]},
    ]
    records = [{"job": "A", **step} for step in reversed(steps)]
    assert choices(read(records).instance) == ROUTE
    assert choices(read({"jobs": [{"name": "A", "operations": steps}]}).instance) == ROUTE


def test_tuples_of_three_are_not_cut_into_pairs():
    with pytest.raises(jspqa.FormatError):
        read("Ops = [[<0,4,1>, <1,3,1>], [<1,5,2>, <0,2,2>]];")
