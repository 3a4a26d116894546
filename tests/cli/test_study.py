import pytest

import jspqa
from jspqa.cli.contestants import contestants
from jspqa.study import makespan_study

SMALL = "--sizes 2..3 --thetas 1 --durations 1..2 --instances 2 --workers 1"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("makespans", ""),
        ("queries", "--discriminations 0..1"),
        ("embeddings", "--devices chimera:4,zephyr:2"),
        ("couplings", "--sampler chimera --reads 10 --j-f-values 1,2"),
        ("repetitions", "--sampler generic --reads 10"),
    ],
)
def test_each_study_writes_tables_and_a_plot(run, folder, name, options):
    assert "3x3-p1-2" in run(f"study {name} {SMALL} {options} --folder out").stdout
    for ending in (".jsonl", ".png", "-runs.csv", "-summary.csv"):
        assert (folder / "out" / f"{name}{ending}").stat().st_size


def test_a_folder_of_unproved_origin_is_resumed_on_trust(run, refusal, folder):
    line = f"study repetitions {SMALL} --sampler generic --reads 10"
    shown, journal = run(line).stdout, folder / "jspqa-study" / "repetitions.jsonl"
    journal.write_text(journal.read_text().replace('"sampler.kind": "', '"sampler.kind": "x'))
    assert "--trust-folder" in refusal(line)
    assert run(f"{line} --trust-folder").stdout == shown


def test_a_prior_is_written_for_solve(run):
    run("study prior 3 --durations 1..3 --instances 9 --sampler generic --workers 1 -o prior.json")
    assert jspqa.Prior.load("prior.json").success_rate > 0
    run("solve small.txt --method anneal --prior prior.json")


def test_failed_tasks_give_status_1_and_are_finished_by_a_rerun(run, folder, monkeypatch):
    failures = folder / "jspqa-study" / "makespans-failures.csv"
    with monkeypatch.context() as patch:
        patch.setattr(makespan_study, "solve", lambda *_, **__: 1 / 0)
        assert "ZeroDivisionError" in run(f"study makespans {SMALL}", 1).stderr
    assert failures.read_text().count("ZeroDivisionError") == 4
    run(f"study makespans {SMALL}")
    assert not failures.exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("makespans --sizes 8..3", "must rise"),
        ("makespans --thetas half", "--thetas"),
        ("makespans --workers 0", "workers"),
        ("makespans --folder small.txt", "cannot create"),
        ("prior 3 -o missing/prior.json", "does not exist"),
        ("prior 3 -o prior.json --gauges 3", "--sampler"),
    ],
)
def test_bad_input_is_refused(refusal, line, cause):
    assert cause in refusal(f"study {line}")


def test_samplers_are_compared_on_files_and_families(run, folder):
    own = "gibbs:encoding=one-hot,penalty=graded,trotter=2"
    samplers = f"--sampler {own} --sampler generic --sweeps 2,20 --reads 16 --pruning simple"
    line = f"study compare small.txt --sizes 3 --instances 2 {samplers} --folder out"
    shown = run(line).stdout
    rows = [row.split()[:3] for row in shown.splitlines()[2:]]
    entries = [(own, "one-hot"), ("generic", "one-hot"), ("generic", "domain-wall")]
    assert rows == [[group, *entry] for group in ("given", "3x3-p1-5") for entry in entries]
    assert run(line).stdout == shown
    for ending in (".png", ".pdf", ".md", ".tex", "-summary.csv", "-efforts.csv"):
        assert (folder / "out" / f"compare{ending}").stat().st_size


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "FILES"),
        ("small.txt --sampler abacus", "--sampler must be one of"),
        ("small.txt --sampler gibbs:trotter", "not a setting"),
        ("small.txt --sampler gibbs:beta_range=(1,5),troter=2", "not 'troter'"),
        ("small.txt --sampler gibbs:reads={[]}", "reads must be"),
        ("small.txt --sampler generic:trotter=2", "an option of"),
        ("small.txt --annealing-times 5", "No sampler takes"),
        ("small.txt --qpu-budget 1", "--qpu-budget needs"),
    ],
)
def test_a_bad_comparison_is_refused(refusal, options, cause):
    assert cause in refusal(f"study compare {options}")


def test_the_samplers_that_are_paid_for_share_one_budget():
    found = contestants(["qpu", "qpu:j_f=1", "pegasus", "gibbs"], 3, trust_folder=False)
    assert [own.qpu_budget for own in found.values()] == [1.5, 1.5, None, None]
