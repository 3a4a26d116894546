"""Histograms of optimal makespans with their Gaussians."""

from collections.abc import Sequence
from math import ceil
from statistics import NormalDist
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from jspqa.plot.figures import INK, Figure
from jspqa.study.journal import Row
from jspqa.study.plots.panels import Tables, colour, column, legend, panels, whole_ticks
from jspqa.study.report import grouped

MOST_BARS = 30


def draw(tables: Tables) -> Figure:
    """A panel for each shape and range of durations, with a colour for each θ."""
    summary = tables["summary"]
    cells = grouped(summary, "jobs", "machines", "min_duration", "max_duration")
    cells.sort(key=lambda cell: [cell[0][n] for n in ("max_duration", "min_duration", "jobs")])
    columns = min(len(grouped(summary, "jobs", "machines")), 8)
    title = "Optimal makespans: share of instances, with Gaussian fits"
    figure, grid = panels(title, ceil(len(cells) / columns), columns, (2.3, 1.8))
    runs = {rows[0]["family"]: rows for rows in grouped(tables["runs"], "family")}
    thetas = sorted(set(column(summary, "theta")), reverse=True)
    for axes, cell in zip(grid, cells, strict=False):
        for row in cell:
            shade = colour(thetas.index(row["theta"]))
            _histogram(axes, row, column(runs[row["family"]], "makespan"), shade)
        name = "{jobs}×{machines}, p={min_duration}..{max_duration}".format(**cell[0])
        axes.set_title(name, fontsize=9, color=INK)
        whole_ticks(axes, 5)
    for axes in grid[len(cells) :]:
        axes.set_visible(False)
    figure.supxlabel("optimal makespan", fontsize=10)
    legend(figure, *grid)
    return figure


def _histogram(axes: Axes, row: Row, values: Sequence[int], shade: Any) -> None:
    width = ceil((max(values) - min(values) + 1) / MOST_BARS)
    edges = np.arange(min(values) - 0.5, max(values) + width, width).tolist()
    axes.hist(values, edges, density=True, color=shade, alpha=0.45, label=f"θ={row['theta']:g}")
    if row["sigma"]:
        _bell(axes, row["mean"], row["sigma"], color=shade)
    if row["paper_sigma"]:
        style = {"color": INK, "linestyle": ":", "label": "the paper's fit"}
        _bell(axes, row["paper_mean"], row["paper_sigma"], **style)


def _bell(axes: Axes, mean: float, sigma: float, **style: Any) -> None:
    times = np.linspace(mean - 3 * sigma, mean + 3 * sigma, 80)
    axes.plot(times, list(map(NormalDist(mean, sigma).pdf, times)), linewidth=1.2, **style)
