"""Repetitions against qubits, and time to solution against the exact solvers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from jspqa.plot.figures import INK, MUTED, Figure
from jspqa.study.journal import Row
from jspqa.study.plots.panels import Tables, colour, column, legend, panels, sampler_label
from jspqa.study.report import grouped

SOLVERS = {
    "brucker_seconds": "brucker, whole optimisation (s)",
    "martin_shmoys_seconds": "martin-shmoys, at the optimum (s)",
}


def draw(tables: Tables) -> Figure:
    """Points with 95% intervals; an instance without a success is a triangle at its bound."""
    title = f"99% success at the optimal timespan on {sampler_label(tables['summary'][0])}"
    figure, (scaling, *races) = panels(title, 1, 3, (3.9, 3.9))
    sampled = [row for row in tables["instances"] if row["reads"]]
    size = "qubits" if all(row["qubits"] for row in sampled) else "variables"
    for number, rows in enumerate(grouped(sampled, "family")):
        _estimates(scaling, rows, size, "repetitions", colour(number))
        scaling.plot([], [], "o", color=colour(number), label=rows[0]["family"])
        for axes, solver in zip(races, SOLVERS, strict=True):
            _estimates(axes, rows, solver, "seconds", colour(number))
    if any(not row["successes"] for row in sampled):
        scaling.plot([], [], "^", color=INK, fillstyle="none", label="no success: lower bound")
    scaling.set(xlabel=size, ylabel="repetitions (R*), all gauges pooled", yscale="log")
    for axes, name in zip(races, SOLVERS.values(), strict=True):
        axes.set(xscale="log", yscale="log", xlabel=name, ylabel="sampler's time to solution (s)")
        ends = [*axes.get_xlim(), *axes.get_ylim()]
        diagonal = min(ends), max(ends)
        axes.plot(diagonal, diagonal, color=MUTED, zorder=0, label="equal time")
        axes.set(xlim=diagonal, ylim=diagonal)
    legend(figure, scaling, *races)
    return figure


def _estimates(axes: Axes, rows: Sequence[Row], x: str, y: str, shade: Any) -> None:
    rows = [row for row in rows if row[x] is not None]
    found = [row for row in rows if row["successes"]]
    middle, low, high = (np.array(column(found, y + end)) for end in ("", "_low", "_high"))
    bars = np.abs([middle - low, high - middle])
    axes.errorbar(column(found, x), middle, bars, fmt="o", color=shade, ms=3.5, elinewidth=0.7)
    bounded = [row for row in rows if not row["successes"]]
    axes.plot(column(bounded, x), column(bounded, f"{y}_low"), "^", color=shade, fillstyle="none")
