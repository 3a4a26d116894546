"""The interactive chart, used with a mouse and a keyboard in a real browser.

The page's script says where a time and a row lie. What is there is read from the canvas's pixels.
"""

import webbrowser
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import numpy as np
import pytest

import jspqa
from jspqa import Instance, Job, Machine, Operation, Schedule
from jspqa.model.instance import labels, with_labels
from jspqa.model.labels import Column, Labels
from jspqa.plot import gantt
from jspqa.plot.schedule import draw
from tests.plot.plans import DATED, SHOP, diagonal, invalid

GATE, RAIL = (143, 187, 227), (248, 184, 120)
WHITE, INK, RED = (255, 255, 255), (31, 41, 51), (207, 68, 70)
SAW, PAINT = 0, 1
# A height within a bar that is clear of its text, as a part of a row.
CLEAR = -0.28


class Reader:
    """Someone in front of a page, or of a notebook's frame."""

    def __init__(self, page, frame=None):
        self.page, self.frame = page, frame or page.main_frame

    def settle(self):
        self.frame.evaluate("new Promise(requestAnimationFrame).then(() => null)")

    def place(self, time, row):
        self.settle()
        return self.frame.evaluate("([time, row]) => [view.x(time), view.y(row)]", [time, row])

    def point(self, time, row):
        box, (x, y) = self.frame.locator("canvas").bounding_box(), self.place(time, row)
        return box["x"] + x, box["y"] + y

    def colour(self, time, row):
        script = "([x, y]) => [...pen.getImageData(x, y, 1, 1).data.slice(0, 3)]"
        return tuple(self.frame.evaluate(script, self.place(time, row)))

    def hover(self, time, row):
        self.page.mouse.move(*self.point(time, row))
        tip = self.frame.locator("#tip")
        if not tip.is_visible():
            return None
        titles, texts = (tip.locator(tag).all_text_contents() for tag in ("dt", "dd"))
        words = {tag: tip.locator(tag).all_text_contents() for tag in ("h3", "p")}
        return dict(zip(titles, texts, strict=True)) | words

    def click(self, time, row):
        self.page.mouse.click(*self.point(time, row))

    def span(self):
        self.settle()
        return self.frame.evaluate("[view.from, view.to]")

    def written(self):
        """The texts of one frame of the canvas."""
        return self.frame.evaluate(
            "() => { const texts = []; pen.fillText = (text) => texts.push(text);"
            "draw(); delete pen.fillText; return texts; }"
        )

    def listed(self):
        return self.frame.locator("#jobs .text").all_text_contents()


@pytest.fixture
def read(visit, tmp_path):
    def open_plan(plan, drawer=gantt, by="machine"):
        drawer(plan, tmp_path / "plan.html", by=by)
        return Reader(visit(tmp_path / "plan.html"))

    return open_plan


def is_faded(colour):
    return min(colour) > 220 and colour != WHITE


def test_it_shows_work_time_off_changeovers_and_lateness(read):
    reader = read(DATED)
    assert reader.colour(5, SAW + CLEAR) == reader.colour(29, PAINT + CLEAR) == GATE
    assert reader.colour(5, PAINT + CLEAR) == RAIL
    assert (reader.colour(11, SAW), reader.colour(14.5, PAINT)) == (WHITE, WHITE)
    assert is_faded(reader.colour(20.5, SAW))
    assert reader.colour(20.5, PAINT) == INK
    assert (reader.colour(29, PAINT + 0.42), reader.colour(5, SAW + 0.42)) == (RED, WHITE)
    assert {"saw", "gate", "010 Cut blank", "Sun 14 Mar 2027", "06:00"} <= set(reader.written())
    assert reader.page.inner_text("#figures") == "Tardiness 9 h, late jobs 1 of 2, makespan 33 h"
    assert reader.page.locator("#jobs .late").all_inner_texts() == ["9 h late"]
    keys = reader.page.locator(".key:visible").all_inner_texts()
    assert keys == ["time off", "changeover", "due date", "past its due date"]


def test_hover_gives_the_users_own_words(read):
    reader = read(DATED)
    assert reader.hover(5, SAW)["Tool"] == "blade 7"
    assert reader.hover(29, PAINT) == {
        "h3": ["gate"],
        "Step": "020 · Coat",
        "Machine": "paint",
        "Start": "Sun 14 Mar 2027, 01:00",
        "End": "Sun 14 Mar 2027, 09:00",
        "Duration": "8 h",
        "Changeover": "9 h",
        "Customer": "Acme",
        "Due": "Sat 13 Mar 2027",
        "Complete": "Sun 14 Mar 2027, 09:00",
        "Late by": "9 h",
        "p": [jspqa.model.lateness.reasons(DATED)[0]],
    }
    assert reader.hover(20, SAW)["Until"] == "Sun 14 Mar 2027, 06:00"
    assert reader.hover(11, SAW) is None
    due_mark = reader.hover(36, -0.65)
    assert (due_mark["h3"], due_mark["Due"]) == (["Zürich rail"], "Sun 14 Mar 2027, 12:00")


