"""What a user can say about a file: its columns, its dates, its unit, and a whole mapping."""

from __future__ import annotations

import codecs
import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from typing import Any

from jspqa import _checks, _native
from jspqa.errors import FormatError, InputError
from jspqa.formats import mappings
from jspqa.formats.mappings import IGNORE, MappingSource, Sections
from jspqa.formats.questions import Answer, Question, Words
from jspqa.model import Instance
from jspqa.model.instance import labels, with_labels
from jspqa.model.labels import ReadWith

Begin = str | date
Columns = Mapping[str, str | Sequence[str]]

_EPOCH = datetime(1970, 1, 1)
_SECOND = timedelta(seconds=1)
# The web's names for the code pages that Python calls otherwise.
_CODE_PAGES = {
    "cp932": "shift_jis",
    "cp949": "euc-kr",
    "cp950": "big5",
    "cp874": "windows-874",
    "euc_jp": "euc-jp",
    "euc_kr": "euc-kr",
    "mac-roman": "macintosh",
    "utf-8-sig": "utf-8",
    "utf-16-le": "utf-16le",
    "utf-16-be": "utf-16be",
}


@dataclass(frozen=True)
class Hints:
    """The arguments of `read` that have these names.

    Attributes:
        mapping: What a mapping says beyond the others.
        words: Those in which messages tell the user what to say.
    """

    begin: Begin | None = None
    columns: Columns | None = None
    date_order: str | None = None
    unit: str | None = None
    encoding: str | None = None
    mapping: Sections = field(default_factory=dict)
    words: Words = Words.PYTHON

    def with_mapping(self, source: MappingSource | None) -> Hints:
        """With what a mapping says, where these say nothing."""
        if source is None:
            return self
        sections = mappings.load_mapping(source)
        options, columns = sections.pop("options", {}), _pairs(sections.pop("columns", {}))
        keys = {
            "begin": "from",
            "date_order": "date-order",
            "unit": "unit",
            "encoding": "code-page",
        }
        stated = {name: options.pop(key, None) for name, key in keys.items()}
        merged: dict[str, Any] = {name: getattr(self, name) or stated[name] for name in keys}
        columns_by_role = _overruled(columns, _pairs(self.columns))
        return replace(
            self, **merged, columns=columns_by_role, mapping=sections | {"options": options}
        )

    def sections(self) -> Sections:
        """All but the beginning and the code page, as a mapping. Raises InputError for nonsense."""
        options = {"date-order": checked_order(self.date_order), "unit": self._unit()}
        options = self.mapping.get("options", {}) | {k: v for k, v in options.items() if v}
        return self.mapping | {"options": options, "columns": _overruled([], _pairs(self.columns))}

    def native(self, file_name: str) -> _native.ReadOptions:
        begin = None if (moment := self.beginning()) is None else to_seconds(moment)
        mapping, now = json.dumps(self.sections()), to_seconds(present())
        return _native.ReadOptions(mapping, begin, now, code_page(self.encoding), file_name)

    def _unit(self) -> str | None:
        unit = self.unit
        return None if unit is None else _native.unit_named(_checks.of_type("unit", unit, str))

    def pairs(self) -> list[tuple[str, str]]:
        """Each role of `columns`, by our own name for it, with its title."""
        return _pairs(self.columns)

    def has_roles(self) -> bool:
        return any(role != IGNORE for role, _ in self.pairs())

    def to_remember(self) -> ReadWith:
        columns = ((role, _native.veiled(t) if role == IGNORE else t) for role, t in self.pairs())
        mapping = mappings.veiled(self.mapping)
        return ReadWith(
            tuple(dict.fromkeys(columns)),
            self.date_order,
            self._unit(),
            self.encoding,
            mapping=json.dumps(mapping) if mapping else None,
        )

    def before(self, earlier: ReadWith) -> Hints:
        """With what was said for an old plan, where these say nothing of the role or the column. A
        mapping takes the place of the old one."""
        # A column that has left the book can still be ignored in place of its old role.
        old = {title for _, title in earlier.columns}
        given = [(r, _native.veiled(t) if r == IGNORE and t in old else t) for r, t in self.pairs()]
        kept = _without(earlier.columns, [*mappings.roles_in(self.mapping)])
        # One that has lost its role needs no new answer.
        displaced = {*earlier.columns} - {*_without(kept, given)}
        said = {_native.veiled(title) for _, title in (*given, *mappings.roles_in(self.mapping))}
        spare = sorted({_native.veiled(title) for _, title in displaced} - said)
        return replace(
            self,
            columns=_overruled([*kept, *(("carry", title) for title in spare)], given),
            date_order=self.date_order or earlier.date_order,
            unit=self.unit or earlier.unit,
            encoding=self.encoding or earlier.encoding,
            mapping=self.mapping or json.loads(earlier.mapping or "{}"),
        )

    def beginning(self) -> datetime | None:
        return None if self.begin is None else to_datetime(self.begin, self.date_order, "begin")

    def apply(self, shop: Instance) -> tuple[Instance, list[str]]:
        """For a shop that did not come from tables: the shop with its clock, and notes."""
        begin, unit, notes = self.beginning(), self._unit(), []
        for what, given, own in (("begins at", begin, shop.begin), ("is in", unit, shop.unit)):
            if None not in (given, own) and given != own:
                raise FormatError(f"the shop in this file {what} {own}, which cannot be changed")
        shop, unit = _without_columns(shop, self.to_remember()), unit or shop.unit
        if begin is not None and unit is None:
            unit = "minutes"
            answer = Answer(("options",), "unit", "hours")
            doubt = Question("times were taken to be in minutes", answers=[answer])
            notes.append(self.words.assumption(doubt))
        if (unit, begin or shop.begin) == (shop.unit, shop.begin):
            return shop, notes
        dated = replace(labels(shop), unit=unit, origin=begin or shop.begin)
        return with_labels(shop, dated), notes


