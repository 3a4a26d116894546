"""The Gantt chart as a matplotlib figure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch
from numpy.typing import NDArray
from rich.cells import cell_len

from jspqa._arrays import Ints
from jspqa.model import Instance
from jspqa.model.instance import labels, numbering, operation_names
from jspqa.plot import figures, names, rules, supplies
from jspqa.plot.bars import BAR_HEIGHT, MAX_VECTOR_BARS, MAX_VECTOR_MARKS, draw_bars, name_rows
from jspqa.plot.chart import Chart
from jspqa.plot.figures import INK, LITERAL, RED, Figure
from jspqa.plot.lanes import stint_bars
from jspqa.plot.time_axis import position, time_axis
from jspqa.plot.tracks import Track

MAX_LEGEND = 60
MAX_BAR_NAMES = 2_500
FONT_SIZES = (5.5, 9)
CHARACTER_WIDTH = 0.66  # In font sizes.
SHORTEST_ABBREVIATION = 7
# Below this size in points an outline would hide the bar that it marks.
OUTLINED_FROM = 8


@dataclass(frozen=True)
class _Bars:
    """Bars that each stand for an operation, in the units of the axes."""

    operations: Ints
    rows: NDArray[np.float64]
    heights: NDArray[np.float64]
    groups: Ints
    lefts: NDArray[np.float64]
    rights: NDArray[np.float64]
    # Of the longest part of each bar between pauses.
    middles: NDArray[np.float64]
    widths_in_points: NDArray[np.float64]
    height_in_points: float

    @property
    def roomy(self) -> bool:
        typical = self.widths_in_points[self.widths_in_points > 0]
        width = float(np.median(typical)) if len(typical) else OUTLINED_FROM
        has_edges = len(self.rows) <= MAX_VECTOR_BARS
        return has_edges and min(width, self.height_in_points) >= OUTLINED_FROM


def build(chart: Chart, by: str) -> Figure:
    """A row for each machine, or `by` job."""
    shop, by_machine = chart.instance, by == "machine"
    sides = [(chart.times.machines, chart.machine_names), (numbering(shop).jobs, shop.job_names)]
    (row_of, rows, row_names), (group_of, groups, group_names) = (
        _in_use(*side) for side in (sides if by_machine else sides[::-1])
    )
    dated, off, paused = chart.dated, rules.time_off(chart), chart.pauses
    tracks = supplies.shown_tracks(chart)

    # Time off takes about as much room again as the work.
    width = float(np.clip(6 + 0.3 * np.bincount(rows).max() * (2 if off or paused else 1), 10, 20))
    height = float(np.clip(0.42 * len(row_names), 0.8, 12))
    jobs_height = rules.jobs_panel_height(dated) if dated and by_machine else 0
    figure, axes, (tracks_axes, jobs_axes) = _panels(
        width, height, supplies.panel_height(tracks), jobs_height
    )
    margin = 0.9 + 0.075 * min(
        max(map(cell_len, (*row_names, *(t.name + t.scale for t in tracks)))), names.LONGEST_LABEL
    )
    bars = _lay_out(chart, by, rows, groups, width - margin, height / len(row_names))

    colours = figures.palette(len(group_names))
    time_axis(axes, shop, chart.span, "time")
    _draw_operations(axes, bars, colours[groups])
    _name_bars(axes, bars, group_names, shop)
    name_rows(axes, row_names, height)
    axes.set_ylabel(by)
    axes.axvline(position(shop, chart.makespan), color=INK, linewidth=0.8, linestyle=":")

    keys = _group_keys("job" if by_machine else "machine", group_names, colours)
    if chart.critical is not None:
        keys.append((_mark_path(axes, bars, chart.critical), "critical path"))
    if chart.clashes:
        keys.append((_mark_clashes(axes, bars, chart), "breaks a rule"))
    marks: rules.Keys = []
    if by_machine:
        marks += rules.draw_time_off(axes, off, row_of, shop, 1)
        marks += supplies.draw_loads(axes, chart, rows)
    if not by_machine or shop.resource_names:
        marks += rules.draw_time_off(axes, paused, bars.rows, shop, bars.heights)
    marks += supplies.draw_setups(axes, chart, bars.rows, bars.heights)
    marks += rules.draw_changeovers(axes, chart, rows, below=not by_machine)
    marks += rules.draw_lags(axes, chart, rows, only_last=by_machine)
    for above, below in pairwise(filter(None, (axes, tracks_axes, jobs_axes))):
        time_axis(below, shop, chart.span, "time")
        above.set_xlabel("")
        above.xaxis.offsetText.set_visible(False)
    if tracks_axes is not None:
        marks += supplies.draw_tracks(tracks_axes, chart, tracks)
        if not all(track.levels for track in tracks):
            stints = _lay_out_stints(chart, tracks, groups, width - margin)
            _draw_operations(tracks_axes, stints, colours[stints.groups], gid="stints")
            _name_bars(tracks_axes, stints, group_names, shop)
    if jobs_axes is not None:
        marks += rules.draw_overdue_work(axes, chart, rows)
        marks += rules.draw_jobs(jobs_axes, chart, colours[group_of])
    elif dated:
        own = row_of[[job.job for job in dated]]
        marks += rules.draw_due_dates(axes, dated, own, shop, bars.height_in_points)
        late = row_of[[job.job for job in dated if job.tardiness]]
        rules.mark_late_names(axes, np.isin(np.arange(len(row_names)), late))
    figures.set_title(axes, shop.name, chart.heading)
    figures.legend_below(figure, keys + list({text: (key, text) for key, text in marks}.values()))
    return figure


def _lay_out(
    chart: Chart, by: str, rows: Ints, groups: Ints, width: float, row_height: float
) -> _Bars:
    """The width of the axes and the height of a row are in inches."""
    shop, (begin, end) = chart.instance, chart.span
    lefts, rights = rules.longest_pieces(chart, chart.pauses)
    lanes, counts = chart.lanes(by)
    return _Bars(
        operations=np.arange(len(rows)),
        rows=rows + ((lanes + 0.5) / counts - 0.5) * BAR_HEIGHT,
        heights=BAR_HEIGHT / counts,
        groups=groups,
        lefts=position(shop, chart.times.starts),
        rights=position(shop, chart.times.ends),
        middles=position(shop, (lefts + rights) / 2),
        widths_in_points=(rights - lefts) / max(end - begin, 1) * width * 72,
        height_in_points=BAR_HEIGHT * row_height * 72,
    )


def _lay_out_stints(chart: Chart, tracks: Sequence[Track], groups: Ints, width: float) -> _Bars:
    """The bars in the rows of people and tools."""
    shop, (begin, end) = chart.instance, chart.span
    own = {row: stint_bars(track.stints) for row, track in enumerate(tracks) if not track.levels}
    rows = np.repeat([*own], [len(ops) for ops, *_ in own.values()])
    ops, starts, ends, lanes, counts = map(np.concatenate, zip(*own.values(), strict=True))
    return _Bars(
        operations=ops,
        rows=rows + ((lanes + 0.5) / counts - 0.5) * BAR_HEIGHT,
        heights=BAR_HEIGHT / counts,
        groups=groups[ops],
        lefts=position(shop, starts),
        rights=position(shop, ends),
        middles=position(shop, (starts + ends) / 2),
        widths_in_points=(ends - starts) / max(end - begin, 1) * width * 72,
        height_in_points=BAR_HEIGHT * supplies.panel_height(tracks) / len(tracks) * 72,
    )


def _panels(width: float, height: float, *others: float) -> tuple[Figure, Axes, list[Axes | None]]:
    """A figure with axes for the operations and, below, for each other that is given a height."""
    heights = [height, *filter(None, others)]
    figure = figures.new_figure(width, sum(heights) + 1 + 0.4 * len(heights))
    grid = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    cells = (grid[at] for at in range(len(heights)))
    axes = figure.add_subplot(next(cells))
    below = [figure.add_subplot(next(cells), sharex=axes) if own else None for own in others]
    return figure, axes, below


def _in_use(indices: Ints, own: Sequence[str]) -> tuple[Ints, Ints, list[str]]:
    """Renumber jobs or machines so that those with no operation are left out. Returns the new
    numbers by the old, the new `indices`, and the names that are left."""
    used, renumbered = np.unique(indices, return_inverse=True)
    by_old = np.zeros(len(own), np.int64)
    by_old[used] = np.arange(len(used))
    return by_old, renumbered, [own[index] for index in used.tolist()]


def _group_keys(kind: str, own: Sequence[str], colours: NDArray[np.float64]) -> rules.Keys:
    if len(own) > MAX_LEGEND:
        return []
    texts = names.labels([f"{kind} {name}" if name.isdigit() else name for name in own])
    return [(Patch(facecolor=colour), text) for colour, text in zip(colours, texts, strict=True)]


def _draw_operations(axes: Axes, bars: _Bars, colours: NDArray[np.float64], **style: Any) -> None:
    style |= {"edgecolors": "white", "linewidths": 0.6} if bars.roomy else {"linewidths": 0}
    heights = bars.heights if bars.height_in_points > 2 else bars.heights / BAR_HEIGHT
    edges = bars.lefts, bars.rights
    draw_bars(axes, bars.rows, *edges, heights, solid=True, facecolors=colours, snap=False, **style)
    instant = bars.widths_in_points == 0
    if instant.sum() > MAX_VECTOR_MARKS:
        places = bars.lefts[instant], bars.rows[instant]
        axes.plot(*places, "D", color=INK, markersize=1, markeredgewidth=0, rasterized=True)
    elif instant.any():
        size = min(bars.height_in_points / 3, 6) ** 2
        axes.scatter(
            bars.lefts[instant],
            bars.rows[instant],
            s=size,
            c=colours[instant],
            marker="D",
            edgecolors=INK,
            linewidths=0.5,
            zorder=4,
            clip_on=False,
        )


def _name_bars(axes: Axes, bars: _Bars, own: Sequence[str], shop: Instance) -> None:
    """Write in each bar the name of its job or machine: smaller, then shorter, then not at all.
    Under it go the user's number and name for the operation, where there is room."""
    smallest, heights = FONT_SIZES[0], bars.heights / BAR_HEIGHT * bars.height_in_points
    room = (bars.widths_in_points - 2.5) / CHARACTER_WIDTH
    stubs = names.without_common_words(own)
    shortened = cache(partial(names.shortened, stubs))
    needed = np.array([min(max(cell_len(stub), 1), SHORTEST_ABBREVIATION) for stub in stubs])
    fits = (room >= smallest * needed[bars.groups]) & (heights - 1 >= smallest)
    for bar in np.flatnonzero(fits)[:MAX_BAR_NAMES]:
        group, cells = bars.groups[bar], int(room[bar] / smallest)
        text: str | None = names.label(own[group])
        if cell_len(own[group]) > (limit := min(cells, names.LONGEST_LABEL)):
            text = shortened(limit)[group]
        if text is None:
            continue
        size = min(room[bar] / max(cell_len(text), 1), heights[bar] - 1, FONT_SIZES[1])
        for caption in _captions(shop, bars.operations[bar], cells):
            shared = min(size, room[bar] / cell_len(caption), heights[bar] / 2.5)
            if shared >= smallest:
                text, size = f"{text}\n{caption}", shared
                break
        axes.text(
            bars.middles[bar],
            bars.rows[bar],
            text,
            size=size,
            color=INK,
            ha="center",
            va="center" if "\n" in text else "center_baseline",
            in_layout=False,
            **LITERAL,
        )


