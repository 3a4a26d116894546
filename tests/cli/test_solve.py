import json
import re
from pathlib import Path

import pytest

import jspqa
from tests.truth import cp_sat_optimum, is_valid


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--method brucker",
        "--method martin-shmoys",
        "--method anneal --upper-bound total-work",
        "--sampler generic --reads 16 --sweeps 300 --upper-bound total-work",
    ],
)
def test_json_is_one_object_with_a_valid_optimum(run, options):
    shop = jspqa.read("small.txt")
    outcome = run(f"solve small.txt --json --threads 1 --time-limit 60 --stopping paper {options}")
    answer = json.loads(outcome.stdout)
    assert is_valid(shop, answer["starts"])
    assert answer["lower_bound"] <= answer["makespan"] == cp_sat_optimum(shop)
    assert "4 jobs, 4 machines, 16 operations" in outcome.stderr


@pytest.mark.parametrize("by", ["machine", "job"])
def test_the_table_is_the_saved_schedule_in_order_of_time(run, by):
    text = run(f"solve workshop.csv -o plan.json --by {by}").stdout
    header, _, *rows = (line.split() for line in text.partition("\n\n")[0].splitlines())
    rows = [dict(zip(header, row, strict=False)) for row in rows]
    schedule = jspqa.load_result("plan.json").schedule
    shop = schedule.instance
    assert header[0] == by
    assert {(r["job"], r["machine"], int(r["start"]), int(r["end"])) for r in rows} == {
        (name, shop.machine_names[machine], start, start + length)
        for name, job, starts in zip(shop.job_names, shop.jobs, schedule.starts, strict=True)
        for (machine, length), start in zip(job, starts, strict=True)
    }
    for group in {row[by] for row in rows}:
        starts = [int(row["start"]) for row in rows if row[by] == group]
        assert starts == sorted(starts)
    marked = (range(int(row["start"]), int(row["end"])) for row in rows if "critical" in row)
    assert set().union(*marked) == set(range(schedule.makespan))


def test_the_table_marks_every_operation_without_slack(run):
    shop = "job,machine,duration\ngate,saw,4\nrail,drill,4\npin,lathe,3\n"
    lines = run("solve -", stdin=shop).stdout.splitlines()
    assert sorted(line.split()[0] for line in lines if line.endswith("*")) == ["drill", "saw"]


def test_a_long_table_is_printed_only_when_asked_for(run, hard):
    short = run(f"solve {hard} --time-limit 0")
    assert len(short.stdout.splitlines()) < 10
    assert "--table" in short.stderr
    assert len(run(f"solve {hard} --time-limit 0 --table").stdout.splitlines()) > 400


def test_times_are_in_the_units_of_the_file(run):
    hours = "job,machine,hours\na,saw,1.5\na,oven,0.25\nb,saw,2\n"
    assert re.search(r"oven +a +1\.50 +1\.75 +0\.25", run("solve -", stdin=hours).stdout)
    assert json.loads(run("solve - --json --timespan 3.5", stdin=hours).stdout)["makespan"] == 3.5
    assert "infeasible" in run("solve - --timespan 3.499", 1, stdin=hours).stdout


def test_without_a_schedule_only_the_result_is_saved(run):
    outcome = run("solve small.txt --timespan 3 -o a.csv -o a.json --gantt a.png", 1)
    assert jspqa.load_result("a.json").status == "infeasible"
    assert [path.name for path in Path().glob("a.*")] == ["a.json"]
    assert outcome.stderr.count("there is no schedule") == 2


def test_a_plan_is_improved_in_place(run, hard):
    line = f"solve {hard} --json --threads 1 -o plan.csv"
    first = json.loads(run(f"{line} --work-limit 2000").stdout)
    again = json.loads(run(f"{line} --start plan.csv --time-limit 0").stdout)
    assert again["starts"] == first["starts"]


def test_the_prior_guides_the_search(run):
    jspqa.Prior(12.5, 0.75).save("prior.json")
    line = "solve small.txt --method anneal --upper-bound total-work --prior prior.json"
    answer = json.loads(run(f"{line} --stopping paper --json --plot-search s.svg").stdout)
    query = next(event for event in answer["history"] if event["kind"] == "query")
    assert query["details"]["prior"] == {"mean": 12.5, "sigma": 0.75}
    assert "prior: mean 12.5" in Path("s.svg").read_text()


