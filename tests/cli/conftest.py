import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from jspqa.cli import main
from jspqa.cli.fitting import DEFAULT_WIDTH

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Run in an empty folder with the two example shops."""
    for name in ("small.txt", "workshop.csv"):
        shutil.copy(EXAMPLES / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", str(DEFAULT_WIDTH))  # Whatever terminal runs the tests.
    return tmp_path


@pytest.fixture
def run():
    """Run a command line in this process, and check its exit status."""

    def invoke(line, status=0, stdin=None):
        outcome = CliRunner().invoke(main, line, input=stdin, catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        return outcome

    return invoke


@pytest.fixture
def refusal(run):
    """Run a command line that must be refused, and return its one message."""

    def invoke(line, stdin=None):
        outcome = run(line, 2, stdin)
        assert outcome.stdout == ""
        assert outcome.stderr.count("Error: ") == 1
        return outcome.stderr.partition("Error: ")[2]

    return invoke


@pytest.fixture
def hard(folder):
    """A 20 x 20 shop, whose optimum no quick run proves."""

    rng = np.random.default_rng(0)
    rows = [" ".join(f"{m} {rng.integers(1, 100)}" for m in rng.permutation(20)) for _ in range(20)]
    (folder / "hard.txt").write_text("\n".join(["20 20", *rows]))
    return "hard.txt"
