"""A MkDocs hook that brings files from outside docs/ into the site.

Links are written to work in a checkout, and are mended here for the site.
"""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]
PAGES = {"README.md": "index.md", "CHANGELOG.md": "changelog.md"}
DOWNLOADS = ["LICENSE", "CITATION.cff", "examples/*.*"]


def on_files(files: Files, config: MkDocsConfig) -> None:
    for path in (path for pattern in [*PAGES, *DOWNLOADS] for path in ROOT.glob(pattern)):
        name = path.relative_to(ROOT).as_posix()
        files.append(File.generated(config, PAGES.get(name, name), abs_src_path=str(path)))


def on_page_markdown(markdown: str, **_: object) -> str:
    def mended(link: re.Match[str]) -> str:
        return "](" + PAGES.get(link[1], link[1])

    return re.sub(r"\]\((?:docs/|\.\./)?([^)#]*)", mended, markdown)
