"""Working time as sorted spans, and what is usual in it from week to week."""

from __future__ import annotations

import bisect
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from fractions import Fraction

from jspqa import _native
from jspqa.errors import InputError
from jspqa.model.instance import Instance
from jspqa.model.labels import SECONDS_IN

Spans = list[tuple[int, int]]

NEVER = _native.NEVER
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# What is usual is told from at most so many weeks, and a weekly shift is laid out for so many.
USUAL_WEEKS, MAX_WEEKS = 26, 1000
_DAY = 86_400
_HOURS = re.compile(r"(.+?)\s+(\d\d?)(?::([0-5]\d))?\s*-\s*(\d\d?)(?::([0-5]\d))?")
_TIMES = re.compile(r"(\d{1,15}(?:\.\d{1,9})?)\s*-\s*(\d{1,15}(?:\.\d{1,9})?)")


def joined(spans: Iterable[tuple[int, int]]) -> Spans:
    merged: Spans = []
    for start, end in sorted(span for span in spans if span[0] < span[1]):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return merged


def outside(spans: Iterable[tuple[int, int]]) -> Spans:
    """All other time from 0 on."""
    edges = [0, *(edge for span in joined(spans) for edge in span), NEVER]
    return joined(zip(edges[::2], edges[1::2], strict=True))


def within(spans: Spans, start: int, end: int) -> Spans:
    first = bisect.bisect_right(spans, start, key=lambda span: span[1])
    last = bisect.bisect_left(spans, end, key=lambda span: span[0])
    return [(max(a, start), min(b, end)) for a, b in spans[first:last]]


def common(spans: Spans, others: Spans) -> Spans:
    return [piece for other in others for piece in within(spans, *other)]


@dataclass(frozen=True)
class Shift:
    """More working time: each week on some `weekdays`, or once, on a `day` or with neither.

    `start` and `end` are seconds from midnight, or with neither times in the shop's unit.
    """

    start: Fraction
    end: Fraction
    weekdays: frozenset[int] = frozenset()
    day: date | None = None
    names: str | None = None

    @classmethod
    def parse(cls, text: str) -> Shift:
        when, *names = re.split(r"\s+on\s+", text.strip(), maxsplit=1)
        where = names[0] if names else None
        if (times := _TIMES.fullmatch(when)) and Fraction(times[1]) < Fraction(times[2]):
            return cls(Fraction(times[1]), Fraction(times[2]), names=where)
        if hours := _HOURS.fullmatch(when):
            start, end = (3600 * int(hours[at]) + 60 * int(hours[at + 1] or 0) for at in (2, 4))
            span = Fraction(start), Fraction(end + _DAY * (end <= start))
            weekdays, day = _weekdays(hours[1]), _day(hours[1])
            if start < _DAY and end <= _DAY and (weekdays or day):
                return cls(*span, weekdays, day, where)
        raise InputError(
            'a shift is such as "Sat 06:00-14:00", "Mon-Thu 14-22 on Mill", "2027-01-09 6-14" or, '
            f'in the shop\'s unit, "7560-8040"; not {text!r:.60}'
        )

    @property
    def is_of_days(self) -> bool:
        return bool(self.weekdays or self.day)

    def edges(self, shop: Instance) -> list[Fraction]:
        """In the shop's unit: times that must be whole ticks, if all of its own are to be."""
        if not self.is_of_days:
            return [self.start, self.end]
        if shop.unit is None:
            raise InputError(
                "a shift with days needs the shop's unit; read it with unit= or --unit"
            )
        if self.day and shop.begin is None:
            raise InputError("a shift on a date needs a shop with dates")
        seconds = self.start, self.end, Fraction(_DAY), Fraction(_since_monday(shop))
        return [own / SECONDS_IN[shop.unit] for own in seconds]


def _weekdays(text: str) -> frozenset[int]:
    def number(word: str) -> int | None:
        names = enumerate(WEEKDAYS)
        return next((n for n, name in names if word[1:] and f"{name}s".startswith(word)), None)

    if text.lower() == "daily":
        return frozenset(range(7))
    days: set[int] = set()
    for part in text.lower().split(","):
        ends = [number(word.strip()) for word in part.split("-")]
        if len(ends) > 2 or ends[0] is None or ends[-1] is None:
            return frozenset()
        days |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return frozenset(days)


def _day(text: str) -> date | None:
    try:
        return date.fromisoformat(text)
    except ValueError:
        return None


def _since_monday(shop: Instance) -> int:
    """In seconds. A shop without dates begins on a Monday, at midnight."""
    if shop.begin is None:
        return 0
    monday = shop.begin.date() - timedelta(days=shop.begin.weekday())
    return int((shop.begin - datetime.combine(monday, datetime.min.time())).total_seconds())


class Weeks:
    """The days of a shop that has a unit, numbered from the Monday of its time 0."""

    def __init__(self, shop: Instance, horizon: int) -> None:
        assert shop.unit is not None
        self._ticks = Fraction(shop.time_scale, SECONDS_IN[shop.unit])
        self._monday, self._begin = -_since_monday(shop), shop.begin
        self._length = 7 * _DAY * self._ticks
        self.count = min(int((horizon - self.time(0)) // self._length) + 1, MAX_WEEKS)

    def time(self, day: int, seconds: Fraction | int = 0) -> int:
        return round((self._monday + day * _DAY + seconds) * self._ticks)

    def days_of(self, shift: Shift) -> list[int]:
        if shift.day is not None and self._begin is not None:
            return [(shift.day - self._begin.date()).days + self._begin.weekday()]
        return [day for day in range(7 * self.count) if day % 7 in shift.weekdays]

    def on(self, spans: Spans, day: int) -> Spans:
        return within(spans, self.time(day), self.time(day + 1))

    def usual(self, spans: Spans) -> list[Spans]:
        """By weekday: the commonest working time, from that day's midnight."""

        def hours(day: int) -> tuple[tuple[int, int], ...]:
            return tuple((a - self.time(day), b - self.time(day)) for a, b in self.on(spans, day))

        # The last week may lie beyond the last time off, and the first days before time 0.
        weeks = range(max(min(self.count - 1, USUAL_WEEKS), 1))
        days = ([d for week in weeks if self.time(d := 7 * week + own) >= 0] for own in range(7))
        return [[*Counter(map(hours, own)).most_common(1)[0][0]] if own else [] for own in days]

    def laid_out(self, usual: list[Spans]) -> Spans:
        times = ((self.time(day), usual[day % 7]) for day in range(7 * self.count))
        return joined((max(time + a, 0), time + b) for time, own in times for a, b in own)

    def model_day(self, spans: Spans, usual: list[Spans], day: int) -> int | None:
        """A day that shows whether and when someone would work on this one: the same, if it is a
        usual working day, or else the usual one before or after it. None for who is away."""
        if usual[day % 7]:
            near = [day]
        else:
            sides = (range(day - 1, day - 7, -1), range(day + 1, day + 7))
            near = [d for side in sides for d in [own for own in side if usual[own % 7]][:1]]
        return next((own for own in near if self.on(spans, own)), None)
