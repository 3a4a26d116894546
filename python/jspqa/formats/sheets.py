"""Tables as the sheets of a workbook, within Excel's rules and limits."""

import io
import re
import textwrap
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date, datetime, time, timedelta
from functools import cache, partial
from itertools import chain, count
from typing import Any

from rich.cells import cell_len
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileSizeError
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from jspqa._text import counted, printable
from jspqa.errors import FormatWarning, InputError
from jspqa.model.clock import Clock
from jspqa.model.columns import Field, Kind, Table, squashed

MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
MAX_CHARACTERS = 32_767
MAX_SHEET_NAME = 31
MAX_PAGE_BREAKS = 1_023
LINE_HEIGHT, MAX_LINES = 15, 27  # A row is at most 409 points high.

TITLE = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#2F4B66", "text_wrap": True}
MARKED = {"font_color": "#9C0006", "bg_color": "#FFE1E1"}
RULED = {"bottom": 1, "bottom_color": "#D0D5DB"}
# On the right, a title's indent keeps it clear of the filter's button. The numbers below are padded
# by their format, since LibreOffice loses the indent between cells that differ only in that.
LEFT = {"align": "left", "valign": "top", "indent": 1}
CENTRE = {"align": "center", "valign": "top"}
RIGHT = {"align": "right", "valign": "top"}
TITLE_INDENT, PADDING = 2, "_)" * 4
DATE_FORMATS = {datetime: "ddd yyyy-mm-dd hh:mm", date: "ddd yyyy-mm-dd", time: "hh:mm"}
A4 = 9
# Widths in characters. Longer text is wrapped. A title shares its cell with the filter's button.
WIDEST = 50
PROSE_WIDTH = 110
BUTTON = 4
MARGIN = 3

# Excel counts days from here. It has a 29 February 1900, so its earlier dates are not ours.
_EPOCH = datetime(1899, 12, 30)
_FIRST_TRUE_DAY = 61
_DAY = timedelta(days=1)
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\]")

Sheet = Any
Writer = Callable[[int, int, Any, Any], object]


