"""What only a real process shows: signals, pipes, terminals and imports."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import jspqa
from jspqa.cli.group import COMMANDS

JSPQA = [sys.executable, "-m", "jspqa"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


def test_version(run):
    assert run("--version").stdout == f"jspqa {jspqa.__version__}\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_help_lists_each_command_and_has_examples(run, command):
    assert f"\n  {command} " in run("--help").stdout
    assert f"jspqa {command} " in run(f"{command} --help").stdout.partition("Examples:")[2]


def test_a_file_in_place_of_a_command(refusal):
    assert "solve" in refusal("workshop.csv")


def test_a_plain_solve_loads_nothing_heavy():
    line = [sys.executable, "-X", "importtime", *JSPQA[1:], "solve", "small.txt"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "numpy" in loaded
    assert loaded.isdisjoint({"dimod", "dwave", "scipy", "matplotlib"})


def test_names_outside_the_code_page_are_spelled_out():
    Path("names.csv").write_text("job,machine,duration\n漢,saw,1\n", encoding="utf-8")
    environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([*JSPQA, "solve", "names.csv"], capture_output=True, env=environment)
    assert done.returncode == 0
    assert rb"\u6f22" in done.stdout


@posix_only
@pytest.mark.parametrize("stderr_too", [False, True])
def test_a_closed_pipe_is_quiet_and_loses_no_file(stderr_too):
    reader, writer = os.pipe()
    os.close(reader)
    line = [*JSPQA, "solve", "small.txt", "-o", "plan.json"]
    done = subprocess.run(line, stdout=writer, stderr=writer if stderr_too else subprocess.PIPE)
    os.close(writer)
    assert done.returncode == 1
    assert stderr_too or done.stderr.decode().splitlines()[1:] == ["Wrote plan.json"]
    assert jspqa.load_result("plan.json").status == "optimal"


def solve_on_a_terminal(shop, options, **more):
    """The process, once it shows a schedule, and the other end of its terminal."""
    screen, terminal = os.openpty()
    process = subprocess.Popen(
        [*JSPQA, "solve", shop, *f"{options} --threads 1 -o plan.json".split()],
        **{"stdout": terminal, "stderr": terminal} | more,
        env={**os.environ, "TERM": "xterm"},
    )
    os.close(terminal)
    shown = b""
    while not any(b"makespan %d" % digit in shown for digit in range(10)):
        piece = os.read(screen, 4096)
        assert piece
        shown += piece
    return process, screen


def with_handler(name, handler):
    return lambda: signal.signal(getattr(signal, name), handler)


@posix_only
@pytest.mark.parametrize(
    ("method", "name"),
    [("auto", "SIGINT"), ("anneal", "SIGINT"), ("auto", "SIGTERM"), ("anneal", "SIGHUP")],
)
def test_a_terminal_shows_progress_and_a_signal_keeps_the_best(hard, method, name):
    options, usual = f"--method {method} --time-limit 100", with_handler(name, signal.SIG_DFL)
    process, screen = solve_on_a_terminal(hard, options, stdout=subprocess.PIPE, preexec_fn=usual)
    process.send_signal(getattr(signal, name))
    printed = process.communicate()[0].decode()
    os.close(screen)
    saved = jspqa.load_result("plan.json")
    assert process.returncode == 130
    assert saved.interrupted
    assert "(interrupted)" in printed
    assert f"makespan     {saved.makespan}" in printed


@posix_only
def test_a_closed_terminal_and_a_hail_of_signals_cost_no_file(hard):
    options, usual = "--time-limit 100 --gantt plan.svg", with_handler("SIGHUP", signal.SIG_DFL)
    process, screen = solve_on_a_terminal(hard, options, preexec_fn=usual)
    os.close(screen)
    while process.poll() is None:
        process.send_signal(signal.SIGHUP)
        process.send_signal(signal.SIGTERM)
        time.sleep(0.005)
    assert jspqa.load_result("plan.json").interrupted
    assert Path("plan.svg").exists()


@posix_only
def test_under_nohup_the_search_outlives_its_terminal(hard):
    ignored = with_handler("SIGHUP", signal.SIG_IGN)
    process, screen = solve_on_a_terminal(hard, "--time-limit 2", preexec_fn=ignored)
    os.close(screen)
    process.send_signal(signal.SIGHUP)
    process.wait()
    assert not jspqa.load_result("plan.json").interrupted


def test_a_command_leaves_the_handlers_as_they_were(run, hard):
    before = signal.getsignal(signal.SIGTERM)
    run(f"info {hard}")
    assert signal.getsignal(signal.SIGTERM) is before


def test_the_help_of_solve_is_short_with_all_options_a_step_away(run):
    from jspqa.cli.solve import solve

    short, whole = (run(f"solve {flag}").stdout for flag in ("--help", "--help-all"))
    assert all(flag in short for flag in ("--replan", "--days", "--from", "--help-all"))
    assert not any(word in short for word in ("--sampler", "--pruning", "anneal "))
    assert all(flag in whole for param in solve.params for flag in param.opts if flag[0] == "-")
