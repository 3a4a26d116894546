"""The commands on a general shop's QUBO, and on domain walls."""

import json
from pathlib import Path

import highspy
import pytest

import jspqa
from jspqa import Instance, Job, Machine, Operation

SHOP = Instance(
    {
        "gate": Job([Operation({"saw": 2, "mill": 3}), ("paint", 1)], due=3, weight=2),
        "post": Job([("saw", 1), ("paint", 2)], due=3),
    },
    machines={"paint": Machine(off=[(2, 3)])},
)
BEST = jspqa.solve(SHOP)


@pytest.fixture(autouse=True)
def shop_file(folder):
    jspqa.write(SHOP, "shop.json")


@pytest.mark.parametrize("encoding", ["one-hot", "domain-wall"])
def test_an_lp_file_goes_to_highs_and_its_solution_comes_back(run, encoding):
    line = f"qubo shop.json --timespan 8 --encoding {encoding} -o m.lp --plot m.png"
    facts = json.loads(run(f"{line} --plot-windows w.png --json").stdout)
    counted = json.loads(run(f"info shop.json --timespan 8 --encoding {encoding} --json").stdout)
    assert facts["objective"] == "tardiness"
    assert facts.items() >= counted["qubo"]["icp"].items()

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel("m.lp")
    solver.run()
    solver.writeSolution("m.sol", 0)
    assert json.loads(run("decode m.lp m.sol --json").stdout)["cost"] == BEST.cost
    ones = [line for line in Path("m.sol").read_text().splitlines() if line.endswith(" 1")]
    assert f"tardiness {BEST.cost}" in run("decode m.lp -", stdin="\n".join(ones)).stdout


def test_samples_come_by_label_or_as_qiskits_counts(run, refusal):
    run("qubo shop.json --objective makespan --timespan 8 -o m.coo --plot m.png")
    sample = jspqa.Qubo.load("m.coo").encode(BEST.schedule)
    by_label = {str(label): bit for label, bit in sample.items()}
    counts = {"".join(map(str, sample.values()))[::-1]: 9, "0" * len(sample): 1}
    for text in (*map(json.dumps, (by_label, counts, list(counts))), str(counts)):
        answer = json.loads(run("decode m.coo - --json", stdin=text).stdout)
        assert answer["starts"] == BEST.schedule.starts
    assert "no variable x_9_9_9_9" in refusal("decode m.coo -", stdin="x_9_9_9_9 1")


def test_the_timespan_defaults_to_that_of_dispatching(run, refusal):
    assert not json.loads(run("qubo shop.json --json").stdout)["refuted"]
    jspqa.write(Instance([Job([(0, 2)], deadline=3)] * 2), "late.json")
    assert "give --timespan" in refusal("qubo late.json")


def test_the_code_page_and_the_models_encoding_have_a_flag_each(run, refusal):
    Path("ru.csv").write_bytes("job,machine,duration\nДверь,Пила,2\nОкно,Пила,1\n".encode("cp1251"))
    both = "ru.csv --encoding domain-wall --code-page cp1251"
    run(f"qubo {both} -o m.bqm")
    model = jspqa.Qubo.load("m.bqm")
    assert (model.encoding, model.instance.machine_names) == ("domain-wall", ("Пила",))
    assert "Дверь" in run(f"solve {both} --sampler generic").stdout
    assert "given with --code-page" in refusal("solve ru.csv --encoding cp1251")
    assert "No such option" in refusal(f"convert {both} out.json")


def test_a_study_takes_the_encoding_and_keeps_its_journals_apart(run, refusal):
    line = (
        "study embeddings --sizes 3 --durations 1..4 --devices zephyr:3 --instances 2 --workers 1"
    )
    assert (
        run(f"{line} --folder a").stdout != run(f"{line} --folder b --encoding domain-wall").stdout
    )
    assert "encoding=" in refusal(f"{line} --folder a --encoding domain-wall")
    sampled = "study repetitions --sizes 3 --thetas 1 --durations 1..4 --sampler generic --reads 9"
    run(f"{sampled} --instances 1 --workers 1 --encoding domain-wall")
    assert "encoding=" in refusal(f"{sampled} --instances 1 --workers 1")


def test_a_count_that_would_take_long_is_left_out(run):
    jspqa.write(Instance([Job([(0, 5), (1, 5)], release=1)] * 40), "wide.json")
    shown = run("info wide.json --timespan 60000 --time-limit 0.05").stdout
    assert shown.count("not counted within --time-limit") == 4


def test_a_model_may_not_outlast_the_shifts(refusal):
    book = Path(__file__).parents[2] / "examples" / "book.xlsx"
    line = ["qubo", str(book), "--from", "2027-01-04", "--timespan", "9000000"]
    assert "up to which the weekly shifts are laid out" in refusal(line)