def checked_order(date_order: Any) -> str | None:
    if date_order is None:
        return None
    name = _checks.of_type("date_order", date_order, str).lower()
    return _checks.choice("date_order", name, ("dmy", "mdy"))


def code_page(encoding: Any) -> str | None:
    """The name that the native reader knows it by."""
    if encoding is None:
        return None
    name = ascii(_checks.of_type("encoding", encoding, str))[1:-1]
    with suppress(LookupError):
        name = codecs.lookup(name).name
    return _CODE_PAGES.get(name, name)


def ignored_titles(said: ReadWith) -> set[str]:
    """Veiled."""
    pairs = (*said.columns, *mappings.roles_in(json.loads(said.mapping or "{}")))
    return {title for role, title in pairs if role == IGNORE}


def _without(
    pairs: Sequence[tuple[str, str]], given: list[tuple[str, str]]
) -> list[tuple[str, str]]:
    """Those roles and titles of which the `given` ones say nothing."""
    roles, titles = {r for r, _ in given} - {IGNORE, "carry"}, {_native.veiled(t) for _, t in given}
    return [(r, t) for r, t in pairs if r not in roles and _native.veiled(t) not in titles]


def _overruled(pairs: Sequence[tuple[str, str]], given: list[tuple[str, str]]) -> Columns:
    columns = defaultdict(list)
    for role, title in (*_without(pairs, given), *given):
        columns[role].append(title)
    return dict(columns)


def _without_columns(shop: Instance, said: ReadWith) -> Instance:
    """Without those of the user's that are ignored."""
    ignored, marks = ignored_titles(said), labels(shop)
    of_jobs, of_operations = (
        tuple(column for column in own if _native.veiled(_unicode(column.title)) not in ignored)
        for own in (marks.job_columns, marks.operation_columns)
    )
    stops = tuple(
        stop._replace(reason="", source="")
        if ignored and _native.veiled(_unicode(stop.source)) in ignored
        else stop
        for stop in marks.stops
    )
    kept = replace(marks, job_columns=of_jobs, operation_columns=of_operations, stops=stops)
    return with_labels(shop, kept)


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
            [seconds] = _native.read_dates([(text, name)], checked_order(date_order))
        except FormatError as error:
            raise InputError(str(error)) from None
        if seconds is not None and seconds < to_seconds(datetime(2999, 1, 1)):
            return from_seconds(seconds)
    raise InputError(f"{name} must be a date such as 2027-01-04 06:00, not {value!r:.60}")


def from_seconds(seconds: int) -> datetime:
    """The native reader counts from 1970. The end of the last day is as late as a date can be."""
    return _EPOCH + min(seconds * _SECOND, datetime.max - _EPOCH)


def to_seconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _SECOND


def _unicode(text: str) -> str:
    return text.encode(errors="replace").decode()


def _pairs(columns: Columns | None) -> list[tuple[str, str]]:
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns must be a dict from roles to titles, not {columns!r:.60}")
    return [
        (_native.role_named(_unicode(str(role))), _unicode(title))
        for role, titles in (columns or {}).items()
        for title in mappings.titles_of(titles)
    ]
