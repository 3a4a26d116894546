"""What cannot take a rule says so by its name."""

import json

import pytest

import jspqa
from jspqa import Instance, Machine, Material, Operation, Resource

SAW = ("saw", 1)
SHOPS = {
    "people or tools": Instance(
        [[Operation({"saw": 2}, needs=["Ann"])]], resources={"Ann": Resource()}
    ),
    "no machine": Instance([[SAW, Operation(duration=2)]]),
    "ovens": Instance([[SAW], [SAW]], machines={"saw": Machine(batch=2)}),
    "materials": Instance(
        [[Operation({"saw": 2}, consumes={"bar": 1})]], materials={"bar": Material(1)}
    ),
    "longest waits": Instance([[Operation({"mill": 2}, max_lag=0), SAW]]),
    "overlapping lots": Instance([[Operation({"mill": 2}, send_ahead=0.5), SAW]]),
    "release dates of steps": Instance([[SAW, Operation({"mill": 2}, release=3)]]),
}
NOT_PAIRWISE = ["ovens", "materials", "overlapping lots"]


@pytest.mark.parametrize("rule", SHOPS)
@pytest.mark.parametrize(
    "line",
    [
        "convert shop.json shop.csv",
        "convert shop.json shop.txt",
        "solve shop.json --method anneal",
        "solve shop.json --method anneal --timespan 9",
        "solve shop.json --method brucker",
        "solve shop.json --method martin-shmoys",
    ],
)
def test_a_command_refuses(refusal, rule, line):
    jspqa.write(SHOPS[rule], "shop.json")
    assert rule in refusal(line)


@pytest.mark.parametrize("rule", SHOPS)
@pytest.mark.parametrize(
    "line",
    [
        "qubo shop.json",
        "qubo shop.json --timespan 9 --pruning none",
        "qubo shop.json --timespan 9 --objective flow-time --encoding domain-wall",
        "info shop.json --timespan 9",
        "solve shop.json --sampler generic",
        "solve shop.json --sampler generic --max-variables 2",
    ],
)
def test_a_command_on_the_qubo_refuses_just_what_pairs_do_not_state(run, refusal, rule, line):
    jspqa.write(SHOPS[rule], "shop.json")
    assert rule in refusal(line) if rule in NOT_PAIRWISE else run(line).exit_code == 0


@pytest.mark.parametrize("rule", SHOPS)
@pytest.mark.parametrize("method", ["anneal", "brucker"])
def test_a_method_refuses(rule, method):
    with pytest.raises(jspqa.InputError, match=rule):
        jspqa.decide(SHOPS[rule], 9, method)


@pytest.mark.parametrize("rule", SHOPS)
@pytest.mark.parametrize(
    "call",
    [
        lambda shop: jspqa.shave(shop, 9),
        lambda shop: jspqa.shave(shop, 9, pruning="none"),
        lambda shop: jspqa.build_qubo(shop, 9).num_variables,
        lambda shop: jspqa.plot.windows(shop, 9).axes,
    ],
)
def test_a_function_on_windows_refuses_just_what_pairs_do_not_state(rule, call):
    if rule in NOT_PAIRWISE:
        with pytest.raises(jspqa.InputError, match=rule):
            call(SHOPS[rule])
    else:
        assert call(SHOPS[rule])


@pytest.mark.parametrize("rule", SHOPS)
def test_json_holds_it_and_info_names_it(run, rule):
    jspqa.write(SHOPS[rule], "shop.json")
    run("convert shop.json again.json")
    assert jspqa.read("again.json") == SHOPS[rule]
    assert rule in run("info shop.json").stdout


def test_info_names_people_tools_ovens_and_materials(saved, run):
    assert "people           Ann, Bob, Cy and fitters\n" in run("info shop.json").stdout
    facts = json.loads(run("info shop.json --json").stdout)
    assert [facts[key] for key in ("tools", "ovens", "materials")] == [["jig"], ["oven"], ["bar"]]
