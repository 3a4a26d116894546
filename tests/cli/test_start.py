"""Ctrl-C while the command is still importing."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
STARTS = {
    "script": "from {} import {} as main; sys.exit(main())".format(
        *PROJECT["scripts"]["jspqa"].split(":")
    ),
    "module": "import runpy; runpy.run_module('jspqa', run_name='__main__')",
}
# Ctrl-C comes just as one module is looked for. Compiled modules make an ImportError of it.
PRESS = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)

class Press:
    def find_spec(self, name, *_):
        if name == {module!r}:
            sys.meta_path.remove(self)
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt as interrupt:
                raise {error}

sys.meta_path.insert(0, Press())
"""
PLAIN, HIDDEN = "interrupt", "ImportError('failed') from None"


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("start", STARTS.values(), ids=STARTS)
@pytest.mark.parametrize(
    ("line", "module", "error"),
    [
        ("solve small.txt", "jspqa._signals", PLAIN),
        ("solve small.txt", "click", PLAIN),
        ("solve small.txt", "jspqa._native", HIDDEN),
        ("solve small.txt", "numpy", HIDDEN),
        ("--help", "numpy", PLAIN),
        ("qubo small.txt --embed chimera", "dimod", HIDDEN),
    ],
)
def test_ctrl_c_during_an_import_is_an_interrupt(start, line, module, error):
    program = PRESS.format(module=module, error=error) + start
    done = subprocess.run([sys.executable, "-c", program, *line.split()], capture_output=True)
    remarks = [line for line in done.stderr.splitlines() if not line.startswith(b"Read small")]
    assert (done.returncode, done.stdout, remarks) == (130, b"", [b"Interrupted."])


def test_importing_leaves_a_programs_signals_alone():
    program = """
import signal
def handlers():
    return [signal.getsignal(number) for number in signal.valid_signals()]
before = handlers()
import jspqa, jspqa.__main__, jspqa.cli
jspqa.solve(jspqa.read("small.txt"))
assert handlers() == before
"""
    subprocess.run([sys.executable, "-c", program], check=True)
