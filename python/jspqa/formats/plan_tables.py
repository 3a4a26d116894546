"""The cells of a plan's table as times: numbers, dates, or both side by side."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from math import ceil

from jspqa import _native
from jspqa.errors import FormatError
from jspqa.formats.hints import from_seconds, to_seconds
from jspqa.model.duties import DUTIES, names_in
from jspqa.model.floor import Time
from jspqa.model.labels import SECONDS_IN
from jspqa.model.plan import Plan, Row, in_units

_DAY = SECONDS_IN["days"]
# A spreadsheet that saves a CSV file again drops the seconds of its dates.
_SECONDS_DROPPED = 60
# In seconds: more than a number loses by having only a float's digits.
_NOISE = Fraction(1, 10**5)
# A date that has lost its format is a count of days. This is the count of 1970-01-01.
_SERIAL_1970 = 25_569
_SERIAL = re.compile(r"[3-7][0-9]{4}([.,][0-9]+)?")
_PLAIN = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,30})?")
_PIN_WORDS: dict[str, str | None] = {
    **dict.fromkeys(("start", "time", "date"), "start"),
    "machine": "machine",
    **dict.fromkeys(
        ("both", "x", "yes", "y", "true", "1", "pin", "pinned", "ja", "✓", "✔"), "both"
    ),
    **dict.fromkeys(("no", "n", "false", "0", "-", "nein"), None),
}
_NUMBER = re.compile(r"[-+]?[0-9][0-9.,]*(e[-+]?[0-9]+)?", re.IGNORECASE)
# More decimals than the reader of numbers keeps: a third of a unit, with a float's digits.
_ENDLESS = re.compile(r"(-?[0-9]{1,15}[.,][0-9]{9})[0-9]{1,30}")

Times = list[Time | None]


def from_table(table: _native.PlanTable, date_order: str | None) -> Plan:
    """Raises FormatError for a start that cannot be read. Any other such cell counts as empty."""
    cells = _Cells(table)
    starts = cells.dates("start", date_order)
    if table["begins"] is not None or 2 * starts.count(None) < len(starts):
        return _of_dates(cells, starts, date_order)
    with_dates = any(cells.texts("start date"))
    numbers = cells.numbers("start", "end", "duration", "due", "lag", may_be_empty=with_dates)
    if not with_dates:
        return Plan(jobs=cells.jobs(*numbers), is_table=True, unit=table["unit"])
    return _of_both(cells, numbers, date_order)


def times_of(plan: Plan, order: str | None, texts: list[str]) -> Times:
    """Other cells of a plan's workbook, on its clock. None for what is no time."""
    if plan.begin is None or plan.unit is None:
        return [*map(number, texts)]
    distinct, dates = [*{*texts}], {}
    with suppress(FormatError):
        dates = dict(
            zip(distinct, _native.read_dates([(t, "") for t in distinct], order), strict=True)
        )
    dates |= {text: _of_serial(text) for text in distinct if _SERIAL.fullmatch(text)}
    begin, seconds = to_seconds(plan.begin), SECONDS_IN[plan.unit]
    times = {t: in_units(date - begin, seconds) for t, date in dates.items() if date is not None}
    return [*map(times.get, texts)]


def number(text: str) -> Time | None:
    """That of a workbook's cell, which has no marks but a decimal point."""
    return (
        int(text)
        if text.isdecimal() and len(text) < 20
        else Fraction(text)
        if _PLAIN.fullmatch(text)
        else None
    )


def _of_serial(text: str) -> int:
    return round((Fraction(text.replace(",", ".")) - _SERIAL_1970) * _DAY)


class _Cells:
    def __init__(self, table: _native.PlanTable) -> None:
        self.table = table
        self.rows = [row for _, rows in table["jobs"] for row in rows]

    def texts(self, key: str) -> list[str]:
        return [cells.get(key, "") for _, cells in self.rows]

    def dates(self, key: str, order: str | None) -> Times:
        """Seconds since 1970."""
        texts = {cells.get(key, ""): place for place, cells in reversed(self.rows)}
        found = dict(zip(texts, _native.read_dates([*texts.items()], order), strict=True))
        if key.endswith(" date"):
            found |= {text: _of_serial(text) for text in texts if _SERIAL.fullmatch(text)}
        return [found[text] for text in self.texts(key)]

    def numbers(self, *keys: str, may_be_empty: bool) -> list[Times]:
        """Each column helps to settle the marks of the first, which alone must be readable."""
        first = {
            text: place
            for place, cells in reversed(self.rows)
            if (text := cells.get(keys[0], "")) or not may_be_empty
        }
        others = {
            text: "" for key in keys[1:] for text in self.texts(key) if _NUMBER.fullmatch(text)
        }
        try:
            found = self._read(others | first, keys[0])
        except FormatError:
            found = self._read(dict(reversed(first.items())), keys[0])
        return [[*map(found.get, self.texts(key))] for key in keys]

    def _read(self, places: dict[str, str], what: str) -> dict[str, Time]:
        endless = {text: match[1] for text in places if (match := _ENDLESS.fullmatch(text))}
        cells = [(endless.get(text, text), place) for text, place in places.items()]
        ratios = _native.read_numbers(cells, what, self.table["comma_locale"])
        found = {text: in_units(*ratio) for text, ratio in zip(places, ratios, strict=True)}
        return found | {text: Fraction(text.replace(",", ".")) for text in endless}

    def jobs(self, starts: Times, *others: Times) -> dict[str, list[Row]]:
        """`others` are the ends, the durations, the due dates and the lags."""

        def row(place: str, cells: dict[str, str], start: Time | None, *times: Time | None) -> Row:
            if start is None:
                text = cells["start"]
                cause = f"{text!r:.60} is no date" if text else "is missing"
                raise FormatError(f"{place}: the start {cause}")
            machine, name = cells.get("machine") or None, cells.get("operation") or None
            step = cells.get("step no") or cells.get("step")
            end, duration, due, lag = times
            pin = _pin(cells["pin"], place) if cells.get("pin") else None
            known = step, name, end, duration, due, lag, cells.get("family")
            return Row(place, start, machine, *known, *_crew(*map(cells.get, DUTIES)), pin)

        rows = (row(*own, *times) for own, *times in zip(self.rows, starts, *others, strict=True))
        return {name: [next(rows) for _ in own] for name, own in self.table["jobs"]}


