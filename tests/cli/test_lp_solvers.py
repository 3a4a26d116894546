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
