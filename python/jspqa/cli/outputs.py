"""Printing, saving and drawing a schedule, as `solve`, `decode` and `check` do."""

import contextlib
import functools
import json
import os
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

import jspqa
from jspqa import _native, formats
from jspqa._signals import deferred_interrupt
from jspqa._text import printable
from jspqa.cli.inputs import Command, stack
from jspqa.cli.plan_table import LATE_JOBS_UNASKED, jobs_table, operations_table
from jspqa.cli.terminal import remark, say
from jspqa.errors import InputError, JspqaError
from jspqa.formats.next_days import checked_days
from jspqa.formats.replacing import check_replaceable_by_plan, holds_plan, is_written_plan
from jspqa.formats.writing import check_output
from jspqa.model import Instance, Result, Schedule
from jspqa.model.schedule import objective_of

if TYPE_CHECKING:
    from jspqa.plot.chart import Chart

MAX_ROWS_UNASKED = 200

PATH = click.Path(readable=False)
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object instead of text."
)


def print_json(content: dict[str, Any]) -> None:
    """Print an object as one line of ASCII, which is safe on any terminal and in any pipe."""
    click.echo(json.dumps(content, default=float))


def check_paths(
    inputs: Iterable[str | None], files: Iterable[str | None], pictures: Iterable[str | None] = ()
) -> None:
    """Refuse a picture that cannot be written, and any output that would replace another file."""
    pictures = [path for path in pictures if path is not None]
    for path in pictures:
        jspqa.plot.paths.check_path(path)
    read = (file for path in inputs if path for file in _files_of(path))
    taken = {_identity(file): "it is an input of this command" for file in read}
    for path in filter(None, (*files, *pictures)):
        if reason := taken.get(_identity(path)):
            raise InputError(f"cannot write {path}: {reason}")
        taken[_identity(path)] = "it is named for two outputs"


def _files_of(path: str) -> list[str | int]:
    """A folder stands for its tables, but for plans that were saved there. 0 is standard input."""
    if path == "-":
        return [0]
    if not os.path.isdir(path := os.path.expanduser(path)):
        return [path]
    with contextlib.suppress(OSError):  # Reading it will say why.
        tables = [
            entry.path for entry in os.scandir(path) if _native.is_table_file(printable(entry.name))
        ]
        return [*([table for table in tables if not is_written_plan(table)] or tables)]
    return []


def _identity(path: str | int) -> object:
    """What two spellings of a path have in common, through links and on case-blind disks."""
    path = os.path.expanduser(path) if isinstance(path, str) else path
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path) if isinstance(path, str) else path
    return status.st_dev, status.st_ino


def _is_workbook(path: str) -> bool:
    return path.lower().endswith(".xlsx")


def write(path: str, writer: Callable[[str], object]) -> None:
    """Have `writer` write a file, and say so."""
    with deferred_interrupt():
        with warnings.catch_warnings(record=True) as caught:
            writer(path)
        remark(printable(f"Wrote {path}"))
    lacking = "no installed font has every character of the names; a browser shows them in .svg"
    messages = (str(warning.message) for warning in caught)
    for message in dict.fromkeys(lacking if "missing from" in m else m for m in messages):
        if message != lacking or not path.lower().endswith(".svg"):
            remark(f"Warning: {message}")


def attempt_all(steps: Iterable[Callable[[], object]]) -> None:
    """Take every step: a full disk, a closed pipe or a first Ctrl-C costs no other output."""
    failures: list[Exception] = []
    with deferred_interrupt():
        for step in steps:
            try:
                step()
            except (JspqaError, OSError) as error:
                failures.append(error)
        if real := [error for error in failures if not isinstance(error, BrokenPipeError)]:
            raise InputError("; ".join(map(str, real)))
    if failures:
        raise failures[0]


