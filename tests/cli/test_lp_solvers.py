"""LP files in the hands of CBC, GLPK and HiGHS, and their solution files back in `decode`."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import highspy
import pytest

import jspqa
from jspqa import Instance, Job, Machine, Operation
from jspqa.qubo import Term
from tests.general.truth import OBJECTIVES

CLASSIC = Instance({"a long name " * 40: [(0, 2), (1, 1)], "b": [(1, 2), (0, 1)], "c": [(0, 1)]})
# Its names are too long for a column of GLPK's report, and every schedule of it costs something.
GENERAL = Instance(
    {
        "gate": Job([Operation({"saw": 2, "mill": 3}), ("paint", 1)], release=10_000, due=10_002),
        "post": Job([("saw", 1), ("paint", 2)], release=10_000, due=10_003, weight=1.5),
    },
    machines={"paint": Machine(off=[(10_002, 10_003)])},
)
MODELS = {
    "no objective": (CLASSIC, 5, None),
    "no variables": (Instance([[(0, 2), (1, 1)]]), 3, "flow-time"),
    "no conflicts": (Instance([[(0, 2)]]), 3, None),
    **{objective: (GENERAL, 10_008, objective) for objective in OBJECTIVES},
}


def solve_with(program, *arguments):
    if shutil.which(program) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not on the PATH")
    subprocess.run([program, *arguments], check=True, stdout=subprocess.DEVNULL)
    return Path("answer").read_text()


def cbc():
    text = solve_with("cbc", "m.lp", "solve", "solution", "answer")
    return re.match(r"Optimal - objective value (\S+)", text)[1]


def glpk_report():
    text = solve_with("glpsol", "--lp", "m.lp", "--output", "answer")
    return re.search(r"INTEGER OPTIMAL\nObjective: +cost = (\S+)", text)[1]


def glpk_columns():
    text = solve_with("glpsol", "--lp", "m.lp", "--write", "answer")
    return re.search(r"\ns mip \d+ \d+ o (\S+)", text)[1]


def highs():
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel("m.lp") == highspy.HighsStatus.kOk
    solver.run()
    solver.writeSolution("answer", 0)
    return solver.getObjectiveValue()


@pytest.mark.parametrize("solver", [cbc, glpk_report, glpk_columns, highs])
@pytest.mark.parametrize("encoding", ["one-hot", "domain-wall"])
@pytest.mark.parametrize(("shop", "timespan", "objective"), MODELS.values(), ids=MODELS)
def test_the_optimum_is_the_true_cost_and_its_file_decodes(
    run, solver, encoding, shop, timespan, objective
):
    jspqa.build_qubo(shop, timespan, objective=objective, encoding=encoding).save("m.lp")
    assert max(map(len, Path("m.lp").read_text().splitlines())) <= 255
    cost = float(jspqa.solve(shop, objective=objective, threads=1).cost) if objective else 0
    assert float(solver()) == pytest.approx(cost)
    run("decode m.lp answer -o plan.json")
    schedule = jspqa.load_result("plan.json").schedule
    assert schedule.makespan <= timespan
    assert objective is None or schedule.cost(objective) == cost


def test_a_solution_of_only_zeros_may_list_no_variable(run):
    jspqa.build_qubo(Instance([[(0, 2)]]), 99, encoding="domain-wall").save("m.lp")
    answer = run("decode m.lp - --json", stdin="Optimal - objective value 0.00000000\n")
    assert json.loads(answer.stdout)["starts"] == [[97]]


def test_each_solution_of_a_cplex_pool_is_a_sample(run):
    jspqa.build_qubo(Instance([[(0, 2)]]), 3).save("m.lp")
    solutions = "".join(
        '<CPLEXSolution version="1.2">\n<variables>\n'
        f'<variable name="x_0_0_0" index="0" value="{first}"/>\n'
        f'<variable name="x_0_0_1" index="1" value="{second}"/>\n</variables>\n</CPLEXSolution>\n'
        for first, second in (("-0", "1"), ("0.99999999999999989", "0"))
    )
    pool = f'<?xml version="1.0"?>\n<CPLEXSolutions version="1.2">\n{solutions}</CPLEXSolutions>'
    assert "2 of 2 samples valid, makespan 2" in run("decode m.lp -", stdin=pool).stdout


@pytest.mark.parametrize("solver", [cbc, glpk_report, glpk_columns, highs])
@pytest.mark.parametrize("encoding", ["one-hot", "domain-wall"])
def test_workers_and_added_terms_go_through_an_lp_solver(run, solver, encoding):
    jobs = {
        "a": [Operation({"saw": {"Ann": 1, "Bo": 2}})],
        "b": [Operation({"mill": 1}, needs=["Ann"])],
    }
    shop = Instance(jobs, resources={"Ann": jspqa.Resource(), "Bo": jspqa.Resource()})
    jspqa.write(shop, "shop.json")
    run(f"qubo shop.json --timespan 2 --encoding {encoding} --output m.lp")
    assert float(solver()) == 2
    assert json.loads(run("decode m.lp answer --json").stdout)["makespan"] == 2

    rules = {"Bo saws": Term(lambda spot: "Bo" in spot.resources, ("a", 0)) == 1}
    costs = {"apart": Term(lambda a, b: abs(b.start - a.start - 3) + 0.5, ("a", 0), ("b", 0))}
    jspqa.build_qubo(
        shop, 5, encoding=encoding, rules=rules, costs=costs | {"b": 2 * costs["apart"]}
    ).save("m.lp")
    assert float(solver()) == 5.5
    plan = json.loads(run("decode m.lp answer --json").stdout)
    assert (plan["starts"], plan["resources"]) == ([[0], [3]], [[["Bo"]], [["Ann"]]])
    assert plan["added_costs"] == {"apart": 0.5, "b": 1}
