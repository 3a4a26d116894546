"""What a planner's file says beyond the shop itself. No solver looks at it; every output does."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple

from jspqa.errors import FormatError
from jspqa.model.floor import Floor, Outset

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3_600, "days": 86_400}
UNITS = tuple(SECONDS_IN)
DELIMITERS = ",;\t|"
# The lists by which version 2 shows that a book reported progress.
_OF_PROGRESS = ("running", "reduced", "not_started", "held")


class Column(NamedTuple):
    """A column of the user's, with a cell for each job or for each operation. "" is empty."""

    title: str
    cells: tuple[str, ...]


class Centre(NamedTuple):
    """A work centre of several identical machines, or one outside, where each job has its own."""

    name: str
    is_outside: bool
    machines: tuple[str, ...]


class Downtime(NamedTuple):
    """Time off with a date of its own, in the user's unit. One without an end is for good, and one
    with no names is the whole plant's. `source` is the title of the column that gave the reason."""

    start: float
    end: float | None
    reason: str = ""
    source: str = ""
    machines: tuple[str, ...] = ()
    resources: tuple[str, ...] = ()


class Dialect(NamedTuple):
    """How the user's CSV file was written."""

    delimiter: str = ","
    decimal_mark: str = "."


class ReadWith(NamedTuple):
    """Arguments of `read`, with all that is ignored veiled. `columns` are roles and titles, and
    `mapping` is JSON."""

    columns: tuple[tuple[str, str], ...] = ()
    date_order: str | None = None
    unit: str | None = None
    encoding: str | None = None
    name: str | None = None
    drop_zero_durations: bool = False
    mapping: str | None = None

    def to_json(self) -> dict[str, Any]:
        members = self._asdict() | {"columns": [*map(list, self.columns)]}
        return {key: value for key, value in members.items() if value}

    @classmethod
    def from_json(cls, stored: Any) -> ReadWith:
        """Raises AttributeError, TypeError or ValueError if it is damaged."""
        columns = tuple((str(role), str(title)) for role, title in stored.get("columns", ()))
        if not all(
            isinstance(own, dict) for own in json.loads(stored.get("mapping", "{}")).values()
        ):
            raise ValueError("the mapping is damaged")
        return cls(**{**stored, "columns": columns})


