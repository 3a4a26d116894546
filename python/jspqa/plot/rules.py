"""What a Gantt chart shows of a general shop: time off, changeovers, due dates and late jobs.

Each function draws one of those, and returns its keys for the legend: none if there was nothing.
"""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from jspqa._arrays import Ints
from jspqa.model import Instance, details
from jspqa.model.details import Dated
from jspqa.model.instance import numbering
from jspqa.plot.bars import BAR_HEIGHT, MAX_VECTOR_MARKS, draw_bars, name_rows
from jspqa.plot.chart import Chart, Spans
from jspqa.plot.figures import INK, MUTED, RED
from jspqa.plot.time_axis import position

Keys = list[tuple[Artist, str]]

OFF = "#e4e7eb"
# Time off lies over the bars, which show through faintly where an operation pauses.
OFF_OPACITY = 0.85
# The part of a row under its bars.
STRIP = 0.16
# The height of the line from a due date to a late completion.
LINE = 0.25
# How far inside the axis, as a share of it, an arrow points to a due date beyond.
ARROW_INSET = 0.006
# The panel of jobs names each of its rows, so it has no more than this.
MAX_JOB_ROWS = 80
JOB_ROWS_PER_INCH = 9


def time_off(chart: Chart) -> Spans:
    """(machine, start, end) of the time off on the machines that are in use."""
    used, (_, until) = np.unique(chart.times.machines).tolist(), chart.span
    return [(m, *off) for m in used for off in details.time_off(chart.instance, m, until)]


def _off_within(chart: Chart, starts: Ints, ends: Ints, work: Ints) -> Spans:
    """The time off in an interval for each operation, which holds `work` of its machine's time."""
    machines = chart.times.machines
    off: dict[int, list[tuple[int, int]]] = {}
    found = []
    for op in np.flatnonzero(ends - starts > work).tolist():
        if (machine := int(machines[op])) not in off:
            off[machine] = details.time_off(chart.instance, machine, chart.makespan)
        first, last = (bisect_right(off[machine], (int(t[op]), 0)) for t in (starts, ends))
        found += [(op, *interval) for interval in off[machine][first:last]]
    return found


def longest_pieces(chart: Chart, paused: Spans) -> tuple[Ints, Ints]:
    """The start and end of each operation's longest part between pauses, where its name goes."""
    starts, ends, _, _ = chart.times
    edges: dict[int, list[int]] = {}
    for op, start, end in paused:
        edges.setdefault(op, []).extend((start, end))
    lefts, rights = starts.copy(), ends.copy()
    for op, inner in edges.items():
        times = [starts[op], *inner, ends[op]]
        pieces = zip(times[::2], times[1::2], strict=True)
        lefts[op], rights[op] = max(pieces, key=lambda piece: piece[1] - piece[0])
    return lefts, rights


def draw_time_off(
    axes: Axes, spans: Spans, row_of: NDArray[Any], shop: Instance, height: Any
) -> Keys:
    """`row_of` gives the row of each span's machine or operation. `height` is one for all, or
    goes by the same."""
    if not spans:
        return []
    owners, starts, ends = np.array(spans).T
    style: dict[str, Any] = {
        "facecolors": OFF,
        "alpha": OFF_OPACITY,
        "linewidths": 0,
        "zorder": 2.2,
    }
    draw_bars(
        axes,
        row_of[owners],
        position(shop, starts),
        position(shop, ends),
        height[owners] if np.ndim(height) else height,
        gid="time-off",
        **style,
    )
    return [(Patch(facecolor=OFF), "time off")]


def draw_changeovers(axes: Axes, chart: Chart, rows: Ints, *, below: bool) -> Keys:
    """Each is drawn just before its operation. In a job's row it goes `below` the bars, since the
    job may be elsewhere meanwhile."""
    times, begins = chart.changeovers, chart.changeover_begins
    if not (needed := times > 0).any():
        return []
    shop, starts = chart.instance, chart.times.starts
    middles = rows + (BAR_HEIGHT + STRIP) / 2 * below
    edges = position(shop, begins[needed]), position(shop, starts[needed])
    height = STRIP if below else BAR_HEIGHT / 2
    draw_bars(
        axes, middles[needed], *edges, height, facecolors=INK, linewidths=0, gid="changeovers"
    )
    if below:
        draw_time_off(axes, _off_within(chart, begins, starts, times), middles, shop, STRIP)
    return [(Patch(facecolor=INK), "changeover")]


def draw_overdue_work(axes: Axes, chart: Chart, rows: Ints) -> Keys:
    """A red strip under whatever is done after its job was due."""
    (starts, ends, _, _), jobs = chart.times, chart.dated
    dues = np.full(chart.instance.num_jobs, chart.makespan)
    dues[[job.job for job in jobs]] = [job.due for job in jobs]
    dues = dues[numbering(chart.instance).jobs]
    if not (late := ends > dues).any():
        return []
    shop, middles = chart.instance, rows[late] + (BAR_HEIGHT + STRIP) / 2
    edges = position(shop, np.maximum(starts, dues)[late]), position(shop, ends[late])
    draw_bars(axes, middles, *edges, STRIP, facecolors=RED, linewidths=0, gid="overdue")
    return [(Patch(facecolor=RED), "past its due date")]


