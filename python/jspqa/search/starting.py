"""An old plan as the schedule that a search starts from."""

from jspqa import _native
from jspqa.formats.placing import Placing
from jspqa.model import Instance, Schedule
from jspqa.model.costs import checked_objective
from jspqa.model.instance import labels, native
from jspqa.model.schedule import from_arrays, from_timetable, timetable
from jspqa.search.remainder import Places


def as_start(
    old: Placing, shop: Instance, objective: str | None, *, is_put_off: bool
) -> Schedule | None:
    """A plan of exactly the shop's operations must be valid, or InputError is raised.

    Any other is mended, as is one from before the shop begins or for a book with progress,
    and the operations that it lacks are fitted in. None if that misses a deadline or a fixed start.
    """
    has_passed = is_put_off or (shop.begin and old.plan.begin and old.plan.begin < shop.begin)
    delay = max(-int(old.starts.min()), 0) if has_passed else 0
    places = Places(old.starts + delay, old.machines, old.resources)
    objective = checked_objective(shop, objective)
    if old.left or (old.machines < 0).any() or has_passed or labels(shop).reports_progress:
        if (found := _native.mend(native(old.shop), objective, places)) is None:
            return None
        places = Places.of(found)
    start = from_arrays(old.shop, *places)
    if old.shop is shop:
        return start
    # Without its gaps, a plan in finer ticks lies on the shop's own, unless lots overlap.
    places = Places.of(timetable(start).left_shifted())
    places = places._replace(starts=places.starts // (old.shop.time_scale // shop.time_scale))
    found = _native.Timetable(native(shop), *places)
    found = found if found.is_valid() else _native.mend(native(shop), objective, places)
    return found and from_timetable(shop, found)
