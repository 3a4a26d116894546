"""The Gantt chart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch
from numpy.typing import NDArray
from rich.cells import cell_len

from jspqa import _checks
from jspqa._arrays import Ints
from jspqa._files import PathLike
from jspqa.errors import InputError
from jspqa.model import Result, Schedule, Status
from jspqa.plot import figures
from jspqa.plot.bars import draw_bars, name_rows, time_axis
from jspqa.plot.figures import INK, LITERAL, Figure

BAR_HEIGHT = 0.72
MAX_LEGEND = 60
MAX_BAR_NAMES = 2_500
FONT_SIZES = (5.5, 9)
CHARACTER_WIDTH = 0.66  # In font sizes.
SHORTEST_ABBREVIATION = 7
# Below this size in points an outline would hide the bar that it marks.
OUTLINED_FROM = 8


@dataclass(frozen=True)
class _Bars:
    """One bar for each operation, in the user's time units."""

    rows: Ints
    groups: Ints
    lefts: NDArray[np.float64]
    rights: NDArray[np.float64]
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

    Bars are coloured by job (or machine) and named where there is room. The critical path is
    outlined, or filled in where bars are too small. A diamond is an operation of no length.
    """
    schedule, verdict = _unwrap(schedule)
    _checks.choice("by", by, ("machine", "job"))
    shop = schedule.instance
    jobs = np.repeat(np.arange(shop.num_jobs), np.diff(shop._offsets))
    sides = [(shop._machines, shop.machine_names), (jobs, shop.job_names)]
    (rows, row_names), (groups, group_names) = (
        _in_use(*side) for side in (sides if by == "machine" else sides[::-1])
    )

    width = float(np.clip(6 + 0.3 * np.bincount(rows).max(), 10, 20))
    height = float(np.clip(0.42 * len(row_names), 0.8, 12))
    figure = figures.new_figure(width, height + 1.4)
    axes = figure.add_subplot()
    margin = 0.9 + 0.075 * max(cell_len(figures.label(name)) for name in row_names)
    bars = _Bars(
        rows=rows,
        groups=groups,
        lefts=schedule._flat / shop.time_scale,
        rights=(schedule._flat + shop._durations) / shop.time_scale,
        widths_in_points=shop._durations / max(schedule.makespan, 1) * (width - margin) * 72,
        height_in_points=BAR_HEIGHT * height / len(row_names) * 72,
    )

    colours = figures.palette(len(group_names))
    _draw_operations(axes, bars, colours[groups])
    _name_bars(axes, bars, group_names)
    keys: list[tuple[Artist, str]] = []
    if len(group_names) <= MAX_LEGEND:
        kind = "job" if by == "machine" else "machine"
        for colour, name in zip(colours, group_names, strict=True):
            text = figures.label(f"{kind} {name}" if name.isdigit() else name)
            keys.append((Patch(facecolor=colour), text))
    if critical_path:
        chain = shop._shop.critical_path(schedule._flat)
        keys.append((_mark_path(axes, bars, chain), "critical path"))

    time_axis(axes, shop, schedule.makespan, "time")
    name_rows(axes, row_names, height)
    axes.set_ylabel(by)
    axes.axvline(bars.rights.max(), color=INK, linewidth=0.8, linestyle=":")
    figures.set_title(axes, shop.name, f"makespan {shop.user_time(schedule.makespan)}{verdict}")
    figures.legend_below(figure, keys)
    return figures.save(figure, path)


def _unwrap(source: Schedule | Result) -> tuple[Schedule, str]:
    """The schedule, and what the title says of its quality."""
    if not isinstance(source, Result):
        return _checks.of_type("schedule", source, Schedule), ""
    if source.schedule is None:
        raise InputError(f"there is no schedule to draw: the result's status is {source.status}")
    if source.status is Status.OPTIMAL:
        return source.schedule, " (optimal)"
    return source.schedule, f" (lower bound {source.instance.user_time(source.lower_bound)})"


def _in_use(indices: Ints, names: Sequence[str]) -> tuple[Ints, list[str]]:
    """Renumber jobs or machines so that those with no operation are left out."""
    used, renumbered = np.unique(indices, return_inverse=True)
    return renumbered, [names[index] for index in used.tolist()]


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


def _name_bars(axes: Axes, bars: _Bars, names: Sequence[str]) -> None:
    """Write in each bar the name of its job or machine: smaller, then shorter, then not at all."""
    smallest, largest = FONT_SIZES[0], min(FONT_SIZES[1], bars.height_in_points - 1)
    if largest < smallest:
        return
    room = (bars.widths_in_points - 2.5) / CHARACTER_WIDTH
    needed = np.array([min(max(cell_len(name), 1), SHORTEST_ABBREVIATION) for name in names])
    for operation in np.flatnonzero(room >= smallest * needed[bars.groups])[:MAX_BAR_NAMES]:
        name = names[bars.groups[operation]]
        fitting = room[operation] / smallest * max(len(name), 1) / max(cell_len(name), 1)
        text = figures.label(name, int(np.clip(fitting, 3, figures.LONGEST_LABEL)))
        axes.text(
            (bars.lefts[operation] + bars.rights[operation]) / 2,
            bars.rows[operation],
            text,
            size=min(room[operation] / max(cell_len(text), 1), largest),
            color=INK,
            ha="center",
            va="center_baseline",
            in_layout=False,
            **LITERAL,
        )


def _mark_path(axes: Axes, bars: _Bars, chain: Ints) -> Patch:
    """Mark a chain of operations and join them across rows; return its key for the legend."""
    rows, lefts, rights = bars.rows[chain], bars.lefts[chain], bars.rights[chain]
    face, line = ("none", 1.5) if bars.roomy else (INK, 0.3)
    style = {"facecolor": face, "edgecolor": INK, "linewidth": line}
    draw_bars(axes, rows, lefts, rights, BAR_HEIGHT, zorder=2.5, gid="critical-path", **style)
    joins = [
        [(time, here), (time, there)]
        for time, here, there in zip(rights, rows, rows[1:], strict=False)
        if here != there
    ]
    faint = 0.55 if len(joins) < 200 else 0.2
    axes.add_collection(LineCollection(joins, colors=INK, linewidths=0.7, alpha=faint, zorder=0.9))
    return Patch(facecolor=face, edgecolor=INK, linewidth=line)