@dataclass(frozen=True)
class Outputs:
    """What the user asked to have done with a schedule."""

    as_json: bool
    files: tuple[str, ...]
    gantt: str | None
    by: str
    table: bool | None
    days: int | None = None

    def check(self, *inputs: str | None, picture: str | None = None) -> None:
        """Raise InputError now for a path that could not be written later."""
        check_paths(inputs, (*self.files, self.gantt), (picture,))
        for path in self.files:
            check_output(path, "schedule")
        if checked_days(None, self.days) and not any(map(_is_workbook, self.files)):
            raise InputError("--days is for the work lists of a workbook; add --output plan.xlsx")
        if self.gantt is not None:
            jspqa.plot.paths.check_path(self.gantt, page=True)

    def check_for(self, shop: Instance) -> None:
        """And for one with columns that a plan of this shop would drop."""
        checked_days(shop, self.days)
        for path in self.files:
            check_replaceable_by_plan(path, shop)

    def deliver(
        self,
        found: Result | Schedule | None,
        summary: str,
        content: Callable[[], dict[str, Any]],
        *more: Callable[[], object],
        invalid: Callable[[], "Chart"] | None = None,
    ) -> None:
        """Save the files, print the summary or the JSON content, and draw, the slowest last.

        `invalid` gives what to draw of a plan that breaks rules, and so is no schedule.
        """
        schedule = found.schedule if isinstance(found, Result) else found

        def save(path: str) -> None:
            keeps_result = isinstance(found, Result) and path.lower().endswith(".json")
            keeps_result = keeps_result and not (schedule is None and holds_plan(path))
            if found is None and invalid and path == self.gantt:
                write(path, lambda path: jspqa.plot.schedule.draw(invalid(), path, by=self.by))
            elif found is None or not (schedule or keeps_result):
                remark(printable(f"Did not write {path}: there is no schedule"))
            elif path == self.gantt:
                write(path, lambda path: jspqa.plot.gantt(found, path, by=self.by))
            else:
                days = self.days if _is_workbook(path) else None
                write(path, lambda path: formats.write(found, path, days=days))

        def show() -> None:
            if self.as_json:
                print_json(content())
            else:
                self._print(schedule, summary)

        saving = [functools.partial(save, path) for path in self.files]
        drawing = [functools.partial(save, self.gantt)] if self.gantt else []
        attempt_all([*saving, show, *drawing, *more])

    def _print(self, schedule: Schedule | None, summary: str) -> None:
        if schedule is None or self.table is False:
            say(summary)
        elif self.table or schedule.instance.num_operations <= MAX_ROWS_UNASKED:
            objective = objective_of(schedule)
            tables = operations_table(schedule, self.by, objective), jobs_table(schedule)
            say("\n\n".join(filter(None, (*tables, summary))))
        else:
            say("\n\n".join(filter(None, (jobs_table(schedule, LATE_JOBS_UNASKED), summary))))
            if not self.files:
                remark("The schedule is long: --table prints it, and --output plan.csv saves it.")


def gives_schedule(*, table: bool | None = None) -> Callable[[Command], Command]:
    """Give a command the options for a schedule's outputs, as one parameter `outputs`."""

    def gather(command: Command) -> Command:
        @functools.wraps(command)
        def with_outputs(**options: Any) -> None:
            outputs = Outputs(**{name: options.pop(name) for name in Outputs.__annotations__})
            command(outputs=outputs, **options)

        return with_outputs

    default = f"  [default: up to {MAX_ROWS_UNASKED} operations]" if table is None else ""
    return stack(
        click.option(
            "-o",
            "--output",
            "files",
            type=PATH,
            multiple=True,
            help="Save the schedule as .xlsx, .csv or .json. May be repeated.",
        ),
        click.option(
            "--days",
            type=int,
            metavar="N",
            help="Limit the workbook's work lists to the next N working days.",
        ),
        click.option("--gantt", type=PATH, help="Draw a Gantt chart as .html, .png, .svg or .pdf."),
        click.option(
            "--by",
            type=click.Choice(["machine", "job"]),
            default="machine",
            show_default=True,
            help="What the table and the Gantt chart are grouped by.",
        ),
        click.option("--table/--no-table", default=table, help=f"Print the schedule.{default}"),
        json_option,
        gather,
    )