def draw_lags(axes: Axes, chart: Chart, rows: Ints, *, only_last: bool) -> Keys:
    """A dotted line after an operation. It holds no machine, so in a machine's row a lag is drawn
    only if it reaches the makespan, which would else stand unexplained."""
    shop, ends = chart.instance, chart.times.ends
    lags = details.lags(shop)
    if not (shown := (lags > 0) & (ends + lags >= chart.makespan * only_last)).any():
        return []
    edges = position(shop, ends[shown]), position(shop, (ends + lags)[shown])
    style: dict[str, Any] = {"zorder": 2.3, "gid": "lags"}
    if shown.sum() > MAX_VECTOR_MARKS:
        draw_bars(axes, rows[shown], *edges, STRIP, facecolors=MUTED, linewidths=0, **style)
        return [(Patch(facecolor=MUTED), "lag")]
    axes.hlines(rows[shown], *edges, colors=INK, linestyles=":", linewidths=1, **style)
    return [(Line2D([], [], color=INK, linestyle=":", linewidth=1), "lag")]


def draw_due_dates(
    axes: Axes, jobs: Sequence[Dated], rows: Ints, shop: Instance, points: float
) -> Keys:
    """A mark at each job's due date, and a red line from there to a late completion. A due date
    beyond the axis is an arrow at its edge. `points` is the height of a row."""
    dues, completions = (position(shop, times) for times in list(zip(*jobs, strict=True))[1:])
    left, right = axes.get_xlim()
    style: dict[str, Any] = {"color": INK, "markersize": np.clip(points, 2.5, 12), "zorder": 4}
    style["rasterized"] = len(jobs) > MAX_VECTOR_MARKS
    inside = (left <= dues) & (dues <= right)
    axes.plot(dues[inside], rows[inside], "|", markeredgewidth=1.5, gid="due", **style)
    for arrow, edge, beyond in (
        ("<", ARROW_INSET, dues < left),
        (">", 1 - ARROW_INSET, dues > right),
    ):
        axes.plot(
            np.full(beyond.sum(), left + edge * (right - left)),
            rows[beyond],
            arrow,
            markeredgewidth=0,
            **style,
        )
    keys: Keys = [(Line2D([], [], color=INK, marker="|", linestyle="", markersize=10), "due date")]
    if (late := completions > dues).any():
        edges = dues[late], completions[late]
        draw_bars(
            axes, rows[late], *edges, LINE, facecolors=RED, linewidths=0, zorder=0.95, gid="late"
        )
        keys.append((Patch(facecolor=RED), "past its due date"))
    return keys


def jobs_panel_height(jobs: Sequence[Dated]) -> float:
    """In inches."""
    rows = min(len(jobs), MAX_JOB_ROWS)
    return max(0.8, min(0.2 * rows, 4), (rows + 1) / JOB_ROWS_PER_INCH)


def draw_jobs(axes: Axes, chart: Chart, colours: NDArray[np.float64]) -> Keys:
    """A row for each job with a due date, from its first start to its completion, in the order that
    they are due. Of many jobs, those that are latest are shown. `colours` are by job."""
    shop, jobs, inches = chart.instance, chart.dated, jobs_panel_height(chart.dated)
    latest = sorted(jobs, key=lambda job: job.due - job.completion)[:MAX_JOB_ROWS]
    shown = sorted(latest, key=lambda job: (job.due, job.completion))
    numbers, dues, completions = np.array(shown).T
    firsts = chart.times.starts[numbering(shop).offsets[numbers]]
    rows, points = np.arange(len(shown)), 72 * inches / len(shown)
    turns = np.clip(dues, firsts, completions)
    for lefts, rights, fill in ((firsts, turns, colours[numbers]), (turns, completions, RED)):
        edges = position(shop, lefts), position(shop, rights)
        draw_bars(axes, rows, *edges, BAR_HEIGHT, facecolors=fill, linewidths=0)
    name_rows(axes, [shop.job_names[job] for job in numbers], inches, JOB_ROWS_PER_INCH)
    axes.tick_params(axis="y", labelsize=min(9, 0.85 * points))
    mark_late_names(axes, completions > dues)
    is_whole = len(shown) == len(jobs)
    axes.set_ylabel("job" if is_whole else f"the {len(shown)} latest of {len(jobs):,} jobs")
    return draw_due_dates(axes, shown, rows, shop, points)


def mark_late_names(axes: Axes, is_late: NDArray[np.bool_]) -> None:
    """`is_late` is by row."""
    for row, name in zip(axes.get_yticks(), axes.get_yticklabels(), strict=True):
        if is_late[int(row)]:
            name.set_color(RED)
