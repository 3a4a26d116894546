"""Shortened names, and the fonts that names need."""

import os
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len

import jspqa
from jspqa.plot import names

PIECES = st.sampled_from(["order ", "1", "2", "歯車", "-", "x" * 20, "\n", r"\n", "…", " #1"])


@settings(max_examples=400)
@given(st.sets(st.lists(PIECES, min_size=1, max_size=12).map("".join)), st.integers(8, 30))
def test_labels_fit_and_are_distinct(own, limit):
    own = sorted(own)
    labels = names.labels(own, limit)
    assert len(set(labels)) == len(own)
    assert all(cell_len(label) <= limit for label in labels)
    for name, label in zip(own, labels, strict=True):
        assert label == name or cell_len(name) > limit or "\n" in name


@pytest.mark.parametrize("limit", [14, 20, 28])
def test_the_words_that_differ_are_kept(limit):
    parts = [(order, side) for order in ("4711", "4712") for side in ("top", "end")]
    own = [f"Northern Steel order {a} for the gearbox {b} cover, painted grey" for a, b in parts]
    for (order, side), label in zip(parts, names.labels(own, limit), strict=True):
        assert order in label
        assert side in label


def test_rows_bars_and_legend_tell_names_apart():
    jobs = {
        f"Northern Steel order {n} of the gearbox housings": [
            (f"Hall A, east bay {n} of lathes", 1)
        ]
        for n in (4711, 4712)
    }
    figure = jspqa.plot.gantt(jspqa.Schedule(jspqa.Instance(jobs), [[0], [0]]))
    (axes,) = figure.axes
    for texts in (axes.get_yticklabels(), axes.texts, figure.legends[0].get_texts()[:2]):
        assert ["4711" in texts[0].get_text(), "4712" in texts[1].get_text()] == [True, True]


# The font is made here, and has one private character, which no other font can supply.
INSTALL_A_FONT = """
import sys, warnings
from pathlib import Path
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
import jspqa

def is_missing():
    with warnings.catch_warnings(record=True) as caught:
        plan = jspqa.Schedule(jspqa.Instance({"\\U0010abcd": [(0, 1)]}), [[0]])
        jspqa.plot.gantt(plan, Path.home() / "plan.png")
    return any("missing from" in str(warning.message) for warning in caught)

print(is_missing())
font, glyphs = FontBuilder(1000), [".notdef", "mark"]
font.setupGlyphOrder(glyphs)
font.setupCharacterMap({0x10ABCD: "mark"})
font.setupGlyf({name: TTGlyphPen(None).glyph() for name in glyphs})
font.setupHorizontalMetrics(dict.fromkeys(glyphs, (600, 0)))
font.setupHorizontalHeader(ascent=800, descent=-200)
font.setupNameTable({"familyName": "Late Arrival", "styleName": "Regular"})
font.setupOS2()
font.setupPost()
(folder := Path.home() / ".fonts").mkdir(exist_ok=True)
font.save(folder / "late.ttf")
(folder / "damaged.ttf").write_bytes(b"no font")
print(is_missing())
"""


@pytest.mark.skipif(sys.platform == "win32", reason="fonts are not installed by copying")
def test_a_font_installed_after_the_first_chart_is_found(tmp_path):
    home = {"HOME": str(tmp_path), "MPLCONFIGDIR": str(tmp_path / "matplotlib")}
    command = [sys.executable, "-W", "always", "-c", INSTALL_A_FONT]
    runs = (subprocess.check_output(command, env=os.environ | home, text=True) for _ in range(2))
    assert [run.split() for run in runs] == [["True", "False"], ["False", "False"]]
