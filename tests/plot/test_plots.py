import pickle
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings

import jspqa
from jspqa import plot
from tests.truth import all_schedules, shops

BAKERY = jspqa.Instance({"cake": [("mixer", 2), ("oven", 4.5)], "bread": [("oven", 1)]})
PLAN = jspqa.Schedule(BAKERY, [[0, 20], [0]])
PAIR = jspqa.Instance([[(0, 1), (1, 2)], [(1, 1), (0, 1)]])


def bars(figure, gid=None):
    """The (row, left, right) of each bar in one layer."""
    layer = next(c for c in figure.axes[0].collections if c.get_gid() == gid)
    boxes = (path.get_extents() for path in layer.get_paths())
    return [(round((box.y0 + box.y1) / 2), box.x0, box.x1) for box in boxes]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def row_names(figure):
    return [text.get_text() for text in figure.axes[0].get_yticklabels()]


def test_gantt_by_machine_in_the_users_units():
    figure = plot.gantt(PLAN)
    assert row_names(figure) == ["mixer", "oven"]
    assert bars(figure) == [(0, 0, 2), (1, 2, 6.5), (1, 0, 1)]
    assert bars(figure, "critical-path") == [(0, 0, 2), (1, 2, 6.5)]
    assert legend(figure) == ["cake", "bread", "critical path"]


def test_gantt_by_job():
    figure = plot.gantt(PLAN, by="job", critical_path=False)
    assert row_names(figure) == ["cake", "bread"]
    assert bars(figure) == [(0, 0, 2), (0, 2, 6.5), (1, 0, 1)]
    assert legend(figure) == ["mixer", "oven"]


@settings(max_examples=15)
@given(shops())
def test_the_marked_path_spans_the_makespan(shop):
    result = jspqa.solve(shop, threads=1)
    figure = plot.gantt(result)
    assert len(bars(figure)) == shop.num_operations
    marked = {t for _, *span in bars(figure, "critical-path") for t in range(*map(int, span))}
    assert marked == set(range(result.makespan))


def test_every_operation_without_slack_is_marked():
    shop = jspqa.Instance([[("saw", 4)], [("drill", 1), ("oven", 3)], [("press", 3)]])
    figure = plot.gantt(jspqa.Schedule(shop, [[0], [0, 1], [0]]), by="job")
    assert sorted(bars(figure, "critical-path")) == [(0, 0, 4), (1, 0, 1), (1, 1, 4)]


def test_ten_thousand_operations_keep_their_labels_apart():
    shop = jspqa.Instance([[((job + step) % 500, 1) for step in range(20)] for job in range(500)])
    figure = plot.gantt(jspqa.Schedule(shop, [range(20)] * 500), by="job")
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].get_yticklabels()]
    assert len(boxes) > 10
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert legend(figure) == ["critical path"]


