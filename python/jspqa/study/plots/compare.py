"""Time to solution against effort, and at each sampler's best effort."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from jspqa.plot.figures import INK, LITERAL, Figure, legend_below
from jspqa.plot.names import label
from jspqa.study.contestants import ANNEALS, MICROSECONDS, SIMULATION, SWEEPS
from jspqa.study.journal import Row
from jspqa.study.plots.panels import LINE_STYLES, MARKERS, Tables, colour, panels
from jspqa.study.report import grouped
from jspqa.study.shops import OWN

AXES = {SWEEPS: "sweeps per read", MICROSECONDS: "annealing time (µs)"}
CLOCKS = {SIMULATION: " (simulated, not a QPU)", ANNEALS: " (QPU anneals only)"}
MOST_COLUMNS, MOST_TICKS = 3, 6
# Points at one effort are spread over this factor, so that their intervals do not hide each other.
DODGE = 1.25

Style = dict[str, Any]


def draw(tables: Tables) -> Figure:
    """A panel for each group and unit of effort, and one for the best efforts of all."""
    summary = tables["summary"]
    curves = grouped((row for row in tables["efforts"] if row["unit"]), "group", "unit")
    count = len(curves) + 1
    columns = 2 if count == 4 else min(count, MOST_COLUMNS)
    title = "Median time to solution at 99%, with 95% intervals"
    figure, grid = panels(title, math.ceil(count / columns), columns, (2.5, 2.8), sharey=True)
    entries = {_entry(rows[0]): rows[0] for rows in grouped(summary, "sampler", "encoding")}
    styles = _styles(list(entries))
    for axes, points in zip(grid, curves, strict=False):
        for rows in grouped(points, "sampler", "encoding"):
            aside = DODGE ** _shift(rows[0], styles)
            _estimates(axes, [aside * r["effort"] for r in rows], rows, styles[_entry(rows[0])])
        axes.set(xscale="log", xlabel=AXES[points[0]["unit"]])
        efforts = sorted({row["effort"] for row in points})
        ticks = efforts[:: math.ceil(len(efforts) / MOST_TICKS)]
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set_xticks([], minor=True)
        axes.set_title(_group(points[0]), loc="left", fontsize=10)
    _best(grid[count - 1], summary, styles)
    for axes in grid[::columns]:
        axes.set(yscale="log", ylabel="time to solution (s)")
    for axes in grid[count:]:
        axes.remove()
    keys = [(Line2D([], [], **styles[entry]), _name(row)) for entry, row in entries.items()]
    if any(row["seconds"] is None and row["seconds_low"] for row in tables["efforts"]):
        bound = Line2D([], [], color=INK, marker="^", fillstyle="none", linestyle="none")
        keys.append((bound, "too few successes: lower bound"))
    legend_below(figure, keys)
    return figure


def _entry(row: Row) -> tuple[str, str]:
    return row["sampler"], row["encoding"]


def _name(row: Row) -> str:
    return f"{label(row['sampler'], 40)}, {row['encoding']}{CLOCKS.get(row['clock'], '')}"


def _group(row: Row) -> str:
    return "the given shops" if row["group"] == OWN else str(row["group"])


def _styles(entries: Sequence[tuple[str, str]]) -> dict[tuple[str, str], Style]:
    """A colour for each. In grey, the marker tells the sampler, and the line the encoding."""
    samplers, encodings = (list(dict.fromkeys(own)) for own in zip(*entries, strict=True))
    markers = MARKERS.replace("^", "")  # That one is a bound.
    return {
        (sampler, encoding): {
            "color": colour(number),
            "marker": markers[samplers.index(sampler) % len(markers)],
            "linestyle": LINE_STYLES[encodings.index(encoding)],
            **({"markerfacecolor": "white"} if encodings.index(encoding) else {}),
            **{"markersize": 4.5, "linewidth": 1.2},
        }
        for number, (sampler, encoding) in enumerate(entries)
    }


def _shift(row: Row, styles: dict[tuple[str, str], Style]) -> float:
    """An entry's place among all, from -½ to ½."""
    return (list(styles).index(_entry(row)) + 0.5) / len(styles) - 0.5


def _best(axes: Axes, summary: Sequence[Row], styles: dict[tuple[str, str], Style]) -> None:
    groups = grouped(summary, "group")
    for place, rows in enumerate(groups):
        for row in rows:
            _estimates(axes, [place + 0.6 * _shift(row, styles)], [row], styles[_entry(row)])
    slant: Style = {"rotation": 30, "ha": "right"} if len(groups) > 2 else {}
    axes.set_xticks(range(len(groups)), [_group(rows[0]) for rows in groups], **slant, **LITERAL)
    axes.set_xlim(-0.5, len(groups) - 0.5)
    axes.grid(visible=False, axis="x")
    axes.set_title("at the best effort", loc="left", fontsize=10)


def _estimates(axes: Axes, places: Sequence[float], rows: Sequence[Row], style: Style) -> None:
    """An interval without an upper end goes on, dotted, to the top of the panel."""
    axes.plot(places, [row["seconds"] or math.nan for row in rows], **style)
    thin: Style = {"color": style["color"], "linewidth": 0.8, "zorder": 1}
    for place, row in zip(places, rows, strict=True):
        seconds, low, high = (row[f"seconds{end}"] for end in ("", "_low", "_high"))
        if seconds is None:
            axes.plot(place, low or math.nan, "^", fillstyle="none", **thin)
            continue
        axes.plot([place, place], [low, high or seconds], **thin)
        if high is None:
            top = axes.get_xaxis_transform()
            line = {"arrowstyle": "-", "linestyle": ":", "shrinkA": 0, **thin}
            axes.annotate("", (place, seconds), (place, 1), textcoords=top, arrowprops=line)
