"""`info`, `check` and `convert`."""

import json
from pathlib import Path

import pytest

import jspqa
from tests.truth import cp_sat_optimum


def test_info_brackets_the_optimum_and_counts_what_would_be_built(run):
    shop = jspqa.read("small.txt")
    facts = json.loads(run("info small.txt --json --time-limit 1000").stdout)
    assert facts["lower_bound"] <= cp_sat_optimum(shop) <= facts["upper_bound"]
    assert list(facts["qubo"]) == ["none", "simple", "icp", "probe"]
    text = run("info small.txt --time-limit 1000").stdout
    for pruning, size in facts["qubo"].items():
        model = jspqa.build_qubo(shop, facts["timespan"], pruning)
        assert (size["variables"], size["couplers"]) == (model.num_variables, model.num_couplers)
        assert f"{model.num_couplers:,}" in text


def test_info_tells_a_proof_from_a_lack_of_time(run):
    assert (
        "no schedule is this short" in run("info small.txt --timespan 5 --time-limit 1000").stdout
    )
    hurried = run("info small.txt --time-limit 1e-9").stdout
    assert "not counted" in hurried
    assert "no schedule" not in hurried


@pytest.mark.parametrize("plan", ["plan.csv", "plan.json"])
def test_check_accepts_what_solve_wrote(run, plan):
    best = json.loads(run(f"solve workshop.csv --json -o {plan}").stdout)["makespan"]
    assert run(f"check workshop.csv {plan}").stdout == f"valid, makespan {best}\n"


def test_check_lists_every_violation(run):
    Path("shop.csv").write_text("job,machine,duration\ncake,mixer,2\ncake,oven,5\nbread,oven,4\n")
    Path("plan.csv").write_text("job,step,start\ncake,0,0\ncake,1,1\nbread,0,3\n")
    lines = run("check shop.csv plan.csv --gantt plan.png", 1).stdout.splitlines()
    assert lines[-1] == "invalid: 2 violations"
    assert any("overlap on machine oven" in line for line in lines)
    assert Path("plan.png").exists()
    outcome = run("check shop.csv plan.csv --gantt plan.html -o copy.csv", 1)
    assert all(line in Path("plan.html").read_text(encoding="utf-8") for line in lines[:-1])
    assert "Did not write copy.csv" in outcome.stderr
    answer = json.loads(run("check shop.csv plan.csv --json", 1).stdout)
    assert answer == {"valid": False, "makespan": None, "violations": lines[:-1]}


def test_check_refuses_the_plan_of_another_shop(run, refusal):
    run("solve small.txt -o plan.csv")
    assert "plan.csv" in refusal("check workshop.csv plan.csv")


@pytest.mark.parametrize("copy", ["copy.txt", "copy.csv", "copy.json"])
def test_convert_keeps_the_instance(run, copy):
    run(f"convert workshop.csv {copy}")
    assert jspqa.read(copy) == jspqa.read("workshop.csv")


def test_zero_durations_are_mentioned_and_can_be_dropped(run):
    shop = "2 2\n0 3 1 0\n1 2 0 1\n"
    assert "--drop-zero-durations" in run("convert - kept.json", stdin=shop).stderr
    run("convert - dropped.json --drop-zero-durations", stdin=shop)
    assert jspqa.read("dropped.json").num_operations == 3


def test_the_option_that_picks_an_instance_is_named_once(refusal):
    message = refusal("info -", stdin="instance a\n1 1\n0 1\ninstance b\n1 1\n0 2\n")
    assert message.endswith("by name or position with --name: a, b\n")


def test_a_collection_asks_for_a_name(run, refusal, data):
    collection = f"'{data}/formats/orlib_jobshop1.txt'"
    assert "--name" in refusal(f"convert {collection} one.json")
    assert "6 jobs" in run(f"convert {collection} --name ft06 one.json").stderr


@pytest.mark.parametrize("command", ["solve", "info", "qubo"])
def test_a_bad_file_is_one_message(refusal, command):
    assert "missing.txt" in refusal(f"{command} missing.txt")
    assert "line 2" in refusal(f"{command} -", stdin="2 2\n0 3 1 x\n1 2 0 1\n")
