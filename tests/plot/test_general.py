"""What the Gantt chart shows of a general shop."""

import pytest
from matplotlib.colors import to_hex

import jspqa
from jspqa import Instance, Job, Machine, Operation, Schedule
from jspqa.plot.figures import RED

SHOP = Instance(
    {
        "gate": Job(
            [Operation({"saw": 3, "laser": 4}, name="cut"), Operation({"paint": 2}, family="red")],
            due=9,
        ),
        "rail": Job([Operation({"paint": 1}, family="white")], due=12),
    },
    machines={
        "laser": Machine(off=[(2, 5)]),
        "paint": Machine(off=[(5, 7)], changeovers={("white", "red"): 3}),
    },
)
PLAN = Schedule(SHOP, [[0, 8], [0]], [["laser", "paint"], ["paint"]])


def spans(axes, gid):
    """(row name, left, right) of the bars of one kind."""
    names = [name.get_text() for name in axes.get_yticklabels()]
    boxes = (
        p.get_extents()
        for bars in axes.collections
        if bars.get_gid() == gid
        for p in bars.get_paths()
    )
    return sorted((names[round((box.y0 + box.y1) / 2 - 0.05)], box.x0, box.x1) for box in boxes)


def due_marks(axes):
    return [list(line.get_xdata()) for line in axes.lines if line.get_gid() == "due"]


def late_names(axes):
    return [name.get_text() for name in axes.get_yticklabels() if to_hex(name.get_color()) == RED]


def test_by_machine():
    machines, jobs = jspqa.plot.gantt(PLAN).axes
    assert spans(machines, None) == [("laser", 0, 7), ("paint", 0, 1), ("paint", 8, 10)]
    assert spans(machines, "time-off") == [("laser", 2, 5), ("paint", 5, 7)]
    assert spans(machines, "changeovers") == [("paint", 3, 8)]
    assert spans(machines, "overdue") == [("paint", 9, 10)]
    assert (spans(jobs, "late"), due_marks(jobs), late_names(jobs)) == (
        [("gate", 9, 10)],
        [[9, 12]],
        ["gate"],
    )
    assert machines.get_title("left") == "Tardiness 1, late jobs 1 of 2, makespan 10"
    assert "gate\ncut" in [text.get_text() for text in machines.texts]


def test_by_job():
    (axes,) = (figure := jspqa.plot.gantt(PLAN, by="job")).axes
    assert spans(axes, "time-off") == [("gate", 2, 5), ("gate", 5, 7)]
    assert (spans(axes, "late"), due_marks(axes), late_names(axes)) == (
        [("gate", 9, 10)],
        [[9, 12]],
        ["gate"],
    )
    keys = [text.get_text() for text in figure.legends[0].get_texts()]
    assert keys == ["laser", "paint", "time off", "changeover", "due date", "past its due date"]


def test_of_many_jobs_the_latest_are_named():
    shop = Instance({f"order {n}": Job([("saw", 1)], due=150) for n in range(200)})
    machines, jobs = jspqa.plot.gantt(Schedule(shop, [[n] for n in range(200)])).axes
    assert late_names(jobs) == [f"order {n}" for n in range(150, 200)]
    assert "7" in [text.get_text() for text in machines.texts]


@pytest.mark.parametrize("objective", ["makespan", "late-jobs"])
def test_a_result_is_drawn_by_its_objective(objective, tmp_path):
    result = jspqa.solve(SHOP, objective=objective)
    axes = jspqa.plot.gantt(result, tmp_path / "plan.svg").axes[0]
    assert bool(spans(axes, "critical-path")) == (objective == "makespan")
    assert jspqa.plot.search(result).axes[0].lines[0].get_ydata()[-1] == result.cost


def test_a_machines_row_shows_only_the_lag_that_reaches_the_makespan():
    plan = Schedule(Instance([[Operation({0: 1}, lag=2), Operation({0: 1}, lag=3)]]), [[0, 3]])
    for by, expected in (("machine", [[4, 7]]), ("job", [[1, 3], [4, 7]])):
        (lags,) = (
            c for c in jspqa.plot.gantt(plan, by=by).axes[0].collections if c.get_gid() == "lags"
        )
        assert [segment[:, 0].tolist() for segment in lags.get_segments()] == expected
