import dataclasses
import io
import re
from datetime import date

import nbformat
import pytest
from nbclient import NotebookClient

import jspqa
from jspqa.formats.hints import Hints
from jspqa.formats.reading import read_with_report
from jspqa.formats.template import template
from jspqa.model.costs import OBJECTIVES
from tests.manual.pages import PAGES, ROOT, blocks, run, steady

TEXTS = {page.name: page.read_text(encoding="utf-8") for page in PAGES}


def check(text, folder):
    for block, printed in run(text, folder):
        shown, mark = block["shown"], block["mark"]
        assert shown is None or steady(printed, mark) == steady(shown, mark)


@pytest.mark.parametrize("name", [name for name, text in TEXTS.items() if blocks(text)])
def test_snippets_run_and_print_what_is_shown(name, tmp_path):
    check(TEXTS[name], tmp_path)


@pytest.mark.parametrize(
    "text", ["```python\nprint(1)\n```\n\n```text\n2\n```", "```sh\njspqa solve nothing\n```"]
)
def test_other_output_or_a_failing_command_would_be_noticed(text, tmp_path):
    with pytest.raises(AssertionError):
        check(text, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_in_a_checkout(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", TEXTS[page.name]):
        assert (page.parent / target).exists(), target


def test_each_rule_and_objective_has_an_example_with_its_output():
    code = "".join(block["code"] for block in blocks(TEXTS["shops.md"]) if block["shown"])
    parts = jspqa.Job, jspqa.Operation, jspqa.Machine
    keywords = [field.name for part in parts for field in dataclasses.fields(part) if field.kw_only]
    assert [name for name in keywords if f"{name}=" not in code] == []
    assert [name for name in OBJECTIVES if f'"{name}"' not in code] == []


def test_the_version_is_the_same_everywhere():
    assert f"\n## {jspqa.__version__}\n" in TEXTS["CHANGELOG.md"]
    assert f"\nversion: {jspqa.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_bibliography_has_each_source_that_the_code_cites():
    paths = [*ROOT.glob("rust/core/src/**/*.rs"), *ROOT.glob("python/**/*.py")]
    code = " ".join(" ".join(path.read_text(encoding="utf-8").split()) for path in paths)
    cited = set(re.findall(r"([A-ZČ]\w+)(?: \(|, )((?:19|20)\d\d)\b[,)]", code.replace("//! ", "")))
    assert len(cited) > 25
    assert [each for each in cited if "{} ({})".format(*each) not in TEXTS["bibliography.md"]] == []


@pytest.mark.parametrize(("name", "has_resources"), [("book.xlsx", False), ("people.xlsx", True)])
def test_the_example_books_are_the_templates(name, has_resources):
    monday = date(2027, 1, 4)
    made = read_with_report(
        io.BytesIO(template(name, monday, has_resources=has_resources)), hints=Hints(monday)
    )
    kept = read_with_report(ROOT / "examples" / name, hints=Hints(monday))
    assert kept.instance == made.instance


def test_the_notebook_runs_and_draws(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "tour.ipynb", as_version=4)
    client = NotebookClient(notebook, resources={"metadata": {"path": ROOT / "examples"}})
    client.km = client.create_kernel_manager()
    client.km.transport, client.km.ip = "ipc", str(tmp_path / "k")
    client.execute(cleanup_kc=True)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    kinds = [kind for output in outputs for kind in output.get("data", {})]
    assert kinds.count("image/png") == 3 and "text/html" in kinds
