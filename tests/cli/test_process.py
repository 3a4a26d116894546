"""What only a real process shows: signals, pipes, terminals and imports."""

import os
import signal
import subprocess
import sys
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


@posix_only
@pytest.mark.parametrize("method", ["auto", "anneal"])
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best(hard, method):
    screen, terminal = os.openpty()
    options = f"--method {method} --time-limit 100 --threads 1 -o plan.json".split()
    with subprocess.Popen(
        [*JSPQA, "solve", hard, *options],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while not any(b"makespan %d" % digit in shown for digit in range(10)):
            more = os.read(screen, 4096)
            assert more
            shown += more
        process.send_signal(signal.SIGINT)
        printed = process.communicate()[0].decode()
    os.close(screen)
    saved = jspqa.load_result("plan.json")
    assert process.returncode == 130
    assert saved.interrupted
    assert "(interrupted)" in printed
    assert f"makespan     {saved.makespan}" in printed
