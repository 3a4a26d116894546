"""What a study returns."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jspqa._files import PathLike, atomic_write
from jspqa.errors import InputError
from jspqa.study.journal import Row
from jspqa.study.runner import Outcome, Runner, make_folder
from jspqa.study.typesetting import typeset

if TYPE_CHECKING:
    from jspqa.plot.figures import Figure

_TYPESET = {"md": "markdown", "tex": "latex"}


@dataclass(frozen=True, kw_only=True, repr=False)
class Report:
    """A study's tidy tables, each a list of rows that `pandas.DataFrame` accepts.

    `tables["runs"]` has a row for each measurement and `tables["summary"]` one for each group.
    `missing` counts the tasks without a result: those in `failures`, by task and cause, and those
    not run because of Ctrl-C (`interrupted`), a spent budget or a lost executor. `notes` are
    remarks for the user, such as that a device was simulated.
    """

    name: str
    tables: Mapping[str, list[Row]]
    failures: Mapping[str, str] = field(default_factory=dict)
    missing: int = 0
    interrupted: bool = False
    notes: tuple[str, ...] = ()

    def plot(self, path: PathLike | None = None) -> Figure:
        """Draw the study's figure, and write it to a .png, .svg or .pdf file if given."""
        from jspqa.plot.figures import save

        self._require_results("plot")
        return save(import_module(f"jspqa.study.plots.{self.name}").draw(self.tables), path)

    def table(self, format: str = "text") -> str:
        """The summary as "text", "markdown" or "latex", which needs the package booktabs."""
        self._require_results("show")
        return typeset(self.tables.get("table", self.tables["summary"]), format)

    def _require_results(self, verb: str) -> None:
        if not self.tables["summary"]:
            raise InputError("; ".join([f"the study has no results to {verb}", *self.notes]))

    def save(self, folder: PathLike) -> None:
        """Write each table as NAME-TABLE.csv, the failures likewise, and the plot as NAME.png.

        A comparison also has its table as NAME.md and NAME.tex, and its plot as NAME.pdf.
        """
        place = make_folder(folder)
        failures = [{"task": task, "cause": cause} for task, cause in self.failures.items()]
        for table, rows in {**self.tables, "failures": failures}.items():
            _write_table(place / f"{self.name}-{table}.csv", rows)
        for ending in ("png", "pdf", *_TYPESET) if "table" in self.tables else ("png",):
            path = place / f"{self.name}.{ending}"
            if not self.tables["summary"]:
                path.unlink(missing_ok=True)
            elif ending in _TYPESET:
                with atomic_write(path) as file:
                    file.write(f"{self.table(_TYPESET[ending])}\n".encode())
            else:
                self.plot(path)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name} ({len(rows)} rows)" for name, rows in self.tables.items())
        missing = f"; {self.missing} tasks missing" if self.missing else ""
        return f"<Report {self.name!r}: {sizes}{missing}>"


def conclude(
    name: str,
    runner: Runner,
    outcome: Outcome,
    tables: Mapping[str, list[Row]],
    notes: Iterable[str] = (),
) -> Report:
    """The report of a run, saved in the runner's folder if it has one."""
    remarks = list(notes)
    if outcome.failures:
        task, cause = next(iter(outcome.failures.items()))
        remarks.append(f"Tasks that failed: {len(outcome.failures)}. The first, {task}: {cause}")
    if outcome.stopped_by:
        remarks.append(f"Stopped early: {outcome.stopped_by}")
    if outcome.missing:
        advice = "" if runner.folder is None else " Run the study again to finish them."
        remarks.append(f"Tasks without a result: {outcome.missing}.{advice}")
    report = Report(
        name=name,
        tables=tables,
        failures=outcome.failures,
        missing=outcome.missing,
        interrupted=outcome.interrupted,
        notes=tuple(remarks),
    )
    if runner.folder is not None:
        report.save(runner.folder)
    return report


def grouped(rows: Iterable[Row], *columns: str) -> list[list[Row]]:
    """The rows that agree in `columns`, in order of first appearance."""
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[column] for column in columns), []).append(row)
    return list(groups.values())


def pick(row: Row, *columns: str) -> Row:
    """Some columns of a row."""
    return {column: row[column] for column in columns}


def total(rows: Iterable[Row], column: str) -> int:
    """The sum of a column of counts."""
    return sum(row[column] for row in rows)


def _write_table(path: Path, rows: Sequence[Row]) -> None:
    if not rows:
        path.unlink(missing_ok=True)  # An earlier run's table would now mislead.
        return
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    with atomic_write(path) as file:
        file.write(text.getvalue().encode())
