"""What a user can say about a file of tables: its columns, its dates and its unit."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import Any

from jspqa import _checks, _native
from jspqa.errors import FormatError, InputError
from jspqa.model import Instance
from jspqa.model.instance import labels, with_labels
from jspqa.model.labels import ReadWith

Begin = str | date
Columns = Mapping[str, str | Sequence[str]]

IGNORE = "ignore"
_EPOCH = datetime(1970, 1, 1)
_SECOND = timedelta(seconds=1)
# The native reader names the command's options. These are the keywords for them.
_KEYWORDS = (
    (r'--column "([a-z-]+)=(.*?)"(?!\w)', r'columns={"\1": "\2"}'),
    (r"--date-order (dmy|mdy)", r'date_order="\1"'),
    (r"--unit (hours|minutes)\b", r'unit="\1"'),
    (r"(?<= )--unit\b", "unit="),
    (r"(?<= )--from\b", "begin="),
    (r"(?<= )--objective\b", "objective="),
)


@dataclass(frozen=True)
class Hints:
    """The arguments of `read` that have these names."""

    begin: Begin | None = None
    columns: Columns | None = None
    date_order: str | None = None
    unit: str | None = None

    def native(self) -> _native.Hints:
        """Raises InputError if one makes no sense."""
        for name in ("date_order", "unit"):
            if (value := getattr(self, name)) is not None:
                _checks.of_type(name, value, str)
        begin = None if (moment := self.beginning()) is None else to_seconds(moment)
        now = to_seconds(present())
        return _native.Hints(_pairs(self.columns), self.date_order, self.unit, begin, now)

    def has_roles(self) -> bool:
        return any(role != IGNORE for role, _ in self.native().columns())

    def to_remember(self) -> ReadWith:
        hints = self.native()
        columns = (
            (role, _native.veiled(t) if role == IGNORE else t) for role, t in hints.columns()
        )
        return ReadWith(tuple(dict.fromkeys(columns)), self.date_order, hints.unit())

    def before(self, earlier: ReadWith) -> Hints:
        """With what was said for an old plan, where these say nothing of the role or the column."""
        given, columns = self.native().columns(), defaultdict(list)
        roles, titles = {r for r, _ in given} - {IGNORE}, {_native.veiled(t) for _, t in given}
        for role, title in earlier.columns:
            if role not in roles and _native.veiled(title) not in titles:
                columns[role].append(title)
        for role, title in given:
            # A column that has left the book can still be ignored in place of its old role.
            is_undone = role == IGNORE and any(title == old for _, old in earlier.columns)
            columns[role].append(_native.veiled(title) if is_undone else title)
        order, unit = self.date_order or earlier.date_order, self.unit or earlier.unit
        return Hints(self.begin, columns, order, unit)

    def beginning(self) -> datetime | None:
        return None if self.begin is None else to_datetime(self.begin, self.date_order, "begin")

    def apply(self, shop: Instance) -> tuple[Instance, list[str]]:
        """For a shop that did not come from tables: the shop with its clock, and notes."""
        begin, unit, notes = self.beginning(), self.native().unit(), []
        for what, given, own in (("begins at", begin, shop.begin), ("is in", unit, shop.unit)):
            if None not in (given, own) and given != own:
                raise FormatError(f"the shop in this file {what} {own}, which cannot be changed")
        shop, unit = _without_columns(shop, self.to_remember()), unit or shop.unit
        if begin is not None and unit is None:
            unit = "minutes"
            notes.append("times were taken to be in minutes; if not, say so as in --unit hours")
        if (unit, begin or shop.begin) == (shop.unit, shop.begin):
            return shop, notes
        dated = replace(labels(shop), unit=unit, origin=begin or shop.begin)
        return with_labels(shop, dated), notes


def _without_columns(shop: Instance, said: ReadWith) -> Instance:
    """Without those of the user's that are ignored."""
    ignored, marks = {title for role, title in said.columns if role == IGNORE}, labels(shop)
    of_jobs, of_operations = (
        tuple(column for column in own if _native.veiled(_unicode(column.title)) not in ignored)
        for own in (marks.job_columns, marks.operation_columns)
    )
    return with_labels(shop, replace(marks, job_columns=of_jobs, operation_columns=of_operations))


def present() -> datetime:
    """The next whole minute, so that a plan from now has no work in the past."""
    return (datetime.now() + timedelta(minutes=1)).replace(second=0, microsecond=0)


def to_datetime(value: Any, date_order: str | None, name: str) -> datetime:
    """A date, a datetime or text such as "2027-01-04 06:00", to the second and with no zone."""
    if hasattr(value, "astype") and getattr(value.dtype, "kind", "") == "M":
        value = value.astype("datetime64[s]").item()
    if isinstance(value, str) and value.strip().lower() in ("now", "today"):
        return (
            present() if value.strip().lower() == "now" else datetime.combine(date.today(), time())
        )
    if isinstance(value, str | date):
        text = value.isoformat()[:19] if isinstance(value, date) else _unicode(value.strip())
        try:
            [seconds] = _native.read_dates([(text, name)], date_order)
        except FormatError as error:
            raise InputError(str(error)) from None
        if seconds is not None and seconds < to_seconds(datetime(2999, 1, 1)):
            return from_seconds(seconds)
    raise InputError(f"{name} must be a date such as 2027-01-04 06:00, not {value!r:.60}")


def from_seconds(seconds: int) -> datetime:
    """The native reader counts from 1970. The end of the last day is as late as a date can be."""
    return _EPOCH + min(seconds * _SECOND, datetime.max - _EPOCH)


def in_python_words(message: str) -> str:
    for pattern, keyword in _KEYWORDS:
        message = re.sub(pattern, keyword, message)
    return message


def to_seconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _SECOND


def _unicode(text: str) -> str:
    return text.encode(errors="replace").decode()


def _pairs(columns: Columns | None) -> list[tuple[str, str]]:
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns must be a dict from roles to titles, not {columns!r:.60}")
    return [
        (_unicode(str(role)), _unicode(str(title)))
        for role, titles in (columns or {}).items()
        for title in (titles if isinstance(titles, list | tuple | set) else [titles])
    ]
