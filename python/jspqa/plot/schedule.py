"""The Gantt chart, as a picture or as a page."""

from typing import Any, Literal, overload

from jspqa import _checks
from jspqa._files import PathLike
from jspqa.errors import InputError
from jspqa.model import Result, Schedule
from jspqa.plot import figures, page, picture
from jspqa.plot.chart import Chart, of_schedule
from jspqa.plot.figures import Figure
from jspqa.plot.page import Page
from jspqa.plot.paths import PAGE, check_path


@overload
def gantt(
    schedule: Schedule | Result,
    path: None = None,
    *,
    by: str = ...,
    critical_path: bool = ...,
    interactive: Literal[False] = False,
) -> Figure: ...
@overload
def gantt(
    schedule: Schedule | Result,
    path: PathLike | None = None,
    *,
    by: str = ...,
    critical_path: bool = ...,
    interactive: Literal[True],
) -> Page: ...
@overload
def gantt(
    schedule: Schedule | Result,
    path: PathLike | None = None,
    *,
    by: str = ...,
    critical_path: bool = ...,
    interactive: bool = ...,
) -> Any: ...
def gantt(
    schedule: Schedule | Result,
    path: PathLike | None = None,
    *,
    by: str = "machine",
    critical_path: bool = True,
    interactive: bool = False,
) -> Figure | Page:
    """Draw a schedule with a row for each machine, or with `by="job"` for each job.

    It returns a matplotlib figure. With `interactive`, or a path that ends in .html, it returns a
    page instead, with zoom, search and details on hover. A notebook shows either.

    Bars are coloured by job (or machine) and named where there is room. Time off is grey, a
    changeover dark, and whatever lies past a due date red. Where the makespan is the cost, the
    operations without slack are outlined, or filled in where bars are too small. A diamond is an
    operation of no length. People, tools and materials have rows of their own below.
    """
    chart = of_schedule(schedule, critical_path=critical_path)
    return draw(chart, path, by=by, interactive=interactive)


def draw(
    chart: Chart, path: PathLike | None, *, by: str, interactive: bool = False
) -> Figure | Page:
    """`gantt` for any chart, also that of a plan that breaks rules."""
    _checks.choice("by", by, ("machine", "job"))
    is_page = interactive if path is None else check_path(path, page=True) == PAGE
    if interactive and not is_page:
        raise InputError(f"cannot write {path}: an interactive chart's name must end in .html")
    if not is_page:
        return figures.save(picture.build(chart, by), path)
    built = page.build(chart, by)
    if path is not None:
        built.save(path)
    return built
