"""The Gantt chart as one HTML file, which holds its plan, its style and its script."""

import base64
import hashlib
import html
import json
import tempfile
import warnings
import webbrowser
from importlib.resources import files
from pathlib import Path
from string import Template

from jspqa._files import PathLike, atomic_write
from jspqa.plot.chart import Chart
from jspqa.plot.page.content import content
from jspqa.plot.showing import show_in_notebook

# They become one script, in which each uses the names of those before it.
SCRIPTS = (
    *("plan", "time", "folds", "view", "pen", "margins", "draw", "details", "tracks", "events"),
    *("weeks", "main"),
)
# In pixels: a notebook's frame has room for the controls, the axis and each row, within limits.
FRAME_HEIGHTS = (420, 720)
CONTROLS_HEIGHT = 190
ROW_HEIGHT = 44


class Page:
    """An interactive chart, which a notebook shows. `html` is the whole file."""

    def __init__(self, text: str, height: int) -> None:
        self.html, self._height = text, height

    def save(self, path: PathLike) -> None:
        """Write it to a file."""
        with atomic_write(path) as file:
            file.write(self.html.encode())

    def show(self) -> None:
        """Display it in the notebook, or else open it in a browser."""
        if show_in_notebook(self):
            return
        # The browser reads the file when it likes, so it stays.
        path = Path(tempfile.mkdtemp(prefix="jspqa-"), "plan.html")
        self.save(path)
        if not webbrowser.open(path.as_uri()):
            warnings.warn(f"there is no browser to show the chart; it is in {path}", stacklevel=2)

    def _repr_html_(self) -> str:
        """A frame keeps the chart apart from the notebook, and from other charts."""
        style = f"box-sizing: border-box; width: 100%; height: {self._height}px"
        return (
            f'<iframe title="Gantt chart" sandbox="allow-scripts" style="{style}; '
            f'border: 1px solid #dde1e6" srcdoc="{html.escape(self.html)}"></iframe>'
        )

    def __repr__(self) -> str:
        return "<Page: an interactive Gantt chart>"


def build(chart: Chart, by: str) -> Page:
    """The page of a chart, which opens with a row for each machine, or `by` job."""
    plan = content(chart, by)
    style = _asset("page.css")
    script = "\n".join(['"use strict";', *(_asset(f"{name}.js") for name in SCRIPTS)])
    text = Template(_asset("page.html")).substitute(
        # The browser is to run nothing but our script, and to fetch nothing.
        policy=f"default-src 'none'; img-src data:; "
        f"style-src {_digest(style)}; script-src {_digest(script)}",
        title=html.escape(plan["name"]),
        style=style,
        script=script,
        # Without a "<", no name can end the element or open a comment in it.
        data=json.dumps(plan, separators=(",", ":")).replace("<", r"\u003c"),
    )
    rows = len(chart.machine_names) if by == "machine" else chart.instance.num_jobs
    rows += len(chart.tracks)
    least, most = FRAME_HEIGHTS
    return Page(text, min(max(CONTROLS_HEIGHT + ROW_HEIGHT * rows, least), most))


def _asset(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
