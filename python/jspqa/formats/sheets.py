"""Tables as the sheets of a workbook, within Excel's rules and limits."""

import re
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date, datetime, time, timedelta
from itertools import chain, count
from typing import Any, NamedTuple

from rich.cells import cell_len

from jspqa import _native
from jspqa._native import Sheet
from jspqa._text import counted, printable
from jspqa.errors import FormatWarning, InputError
from jspqa.formats.paper import Size, fixed_size, letters_in, text_size, wraps_in
from jspqa.formats.work_lists import nearest_minute
from jspqa.model.clock import Clock
from jspqa.model.columns import Field, Kind, Table, squashed

MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
MAX_CHARACTERS = 32_767
MAX_SHEET_NAME = 31
MAX_PAGE_BREAKS = 1_023
LINE_HEIGHT, MAX_LINES = 15, 27  # A row is at most 409 points high.


class Style(NamedTuple):
    """How a cell looks. Colours are RGB, and `rule` is that of a line below it."""

    align: str
    indent: int = 0
    number_format: str = "General"
    wraps: bool = False
    is_bold: bool = False
    ink: int | None = None
    fill: int | None = None
    rule: int | None = None


TITLE: dict[str, Any] = {"is_bold": True, "ink": 0xFFFFFF, "fill": 0x2F4B66, "wraps": True}
MARKED: dict[str, Any] = {"ink": 0x9C0006, "fill": 0xFFE1E1}
RULE = 0xD0D5DB
# On the right, a title's indent keeps it clear of the filter's button. The numbers below are padded
# by their format, since LibreOffice loses the indent between cells that differ only in that.
LEFT, CENTRE, RIGHT = Style("left", indent=1), Style("centre"), Style("right")
TITLE_INDENT, PADDING = 2, "_)" * 4
DATE_FORMATS = {datetime: "ddd yyyy-mm-dd hh:mm", date: "ddd yyyy-mm-dd", time: "hh:mm"}
# On paper the page's caption has the year. An end that comes within so many seconds of its start
# needs only its weekday.
PAPER_DAY, WEEKDAY_TELLS = "ddd dd mmm", 6 * 86_400
PAPER_DECIMALS = {"hours": 2, "days": 3}
# Widths in characters. Longer text is wrapped. A title shares its cell with the filter's button.
WIDEST = 50
PROSE_WIDTH = 110
BUTTON = 4
MARGIN = 3

# Excel counts days from here. It has a 29 February 1900, so its earlier dates are not ours.
_EPOCH = datetime(1899, 12, 30)
_FIRST_TRUE_DAY = 61
_DAY, _SECONDS_A_DAY = timedelta(days=1), 86_400
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\]")

# What a sheet holds for a value. None if that is the value itself.
Converter = Callable[[Any], str | float] | None


