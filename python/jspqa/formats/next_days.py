"""The working days that the work lists of a plan are limited to."""

from datetime import date, datetime, time, timedelta
from math import ceil

from jspqa import _checks
from jspqa.errors import InputError
from jspqa.model import Instance
from jspqa.model.centres import inside_machines
from jspqa.model.instance import clock, native
from jspqa.model.labels import SECONDS_IN

MAX_DAYS = 3_660


def checked_days(shop: Instance | None, days: object) -> int | None:
    """Raises InputError for what is no count of days, and for a shop whose times have no unit."""
    if days is None:
        return None
    count = _checks.integer("days", days, 1, MAX_DAYS)
    if shop is not None and shop.unit is None:
        raise InputError("days needs a shop with dates or a unit; give unit= or --unit")
    return count


def end_of_days(shop: Instance, now: int, days: int, makespan: int) -> int:
    """When so many days from `now` are over. Days on which no machine works are not counted, and
    without dates a day is 24 hours."""
    own = clock(shop)
    if shop.begin is None:
        return now + ceil(days * SECONDS_IN["days"] / own.tick_seconds)
    calendars = [*map(native(shop).calendar, inside_machines(shop))]
    for _ in range(days):
        works = min((calendar.run(now, 1)[0] for calendar in calendars), default=now)
        if works > makespan or (day := own.date(works).date()) == date.max:
            return max(now, makespan + 1)
        now = ceil(own.ticks(datetime.combine(day + timedelta(days=1), time())))
    return now
