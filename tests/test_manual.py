"""Runs the manual: each page's Python blocks and `jspqa` commands, in order."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- not run -->\n)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def as_script(page):
    """One Python program for the page. A shell runs the commands, for their pipes."""
    parts = []
    for skipped, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python" and not skipped:
            parts.append(text)
        elif language == "sh" and not skipped:
            commands = re.findall(r"^jspqa .*", text.replace("\\\n", " "), re.MULTILINE)
            run = "__import__('subprocess').run({!r}, shell=True, check=True)\n"
            parts += map(run.format, commands)
    return "".join(parts)


@pytest.mark.parametrize("page", [p for p in PAGES if as_script(p)], ids=lambda page: page.name)
def test_snippets_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [sys.executable, "-c", as_script(page)],
        cwd=tmp_path,
        env={**os.environ, "PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