class Book:
    """A workbook in the making, whose times are those of `clock`."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._sheets: list[Sheet] = []
        self.titles: dict[str, list[str]] = {}
        self._cut: list[str] = []
        self._lines: dict[tuple[str, int], int] = {}

    def add(
        self, name: str, table: Table, marked: Sequence[bool] = (), *, is_form: bool = False
    ) -> Sheet:
        """A sheet with frozen titles and filters. Rows that are `marked` stand out. In a form, what
        is typed below the rows takes their format, so that a code keeps its leading zeros."""
        rows = max(len(field.cells) for field in table.values())
        check_size(rows, len(table))
        self._sheets.append(sheet := Sheet(name))
        self.titles[name] = [*table]
        for column, (title, field) in enumerate(table.items()):
            side = LEFT if field.kind is Kind.TEXT else CENTRE if self._is_dated(field) else RIGHT
            indent = TITLE_INDENT if side is RIGHT else side.indent
            self.write_text(sheet, 0, column, title, side._replace(indent=indent, **TITLE))
            width, number_format = self.fill(sheet, 1, column, field, marked, side)
            # A title may take two lines, so that its unit does not widen a column of short numbers.
            halves = title.rsplit(" ", 1) if title.endswith(")") else [title]
            width = min(max(width + MARGIN, *(cell_len(half) + BUTTON for half in halves)), WIDEST)
            self._make_room(sheet, 0, title, width - BUTTON)
            below = side._replace(number_format=number_format) if is_form else None
            sheet.set_column(column, width, below)
        sheet.make_table(rows, len(table) - 1, True)
        return sheet

    def sizes(self, table: Table) -> dict[str, Size]:
        """How wide each column is on paper."""
        found = {}
        for title, field in table.items():
            values = set(field.cells) - {None}
            if field.kind is Kind.TEXT:
                found[title] = text_size(title, values)
            else:
                found[title] = fixed_size(title, self._for_paper(table, title, values)[2])
        return found

    def add_paper(
        self,
        name: str,
        table: Table,
        widths: dict[str, float],
        marked: Sequence[bool],
        *,
        has_filters: bool,
    ) -> Sheet:
        """A sheet to be printed: narrow, and with its times to the minute."""
        rows = max(len(field.cells) for field in table.values())
        check_size(rows, len(table))
        self._sheets.append(sheet := Sheet(name))
        self.titles[name] = [*table]
        for column, (title, field) in enumerate(table.items()):
            values, width, is_text = (
                set(field.cells) - {None},
                widths[title],
                field.kind is Kind.TEXT,
            )
            side = Style("left") if is_text else CENTRE
            self.write_text(sheet, 0, column, title, side._replace(**TITLE))
            self._make_room(sheet, 0, title + " ." * has_filters, int(width))
            convert, number_format, _ = self._for_paper(table, title, values)
            plain = side._replace(number_format=number_format, wraps=is_text, rule=RULE)
            self._write(sheet, 1, column, field.cells, values, convert, plain, marked)
            long = {text for text in values if is_text and wraps_in(text, width)}
            for row, text in enumerate(field.cells if long else (), 1):
                if text in long:
                    self._note_cut(sheet, row, column, text)
                    self._make_room(sheet, row, text, letters_in(text, width))
            sheet.set_column(column, width, None)
        sheet.make_table(rows, len(table) - 1, has_filters)
        return sheet

    def _for_paper(self, table: Table, title: str, values: set[Any]) -> tuple[Converter, str, int]:
        field, clock = table[title], self._clock
        convert, number_format, width = self._converter(field, values)
        if field.kind is Kind.LENGTH and clock.unit and clock.scale > 1:
            decimals = min(clock.decimals, PAPER_DECIMALS.get(clock.unit, 0 if clock.origin else 1))
            return convert, f"{0:.{decimals}f}", width - 1 - clock.decimals + decimals
        if not self._is_dated(field) or convert is None:
            return convert, number_format, width
        if field.kind is Kind.DUE:
            shown = PAPER_DAY + " hh:mm" * ("hh" in number_format)
            return convert, shown, len(shown)
        pairs = zip(table["Start"].cells, field.cells, strict=True) if title == "End" else None
        soon = WEEKDAY_TELLS // clock.tick_seconds
        is_soon = pairs is not None and all(end - start < soon for start, end in pairs)
        shown = f"{'ddd' if is_soon else PAPER_DAY} hh:mm"

        def to_the_minute(ticks: int) -> str | float:
            if isinstance(day := convert(ticks), str):
                return day
            return nearest_minute(round(day * _SECONDS_A_DAY)) / _SECONDS_A_DAY

        return to_the_minute, shown, len(shown)

    def add_prose(self, name: str, paragraphs: Iterable[str]) -> None:
        """A sheet of one column, whose first paragraph is a heading."""
        self._sheets.append(sheet := Sheet(name))
        sheet.hide_gridlines()
        sheet.set_column(0, PROSE_WIDTH, None)
        for number, text in enumerate(paragraphs):
            style = LEFT._replace(wraps=True, is_bold=number == 0)
            self.write_text(sheet, 2 * number, 0, text, style)
            self._make_room(sheet, 2 * number, text, PROSE_WIDTH - MARGIN)

    def fill(
        self,
        sheet: Sheet,
        first_row: int,
        column: int,
        field: Field,
        marked: Sequence[bool] = (),
        side: Style = LEFT,
    ) -> tuple[int, str]:
        """Write cells downwards. Returns the width that they need, and their number format."""
        values = set(field.cells) - {None}
        convert, number_format, width = self._converter(field, values)
        number_format += PADDING if side is RIGHT else ""
        wraps = field.kind is Kind.TEXT and width + MARGIN > WIDEST
        plain = side._replace(number_format=number_format, wraps=wraps, rule=RULE)
        self._write(sheet, first_row, column, field.cells, values, convert, plain, marked)
        for row, text in enumerate(field.cells if wraps else (), first_row):
            if text:
                self._note_cut(sheet, row, column, text)
                self._make_room(sheet, row, text, WIDEST - MARGIN)
        return width, number_format

    def _write(
        self,
        sheet: Sheet,
        first_row: int,
        column: int,
        cells: Sequence[Any],
        values: set[Any],
        convert: Converter,
        plain: Style,
        marked: Sequence[bool],
    ) -> None:
        if convert is not None:
            cells = [*map({value: convert(value) for value in values}.get, cells)]
        sheet.write(first_row, column, cells, (plain, plain._replace(**MARKED)), marked)

    def write_text(self, sheet: Sheet, row: int, column: int, text: str, style: Style) -> None:
        self._note_cut(sheet, row, column, text)
        sheet.write(row, column, [_as_cell(text)], (style, style), ())

    def _note_cut(self, sheet: Sheet, row: int, column: int, text: str) -> None:
        if not _is_ordinary(text) and _as_cell(text) != _SURROGATE.sub("\ufffd", text):
            self._cut.append(f"{sheet.name()}!{_letters(column)}{row + 1}")

    def _make_room(self, sheet: Sheet, row: int, text: str, width: int) -> None:
        """Make a row high enough for wrapped text, which only Excel does by itself."""
        lines = _count_lines(text[: MAX_LINES * width], width)
        if lines > self._lines.get(key := (sheet.name(), row), 1):
            self._lines[key] = lines
            sheet.set_height(row, min(lines, MAX_LINES) * LINE_HEIGHT)

    def _is_dated(self, field: Field) -> bool:
        is_instant = field.kind in (Kind.INSTANT, Kind.DUE)
        return field.kind is Kind.DATE or (is_instant and self._clock.origin is not None)

    def _converter(self, field: Field, values: set[Any]) -> tuple[Converter, str, int]:
        """How to write a column's values, their number format, and their width."""
        clock = self._clock
        if field.kind is Kind.TEXT:
            width = max((cell_len(text[:WIDEST]) for text in values), default=0) + 1
            return None if all(map(_is_ordinary, values)) else _as_cell, "@", width
        if field.kind is Kind.DATE:
            number_format = DATE_FORMATS[type(next(iter(values)))]
            return _day_number, number_format, len(number_format)
        if self._is_dated(field):
            return self._date_converter(values, is_due=field.kind is Kind.DUE)
        if field.kind is Kind.SHARE:
            return None, "0%", len("100%")
        if field.kind is Kind.NUMBER or clock.scale == 1:
            return None, "General", max((len(str(value)) for value in values), default=0)
        whole = len(str(max(map(abs, values), default=0) // clock.scale))
        width = whole + clock.decimals + len("-.")
        return lambda ticks: ticks / clock.scale, "0." + "0" * clock.decimals, width

    def _date_converter(self, values: set[int], is_due: bool) -> tuple[Converter, str, int]:
        clock = self._clock
        assert clock.origin is not None
        for extreme in (min(values, default=0), max(values, default=0)):
            clock.date(extreme)  # Refuses what is no date.
        origin, seconds = (clock.origin - _EPOCH) // timedelta(seconds=1), clock.whole_seconds
        # An order that is due on the 5th has until midnight, but must not read as due on the 6th.
        midnights = {ticks for ticks in values if is_due and clock.date(ticks).time() == time()}

        def day_number(ticks: int) -> str | float:
            day = (origin + seconds(ticks) - (ticks in midnights)) / _SECONDS_A_DAY
            return day if day >= _FIRST_TRUE_DAY else clock.instant(ticks)

        ticks_in_step = (clock.tick_seconds / 60).denominator
        has_seconds = clock.origin.second or any(ticks % ticks_in_step for ticks in values)
        number_format = DATE_FORMATS[datetime] + (":ss" if has_seconds else "")
        number_format = DATE_FORMATS[date] if values == midnights and is_due else number_format
        return day_number, number_format, len(number_format)

    def content(self) -> bytes:
        """The finished file."""
        if self._cut:
            message = (
                f"text was cut to Excel's {MAX_CHARACTERS:,} characters in "
                f"{counted(len(self._cut), 'cell')}, first in {self._cut[0]}; .csv keeps it all"
            )
            warnings.warn(message, FormatWarning, stacklevel=5)
        return _native.workbook(self._sheets)


def check_size(rows: int, columns: int = 0) -> None:
    """Raise InputError for a table that no sheet holds."""
    for size, most, what in ((rows, MAX_ROWS - 1, "rows"), (columns, MAX_COLUMNS, "columns")):
        if size > most:
            raise InputError(f"a sheet holds {most:,} {what}, not {size:,}; .csv has no limit")


def sheet_names(names: Iterable[str], kind: str, ours: Collection[str]) -> list[str]:
    """A distinct name that Excel allows for each, and that cannot be taken for one of `ours`."""
    reserved = {"", "history", *map(squashed, ours)}
    taken = {name.casefold() for name in ours}
    chosen = []
    for name in names:
        name = _NOT_IN_SHEET_NAMES.sub("_", printable(" ".join(name.split())[:WIDEST])).strip("' ")
        name = f"{kind} {name}" if squashed(name) in reserved else name
        endings = chain([""], (f" ({number})" for number in count(2)))
        variants = (_clipped(name, MAX_SHEET_NAME - len(e)).rstrip("' ") + e for e in endings)
        chosen.append(next(variant for variant in variants if variant.casefold() not in taken))
        taken.add(chosen[-1].casefold())
    return chosen


def _is_ordinary(text: str) -> bool:
    return len(text) < MAX_CHARACTERS // 2 and not _SURROGATE.search(text)


def _as_cell(text: str) -> str:
    text = _SURROGATE.sub("\ufffd", text)
    is_whole = _clipped(text, MAX_CHARACTERS) == text
    return text if is_whole else _clipped(text, MAX_CHARACTERS - 1) + "…"


def _count_lines(text: str, width: int) -> int:
    """As a cell wraps it: at spaces, and within a word that is longer than a line."""
    width = max(width * len(text) // (cell_len(text) or 1), 1)
    return len(re.findall(rf"\S.{{0,{width - 1}}}(?=\s|$)|\S{{{width}}}", text, re.DOTALL))


def _day_number(moment: date | time) -> float:
    if isinstance(moment, time):
        moment = datetime.combine(_EPOCH, moment)
    elif not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    return (moment - _EPOCH) / _DAY


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _clipped(text: str, most: int) -> str:
    """Excel counts the 16-bit units of UTF-16, of which an emoji has two."""
    return text.encode("utf-16-le")[: 2 * most].decode("utf-16-le", errors="ignore")
