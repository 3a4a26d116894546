"""The parts' fields, the extension's rules and the stored JSON are one schema."""

import io
import json
import pickle

import pytest

import jspqa
from jspqa import Instance, Job, Machine, Operation
from jspqa.model.instance import native
from jspqa.model.parts import RULES

STEP = Operation({"a": 2, "b": 2.5}, name="cut", family="red", lag=1, start=3, under_way="rest")
JOBS = {
    "A": Job([STEP], release=1, due=-2, deadline=30, weight=1.5),
    "B": Job([Operation({"a": 1}, family="white")], after=["A"]),
}
MACHINES = {"a": Machine(off=[(8, 9), (40, None)], pauses=False, changeovers={("red", "white"): 2})}


def stored(shop):
    jspqa.write(shop, stream := io.BytesIO(), format="json")
    return json.loads(stream.getvalue())


def test_the_extension_has_just_the_fields_of_the_parts():
    shop = native(Instance(JOBS, machines=MACHINES))
    for part, rules in ((Job, shop.job), (Operation, shop.operation), (Machine, shop.machine)):
        assert set(rules(0)) == {rule.key for rule in RULES[part]}


def test_every_field_is_stored_and_comes_back():
    shop = Instance(JOBS, machines=MACHINES)
    content = stored(shop)
    entries = *content["jobs"], content["jobs"][0]["operations"][0], content["machines"][0]
    assert {rule.key for rules in RULES.values() for rule in rules} <= set().union(*entries)
    for again in (jspqa.read(io.StringIO(json.dumps(content))), pickle.loads(pickle.dumps(shop))):
        assert stored(again) == content
        assert again.job("A").operations == (STEP,)
        assert again.job("A").operations[0].under_way == "rest"


def test_work_under_way_needs_version_3_and_version_2_has_it_among_its_labels():
    steps = [{"machines": {name: 2}, "start": 0} for name in "ab"]
    jobs = [{"name": name, "operations": [step]} for name, step in zip("AB", steps, strict=True)]
    old = {"format": "jspqa-instance", "version": 2, "jobs": jobs}
    plain, begun = (
        jspqa.read(io.StringIO(json.dumps(old | more)))
        for more in ({}, {"labels": {"running": [0, 1], "reduced": [1]}})
    )
    assert [begun.job(name).operations[0].under_way for name in "AB"] == ["whole", "rest"]
    assert (stored(plain)["version"], stored(begun)["version"]) == (2, 3)
    assert begun == plain


def test_work_is_under_way_in_one_of_two_ways():
    with pytest.raises(jspqa.InputError, match="job 0, step 0: 'under_way' must be"):
        Instance([[Operation({"a": 1}, under_way=True)]])


def test_only_a_first_step_is_under_way():
    with pytest.raises(jspqa.InputError, match="job 0, step 1: only a job's first step"):
        Instance([[("a", 1), Operation({"a": 1}, under_way="whole")]])
