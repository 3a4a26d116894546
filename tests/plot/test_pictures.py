"""The Gantt figure of a dated plan, an invalid one and a very large one, and showing figures."""

import io
import sys
from datetime import UTC, datetime
from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.dates import num2date
from matplotlib.image import imread

import jspqa
from jspqa import Instance, Job, Operation, Schedule, plot
from jspqa.model.instance import with_labels
from jspqa.model.labels import Labels
from jspqa.plot import bars
from jspqa.plot.schedule import draw
from tests.plot.plans import DATED, SHOP, diagonal, invalid
from tests.plot.test_general import PLAN, spans

KITCHEN = Instance({"cake": [("mixer", 2), ("oven", 5)], "pie": [("oven", 4)], "tea": [("pot", 1)]})


def test_a_dated_shop_has_a_date_axis_and_the_users_steps():
    with matplotlib.rc_context({"timezone": "Asia/Tokyo"}):
        (figure := plot.gantt(DATED)).draw_without_rendering()
        machines, jobs = figure.axes
        marks = {mark.get_text(): mark.get_position()[0] for mark in jobs.get_xticklabels()}
    ((_, *off),) = spans(machines, "time-off")
    assert num2date(off) == [datetime(2027, 3, *when, tzinfo=UTC) for when in ((13, 12), (14, 6))]
    assert num2date(marks["Sun 14\nMar"]) == datetime(2027, 3, 14, tzinfo=UTC)
    assert "2027" in jobs.xaxis.get_offset_text().get_text()
    assert {"gate\n010 Cut blank", "Zürich rail\n005"} <= {t.get_text() for t in machines.texts}
    assert machines.get_title("left") == "week 10: tardiness 9 h, late jobs 1 of 2, makespan 33 h"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seconds", [0, 2, *(5**power for power in range(3, 15, 2))])
def test_a_date_axis_of_any_length_has_marks_that_keep_apart(seconds):
    dated = Labels(unit="seconds", origin=datetime(2027, 1, 4, 6))
    figure = plot.gantt(Schedule(with_labels(Instance([[(0, seconds)]]), dated), [[0]]))
    figure.draw_without_rendering()
    boxes = [mark.get_window_extent() for mark in figure.axes[0].get_xticklabels()]
    assert len(boxes) > 2
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_long_operation_name_is_shortened_to_fit():
    steps = [Operation({"saw": 2}, name="Deburr and chamfer every edge"), ("oven", 18)]
    texts = plot.gantt(Schedule(Instance({"gate": steps}), [[0, 2]])).axes[0].texts
    assert texts[0].get_text().startswith("gate\nDeburr")


def test_the_users_unit_names_the_axes():
    shop = with_labels(KITCHEN, Labels(unit="minutes", steps=("10", "20", "10", "10")))
    result = jspqa.solve(shop)
    assert plot.gantt(result).axes[0].get_xlabel() == "time (minutes)"
    assert plot.search(result).axes[0].get_ylabel() == "makespan (minutes)"
    assert plot.windows(shop, 9).axes[0].get_yticklabels()[1].get_text() == "cake · 20"


@pytest.mark.parametrize("name", ["a.png", "a.html"])
def test_a_plan_beyond_the_calendar_is_refused(tmp_path, name):
    with pytest.raises(jspqa.InputError, match="9999"):
        plot.gantt(Schedule(SHOP, [[0, 10**9], [0]]), tmp_path / name)


def test_clashes_are_marked_where_they_are():
    axes = draw(invalid(KITCHEN, [0, 1, 3, 0]), None, by="machine").axes[0]
    assert spans(axes, "clashing") == [("mixer", 0, 2), ("oven", 1, 6), ("oven", 3, 7)]
    assert spans(axes, "clashes") == [("mixer", 1, 2), ("oven", 1, 2), *[("oven", 3, 6)] * 2]
    _, cake, pie, _ = (path.get_extents() for path in axes.collections[0].get_paths())
    assert cake.y1 == pytest.approx(pie.y0)
    assert axes.get_title("left") == "Invalid, with 2 violations"


