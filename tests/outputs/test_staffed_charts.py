"""People, tools, ovens and materials in the picture and on the page."""

import json

import pytest

from jspqa import Instance, Material, Operation, Resource, write
from jspqa.plot import gantt
from tests.outputs import forge
from tests.plot.test_page import Reader

MILL, OVEN, ANN, CY, FITTERS, BAR = 0, 2, 4, 6, 7, 9


def boxes(axes, gid):
    """Left, top, right and bottom of each bar."""
    own = (found for found in axes.collections if found.get_gid() == gid)
    return [path.get_extents().extents.tolist() for found in own for path in found.get_paths()]


def spans(axes, gid):
    return [(left, right) for left, _, right, _ in boxes(axes, gid)]


def names(axes):
    return [text.get_text() for text in axes.get_yticklabels()]


def test_the_picture_has_a_row_for_each_person_tool_and_material():
    machines, tracks, _ = gantt(forge.plan(), "plan.png").axes
    assert names(machines) == ["mill", "booth", "oven", "(no machine)"]
    assert names(tracks) == ["Ann", "Bob", "Cy", "fitters (0–3)", "jig", "bar (0–10)"]
    assert (spans(machines, "set-ups"), spans(machines, "time-off")) == ([(0, 1)], [(3, 5)])
    assert spans(tracks, "stints")[:3] == [(0, 1), (11, 15), (11, 15)]
    assert spans(tracks, "in use") == [(15, 18)]


def test_a_load_fills_its_share_of_the_oven():
    machines = gantt(forge.plan()).axes[0]
    ((_, top, _, floor),), bars = boxes(machines, "loads"), boxes(machines, None)
    lower, upper = (bar[1::2] for bar in bars if bar[0] == 11)
    third = (floor - top) / 3
    assert [*upper, *lower] == pytest.approx([top + third, *[floor - third] * 2, floor])


def test_overlapping_lots_share_their_jobs_row():
    first, second, third, *_ = boxes(gantt(forge.plan(), by="job").axes[0], None)
    assert first[3] == pytest.approx(second[1])
    assert (first[1], second[3]) == pytest.approx((third[1], third[3]))


def test_the_page_tells_who_works_and_what_is_left(visit, folder):
    name = "</script><img src=x onerror=alert(1)>"
    gantt(forge.plan(ann=name), folder / "plan.html")
    reader = Reader(visit(folder / "plan.html"))
    tip = reader.hover(2, MILL)
    assert (tip["Setter"], tip["Workers"], tip["Tools"]) == (name, "Cy ×0.5", "jig")
    assert reader.colour(4, MILL - 0.1) != reader.colour(2, MILL - 0.1)
    tip = reader.hover(13, OVEN + 0.25)
    assert (tip["h3"], tip["Load"], tip["With"]) == (["gate"], "1, filled 4 of 6", "rail")
    assert reader.hover(0.5, ANN)["h3"] == ["gate"]
    assert reader.hover(2.5, ANN)["h3"] == [name]
    assert reader.hover(4.5, CY) == {"Away from": "3", "Until": "5", "h3": ["Cy"], "p": []}
    tip = reader.hover(16.5, FITTERS)
    assert (tip["In use"], tip["Capacity"], tip["rail"]) == ("3", "3", "3 · (no machine)")
    assert reader.hover(9.5, BAR)["In stock"] == "9"
    reader.page.fill("#search", "jig")
    assert reader.page.text_content("#count").startswith("1 operation in 1 job")
    reader.page.click("#by-job")
    reader.settle()


def test_a_plan_that_breaks_these_rules_is_drawn(saved, run, visit, folder):
    stored = json.loads((folder / "plan.json").read_text())
    stored["starts"] = [[-1, 8, 11, 15], [2, 12, 15]]
    stored["resources"][0][3] = ["Ann"]
    (folder / "plan.json").write_text(json.dumps(stored))
    for options in ("--gantt clashes.png", "--gantt clashes.png --by job", "--gantt clashes.html"):
        assert "takes bar" in run(f"check shop.json plan.json {options}", 1).stdout
    assert Reader(visit(folder / "clashes.html")).hover(3.5, BAR)["In stock"] == "-1"


@pytest.mark.parametrize("duration", [0, 2])
def test_a_shop_without_machines_has_every_output(duration, run):
    step = Operation(duration=duration, needs=["Ann"], consumes={"bar": 1})
    shop = Instance([[step]], resources={"Ann": Resource()}, materials={"bar": Material(1)})
    write(shop, "shop.json")
    run("solve shop.json -o plan.xlsx -o plan.csv --gantt plan.png")
    run("check shop.json plan.xlsx --gantt plan.html")
    run("check shop.json plan.csv")