@dataclass(frozen=True, kw_only=True)
class Labels:
    """
    Attributes:
        unit: One of `UNITS`, if the file says what its times are in.
        origin: The wall-clock time of time 0, if the file has dates. There is then a unit, too.
        shifts_until: The time, in ticks, to which weekly shifts have been laid out.
        steps: The user's own number of each operation, unless all jobs count 1, 2, 3.
        quantities: What each operation has left to do, if the file has quantities.
        centres: The work centres that are not just one machine.
        stops: The breakdowns, holidays and absences among the time off.
        reports_progress: Whether the file says what has been done, be it nothing so far.
        floor: What else it says of that. It is not stored: a stored shop has taken it in.
        outset: What was taken in.
        read_with: What the user said about the file, so that a plan can remember it.
        job_columns: What else the file says of each job, such as its product and its customer.
        operation_columns: What else it says of each operation.
    """

    unit: str | None = None
    origin: datetime | None = None
    shifts_until: int | None = None
    steps: tuple[str, ...] = ()
    quantities: tuple[str, ...] = ()
    centres: tuple[Centre, ...] = ()
    stops: tuple[Downtime, ...] = ()
    reports_progress: bool = False
    floor: Floor | None = field(default=None, compare=False)
    outset: Outset | None = None
    read_with: ReadWith = ReadWith()  # noqa: RUF009 (a tuple)
    job_columns: tuple[Column, ...] = ()
    operation_columns: tuple[Column, ...] = ()
    dialect: Dialect = Dialect()  # noqa: RUF009 (a tuple)

    def to_json(self) -> dict[str, Any]:
        """Empty for no labels. Titles are not keys, which a reader might take for rules."""
        members = {
            "unit": self.unit,
            "origin": self.origin and self.origin.isoformat(sep=" "),
            "shifts_until": self.shifts_until,
            "steps": list(self.steps),
            "quantities": list(self.quantities),
            "centres": [[*own[:2], list(own.machines)] for own in self.centres],
            "stops": [[*own[:4], list(own.machines), list(own.resources)] for own in self.stops],
            "reports_progress": self.reports_progress,
            "outset": self.outset and self.outset.to_json(),
            "read_with": self.read_with.to_json(),
            "job_columns": [[title, list(cells)] for title, cells in self.job_columns],
            "operation_columns": [[title, list(cells)] for title, cells in self.operation_columns],
            "dialect": self.dialect != Dialect() and list(self.dialect),
        }
        return {key: value for key, value in members.items() if value}

    @classmethod
    def from_json(cls, stored: Any, jobs: int, operations: int) -> Labels:
        """Raises FormatError unless the labels suit a shop of that size."""
        try:
            origin = stored.get("origin")
            labels = cls(
                unit=stored.get("unit"),
                origin=None if origin is None else datetime.fromisoformat(origin),
                shifts_until=stored.get("shifts_until"),
                steps=_cells(stored["steps"], operations) if "steps" in stored else (),
                quantities=_cells(left, operations) if (left := stored.get("quantities")) else (),
                centres=tuple(
                    Centre(str(name), bool(is_outside), _names(machines))
                    for name, is_outside, machines in stored.get("centres", ())
                ),
                stops=tuple(_downtime(*own) for own in stored.get("stops", ())),
                reports_progress=any(map(stored.get, ("reports_progress", *_OF_PROGRESS))),
                outset=Outset.from_json(stored["outset"]) if "outset" in stored else None,
                read_with=ReadWith.from_json(stored.get("read_with", {})),
                job_columns=_columns(stored.get("job_columns", ()), jobs),
                operation_columns=_columns(stored.get("operation_columns", ()), operations),
                dialect=Dialect(*stored.get("dialect", ())),
            )
            labels._check()
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise FormatError(f"the 'labels' are damaged: {error}") from None
        return labels

    def of_operations(self, kept: Sequence[int]) -> Labels:
        """For the same jobs with only these operations."""
        columns = (Column(title, _at(cells, kept)) for title, cells in self.operation_columns)
        return replace(
            self,
            steps=self.steps and _at(self.steps, kept),
            quantities=self.quantities and _at(self.quantities, kept),
            operation_columns=tuple(columns),
            floor=None if self.floor is None or self.floor.booked else self.floor,
        )

    def _check(self) -> None:
        if self.unit not in UNITS and (self.unit is not None or self.origin is not None):
            raise ValueError(f"the unit must be one of {', '.join(UNITS)}")
        if self.origin is not None and self.origin.tzinfo is not None:
            raise ValueError("the origin has a time zone")
        if not isinstance(self.shifts_until, int | None):
            raise ValueError("'shifts_until' must be a whole number")
        delimiter, mark = self.dialect
        if delimiter not in tuple(DELIMITERS) or mark not in (".", ","):
            raise ValueError("the dialect is not known")


def stored_names(stored: dict[str, Any], operations: int) -> list[str | None]:
    """The names of a classic shop's operations, which are stored among its labels."""
    names = stored.get("operations", [])
    is_fit = isinstance(names, list) and len(names) in (0, operations)
    if not is_fit or not all(isinstance(name, str | None) for name in names):
        raise FormatError("the 'labels' are damaged: 'operations' must name each operation")
    return [*names]


def stored_under_way(stored: dict[str, Any], operations: int) -> list[tuple[int, str | None]]:
    """The work under way, which version 2 lists among its labels."""
    found: list[tuple[int, str | None]] = []
    for key, part in (("running", "whole"), ("reduced", "rest")):
        own = stored.get(key, [])
        if not isinstance(own, list) or not all(
            type(op) is int and 0 <= op < operations for op in own
        ):
            raise FormatError(f"the 'labels' are damaged: {key!r} must list operations")
        found += [(op, part) for op in own]
    return found


def _at(cells: Sequence[str], indices: Sequence[int]) -> tuple[str, ...]:
    return tuple(cells[index] for index in indices)


def _cells(cells: Any, count: int) -> tuple[str, ...]:
    if not isinstance(cells, list) or len(cells) != count or set(map(type, cells)) - {str}:
        raise ValueError(f"expected a list of {count} texts; if the jobs were edited, remove them")
    return tuple(cells)


def _names(names: Any) -> tuple[str, ...]:
    return _cells(names, len(names))


def _downtime(start: Any, end: Any, reason: Any, source: Any, *names: Any) -> Downtime:
    if not all(type(time) in (int, float) and abs(time) < 1e30 for time in (start, end or 0)):
        raise ValueError("the times of 'stops' must be numbers")
    return Downtime(
        start, end if end is None else end or 0, str(reason), str(source), *map(_names, names)
    )


def _columns(columns: Any, count: int) -> tuple[Column, ...]:
    return tuple(Column(str(title), _cells(cells, count)) for title, cells in columns)
