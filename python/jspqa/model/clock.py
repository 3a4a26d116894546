"""Between ticks and what a person reads: numbers in the user's unit, and dates."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

from jspqa.errors import InputError
from jspqa.model.labels import SECONDS_IN

# What is shown of a fraction that never ends, such as 20 minutes in hours.
SHOWN_DECIMALS = 4
_MICROSECOND = timedelta(microseconds=1)


def exact_ratio(value: int | Decimal, scale: int) -> int | Decimal:
    """`value / scale`: whole where it can be, and to a float's digits where it never ends."""
    value = value if isinstance(value, Decimal) else int(value)
    if not value % scale:
        return int(value) // scale
    if scale % 3 or (ratio := Fraction(value) / scale).denominator % 3:
        return Decimal(value) / scale
    return Decimal(repr(float(ratio)))


@dataclass(frozen=True)
class Clock:
    """A shop's ticks in each of its units, that unit if it is known, and the date of time 0."""

    scale: int
    unit: str | None = None
    origin: datetime | None = None

    @property
    def decimals(self) -> int:
        """The decimals that show any time exactly, or else closely enough for a person."""
        return SHOWN_DECIMALS if self.scale % 3 == 0 else len(str(self.scale)) - 1

    def length(self, ticks: int | Decimal) -> str:
        """A duration or a cost, as a number in the user's unit."""
        value = exact_ratio(ticks, self.scale)
        if isinstance(value, int):
            return str(value)
        if self.scale % 3 == 0:
            value = round(value, self.decimals).normalize()
        return f"{value:f}"

    def instant(self, ticks: int) -> str:
        """A point in time: a date if the shop has dates, and otherwise a number."""
        if self.origin is None:
            return self.length(ticks)
        date = self.date(ticks)
        precision = "minutes" if date.second == date.microsecond == 0 else "seconds"
        return date.isoformat(" ", precision)

    def minute(self, ticks: int) -> str:
        """The same, with a date to the minute. It is never earlier than the time itself."""
        if self.origin is None or (date := self.date(ticks)).year == datetime.max.year:
            return self.instant(ticks)
        return (date + timedelta(minutes=1) - _MICROSECOND).isoformat(" ", "minutes")

    def due(self, ticks: int) -> str:
        """The same, with midnight as the end of the day before: the date that was promised."""
        if self.origin is None or (due := self.date(ticks)).time() != datetime.min.time():
            return self.instant(ticks)
        return f"{datetime.fromordinal(max(due.toordinal() - 1, 1)).date()} 24:00"

    def date(self, ticks: int) -> datetime:
        """The wall-clock time, to the microsecond. Only for a clock with an origin."""
        assert self.origin is not None
        try:
            return self.origin + round(int(ticks) * self.tick_seconds * 10**6) * _MICROSECOND
        except OverflowError:
            time = f"{self.length(ticks)} {self.unit} after {self.origin}"
            raise InputError(f"the time {time} lies outside the years 1 to 9999") from None

    def ticks(self, date: datetime) -> Fraction:
        """The time of a date, which may lie between two ticks. Only for a clock with an origin."""
        assert self.origin is not None
        return Fraction((date - self.origin) // _MICROSECOND, 10**6) / self.tick_seconds

    def whole_seconds(self, ticks: int) -> int:
        """A time to the nearest second. Only for a clock with a unit."""
        assert self.unit is not None
        return (2 * ticks * SECONDS_IN[self.unit] + self.scale) // (2 * self.scale)

    @property
    def tick_seconds(self) -> Fraction:
        """The length of a tick. Only for a clock with a unit."""
        assert self.unit is not None
        return Fraction(SECONDS_IN[self.unit], self.scale)