def test_without_dates_the_axis_has_the_users_numbers(read):
    shop = with_labels(Instance([[("saw", 0.25), ("oven", 0), ("saw", 1.5)]]), Labels(unit="days"))
    reader = read(Schedule(shop, [[0, 25, 25]]))
    assert {"days", "0.2", "1.6"} <= set(reader.written())
    tip = reader.hover(100, 0)
    assert (tip["Step"], tip["Start"], tip["End"], tip["Slack"]) == (
        "3",
        "0.25 d",
        "1.75 d",
        "none",
    )
    assert reader.hover(25, 1)["Duration"] == "0 d"


@pytest.mark.parametrize(
    ("hours", "marks"),
    [
        (1, {"Wed 30 Dec 2026", "00:30"}),
        (24 * 12, {"Jan 2027", "Fri 1", "Sat 2"}),
        (24 * 70, {"Feb 2027", "Mon 4", "Mon 11"}),
        (24 * 400, {"2027", "Mar", "Apr"}),
        (24 * 3650, {"2030", "2031"}),
    ],
)
def test_the_date_axis_suits_the_length_of_the_plan(read, hours, marks):
    dated = Labels(unit="hours", origin=datetime(2026, 12, 30))
    shop = with_labels(Instance([[("saw", hours)]]), dated)
    assert marks <= set(read(Schedule(shop, [[0]])).written())


def test_a_click_lights_up_the_whole_job(read):
    reader = read(DATED)
    reader.click(5, SAW)
    assert reader.colour(5, SAW + CLEAR) == reader.colour(29, PAINT + CLEAR) == GATE
    assert is_faded(reader.colour(5, PAINT + CLEAR))
    steps = reader.page.locator("#selection .text").all_text_contents()
    assert steps == ["010 · Cut blank · saw", "020 · Coat · paint"]
    reader.click(14, PAINT)
    assert reader.colour(5, PAINT + CLEAR) == RAIL
    assert not reader.page.is_visible("#selection")


def test_search_finds_names_and_cells_whatever_their_case_and_accents(read):
    reader = read(DATED)
    for query, jobs in {
        "zurich": ["Zürich rail"],
        "ACME": ["gate"],
        "paint brandt": ["Zürich rail"],
        "paint": ["gate", "Zürich rail"],
        "(": [],
        "blade 7": ["gate"],
    }.items():
        reader.page.fill("#search", query)
        assert reader.listed() == jobs
    assert reader.colour(5, SAW + CLEAR) == GATE
    assert is_faded(reader.colour(29, PAINT + CLEAR))
    reader.page.keyboard.press("Escape")
    assert reader.colour(29, PAINT + CLEAR) == GATE


def test_zoom_keeps_the_time_under_the_pointer_and_a_drag_moves_the_view(read):
    reader = read(DATED)
    mouse, whole, point = reader.page.mouse, reader.span(), reader.point(29, PAINT)
    mouse.move(*point)
    mouse.wheel(0, -300)
    reader.settle()
    begin, end = reader.span()
    assert end - begin < 0.7 * whole[1]
    assert reader.point(29, PAINT) == pytest.approx(point, abs=1)
    mouse.down()
    mouse.move(point[0] + 100, point[1], steps=4)
    mouse.up()
    assert reader.point(29, PAINT)[0] == pytest.approx(point[0] + 100, abs=1)
    assert not reader.page.is_visible("#selection")
    reader.page.click("#fit")
    assert reader.span() == whole
    reader.page.keyboard.press("+")
    assert reader.span()[0] > 0
    reader.page.click("#zoom-out")
    assert reader.span() == pytest.approx(whole)


def test_the_rows_can_be_jobs(read):
    reader = read(DATED, by="job")
    assert reader.hover(29, 0)["Machine"] == "paint"
    assert reader.colour(30, -0.47) == RED
    reader.page.click("#by-machine")
    assert reader.hover(29, 0)["h3"] == ["saw"]


