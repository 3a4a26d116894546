import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

import jspqa
from jspqa.study import Runner
from jspqa.study.runner import run_tasks


def counting(calls, count=6):
    def task(number):
        calls.append(number)
        return [{"n": number}]

    return {str(number): partial(task, number) for number in range(count)}


def run(tasks, settings=None, **options):
    return run_tasks(Runner(**options), "toy", settings or {"seed": 0}, tasks)


def numbers(outcome):
    return [row["n"] for row in outcome.rows]


def raising(error):
    def task():
        raise error

    return task


def test_a_journal_cut_at_any_byte_resumes_exactly(tmp_path):
    run(counting([], 3), folder=tmp_path, workers=1)
    path = tmp_path / "toy.jsonl"
    whole = path.read_bytes()
    for length in range(len(whole) + 1):
        path.write_bytes(whole[:length])
        calls = []
        assert numbers(run(counting(calls, 3), folder=tmp_path, workers=1)) == [0, 1, 2]
        assert calls == [0, 1, 2][max(0, whole[:length].count(b"\n") - 1) :]
        assert path.read_bytes() == whole


def test_a_study_can_grow_and_shrink(tmp_path):
    calls = []
    for count in (3, 5, 2):
        outcome = run(counting(calls, count), folder=tmp_path, workers=1)
        assert numbers(outcome) == list(range(count))
    assert calls == [0, 1, 2, 3, 4]


def test_a_failed_task_is_reported_and_tried_again(tmp_path):
    seen, calls = [], []
    tasks = counting([]) | {"2": raising(RuntimeError("no luck"))}
    with ThreadPoolExecutor(3) as pool:
        outcome = run(tasks, folder=tmp_path, executor=pool, progress=lambda *p: seen.append(p))
    assert numbers(outcome) == [0, 1, 3, 4, 5]
    assert (outcome.failures, outcome.missing) == ({"2": "RuntimeError: no luck"}, 1)
    assert seen == [(done, 6) for done in range(7)]
    assert not run(counting(calls), folder=tmp_path, workers=1).missing
    assert calls == [2]


def test_a_task_that_kills_its_worker_fails_alone():
    outcome = run(counting([], 8) | {"1": partial(os._exit, 3)}, workers=2)
    assert numbers(outcome) == [0, *range(2, 8)]
    assert list(outcome.failures) == ["1"]


@pytest.mark.parametrize("error", [KeyboardInterrupt(), jspqa.BudgetError("spent")])
def test_ctrl_c_and_a_spent_budget_stop_the_run_and_keep_its_results(error):
    outcome = run(counting([]) | {"3": raising(error)}, workers=1)
    assert (numbers(outcome), outcome.missing, outcome.failures) == ([0, 1, 2], 3, {})
    assert outcome.interrupted != (outcome.stopped_by == "spent")


def test_a_closed_executor_stops_the_run():
    with ThreadPoolExecutor(1) as pool:
        pass
    assert "executor was lost" in run(counting([]), executor=pool).stopped_by


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_killed_study_leaves_no_workers_and_resumes(tmp_path):
    script = """
import functools, os, sys, time
from jspqa.study.runner import Runner, run_tasks
def task(n):
    time.sleep(0 if n < 4 else 600)
    return [{"n": n}]
tasks = {str(n): functools.partial(task, n) for n in range(6)}
progress = lambda done, total: done == 4 and os.kill(os.getpid(), 9)
run_tasks(Runner(folder=sys.argv[1], workers=2, progress=progress), "toy", {"seed": 0}, tasks)
"""
    # The pipes close only once every worker has exited.
    ended = subprocess.run(
        [sys.executable, "-c", script, tmp_path], capture_output=True, timeout=120
    )
    assert ended.returncode == -signal.SIGKILL
    calls = []
    assert numbers(run(counting(calls), folder=tmp_path, workers=1)) == list(range(6))
    assert calls == [4, 5]


@pytest.mark.skipif(sys.platform == "win32", reason="needs file locks")
def test_two_studies_cannot_share_a_journal(tmp_path):
    def rival(*_):
        with pytest.raises(jspqa.InputError, match="still running"):
            run(counting([]), folder=tmp_path, workers=1)

    assert not run(counting([], 1), folder=tmp_path, workers=1, progress=rival).missing


def test_other_settings_are_refused(tmp_path):
    run(counting([]), folder=tmp_path, workers=1)
    with pytest.raises(jspqa.InputError, match=r"seed=0 \(now 1\)"):
        run(counting([]), {"seed": 1}, folder=tmp_path, workers=1)


def header(version):
    return json.dumps({"format": "jspqa-study", "version": version, "settings": {"seed": 0}}) + "\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("my notes", "not the journal"),
        ("[1]\n", "not the journal"),
        (header(2), "upgrade"),
        (header(1) + '{"task": "0"}\n', "line 2"),
    ],
)
def test_a_foreign_or_damaged_journal_is_refused_and_left_alone(tmp_path, content, cause):
    (tmp_path / "toy.jsonl").write_text(content)
    with pytest.raises(jspqa.FormatError, match=cause):
        run(counting([]), folder=tmp_path, workers=1)
    assert (tmp_path / "toy.jsonl").read_text() == content


@pytest.mark.parametrize(
    "options",
    [
        {"workers": 0},
        {"executor": 3},
        {"folder": 3},
        {"progress": 3},
        {"scheduler": ""},
        {"scheduler": "inproc://host/1/1"},
        {"workers": 2, "scheduler": "127.0.0.1:8786"},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(jspqa.InputError, match=next(iter(options))):
        Runner(**options)
