"""An old plan as the schedule that a search starts from."""

from jspqa import _native
from jspqa.formats.placing import Placing
from jspqa.model import Instance, Schedule
from jspqa.model.costs import checked_objective
from jspqa.model.instance import labels, native
from jspqa.model.schedule import from_arrays, timetable


def as_start(
    old: Placing, shop: Instance, objective: str | None, *, is_put_off: bool
) -> Schedule | None:
    """A plan of exactly the shop's operations must be valid, or InputError is raised.

    Any other is mended, as is one from before the shop begins or for a book with progress,
    and the operations that it lacks are fitted in. None if that misses a deadline or a fixed start.
    """
    has_passed = is_put_off or (shop.begin and old.plan.begin and old.plan.begin < shop.begin)
    delay = max(-int(old.starts.min()), 0) if has_passed else 0
    places = old.starts + delay, old.machines
    if old.left or (old.machines < 0).any() or has_passed or labels(shop).reports_progress:
        found = _native.mend(native(old.shop), checked_objective(shop, objective), places)
        if found is None:
            return None
        places = found.starts, found.machines
    start = from_arrays(old.shop, *places)
    if old.shop is shop:
        return start
    # Without its gaps, a plan in finer ticks lies on the shop's own.
    times = timetable(start).left_shifted()
    return from_arrays(
        shop, times.starts // (old.shop.time_scale // shop.time_scale), times.machines
    )