def _pin(cell: str, place: str) -> str | None:
    words = frozenset(re.findall(r"[^\s,+&/;]+", cell.casefold())) - {"and"}
    if not words <= _PIN_WORDS.keys():
        raise FormatError(
            f"{place}: the pin {cell!r:.60} is not understood; write start, machine or both"
        )
    kinds = {_PIN_WORDS[word] for word in words} - {None}
    return "both" if len(kinds) > 1 else next(iter(kinds), None)


@lru_cache(maxsize=1024)
def _crew(*cells: str | None) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The names in a row's cells for `DUTIES`, and the column of each."""
    own = [(n, key) for key, cell in zip(DUTIES, cells, strict=True) for n in names_in(cell or "")]
    return tuple(name for name, _ in own), tuple(key for _, key in own)


def _of_dates(cells: _Cells, starts: Times, order: str | None) -> Plan:
    """Our workbook says when it begins. Any other plan begins on the day of its first start."""
    unit, begins = cells.table["unit"], cells.table["begins"]
    for at, text in enumerate(cells.texts("start")):
        if _SERIAL.fullmatch(text):
            starts[at] = _of_serial(text)
    stated = _native.read_dates([(begins, "Plan begins")], order)[0] if begins else None
    first = min((int(start) for start in starts if start is not None), default=0)
    begin, seconds = (
        first - first % _DAY if stated is None else stated,
        SECONDS_IN[unit or "seconds"],
    )

    def times(dates: Times) -> Times:
        return [None if date is None else in_units(int(date) - begin, seconds) for date in dates]

    empty: Times = [None] * len(starts)
    ends = offsets = durations = lags = empty
    with suppress(FormatError):
        ends = times(cells.dates("end", order))
    with suppress(FormatError):
        durations, lags = (
            cells.numbers("duration", "lag", may_be_empty=True) if unit else [empty] * 2
        )
    with suppress(FormatError):
        offsets = cells.numbers("offset", may_be_empty=True)[0]
    # A date is to the second. The offset is exact, as long as the date has not been changed.
    exact = [
        start
        if start is None or offset is None or not -1 < (offset - start) * seconds < 1
        else offset
        for start, offset in zip(times(starts), offsets, strict=True)
    ]
    return Plan(
        jobs=cells.jobs(exact, ends, durations, empty, lags),
        is_table=True,
        unit=unit or "seconds",
        begin=from_seconds(begin),
        has_shops_clock=stated is not None and unit is not None,
    )


def _of_both(cells: _Cells, numbers: list[Times], order: str | None) -> Plan:
    """Our CSV file, whose numbers and dates together imply its unit and its beginning."""
    try:
        dates = cells.dates("start date", order)
    except FormatError:
        # The numbers may show which of day and month comes first.
        plans = []
        for guess in () if order else ("dmy", "mdy"):
            with suppress(FormatError):
                plans.append(_of_both(cells, numbers, guess))
        if len(plans) != 1:
            raise
        return plans[0]
    starts, ends, *others = map(list.copy, numbers)
    pairs = [*zip(starts, dates, strict=True)]
    with suppress(FormatError):
        pairs += zip(ends, cells.dates("end date", order), strict=True)
    known = {(time, int(date)) for time, date in pairs if time is not None and date is not None}
    if not known:
        return Plan(jobs=cells.jobs(*numbers), is_table=True, unit=cells.table["unit"])
    _, begin, unit = max(
        (*_beginning(known, seconds), unit) for unit, seconds in SECONDS_IN.items()
    )
    for at, (start, date) in enumerate(pairs[: len(starts)]):
        if date is None:
            continue
        if start is None:
            starts[at] = in_units(int(date) - begin, SECONDS_IN[unit])
        elif not -1 < begin + start * SECONDS_IN[unit] - date < _SECONDS_DROPPED:
            place, texts = cells.rows[at]
            raise FormatError(
                f"{place}: the start {texts['start']} is not the start date {texts['start date']}; "
                "empty the cell that should not count"
            )
    jobs = cells.jobs(starts, ends, *others)
    return Plan(jobs=jobs, is_table=True, unit=unit, begin=from_seconds(begin))


def _beginning(known: set[tuple[Time, int]], seconds: int) -> tuple[int, int]:
    """How many pairs of a time and its date agree on a date of time 0, at most, and that date."""
    exact = Counter(ceil(date - time * seconds - _NOISE) for time, date in known)
    whole_minutes = Counter(-(-begin // 60) * 60 for begin in exact.elements())
    best = [(count, begin) for c in (exact, whole_minutes) for begin, count in c.most_common(1)]
    count, begin = max(best, key=lambda found: found[0])
    return (count, begin) if abs(begin) < 1000 * 365 * _DAY else (0, 0)
