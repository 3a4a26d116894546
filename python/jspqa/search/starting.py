"""An old plan as the schedule that a search starts from."""

from jspqa import _native
from jspqa.formats.placing import Placing
from jspqa.model import Instance, Schedule
from jspqa.model.costs import checked_objective
from jspqa.model.instance import native
from jspqa.model.schedule import from_arrays, timetable
from jspqa.model.variants import running_operations


def as_start(old: Placing, shop: Instance, objective: str | None) -> Schedule | None:
    """A plan of exactly the shop's operations must be valid, or InputError is raised.

    Any other is mended, and the operations that it lacks are fitted in. None if that misses a
    deadline or a fixed start.
    """
    places = old.starts, old.machines
    if old.left or (old.machines < 0).any() or running_operations(shop):
        if not (
            found := _native.mend(native(old.shop), checked_objective(shop, objective), places)
        ):
            return None
        places = found
    start = from_arrays(old.shop, *places)
    if old.shop is shop:
        return start
    # Without its gaps, a plan in finer ticks lies on the shop's own.
    starts, _, machines, _ = timetable(start.left_shifted())
    return from_arrays(shop, starts // (old.shop.time_scale // shop.time_scale), machines)
