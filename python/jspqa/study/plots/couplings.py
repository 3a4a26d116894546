"""Each instance's best J_F against its qubits, and the spread in each family."""

from statistics import NormalDist, fmean

import numpy as np

from jspqa.plot.figures import Figure
from jspqa.study.plots.panels import Tables, colour, column, legend, panels, sampler_label
from jspqa.study.report import grouped


def draw(tables: Tables) -> Figure:
    """The paper's scatter plot and Gaussians, beside the success rate at each J_F."""
    title = f"The best J_F on {sampler_label(tables['summary'][0])}"
    figure, (points, bells, rates) = panels(title, 1, 3, (3.7, 3.8), width_ratios=(3, 1, 3))
    bells.sharey(points)
    for number, family in enumerate(tables["summary"]):
        shade, name = colour(number), family["family"]
        best = [r for r in tables["instances"] if r["family"] == name and r["best_j_f"] is not None]
        points.scatter(column(best, "qubits"), column(best, "best_j_f"), 18, color=shade, alpha=0.7)
        if family["best_j_f_sigma"]:
            fit = NormalDist(family["best_j_f"], family["best_j_f_sigma"])
            values = np.linspace(max(0, fit.mean - 2.5 * fit.stdev), fit.mean + 2.5 * fit.stdev, 60)
            bells.plot(list(map(fit.pdf, values)), values, color=shade)
        sweep = grouped((r for r in tables["runs"] if r["family"] == name and r["reads"]), "j_f")
        means = [fmean(row["successes"] / row["reads"] for row in rows) for rows in sweep]
        rates.plot([rows[0]["j_f"] for rows in sweep], means, ".-", color=shade, label=name)
    points.set(xlabel="qubits", ylabel="best J_F of an instance")
    bells.set(xlabel="Gaussian fit", xticks=[])
    bells.tick_params(labelleft=False)
    rates.set(xlabel="J_F", ylabel="mean success rate")
    legend(figure, rates)
    return figure
