"""Which operations hold up a schedule."""

from jspqa import _native
from jspqa._arrays import Ints
from jspqa.model.instance import native
from jspqa.model.schedule import Schedule, timetable


def without_slack(schedule: Schedule) -> Ints:
    """The operations, by rising number, that cannot start any later without delaying the makespan,
    if each machine keeps its order. `Schedule.critical_path` is only one chain."""
    starts, _, machines, _ = timetable(schedule)
    return _native.without_slack(native(schedule.instance), starts, machines)
