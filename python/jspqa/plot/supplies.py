"""What a Gantt chart shows of people, tools, ovens and materials.

Each function that draws returns its keys for the legend: none if there was nothing.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from jspqa._arrays import Floats, Ints
from jspqa.plot import names
from jspqa.plot.bars import BAR_HEIGHT, MAX_VECTOR_MARKS, draw_bars
from jspqa.plot.chart import Chart
from jspqa.plot.figures import BLUE, GREEN, INK, LITERAL, RED
from jspqa.plot.rules import Keys, draw_time_off
from jspqa.plot.time_axis import position
from jspqa.plot.tracks import Track

# The panel names each of its rows, so it has no more than this.
MAX_TRACKS = 60
# The share of a bar's height that marks its set-up.
SETUP_STRIP = 0.22
SETUP = "#5b6b7b"
CURVE_HEIGHT = 0.84
CURVE_OPACITY = 0.55


def shown_tracks(chart: Chart) -> list[Track]:
    """Of too many, those with the most to do."""
    own = chart.tracks
    busiest = sorted(range(len(own)), key=lambda at: -len(own[at].stints or own[at].levels))
    return [own[at] for at in sorted(busiest[:MAX_TRACKS])]


def panel_height(tracks: Sequence[Track]) -> float:
    """In inches."""
    return max(min(0.4 * len(tracks), 10), 0.6) if tracks else 0


def draw_setups(axes: Axes, chart: Chart, rows: Floats, heights: Floats) -> Keys:
    """A strip along the top of each bar, for as long as it is set up."""
    shop, starts, ends = chart.instance, chart.times.starts, chart.setup_ends
    if not (shown := ends > starts).any():
        return []
    middles = rows - heights * (1 - SETUP_STRIP) / 2
    edges = position(shop, starts[shown]), position(shop, ends[shown])
    style: dict[str, Any] = {"facecolors": SETUP, "linewidths": 0, "gid": "set-ups"}
    draw_bars(axes, middles[shown], *edges, SETUP_STRIP * heights[shown], **style)
    return [(Patch(facecolor=SETUP), "set-up")]


def draw_loads(axes: Axes, chart: Chart, rows: Ints) -> Keys:
    """A frame for the whole room of the oven, which the bars of a load fill from below."""
    firsts = [load.operations[0] for load in chart.loads]
    if not 0 < len(firsts) <= MAX_VECTOR_MARKS:
        return []
    shop, (starts, ends, _, _) = chart.instance, chart.times
    edges = position(shop, starts[firsts]), position(shop, ends[firsts])
    line = 0.7 if len(firsts) < 200 else 0.2
    style: dict[str, Any] = {"facecolors": "none", "edgecolors": SETUP, "linewidths": line}
    draw_bars(axes, rows[firsts], *edges, BAR_HEIGHT, gid="loads", **style)
    return [(Patch(facecolor="none", edgecolor=SETUP), "oven load, and its room")]


def draw_tracks(axes: Axes, chart: Chart, tracks: Sequence[Track]) -> Keys:
    """A row for each, with all but its bars."""
    shop, keys = chart.instance, Keys()
    for row, track in enumerate(tracks):
        keys += _draw_curve(axes, chart, track, row) if track.levels else []
    away = [(row, *interval) for row, track in enumerate(tracks) for interval in track.away]
    keys += draw_time_off(axes, away, np.arange(len(tracks)), shop, 1)

    texts = zip(names.labels([track.name for track in tracks]), tracks, strict=True)
    axes.set_yticks(range(len(tracks)), [name + track.scale for name, track in texts], **LITERAL)
    axes.set_ylim(len(tracks) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    words = {"person": "people", "tool": "tools", "material": "stock"}
    kinds = ", ".join(dict.fromkeys(words[track.kind] for track in tracks))
    is_whole = len(tracks) == len(chart.tracks)
    axes.set_ylabel(kinds if is_whole else f"the {len(tracks)} busiest of {len(chart.tracks):,}")
    return keys


def _draw_curve(axes: Axes, chart: Chart, track: Track, row: int) -> Keys:
    shop, floor = chart.instance, row + CURVE_HEIGHT / 2

    def height(amounts: Any) -> Any:
        return floor - CURVE_HEIGHT * np.divide(amounts, track.top or 1)

    times, levels = zip(*track.levels, (chart.span[1], track.levels[-1][1]), strict=True)
    colour, text = (GREEN, "in stock") if track.kind == "material" else (BLUE, "in use")
    style: dict[str, Any] = {"linewidth": 0, "step": "post", "alpha": CURVE_OPACITY}
    style["rasterized"] = len(times) > MAX_VECTOR_MARKS
    places, amounts = position(shop, times), np.array(levels, float)
    axes.fill_between(places, floor, height(amounts.clip(0)), color=colour, gid=text, **style)
    keys: Keys = [(Patch(facecolor=colour, alpha=CURVE_OPACITY), text)]
    if (amounts < 0).any():
        lacking = floor - CURVE_HEIGHT * (amounts < 0)
        axes.fill_between(places, floor, lacking, color=RED, gid="lacking", **style)
        keys.append((Patch(facecolor=RED, alpha=CURVE_OPACITY), "lacking"))
    axes.axhline(floor, color=colour, linewidth=0.5)
    if track.capacities:
        since, until, counts = zip(*track.capacities, strict=True)
        edges = position(shop, since), position(shop, until)
        axes.hlines(height(counts), *edges, colors=INK, linewidths=0.9, gid="capacity")
        keys.append((Line2D([], [], color=INK, linewidth=0.9), "capacity"))
    return keys
