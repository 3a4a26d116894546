"""The Gantt chart."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from numpy.typing import NDArray
from rich.cells import cell_len

from jspqa import _checks
from jspqa._arrays import Ints
from jspqa._files import PathLike
from jspqa.errors import InputError
from jspqa.model import Result, Schedule, Status, details
from jspqa.model.costs import MAKESPAN, checked_objective, title, user_cost
from jspqa.model.instance import numbering, operation_names
from jspqa.model.schedule import timetable
from jspqa.model.slack import without_slack
from jspqa.plot import figures, rules
from jspqa.plot.bars import BAR_HEIGHT, draw_bars, name_rows, time_axis
from jspqa.plot.figures import INK, LITERAL, Figure

MAX_LEGEND = 60
MAX_BAR_NAMES = 2_500
FONT_SIZES = (5.5, 9)
CHARACTER_WIDTH = 0.66  # In font sizes.
SHORTEST_ABBREVIATION = 7
# Below this size in points an outline would hide the bar that it marks.
OUTLINED_FROM = 8
# Due dates widen the axis up to this multiple of the makespan.
FURTHEST_DUE_DATE = 1.3


@dataclass(frozen=True)
class _Bars:
    """One bar for each operation, in the user's time units."""

    rows: Ints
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
        return min(width, self.height_in_points) >= OUTLINED_FROM


def gantt(
    schedule: Schedule | Result,
    path: PathLike | None = None,
    *,
    by: str = "machine",
    critical_path: bool = True,
) -> Figure:
    """Draw a schedule with a row for each machine, or with `by="job"` for each job.

    Bars are coloured by job (or machine) and named where there is room. Time off is grey, a
    changeover dark, and whatever lies past a due date red. Where the makespan is the cost, the
    critical path is outlined, or filled in where bars are too small. A diamond is an operation of
    no length.
    """
    schedule, objective, heading = _unwrap(schedule)
    by_machine = _checks.choice("by", by, ("machine", "job")) == "machine"
    shop, (starts, ends, machines, _) = schedule.instance, timetable(schedule)
    sides = [(machines, shop.machine_names), (numbering(shop).jobs, shop.job_names)]
    (row_of, rows, row_names), (group_of, groups, group_names) = (
        _in_use(*side) for side in (sides if by_machine else sides[::-1])
    )
    dated, paused = details.dated_jobs(schedule), rules.pauses(schedule)
    near = [job.due for job in dated if job.due <= FURTHEST_DUE_DATE * schedule.makespan]
    until = max([schedule.makespan, *near])

    off = rules.time_off(schedule, until)

    # Time off takes about as much room again as the work.
    width = float(np.clip(6 + 0.3 * np.bincount(rows).max() * (2 if off else 1), 10, 20))
    height = float(np.clip(0.42 * len(row_names), 0.8, 12))
    jobs_height = rules.jobs_panel_height(dated) if dated and by_machine else 0
    figure, axes, jobs_axes = _panels(width, height, jobs_height)
    margin = 0.9 + 0.075 * max(cell_len(figures.label(name)) for name in row_names)
    lefts, rights = rules.longest_pieces(schedule, paused)
    bars = _Bars(
        rows=rows,
        groups=groups,
        lefts=starts / shop.time_scale,
        rights=ends / shop.time_scale,
        middles=(lefts + rights) / 2 / shop.time_scale,
        widths_in_points=(rights - lefts) / max(until, 1) * (width - margin) * 72,
        height_in_points=BAR_HEIGHT * height / len(row_names) * 72,
    )

    colours = figures.palette(len(group_names))
    _draw_operations(axes, bars, colours[groups])
    _name_bars(axes, bars, group_names, operation_names(shop))
    time_axis(axes, shop, until, "time")
    name_rows(axes, row_names, height)
    axes.set_ylabel(by)
    axes.axvline(schedule.makespan / shop.time_scale, color=INK, linewidth=0.8, linestyle=":")

    keys = _group_keys("job" if by_machine else "machine", group_names, colours)
    if critical_path and objective == MAKESPAN:
        keys.append((_mark_path(axes, bars, without_slack(schedule)), "critical path"))
    if by_machine:
        marks = rules.draw_time_off(axes, off, row_of, shop.time_scale, 1)
    else:
        marks = rules.draw_time_off(axes, paused, rows, shop.time_scale, BAR_HEIGHT)
    marks += rules.draw_changeovers(axes, schedule, rows, below=not by_machine)
    marks += rules.draw_lags(axes, schedule, rows, only_last=by_machine)
    if jobs_axes is not None:
        marks += rules.draw_overdue_work(axes, schedule, rows, dated)
        time_axis(jobs_axes, shop, until, "time")
        axes.set_xlabel("")
        marks += rules.draw_jobs(jobs_axes, schedule, dated, colours[group_of])
    elif dated:
        own = row_of[[job.job for job in dated]]
        marks += rules.draw_due_dates(axes, dated, own, shop.time_scale, bars.height_in_points)
        late = row_of[[job.job for job in dated if job.tardiness]]
        rules.mark_late_names(axes, np.isin(np.arange(len(row_names)), late))
    figures.set_title(axes, shop.name, heading)
    figures.legend_below(figure, keys + list({text: (key, text) for key, text in marks}.values()))
    return figures.save(figure, path)