class Book:
    """A workbook in the making, whose times are those of `clock`."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._buffer = io.BytesIO()
        self._workbook = Workbook(self._buffer, {"in_memory": True})
        self.style = cache(lambda **properties: self._workbook.add_format(properties))
        self._cut: list[str] = []
        self._lines: dict[tuple[str, int], int] = {}

    def add(
        self, name: str, table: Table, marked: Collection[int] = (), *, is_form: bool = False
    ) -> Sheet:
        """A sheet with frozen titles and filters. The rows in `marked` stand out. In a form, what
        is typed below the rows takes their format, so that a code keeps its leading zeros."""
        rows = max(len(field.cells) for field in table.values())
        check_size(rows, len(table))
        sheet = self._sheet(name)
        for column, (title, field) in enumerate(table.items()):
            side = LEFT if field.kind is Kind.TEXT else CENTRE if self._is_dated(field) else RIGHT
            indent = {"indent": TITLE_INDENT} if side is RIGHT else {}
            self._write_text(sheet, 0, column, title, self.style(**TITLE, **side, **indent))
            width, number_format = self.fill(sheet, 1, column, field, marked, side)
            # A title may take two lines, so that its unit does not widen a column of short numbers.
            halves = title.rsplit(" ", 1) if title.endswith(")") else [title]
            width = min(max(width + MARGIN, *(cell_len(half) + BUTTON for half in halves)), WIDEST)
            self._make_room(sheet, 0, title, width - BUTTON)
            below = self.style(num_format=number_format, **side) if is_form else None
            sheet.set_column(column, column, width, below)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, rows, len(table) - 1)
        sheet.ignore_errors({"number_stored_as_text": xl_range(0, 0, rows, len(table) - 1)})
        sheet.repeat_rows(0)
        return sheet

    def add_prose(self, name: str, paragraphs: Iterable[str]) -> None:
        """A sheet of one column, whose first paragraph is a heading."""
        sheet = self._sheet(name)
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, PROSE_WIDTH)
        for number, text in enumerate(paragraphs):
            look = {"text_wrap": True, "bold": number == 0}
            self._write_text(sheet, 2 * number, 0, text, self.style(**look, **LEFT))
            self._make_room(sheet, 2 * number, text, PROSE_WIDTH - MARGIN)

    def _sheet(self, name: str) -> Sheet:
        """Set up to be printed one page wide, under its name."""
        sheet = self._workbook.add_worksheet(name)
        sheet.set_paper(A4)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(left=0.5, right=0.5, top=0.9)
        sheet.set_header('&L&"-,Bold"&14&A', {"margin": 0.45})
        sheet.set_footer("&R&P / &N")
        return sheet

    def fill(
        self,
        sheet: Sheet,
        first_row: int,
        column: int,
        field: Field,
        marked: Collection[int] = (),
        side: Mapping[str, object] = LEFT,
    ) -> tuple[int, str]:
        """Write cells downwards. Returns the width that they need, and their number format."""
        write, number_format, width = self._writer(sheet, field)
        number_format += PADDING if side is RIGHT else ""
        wraps = field.kind is Kind.TEXT and width + MARGIN > WIDEST
        look = {"num_format": number_format, "text_wrap": wraps, **side}
        plain, mark = self.style(**look, **RULED), self.style(**look, **RULED, **MARKED)
        for row, cell in enumerate(field.cells):
            if cell is not None:
                write(first_row + row, column, cell, mark if row in marked else plain)
            else:
                sheet.write_blank(first_row + row, column, None, mark if row in marked else plain)
            if wraps and cell:
                self._make_room(sheet, first_row + row, cell, WIDEST - MARGIN)
        return width, number_format

    def _make_room(self, sheet: Sheet, row: int, text: str, width: int) -> None:
        """Make a row high enough for wrapped text, which only Excel does by itself."""
        text = text[: MAX_LINES * width]
        lines = len(textwrap.wrap(text, max(width * len(text) // (cell_len(text) or 1), 1)))
        if lines > self._lines.get((sheet.name, row), 1):
            self._lines[sheet.name, row] = lines
            sheet.set_row(row, min(lines, MAX_LINES) * LINE_HEIGHT)

    def _is_dated(self, field: Field) -> bool:
        is_instant = field.kind in (Kind.INSTANT, Kind.DUE)
        return field.kind is Kind.DATE or (is_instant and self._clock.origin is not None)

    def _writer(self, sheet: Sheet, field: Field) -> tuple[Writer, str, int]:
        """How to write a column's cells, their number format, and their width."""
        clock, values = self._clock, set(field.cells) - {None}
        if field.kind is Kind.TEXT:
            write = sheet.write_string if all(map(_is_ordinary, values)) else None
            width = max((cell_len(text[:WIDEST]) for text in values), default=0) + 1
            return write or partial(self._write_text, sheet), "@", width
        if field.kind is Kind.DATE:
            number_format = DATE_FORMATS[type(next(iter(values)))]
            return sheet.write_datetime, number_format, len(number_format)
        if self._is_dated(field):
            return self._date_writer(sheet, values, is_due=field.kind is Kind.DUE)
        if field.kind is Kind.SHARE:
            return sheet.write_number, "0%", len("100%")
        if field.kind is Kind.NUMBER or clock.scale == 1:
            width = max((len(str(value)) for value in values), default=0)
            return sheet.write_number, "General", width

        def write_time(row: int, column: int, ticks: int, style: Any) -> None:
            sheet.write_number(row, column, ticks / clock.scale, style)

        whole = len(str(max(map(abs, values), default=0) // clock.scale))
        return write_time, "0." + "0" * clock.decimals, whole + clock.decimals + len("-.")

    def _date_writer(self, sheet: Sheet, values: set[int], is_due: bool) -> tuple[Writer, str, int]:
        clock = self._clock
        assert clock.origin is not None
        for extreme in (min(values, default=0), max(values, default=0)):
            clock.date(extreme)  # Refuses what is no date.
        origin, tick = (clock.origin - _EPOCH) / _DAY, float(clock.tick_seconds / 86_400)
        # An order that is due on the 5th has until midnight, but must not read as due on the 6th.
        midnights = {ticks for ticks in values if is_due and clock.date(ticks).time() == time()}

        def write_date(row: int, column: int, ticks: int, style: Any) -> None:
            if (day := origin + ticks * tick) >= _FIRST_TRUE_DAY:
                sheet.write_number(row, column, day - (ticks in midnights) / 86_400, style)
            else:
                sheet.write_string(row, column, clock.instant(ticks), style)

        ticks_in_step = (clock.tick_seconds / 60).denominator
        has_seconds = clock.origin.second or any(ticks % ticks_in_step for ticks in values)
        number_format = DATE_FORMATS[datetime] + (":ss" if has_seconds else "")
        number_format = DATE_FORMATS[date] if values == midnights and is_due else number_format
        return write_date, number_format, len(number_format)

    def _write_text(self, sheet: Sheet, row: int, column: int, text: str, style: Any) -> None:
        text = _SURROGATE.sub("\ufffd", text)
        if _clipped(text, MAX_CHARACTERS) != text:
            self._cut.append(f"{sheet.name}!{xl_rowcol_to_cell(row, column)}")
            text = _clipped(text, MAX_CHARACTERS - 1) + "…"
        if text.startswith("<r>"):  # XlsxWriter would take it for its own XML.
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)

    def set_property(self, name: str, text: str) -> None:
        """It is on no sheet, and spreadsheets keep it when they save the file again."""
        self._workbook.set_custom_property(name, text, "text")

    def content(self) -> bytes:
        """The finished file."""
        try:
            self._workbook.close()
        except FileSizeError:
            raise InputError("the workbook would be over 4 GB; .csv has no limit") from None
        if self._cut:
            message = (
                f"text was cut to Excel's {MAX_CHARACTERS:,} characters in "
                f"{counted(len(self._cut), 'cell')}, first in {self._cut[0]}; .csv keeps it all"
            )
            warnings.warn(message, FormatWarning, stacklevel=5)
        return self._buffer.getvalue()


def check_size(rows: int, columns: int = 0) -> None:
    """Raise InputError for a table that no sheet holds."""
    for size, most, what in ((rows, MAX_ROWS - 1, "rows"), (columns, MAX_COLUMNS, "columns")):
        if size > most:
            raise InputError(f"a sheet holds {most:,} {what}, not {size:,}; .csv has no limit")


def sheet_names(names: Iterable[str], kind: str, ours: Collection[str]) -> list[str]:
    """A distinct name that Excel allows for each, and that cannot be taken for one of `ours`."""
    reserved = {"", "history", *map(squashed, ours)}
    taken: set[str] = set()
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
    return len(text) < MAX_CHARACTERS // 2 and text[:3] != "<r>" and not _SURROGATE.search(text)


def _clipped(text: str, most: int) -> str:
    """Excel counts the 16-bit units of UTF-16, of which an emoji has two."""
    return text.encode("utf-16-le")[: 2 * most].decode("utf-16-le", errors="ignore")
