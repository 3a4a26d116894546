"""What a user can say about a file of tables: its columns, its dates and its unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import Any

from jspqa import _checks, _native
from jspqa.errors import FormatError, InputError
from jspqa.model import Instance
from jspqa.model.instance import labels, with_labels

Begin = str | date
Columns = Mapping[str, str | Sequence[str]]

_EPOCH = datetime(1970, 1, 1)
_SECOND = timedelta(seconds=1)
# The native reader names the command's options. These are the keywords for them.
_KEYWORDS = (
    (r'--column "([a-z-]+)=(.*?)"(?!\w)', r'columns={"\1": "\2"}'),
    (r"--date-order (dmy|mdy)", r'date_order="\1"'),
    (r"--unit (hours|minutes)\b", r'unit="\1"'),
    (r"(?<= )--unit\b", "unit="),
    (r"(?<= )--from\b", "begin="),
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
        begin = None if (moment := self.beginning()) is None else _seconds(moment)
        today = _seconds(datetime.combine(date.today(), time()))
        return _native.Hints(_pairs(self.columns), self.date_order, self.unit, begin, today)

    def beginning(self) -> datetime | None:
        return None if self.begin is None else to_datetime(self.begin, self.date_order, "begin")

    def apply(self, shop: Instance) -> tuple[Instance, list[str]]:
        """For a shop that did not come from tables: the shop with its clock, and notes."""
        begin, unit, notes = self.beginning(), self.native().unit(), []
        for what, given, own in (("begins at", begin, shop.begin), ("is in", unit, shop.unit)):
            if None not in (given, own) and given != own:
                raise FormatError(f"the shop in this file {what} {own}, which cannot be changed")
        unit = unit or shop.unit
        if begin is not None and unit is None:
            unit = "minutes"
            notes.append("times were taken to be in minutes; if not, say so as in --unit hours")
        if (unit, begin or shop.begin) == (shop.unit, shop.begin):
            return shop, notes
        dated = replace(labels(shop), unit=unit, origin=begin or shop.begin)
        return with_labels(shop, dated), notes


def to_datetime(value: Any, date_order: str | None, name: str) -> datetime:
    """A date, a datetime or text such as "2027-01-04 06:00", to the second and with no zone."""
    if hasattr(value, "astype") and getattr(value.dtype, "kind", "") == "M":
        value = value.astype("datetime64[s]").item()
    if isinstance(value, str) and value.strip().lower() in ("now", "today"):
        now = datetime.now().replace(second=0, microsecond=0)
        return now if value.strip().lower() == "now" else datetime.combine(now, time())
    if isinstance(value, str | date):
        text = value.isoformat()[:19] if isinstance(value, date) else _unicode(value.strip())
        try:
            [seconds] = _native.read_dates([(text, name)], date_order)
        except FormatError as error:
            raise InputError(str(error)) from None
        if seconds is not None and seconds < _seconds(datetime(2999, 1, 1)):
            return from_seconds(seconds)
    raise InputError(f"{name} must be a date such as 2027-01-04 06:00, not {value!r:.60}")


def from_seconds(seconds: int) -> datetime:
    """The native reader counts from 1970. The end of the last day is as late as a date can be."""
    return _EPOCH + min(seconds * _SECOND, datetime.max - _EPOCH)


def in_python_words(message: str) -> str:
    for pattern, keyword in _KEYWORDS:
        message = re.sub(pattern, keyword, message)
    return message


def _seconds(moment: datetime) -> int:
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
