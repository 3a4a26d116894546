"""The parts' fields, the extension's rules and the stored JSON are one schema."""

import io
import json
import pickle

import pytest

import jspqa
from jspqa import Instance, Job, Machine, Material, Need, Operation, Resource
from jspqa.model.instance import native
from jspqa.model.parts import RULES

STEP = Operation({"a": 2, "b": 2.5}, name="cut", family="red", lag=1, start=3, under_way="rest")
NEEDS = (Need(("Ann",), 0.5, "run"),)
TIES = {"setup": 1, "size": 2, "release": 4, "max_lag": 9, "send_ahead": 0.5}
FLOWS = {"consumes": {"tin": 1}, "produces": {"tin": 2}}
FREE = Operation(duration=2, needs=NEEDS, assigned=("Ann",), **TIES, **FLOWS)
JOBS = {
    "A": Job([STEP], release=1, due=-2, deadline=30, weight=1.5),
    "B": Job([FREE, Operation({"a": 1}, family="white")], after=["A"]),
}
HOURS = {"off": [(8, 9), (40, None)], "pauses": False, "changeovers": {("red", "white"): 2}}
PARTS = {
    "machines": {"a": Machine(needs=NEEDS, batch=3, **HOURS)},
    "resources": {"Ann": Resource(2, changes=[(5, 1)], off=[(6, 7)], held=True)},
    "materials": {"tin": Material(1, arrivals=[(2, 3)])},
}


def stored(shop):
    jspqa.write(shop, stream := io.BytesIO(), format="json")
    return json.loads(stream.getvalue())


def test_the_extension_has_just_the_fields_of_the_parts():
    shop = native(Instance(JOBS, **PARTS))
    # The extension keeps durations by resource apart, and has a number for no machine.
    step = {*shop.operation(1), "duration"} - {"timed"}
    found = {Job: shop.job(0), Machine: shop.machine(0), Need: shop.needs(1, 0)[0], Operation: step}
    found |= {Resource: shop.resource(0).keys() - {"name"}}
    found |= {Material: shop.material(0).keys() - {"name"}}
    assert {part: {*own} for part, own in found.items()} == {
        part: {rule.key for rule in rules} for part, rules in RULES.items()
    }


def test_every_field_is_stored_and_comes_back():
    shop = Instance(JOBS, **PARTS)
    content = stored(shop)
    entries = [own for key in ("jobs", *PARTS) for own in content[key]]
    entries += [job["operations"][0] for job in content["jobs"]] + content["machines"][0]["needs"]
    assert {rule.key for rules in RULES.values() for rule in rules} <= set().union(*entries)
    for again in (jspqa.read(io.StringIO(json.dumps(content))), pickle.loads(pickle.dumps(shop))):
        assert stored(again) == content
        assert again.job("A").operations == (STEP,)
        assert again.job("B").operations[0] == FREE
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
