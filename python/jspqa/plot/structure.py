"""The matrix of a QUBO, coloured by the term that each coupler comes from."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from jspqa import _checks
from jspqa._files import PathLike
from jspqa._text import counted
from jspqa.plot import figures
from jspqa.plot.figures import LITERAL, Figure
from jspqa.plot.names import labels
from jspqa.qubo import TERMS, Qubo

MAX_CELLS = 800
MAX_NAMED_JOBS = 30
CHUNK = 1 << 20
COLOURS = (figures.BLUE, figures.ORANGE, figures.GREEN, figures.PURPLE, figures.RED)


def qubo(qubo: Qubo, path: PathLike | None = None) -> Figure:
    """Draw which pairs of variables are coupled, and by which term.

    In a large model a cell stands for a block of pairs, and takes the colour of its commonest term.
    """
    _checks.of_type("qubo", qubo, Qubo)
    figure = figures.new_figure(8, 8.4)
    axes = figure.add_subplot()
    size = qubo.num_variables
    sizes = f"{counted(size, 'variable')}, {counted(qubo.num_couplers, 'coupler')}"
    shop = qubo.instance
    figures.set_title(axes, shop.name, f"timespan {shop.user_time(qubo.timespan)}, {sizes}")
    if size == 0:
        reason = "refutes this timespan" if qubo.refuted else "fixes every start time"
        axes.text(0.5, 0.5, f"Pruning {reason}.", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return figures.save(figure, path)

    counts = _count_by_cell(qubo, min(size, MAX_CELLS))
    both_ways = counts + counts.transpose(0, 2, 1)
    image = np.array([to_rgb(colour) for colour in COLOURS])[both_ways.argmax(axis=0)]
    image[~both_ways.any(axis=0)] = 1
    axes.imshow(image, extent=(0, size, size, 0), interpolation="nearest")
    _name_jobs(axes, qubo)
    kinds = TERMS if qubo.terms == TERMS else (*TERMS, "added terms")
    keys: list[tuple[Artist, str]] = [
        (Patch(facecolor=colour), f"{term.replace('_', ' ')}: {total:,}")
        for term, colour, total in zip(kinds, COLOURS, counts.sum(axis=(1, 2)), strict=False)
    ]
    figures.legend_below(figure, keys)
    return figures.save(figure, path)


def _count_by_cell(qubo: Qubo, cells: int) -> np.ndarray:
    """[term, row, column] -> couplers, counted a chunk at a time to keep the memory small."""
    _, (rows, columns, _), _ = qubo.to_coo()
    terms = np.minimum(qubo.term_of_couplers(), len(TERMS))  # All that were added count as one.
    cell_of = np.arange(qubo.num_variables) * cells // qubo.num_variables
    counts = np.zeros((len(TERMS) + 1) * cells * cells, dtype=np.int64)
    for first in range(0, len(terms), CHUNK):
        part = slice(first, first + CHUNK)
        plane = terms[part].astype(np.int64) * cells
        index = (plane + cell_of[rows[part]]) * cells + cell_of[columns[part]]
        counts += np.bincount(index, minlength=len(counts))
    return counts.reshape(-1, cells, cells)


def _name_jobs(axes: Axes, qubo: Qubo) -> None:
    jobs, firsts, sizes = np.unique(
        [label[0] for label in qubo.labels], return_index=True, return_counts=True
    )
    axes.set_xlabel("variable, by job, step and start time")
    axes.tick_params(labelsize=9)
    if len(jobs) > MAX_NAMED_JOBS:
        return
    for first in firsts[1:]:
        axes.axhline(first, color=figures.MUTED, linewidth=0.6)
        axes.axvline(first, color=figures.MUTED, linewidth=0.6)
    known = (*qubo.instance.job_names, "makespan")
    names = labels([known[job] for job in jobs])
    axes.set_yticks(firsts + sizes / 2, names, **LITERAL)
    axes.tick_params(axis="y", length=0)
    axes.set_ylabel("job")