def _unwrap(source: Schedule | Result) -> tuple[Schedule, str, str]:
    """The schedule, its objective, and what the title says of it."""
    if not isinstance(source, Result):
        schedule, verdict = _checks.of_type("schedule", source, Schedule), ""
        objective = checked_objective(schedule.instance, None)
    elif source.schedule is None:
        raise InputError(f"there is no schedule to draw: the result's status is {source.status}")
    else:
        schedule, objective = source.schedule, source.objective
        bound = user_cost(source.instance, objective, source.lower_bound)
        verdict = " (optimal)" if source.status is Status.OPTIMAL else f" (lower bound {bound})"
    shop = schedule.instance
    parts = [f"{title(objective)} {user_cost(shop, objective, schedule.cost(objective))}{verdict}"]
    if late := details.late_count(schedule):
        parts.append(f"late jobs {late}")
    if objective != MAKESPAN:
        parts.append(f"makespan {shop.user_time(schedule.makespan)}")
    return schedule, objective, ", ".join(parts)


def _panels(width: float, height: float, jobs_height: float) -> tuple[Figure, Axes, Axes | None]:
    """A figure with axes for the operations and, if they are given a height, for the jobs."""
    figure = figures.new_figure(width, height + 1.4 + (jobs_height and jobs_height + 0.4))
    if not jobs_height:
        return figure, figure.add_subplot(), None
    grid = figure.add_gridspec(2, 1, height_ratios=[height, jobs_height])
    axes = figure.add_subplot(grid[0])
    return figure, axes, figure.add_subplot(grid[1], sharex=axes)


def _in_use(indices: Ints, names: Sequence[str]) -> tuple[Ints, Ints, list[str]]:
    """Renumber jobs or machines so that those with no operation are left out. Returns the new
    numbers by the old, the new `indices`, and the names that are left."""
    used, renumbered = np.unique(indices, return_inverse=True)
    by_old = np.zeros(len(names), np.int64)
    by_old[used] = np.arange(len(used))
    return by_old, renumbered, [names[index] for index in used.tolist()]


def _group_keys(kind: str, names: Sequence[str], colours: NDArray[np.float64]) -> rules.Keys:
    if len(names) > MAX_LEGEND:
        return []
    texts = (figures.label(f"{kind} {name}" if name.isdigit() else name) for name in names)
    return [(Patch(facecolor=colour), text) for colour, text in zip(colours, texts, strict=True)]


def _draw_operations(axes: Axes, bars: _Bars, colours: NDArray[np.float64]) -> None:
    style = {"edgecolors": "white", "linewidths": 0.6} if bars.roomy else {"linewidths": 0}
    height = BAR_HEIGHT if bars.height_in_points > 2 else 1
    draw_bars(
        axes, bars.rows, bars.lefts, bars.rights, height, facecolors=colours, snap=False, **style
    )
    instant = bars.widths_in_points == 0
    if instant.any():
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


def _name_bars(
    axes: Axes, bars: _Bars, names: Sequence[str], own_names: Sequence[str | None]
) -> None:
    """Write in each bar the name of its job or machine: smaller, then shorter, then not at all.
    Under it goes the operation's own name, where it has one and there is room."""
    smallest, largest = FONT_SIZES[0], min(FONT_SIZES[1], bars.height_in_points - 1)
    if largest < smallest:
        return
    room = (bars.widths_in_points - 2.5) / CHARACTER_WIDTH
    stubs = _without_common_word(names)
    needed = np.array([min(max(cell_len(stub), 1), SHORTEST_ABBREVIATION) for stub in stubs])
    for operation in np.flatnonzero(room >= smallest * needed[bars.groups])[:MAX_BAR_NAMES]:
        name = names[bars.groups[operation]]
        if room[operation] < smallest * cell_len(name):
            name = stubs[bars.groups[operation]]
        fitting = room[operation] / smallest * max(len(name), 1) / max(cell_len(name), 1)
        text = figures.label(name, int(np.clip(fitting, 3, figures.LONGEST_LABEL)))
        size = min(room[operation] / max(cell_len(text), 1), largest)
        if own := own_names and own_names[operation]:
            own = figures.label(own)
            shared = min(size, room[operation] / cell_len(own), bars.height_in_points / 2.5)
            if shared >= smallest:
                text, size = f"{text}\n{own}", shared
        axes.text(
            bars.middles[operation],
            bars.rows[operation],
            text,
            size=size,
            color=INK,
            ha="center",
            va="center" if "\n" in text else "center_baseline",
            in_layout=False,
            **LITERAL,
        )


def _without_common_word(names: Sequence[str]) -> Sequence[str]:
    """Of "order 7" and "order 12", a narrow bar needs only the numbers."""
    word = re.sub(r"[^ _-]*$", "", names[0], count=1) if len(names) > 1 else ""
    stubs = [name.removeprefix(word) if name.startswith(word) else "" for name in names]
    return stubs if all(stubs) else names


def _mark_path(axes: Axes, bars: _Bars, marked: Ints) -> Patch:
    """Mark operations, and join those that hand over across rows; return the key for the legend."""
    marked = marked[np.lexsort((bars.rights[marked], bars.lefts[marked], bars.groups[marked]))]
    rows, lefts, rights = bars.rows[marked], bars.lefts[marked], bars.rights[marked]
    face, line = ("none", 1.5) if bars.roomy else (INK, 0.3)
    style = {"facecolor": face, "edgecolor": INK, "linewidth": line}
    draw_bars(axes, rows, lefts, rights, BAR_HEIGHT, zorder=2.5, gid="critical-path", **style)
    joined = np.flatnonzero((np.diff(bars.groups[marked]) == 0) & (rights[:-1] == lefts[1:]))
    faint = 0.55 if len(joined) < 200 else 0.2
    edges = rows[joined], rows[joined + 1]
    axes.vlines(rights[joined], *edges, colors=INK, linewidths=0.7, alpha=faint, zorder=0.9)
    return Patch(facecolor=face, edgecolor=INK, linewidth=line)
