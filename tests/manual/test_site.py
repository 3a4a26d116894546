"""The manual as a site. Its build is strict, so a broken link or anchor fails it."""

import re
import shutil
import subprocess
import sys

from tests.manual.pages import ROOT
from tests.manual.test_api import public_names


def build(root, site):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", site]
    return subprocess.run(command, cwd=root, capture_output=True, text=True)


def test_the_site_builds_with_a_signature_for_each_public_name(tmp_path):
    done = build(ROOT, tmp_path)
    assert done.returncode == 0, done.stderr
    page = (tmp_path / "reference.html").read_text(encoding="utf-8")
    names = {f"{package}.{name}" for package, own in public_names().items() for name in own}
    assert names - set(re.findall(r'id="([\w.]+)"', page)) == {"jspqa.__version__"}
    assert "time_limit: float | None = 10" in re.sub("<.*?>", "", page)


def test_a_broken_link_or_anchor_fails_the_build(tmp_path):
    for name in ("docs", "examples"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in ("mkdocs.yml", "README.md", "CHANGELOG.md", "LICENSE", "CITATION.cff"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "docs" / "reference.md").write_text("[a](nowhere.md) [b](qubo.md#nothing)")
    done = build(tmp_path, tmp_path / "site")
    assert done.returncode != 0
    assert len(re.findall("WARNING.*(nowhere.md|#nothing)", done.stderr)) == 2