def _captions(shop: Instance, operation: int, cells: int) -> list[str]:
    """What the user calls an operation, at length and then more briefly."""
    step, name = (own and own[operation] for own in (labels(shop).steps, operation_names(shop)))
    brief = names.label(name or "", max(cells, SHORTEST_ABBREVIATION))
    texts = (f"{step} {name}" if step and name else "", brief, step or "")
    return [label for label in map(names.label, texts) if cell_len(label)]


def _mark_path(axes: Axes, bars: _Bars, marked: Ints) -> Patch:
    """Mark operations, and join those that hand over across rows; return the key for the legend."""
    marked = marked[np.lexsort((bars.rights[marked], bars.lefts[marked], bars.groups[marked]))]
    rows, lefts, rights = bars.rows[marked], bars.lefts[marked], bars.rights[marked]
    face, line = ("none", 1.5) if bars.roomy else (INK, 0.3)
    style: dict[str, Any] = {"facecolors": face, "edgecolors": INK, "linewidths": line}
    draw_bars(
        axes, rows, lefts, rights, bars.heights[marked], zorder=2.5, gid="critical-path", **style
    )
    joined = np.flatnonzero((np.diff(bars.groups[marked]) == 0) & (rights[:-1] == lefts[1:]))
    faint = 0.55 if len(joined) < 200 else 0.2
    if len(joined) <= MAX_VECTOR_MARKS:
        edges = rows[joined], rows[joined + 1]
        axes.vlines(rights[joined], *edges, colors=INK, linewidths=0.7, alpha=faint, zorder=0.9)
    return Patch(facecolor=face, edgecolor=INK, linewidth=line)


def _mark_clashes(axes: Axes, bars: _Bars, chart: Chart) -> Patch:
    """Outline the operations that break a rule, and hatch the time in which they do."""
    ops, begins, ends = np.array([span for clash in chart.clashes for span in clash.spans]).T
    lefts, rights = position(chart.instance, [begins, ends])
    style: dict[str, Any] = {"edgecolors": RED, "zorder": 2.5}
    style |= {"facecolors": to_rgba(RED, 0.1), "linewidths": 0, "gid": "clashes"}
    draw_bars(axes, bars.rows[ops], lefts, rights, bars.heights[ops], hatch="///", **style)
    ops = np.unique(ops)
    style |= {"facecolors": "none", "linewidths": 2, "gid": "clashing"}
    draw_bars(axes, bars.rows[ops], bars.lefts[ops], bars.rights[ops], bars.heights[ops], **style)
    return Patch(facecolor="none", edgecolor=RED, linewidth=1.5, hatch="////")