@pytest.mark.parametrize(
    ("name", "opening"),
    [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF"), ("a.html", b"<!doc")],
)
def test_the_extension_chooses_the_format(tmp_path, name, opening):
    plot.gantt(PLAN, tmp_path / name)
    assert [path.read_bytes()[: len(opening)] for path in tmp_path.iterdir()] == [opening]


def test_a_figure_shows_in_a_notebook_and_pickles():
    assert pickle.loads(pickle.dumps(plot.gantt(PLAN)))._repr_png_().startswith(b"\x89PNG")


def test_names_stay_text(tmp_path):
    jobs = {r"$\nonsense{$": [("<a>--&", 2)], "_hidden": [("$^$", 1)], "a\0b": [("x" * 500, 1)]}
    shop = jspqa.Instance(jobs, name="$_$")
    result, path = jspqa.solve(shop), tmp_path / "chart.svg"
    assert legend(plot.gantt(result))[:3] == [r"$\nonsense{$", "_hidden", r"a\x00b"]
    for draw in (
        lambda: plot.gantt(result, path),
        lambda: plot.search(result, path),
        lambda: plot.windows(shop, 3, path),
        lambda: plot.qubo(jspqa.build_qubo(shop, 3), path),
    ):
        draw()
        assert "$_$" in "".join(ElementTree.parse(path).getroot().itertext())


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda: plot.gantt(BAKERY), "Schedule"),
        (lambda: plot.gantt(PLAN, by="day"), "by must"),
        (lambda: plot.gantt(PLAN, "plan.bmp"), "png"),
        (lambda: plot.gantt(PLAN, "plan.png", interactive=True), "html"),
        (lambda: plot.windows(BAKERY, 70, "plan.html"), "png"),
        (lambda: plot.gantt(PLAN, 3), "path"),
        (lambda: plot.gantt(jspqa.decide(BAKERY, 1)), "no schedule"),
        (lambda: plot.search(PLAN), "Result"),
        (lambda: plot.windows(BAKERY, -1), "timespan"),
        (lambda: plot.windows(BAKERY, 70, pruning="all"), "pruning"),
        (lambda: plot.qubo(BAKERY), "Qubo"),
        (lambda: plot.embedding({}, "pegasus"), "device"),
        (lambda: plot.embedding([1], jspqa.SimulatedDevice("chimera", 1)), "embedding"),
        (lambda: plot.embedding({"a": [99]}, jspqa.SimulatedDevice("chimera", 1)), "99"),
    ],
)
def test_bad_arguments(draw, cause):
    with pytest.raises(jspqa.InputError, match=cause):
        draw()


def test_search_shows_each_query_and_ends_at_the_result():
    result = jspqa.solve(PAIR, "anneal", upper_bound="total-work", threads=1)
    bounds, prior = plot.search(result).axes
    asked = [event.timespan for event in result.history if event.kind == "query"]
    assert list(prior.lines[0].get_ydata()) == asked
    assert [line.get_ydata()[-1] for line in bounds.lines] == [result.makespan, result.lower_bound]


def test_search_without_a_schedule_or_a_prior():
    figure = plot.search(jspqa.decide(PAIR, 1))
    assert len(figure.axes) == 1
    assert legend(figure) == ["lower bound"]


def test_windows_cover_every_valid_start():
    figure = plot.windows(PAIR, 4, pruning="probe")
    starts = np.array([[*first, *second] for first, second in all_schedules(PAIR, 4)])
    assert bars(figure, "none") == [(0, 0, 4), (1, 0, 3), (2, 0, 4), (3, 0, 4)]
    assert bars(figure, "probe") == [(i, min(s), max(s) + 1) for i, s in enumerate(starts.T)]
    assert legend(plot.windows(PAIR, 2))[-1] == "simple: no schedule is this short"


def test_qubo_marks_exactly_the_couplers():
    model = jspqa.build_qubo(PAIR, 5, "none")
    figure = plot.qubo(model)
    marked = (figure.axes[0].images[0].get_array() != 1).any(axis=2)
    rows, columns, _ = model.to_coo()[1]
    assert marked[rows, columns].all()
    assert marked.sum() == 2 * model.num_couplers
    assert sum(int(text.split()[-1]) for text in legend(figure)) == model.num_couplers
    assert "refutes" in plot.qubo(jspqa.build_qubo(PAIR, 2)).axes[0].texts[0].get_text()


@pytest.mark.parametrize("topology", ["chimera", "pegasus", "zephyr"])
def test_embedding_draws_only_the_couplers_inside_chains(topology):
    device = jspqa.SimulatedDevice(topology, 2)
    pair = device.edgelist[0]
    other = next(qubit for qubit in device.adjacency[pair[0]] if qubit not in pair)
    axes = plot.embedding({"a": pair, "b": [other]}, device).axes[0]
    (chains,) = (layer for layer in axes.collections if layer.get_gid() == "chains")
    assert len(chains.get_segments()) == 1
    assert "(simulated): 2 variables in 3 of" in axes.get_title("left")