@pytest.mark.parametrize(
    "text",
    [
        "</script><script>window.ran = 1</script>",
        "<!--<script>",
        '"><img src=x onerror="window.ran = 1">',
        "</title></iframe>&amp; $data ${x} `\\u003c`",
        "a\u2028b\u2029",
        "__proto__",
    ],
)
def test_users_text_stays_text(visit, tmp_path, text):
    shop = Instance({text: Job([Operation({text: 9}, name=text)], due=5)}, name=text)
    column = (Column(text, (text,)),)
    plan = Schedule(with_labels(shop, Labels(steps=(text,), job_columns=column)), [[0]])
    (path := tmp_path / "notebook.html").write_text(gantt(plan, tmp_path / "a.html")._repr_html_())
    alone, notebook = visit(tmp_path / "a.html"), visit(path)
    shown = text.replace("\u2028", r"\u2028").replace("\u2029", r"\u2029")
    for reader in (Reader(alone), Reader(notebook, notebook.frames[1])):
        reader.click(4, 0)
        tip = reader.hover(5, 0)
        assert (tip["h3"], tip["Machine"], tip["Step"]) == ([shown], shown, f"{shown} · {shown}")
        assert tip[shown] == text.replace("\u2028", " ").replace("\u2029", "")
        assert reader.frame.title() == shown == reader.listed()[0]
        assert reader.frame.evaluate("[window.ran, document.images.length]") == [None, 0]


def test_long_names_stay_distinct(read):
    jobs = {
        f"Northern Steel Works Ltd, order {n} of the gearbox housings": [(0, 1)] for n in (7, 8)
    }
    written = read(Schedule(Instance(jobs), [[0], [1]]), by="job").written()
    assert len({text for text in written if "…" in text}) == 2


def test_two_charts_in_a_notebook_keep_apart(visit, tmp_path):
    cells = (gantt(plan, interactive=True)._repr_html_() for plan in (DATED, diagonal(3, 2)))
    (path := tmp_path / "notebook.html").write_text("".join(cells) + "<p>" * 50)
    page = visit(path)
    page.set_viewport_size({"width": 1000, "height": 1000})
    first, second = (Reader(page, frame) for frame in page.frames[1:])
    page.mouse.move(*first.point(5, SAW))
    page.mouse.wheel(0, -300)
    first.settle()
    assert first.span() == [0, 36]  # Until a click, the wheel is the notebook's.
    first.click(5, PAINT)
    page.mouse.wheel(0, -300)
    first.settle()
    assert (first.span()[1] < 36, second.span()) == (True, [0, 28])
    assert is_faded(first.colour(5, SAW + CLEAR))
    assert second.colour(3, CLEAR) == GATE
    assert second.hover(10, 1)["h3"] == ["0"]


def test_ten_thousand_operations(read):
    reader = read(diagonal(1000, 10))
    frames = reader.page.evaluate(
        """() => range(0, 30).map(() => {
          const begin = performance.now();
          view.zoom(1.15);
          draw();
          pen.getImageData(0, 0, 1, 1);
          return performance.now() - begin;
        })"""
    )
    assert np.median(frames) < 100  # Loose, for a busy machine: benches/charts.py measures it.
    assert reader.page.locator("*").count() < 1000
    reader.page.click("#by-job")
    reader.page.fill("#search", "987")
    reader.page.keyboard.press("Enter")
    tip = reader.hover(7 * 990 + 3, 987)
    assert (tip["h3"], tip["Machine"]) == (["987"], "3")


def test_clashes_are_marked_and_explained(read):
    reader = read(invalid(SHOP, [0, 10, 8]), draw)
    sentences = reader.page.locator("#clashes .text").all_text_contents()
    assert len(sentences) == 1
    for lane, job in ((-0.2, "Zürich rail"), (0.2, "gate")):
        tip = reader.hover(14, PAINT + lane)
        assert (tip["h3"], tip["p"]) == ([job], sentences)
    assert reader.colour(9, PAINT - 0.355) == RED
    assert reader.colour(5, SAW - 0.355) in (GATE, WHITE)


def test_times_at_the_edges(read):
    jobs = {"a": Job([("saw", 2)], due=-5), "b": Job([("saw", 1)], due=10**12), "none": []}
    shop = Instance(jobs, machines={"saw": Machine(off=[(2, None)]), "idle": Machine()})
    shop = with_labels(shop, replace(labels(SHOP), steps=(), job_columns=(), operation_columns=()))
    reader = read(invalid(shop, [-3, 5]), draw)
    assert reader.hover(-2, 0)["Start"] == "Fri 12 Mar 2027, 21:00"
    assert reader.hover(3, 0)["Until"] == "further notice"
    assert "9999" in reader.hover(5.5, 0)["Due"]
    read(Schedule(Instance([[(0, 0)]]), [[0]])).click(0, 0)


def test_show_opens_a_browser_or_says_where_the_file_is(monkeypatch, tmp_path):
    opened, page = [], gantt(DATED, interactive=True)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(webbrowser, "open", opened.append)
    with pytest.warns(UserWarning, match="no browser .*plan.html"):
        page.show()
    assert Path(url2pathname(urlparse(opened[0]).path)).read_text(encoding="utf-8") == page.html
