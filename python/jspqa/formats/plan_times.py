"""From the times of a plan to the ticks of a shop."""

from collections.abc import Iterable
from datetime import timedelta
from fractions import Fraction
from math import ceil, gcd, lcm

from jspqa import _checks
from jspqa.errors import FormatError
from jspqa.model import Instance
from jspqa.model.floor import Time
from jspqa.model.labels import SECONDS_IN
from jspqa.model.plan import Plan, Row
from jspqa.model.variants import refined

# Every time scale divides this: nine decimals, and the thirds of minutes, hours and days.
FINEST_SCALE = 27 * 10**9
# A spreadsheet keeps 15 digits of a number.
_DIGITS_LOST = Fraction(1, 10**14)


class Timing:
    """`finer` is the shop, with ticks that are fine enough for the plan's starts, and for `now`."""

    def __init__(self, plan: Plan, shop: Instance, rows: Iterable[Row], now: Time = 0) -> None:
        self._rate: Time = 1
        self._shift: Time = 0
        self._second: Time = 0
        if shop.unit is not None and plan.unit is not None:
            seconds = SECONDS_IN[shop.unit]
            self._rate = _plain(Fraction(SECONDS_IN[plan.unit], seconds))
            if shop.begin is not None and plan.begin is not None:
                shift = (plan.begin - shop.begin) // timedelta(microseconds=1)
                self._shift = _plain(Fraction(shift, 10**6 * seconds))
                self._second = Fraction(1, seconds)
        elif plan.begin is not None and plan.is_table:
            raise FormatError("it has dates, but the shop does not say what its times are in")
        self.shop, scale = shop, lcm(shop.time_scale, now.denominator)
        for time in (plan.outset.now, *plan.outset.ready.values()) if plan.outset else ():
            scale = lcm(scale, gcd(self._instant(time).denominator, FINEST_SCALE))
        for row in rows:
            scale = lcm(scale, self._instant(row.start).denominator)
            if FINEST_SCALE % scale:
                raise FormatError(f"{row.place}: the start has more than 9 decimals")
        while scale % 3 and 10 ** (len(str(scale)) - 1) != scale:
            scale = lcm(scale, 10 ** len(str(scale)))
        self._scale = scale
        self.finer = refined(shop, scale // shop.time_scale)

    def start(self, row: Row) -> int:
        ticks = int(self._instant(row.start) * self._scale)
        if abs(ticks) > _checks.MAX_TIME:
            raise FormatError(f"{row.place}: the start is too far from time 0")
        return ticks

    def ticks(self, time: Time) -> int:
        """The first tick from a time of the plan on."""
        return min(
            max(ceil(self._instant(time) * self._scale), -_checks.MAX_TIME), _checks.MAX_TIME
        )

    def agrees(self, time: Time | None, ticks: int | None) -> bool:
        """Whether another time of the plan is this one of the shop, as far as a date can tell."""
        if time is None or ticks is None:
            return time is ticks
        return 2 * abs(self._instant(time) - Fraction(ticks, self._scale)) <= self._second

    def length(self, time: Time | None) -> Time | None:
        return None if time is None else self._rounded(time * self._rate) * self._scale

    def _instant(self, time: Time) -> Time:
        return self._rounded(time * self._rate + self._shift)

    def _rounded(self, time: Time) -> Time:
        """A time that was a whole tick before it was written is that tick again."""
        if isinstance(time, int) or self.shop.time_scale % time.denominator == 0:
            return time
        nearest = Fraction(round(time * self.shop.time_scale), self.shop.time_scale)
        if abs(nearest - time) <= abs(time) * _DIGITS_LOST:
            return nearest
        if FINEST_SCALE % time.denominator == 0:
            return time
        finest = Fraction(round(time * FINEST_SCALE), FINEST_SCALE)
        return finest if abs(finest - time) <= abs(time) * _DIGITS_LOST else time


def _plain(value: Fraction) -> Time:
    return int(value) if value.denominator == 1 else value