def test_a_simulated_device_says_that_it_is_one(run):
    device = "--sampler pegasus --device-size 6 --j-f 1.2 --gauges 2 --reads 20 --noise 0.01"
    line = f"solve small.txt {device} --embedding-store kept --timespan 10"
    outcome = run(f"{line} --json --time-limit 60 --plot-search s.svg")
    answer = json.loads(outcome.stdout)
    reports = [e["details"] for e in answer["history"] if "qubits" in e["details"]]
    assert answer["makespan"] <= 10
    assert reports[0]["simulated"]
    assert reports[0]["j_f"] == 1.2
    assert "simulated" in outcome.stderr
    assert "simulated" in Path("s.svg").read_text()
    assert any(Path("kept").iterdir())


def test_copies_and_the_chain_break_method_reach_the_device(run):
    device = "--sampler pegasus --device-size 8 --copies 2 --chain-break-method discard"
    outcome = run(f"solve small.txt {device} --timespan 10 --json --time-limit 60")
    history = json.loads(outcome.stdout)["history"]
    report = next(e["details"] for e in history if "qubits" in e["details"])
    assert (report["copies"], report["chain_break_method"]) == (2, "discard")


def test_a_dry_run_says_its_price_and_samples_nothing(run, monkeypatch):
    monkeypatch.setattr(jspqa.SimulatedDevice, "sample", lambda *_, **__: pytest.fail("sampled"))
    line = "solve small.txt --sampler pegasus --device-size 6 --upper-bound total-work --dry-run"
    outcome = run(f"{line} --json --time-limit 60")
    plans = [
        e["details"] for e in json.loads(outcome.stdout)["history"] if e["outcome"] == "planned"
    ]
    seconds = sum(plan["qpu_seconds"] for plan in plans)
    assert seconds > 0
    assert f"{seconds:.3g} s of QPU time" in outcome.stderr


def test_leap_gets_its_options_and_its_failure_is_one_message(refusal, monkeypatch):
    def offline(name, **options):
        assert (name, options) == ("qpu", {"device": {"solver": "X"}, "qpu_budget": 0.5})
        raise jspqa.SamplerError("the solver is offline")

    monkeypatch.setattr(jspqa.hardware, "named_sampler", offline)
    assert "offline" in refusal("solve small.txt --sampler qpu --solver X --qpu-budget 0.5")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-o missing/plan.csv", "does not exist"),
        ("-o plan.doc", ".csv"),
        ("-o .", "folder"),
        ("-o ./workshop.csv", "an input"),
        ("--gantt plan.jpg", ".png"),
        ("--gantt nowhere/plan.html", "does not exist"),
        ("--plot-search a.html", ".png"),
        ("--gantt ''", "cannot write"),
        ("--plot-search missing/s.png", "does not exist"),
        ("--gantt a.png --plot-search a.png", "two outputs"),
    ],
)
def test_a_bad_output_is_refused_before_the_solve(refusal, monkeypatch, options, cause):
    monkeypatch.setattr(jspqa.search, "solve", lambda *_, **__: pytest.fail("the solve began"))
    assert cause in refusal(f"solve workshop.csv {options}")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--time-limit -1", "--time-limit must"),
        ("--time-limit nan", "--time-limit must"),
        ("--threads 0", "--threads must"),
        ("--seed x", "--seed"),
        ("--timespan nan", "--timespan"),
        ("--timespan -1", "--timespan"),
        ("--timespan 9 --max-timespan 9", "--max-timespan cannot"),
        ("--method quantum", "brucker"),
        ("--method brucker --sampler generic", "--sampler is for"),
        ("--gauges 3", "--gauges needs --sampler"),
        ("--sampler pegasus --device-size 0", "--device-size must"),
        ("--method anneal --prior missing.json", "missing.json"),
        ("--start missing.csv", "missing.csv"),
    ],
)
def test_a_bad_option_is_named(refusal, options, cause):
    assert cause in refusal(f"solve small.txt {options}")


def test_one_failed_output_costs_no_other(run, monkeypatch):
    solve = jspqa.search.solve

    def solve_and_lose_the_folder(*args, **options):
        Path("out").rmdir()
        return solve(*args, **options)

    Path("out").mkdir()
    monkeypatch.setattr(jspqa.search, "solve", solve_and_lose_the_folder)
    outcome = run("solve small.txt -o out/plan.csv -o plan.json", 2)
    assert "optimal" in outcome.stdout
    assert "cannot write out/plan.csv" in outcome.stderr
    assert jspqa.load_result("plan.json").status == "optimal"


def test_names_stay_text(run):
    jobs = {"[bold]a[/]": [["\x1b[2Joven", 1]], "two\nlines": [["$x^$", 2]], "漢字": [["=1+1", 1]]}
    Path("names.json").write_text(json.dumps(jobs))
    outcome = run("solve names.json --gantt plan.png")
    for shown in ("[bold]a[/]", r"\x1b[2Joven", r"two\nlines", "$x^$", "漢字  "):
        assert shown in outcome.stdout
    assert outcome.stderr.count("Warning") <= 1
