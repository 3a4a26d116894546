"""A table for a screen or a paper."""

import re
from collections.abc import Sequence

from jspqa import _checks
from jspqa._text import printable
from jspqa.study.journal import Row

# What tabulate calls each format.
STYLES = {"text": "simple", "markdown": "pipe", "latex": "latex_booktabs"}
_MARKUP = re.compile(r"[\\`*\[\]<|$&~]|(?<![^\W_])_|_(?![^\W_])")


def typeset(rows: Sequence[Row], format: str) -> str:
    """Names stay text in every format: tabulate escapes LaTeX, and Markdown is escaped here."""
    from tabulate import tabulate

    style = STYLES[_checks.choice("format", format, STYLES)]

    def text(value: object) -> str:
        shown = printable(str(cell(value)))
        return _MARKUP.sub(r"\\\g<0>", shown) if format == "markdown" else shown

    cells = [[*map(text, row.values())] for row in rows]
    return str(tabulate(cells, [*map(text, rows[0])], style, disable_numparse=True))


def cell(value: object) -> object:
    """A number to four digits, and a dash for none."""
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return "-" if value is None else value