def test_work_on_the_wrong_machine_or_before_time_0_is_seen():
    axes = draw(invalid(KITCHEN, [-4, 0, 5, 0], [0, 1, 2, 2]), None, by="machine").axes[0]
    assert spans(axes, "clashing") == [("mixer", -4, -2), ("pot", 5, 9)]
    assert axes.get_xlim()[0] == -4


def test_a_plan_with_thousands_of_clashes_is_drawn(tmp_path):
    draw(invalid(diagonal(700, 10).instance, [0] * 7000), tmp_path / "plan.png", by="machine")
    red, green = np.moveaxis(imread(tmp_path / "plan.png"), 2, 0)[:2]
    assert (red - green > 0.3).mean() > 0.2


def test_the_gap_that_is_too_short_for_a_changeover_is_marked():
    chart = invalid(SHOP, [0, 14, 0])
    assert [clash.spans[0] for clash in chart.clashes] == [(1, 12, 14)]


@pytest.mark.parametrize("zoom", [None, (1.5, 8.5)])
@pytest.mark.parametrize("by", ["machine", "job"])
def test_bars_painted_as_pixels_look_like_the_others(monkeypatch, by, zoom):
    def pixels():
        figure, file = plot.gantt(PLAN, by=by), io.BytesIO()
        figure.axes[0].set_xlim(zoom)
        figure.savefig(file, format="png")
        return imread(io.BytesIO(file.getvalue()))

    drawn = pixels()
    monkeypatch.setattr(bars, "MAX_VECTOR_BARS", 0)
    assert 0 < (np.abs(pixels() - drawn).max(axis=2) > 0.05).mean() < 0.02


@pytest.mark.parametrize("name", ["a.png", "a.svg", "a.pdf"])
def test_a_very_large_plan_has_no_path_for_each_bar(tmp_path, name):
    figure = plot.gantt(diagonal(5000, 10), tmp_path / name)
    assert sum(len(layer.get_paths()) for layer in figure.axes[0].collections) < 100
    assert (tmp_path / name).stat().st_size < 1e6


def test_nor_has_it_one_for_each_lag_due_date_or_instant(tmp_path):
    job = Job([Operation({0: 0}, lag=1), *[Operation({m: 1}, lag=1) for m in range(1, 5)]], due=0)
    plan = Schedule(Instance([job] * 5000), np.add.outer(np.arange(5000), np.arange(0, 10, 2)))
    plot.gantt(plan, path := tmp_path / "plan.svg", by="job")
    assert path.read_bytes().count(b"<") < 2000


@pytest.fixture
def backend():
    before = matplotlib.get_backend()
    yield pyplot.switch_backend
    pyplot.close("all")
    pyplot.switch_backend(before)


def test_show_hands_the_figure_to_pyplot_again_and_again(backend, monkeypatch):
    shown, figure = [], plot.gantt(PLAN)
    backend("template")
    monkeypatch.setattr(pyplot, "show", lambda: shown.append(pyplot.gcf()))
    figure.show()
    figure.show()
    assert len(pyplot.get_fignums()) == 1
    pyplot.close(figure)
    pyplot.figure()
    figure.show()
    assert shown == [figure] * 3


def test_show_without_a_display_says_so(backend, tmp_path):
    backend("agg")
    figure = plot.windows(KITCHEN, 9)
    with pytest.warns(UserWarning, match="no display"):
        figure.show()
    assert pyplot.get_fignums() == []
    figure.savefig(tmp_path / "still.png")


def test_show_in_a_notebook_displays_it_there(monkeypatch):
    shown, charts = [], [plot.gantt(PLAN), plot.gantt(PLAN, interactive=True)]
    shell, display = SimpleNamespace(kernel=None), SimpleNamespace(display=shown.append)
    ipython = SimpleNamespace(get_ipython=lambda: shell, display=display)
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    for chart in charts:
        chart.show()
    assert shown == charts
