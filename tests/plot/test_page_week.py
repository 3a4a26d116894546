"""The page of a shop with shifts: folded nights, the present, breakdowns, moves and the load."""

import pytest

import jspqa
from jspqa.model.moves import Move, Replanned
from jspqa.plot import gantt
from tests.outputs import week
from tests.outputs.week import at
from tests.plot.plans import DATED
from tests.plot.test_page import CLEAR, WHITE, Reader, is_faded

SAW, MILL_1, MILL_2, ANN = range(4)
NOW, MOVED = (11, 122, 117), (123, 47, 190)


@pytest.fixture
def reader(visit, tmp_path):
    plan = week.plan(week.book(tmp_path / "book.xlsx"))
    again = Replanned(
        instance=plan.instance,
        status=jspqa.Status.FEASIBLE,
        schedule=plan,
        lower_bound=0,
        method="auto",
        seconds=1,
        objective="tardiness",
        now=at(0, 9),
        moved=(Move(1, 1, "Mill 1", at(1, 7), "Mill 2", at(3, 13)),),
    )
    gantt(again, tmp_path / "plan.html")
    return Reader(visit(tmp_path / "plan.html"))


def width(reader, start, end):
    return reader.place(end, SAW)[0] - reader.place(start, SAW)[0]


def is_amber(colour):
    return colour[0] - colour[2] > 50 and colour[0] > colour[1] > colour[2]


def test_nights_weekends_and_holidays_are_folded_until_they_are_asked_for(reader):
    hour = width(reader, at(0, 6), at(0, 7))
    for start, end in ((at(0, 14), at(1, 6)), (at(1, 14), at(3, 6)), (at(4, 14), at(7, 6))):
        assert 0 < width(reader, start, end) < hour / 2
    written = " ".join(reader.written())
    assert ("Mon 10" in written, "Sat 8" in written, "Wed 5" in written) == (True, False, False)
    assert reader.hover(at(7, 7), SAW)["h3"] == ["C"]
    whole = reader.span()
    reader.page.click("#toggle-fold")
    assert reader.span() == pytest.approx(whole)
    assert width(reader, at(4, 14), at(7, 6)) == pytest.approx(64 * width(reader, 0, 60))
    assert "Sat 8" in " ".join(reader.written())


def test_zoom_keeps_the_time_under_the_pointer_across_folds(reader):
    point = reader.point(at(3, 9), SAW)
    reader.page.mouse.move(*point)
    for _ in range(4):
        reader.page.mouse.wheel(0, -300)
        reader.settle()
    assert reader.span()[1] - reader.span()[0] < at(3, 0)
    assert reader.point(at(3, 9), SAW) == pytest.approx(point, abs=6)


def test_the_present_is_marked(reader):
    assert "now" in reader.written()
    assert reader.colour(at(0, 9), MILL_2) == NOW


def test_a_breakdown_and_an_absence_are_not_nights(reader):
    reader.page.click("#toggle-fold")
    assert is_amber(reader.colour(at(1, 8), SAW - 0.42))
    assert is_amber(reader.colour(at(3, 12), ANN - 0.42))
    for time in (at(1, 2), at(2, 9)):
        assert is_faded(reader.colour(time, SAW - 0.42))
    assert reader.hover(at(1, 8), SAW)["Reason"] == "Blade <b>broken"
    assert reader.hover(at(3, 12), ANN)["Reason"] == "Dentist"
    assert reader.hover(at(2, 9), MILL_1)["Reason"] == "Founders' day"
    assert "Reason" not in reader.hover(at(1, 2), MILL_1)
    assert reader.page.is_visible("#key-down")


def test_what_moved_is_marked_and_can_be_singled_out(reader):
    tip = reader.hover(at(4, 7), MILL_2)
    assert (tip["Was on"], tip["Was at"]) == ("Mill 1", "Tue 4 Mar 2031, 07:00")
    assert "Was at" not in reader.hover(at(0, 12), MILL_1)
    assert reader.colour(at(3, 13.1), MILL_2 - 0.32) == MOVED

    def old_edge():
        return {reader.colour(at(1, 8) + minutes, MILL_1 - 0.355) for minutes in range(0, 30, 3)}

    reader.page.mouse.move(0, 0)
    assert old_edge() == {WHITE}
    reader.page.click("#toggle-moved")
    assert MOVED in old_edge()
    assert reader.listed() == ["B"]
    assert is_faded(reader.colour(at(0, 12), MILL_1 + CLEAR))


def test_the_load_by_week_leads_to_its_week(reader):
    reader.page.click("#toggle-load")
    rows = reader.page.locator("#load tr").all_inner_texts()
    assert [row.split("\t") for row in rows[:2]] == [
        ["Week of", "", "3 Mar", "10 Mar"],
        ["Saw", "work centre", "57%", "4%"],
    ]
    reader.page.click("#load button >> nth=0")
    assert reader.span() == pytest.approx([at(0, 9), at(7, 0)])
    assert not reader.page.is_visible("#load")


def test_a_shop_with_no_shifts_and_no_old_plan_has_no_such_buttons(visit, tmp_path):
    gantt(DATED, tmp_path / "plan.html")
    page = visit(tmp_path / "plan.html")
    assert not (page.is_visible("#toggle-fold") or page.is_visible("#toggle-moved"))
