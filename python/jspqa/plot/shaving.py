"""Windows of start times before and after shaving."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.patches import Patch

from jspqa import _checks
from jspqa._files import PathLike
from jspqa._text import counted
from jspqa.model import Instance, details
from jspqa.model.instance import numbering, step_labels
from jspqa.model.windows import DEFAULT_PRUNING, PRUNINGS, flat_windows
from jspqa.plot import figures
from jspqa.plot.bars import draw_bars, name_rows
from jspqa.plot.figures import Figure
from jspqa.plot.names import labels
from jspqa.plot.time_axis import position, time_axis

COLOURS = {"none": "#e2e6ea", "simple": "#a9c6e3", "icp": figures.BLUE, "probe": figures.INK}


def windows(
    instance: Instance,
    timespan: int,
    path: PathLike | None = None,
    *,
    pruning: str = DEFAULT_PRUNING,
) -> Figure:
    """Draw the start times left to each operation by every level of pruning up to `pruning`.

    Each start time is one tick wide, and is one variable of the QUBO unless it is the only one.
    """
    _checks.of_type("instance", instance, Instance)
    levels = PRUNINGS[: PRUNINGS.index(_checks.choice("pruning", pruning, PRUNINGS)) + 1]
    rows = np.arange(instance.num_operations)
    height = float(np.clip(0.18 * len(rows), 1, 11))
    figure = figures.new_figure(10, height + 1.4)
    axes = figure.add_subplot()

    keys: list[tuple[Artist, str]] = []
    for level in levels:
        left = flat_windows(instance, timespan, level)
        if left is None:
            keys.append((Patch(facecolor="none"), f"{level}: no schedule is this short"))
            break
        first, end = left[0], left[1] + 1
        edges = position(instance, first), position(instance, end)
        thickness = 0.8 if len(rows) <= 250 else 1
        draw_bars(axes, rows, *edges, thickness, facecolors=COLOURS[level], linewidths=0, gid=level)
        starts = counted(sum((end - first).tolist()), "start time")
        keys.append((Patch(facecolor=COLOURS[level]), f"{level}: {starts}"))

    if instance.num_jobs <= 50:
        between_jobs = numbering(instance).offsets[1:-1] - 0.5
        across = axes.get_yaxis_transform()
        axes.hlines(between_jobs, 0, 1, transform=across, color=figures.MUTED, linewidth=0.6)
    jobs, steps = labels(instance.job_names, 22), step_labels(instance)
    of_operation = zip(numbering(instance).jobs.tolist(), steps, strict=True)
    names = [f"{jobs[job]} · {step}" for job, step in of_operation]
    time_axis(axes, instance, (0, timespan + 1), "start time")
    name_rows(axes, names, height)
    axes.set_ylabel("job · step")
    verdict = " (refuted)" if left is None else ""
    title = f"windows at timespan {details.amount(instance, timespan)}{verdict}"
    figures.set_title(axes, instance.name, title)
    figures.legend_below(figure, keys)
    return figures.save(figure, path)
