"""The probability of embedding, and the qubits used, against size."""

from itertools import cycle

import numpy as np

from jspqa.plot.figures import Figure
from jspqa.study.plots.panels import (
    LINE_STYLES,
    MARKERS,
    Tables,
    colour,
    column,
    curves,
    legend,
    panels,
    whole_ticks,
)
from jspqa.study.report import grouped


def draw(tables: Tables) -> Figure:
    """A colour for each device, and a line style for each θ and range of durations."""
    title = "Embedding the QUBO at the optimal timespan"
    figure, (chance, qubits) = panels(title, 1, 2, (5.2, 3.9), sharex=True)
    for number, device in enumerate(grouped(tables["summary"], "device")):
        styles = zip(cycle(LINE_STYLES), cycle(MARKERS))
        for (name, rows), (line, marker) in zip(curves(device).items(), styles, strict=False):
            style = {"color": colour(number), "linestyle": line, "marker": marker, "markersize": 4}
            sizes = column(rows, "jobs")
            label = f"{rows[0]['device']}, {name}"
            chance.plot(sizes, column(rows, "probability"), label=label, **style)
            interval = column(rows, "probability_low"), column(rows, "probability_high")
            chance.fill_between(sizes, *interval, color=colour(number), alpha=0.07, linewidth=0)
            qubits.plot(sizes, np.array(column(rows, "qubits"), dtype=float), **style)
    chance.set(xlabel="jobs (N)", ylabel="share embedded, with 95% interval", ylim=(-0.03, 1.03))
    qubits.set(xlabel="jobs (N)", ylabel="mean qubits, of those embedded")
    qubits.set_ylim(bottom=0)
    whole_ticks(chance)
    legend(figure, chance)
    return figure
