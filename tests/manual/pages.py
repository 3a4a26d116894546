"""Running the manual: each page's Python blocks and `jspqa` commands, in order.

A `text` block straight after one is what it prints: standard output, and after the comment "with
notes" standard error too. After the comment "timed" it is a comparison's table, whose figures
depend on the machine. `python -m tests.manual.pages PAGE ...` writes those blocks afresh, and
copies each picture that a page both makes and shows to docs/images.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"(?:<!-- (?P<mark>not run|with notes|timed) -->\n)?^```(?P<language>\w*)\n(?P<code>.*?)^```$"
    r"(?:\n\n```text\n(?P<shown>.*?)^```$)?",
    re.MULTILINE | re.DOTALL,
)
# A shell runs the commands, for their pipes.
RUNNER = """
import contextlib, io, json, subprocess, sys
names, printed = {"__name__": "__main__"}, []
for language, code in json.load(sys.stdin):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        if language == "python":
            exec(code, names)
        else:
            done = subprocess.run(code, shell=True, stdout=subprocess.PIPE, text=True)
            assert done.returncode == ("# exits with 1" in code), code
            print(done.stdout, end="")
    printed.append(text.getvalue())
json.dump(printed, open("printed.json", "w"))
"""


def code_of(block):
    if block["language"] != "sh":
        return block["code"] if block["language"] == "python" else ""
    commands = re.findall(r"^jspqa .*", block["code"].replace("\\\n", " "), re.MULTILINE)
    notes = "exec 2>&1" if block["mark"] == "with notes" else ":"
    return "\n".join(["set -e", notes, *commands]) if commands else ""


def blocks(text):
    return [each for each in BLOCK.finditer(text) if code_of(each) and each["mark"] != "not run"]


def run(text, folder):
    """Each block, with what it printed."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [sys.executable, "-c", RUNNER],
        input=json.dumps([(block["language"], code_of(block)) for block in blocks(text)]),
        cwd=folder,
        env={**os.environ, "PATH": path, "COLUMNS": "110", "PYTHONUNBUFFERED": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return zip(blocks(text), json.loads((folder / "printed.json").read_text()), strict=True)


def steady(output, mark=None):
    """Without the seconds and the finder, which depend on the machine and its threads."""
    if mark == "timed":  # The titles of a Markdown table, and what each of its rows is about.
        titles, _, *rows = ([*map(str.strip, row.split("|"))] for row in output.splitlines())
        return [titles, *(row[:4] for row in rows)]
    return re.sub(r"\d+\.\d+ s$|\(found by .*\)$", "", output.strip("\n"), flags=re.MULTILINE)


def refresh(page):
    text = page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        for block, printed in reversed(list(run(text, Path(folder)))):
            if block["shown"] is not None:
                text = text[: block.start("shown")] + printed + text[block.end("shown") :]
        for name in re.findall(r"images/([\w-]+\.png)", text):
            if Path(folder, name).exists():
                picture = Image.open(Path(folder, name)).convert("RGB")
                # 256 colours take a third of the bytes.
                picture = picture.quantize(method=Image.Quantize.MAXCOVERAGE)
                picture.save(ROOT / "docs" / "images" / name, optimize=True)
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        refresh(Path(name))
