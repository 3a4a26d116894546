"""Aiming before the due dates, and not long before them.

The search works on a variant of the shop, with earlier due dates and later releases. Its schedules
are the shop's own too, and are reported by the true dates.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

from jspqa import _checks, _native
from jspqa.errors import InputError
from jspqa.model import Instance, Result, Schedule, Status
from jspqa.model.costs import from_units
from jspqa.model.details import amount
from jspqa.model.floor import Outset, Time
from jspqa.model.instance import has_due_dates, labels, native, with_labels
from jspqa.model.labels import SECONDS_IN
from jspqa.model.schedule import from_arrays, from_timetable, timetable
from jspqa.model.variants import Amendments, amended
from jspqa.search.remainder import Places

# A length of time: a number in the shop's unit, a timedelta, or text such as "1d" or "90 min".
Length = float | Decimal | timedelta | str
Aims = Mapping[str, Time]

_LENGTH = re.compile(r"\s*(\d{1,15}(?:[.,]\d{1,9})?)\s*([^\W\d]*)\s*")
_SECONDS = {
    spelling: seconds
    for spellings, seconds in (
        ("s sec second seconds", 1),
        ("m min mins minute minutes", 60),
        ("h hr hrs hour hours", 3_600),
        ("d day days", 86_400),
        ("w wk week weeks", 604_800),
    )
    for spelling in spellings.split()
}


def checked_length(name: str, value: object, shop: Instance) -> Fraction:
    """In the shop's unit. In a shop without one, a timedelta counts as seconds."""
    if isinstance(value, timedelta):
        length = Fraction(value // timedelta(microseconds=1), 10**6)
        length /= SECONDS_IN[shop.unit or "seconds"]
    elif not isinstance(value, str):
        length = Fraction(
            str(_checks.number(name, float(value) if isinstance(value, Decimal) else value))
        )
    elif not (found := _LENGTH.fullmatch(value)) or found[2].lower() not in (*_SECONDS, ""):
        raise InputError(f"{name} must be a length of time such as 1d, 8h or 90, not {value!r:.60}")
    elif found[2] and shop.unit is None:
        raise InputError(f"the shop does not say what its times are in, so {name} must be a number")
    else:
        length = Fraction(found[1].replace(",", "."))
        length *= (
            Fraction(_SECONDS[found[2].lower()], SECONDS_IN[shop.unit])
            if found[2] and shop.unit
            else 1
        )
    if not 0 <= length * shop.time_scale <= _checks.MAX_TIME // 8:
        raise InputError(f"{name} must be from 0 to 2^48 ticks, not {value}")
    return length


def checked_aims(shop: Instance, remembered: Aims, **given: Length | None) -> Aims:
    """What is given goes before what a plan remembers. "off" takes that back."""
    aims = dict(remembered if has_due_dates(shop) else {})
    for name, value in given.items():
        if isinstance(value, str) and value.lower() == "off":
            aims.pop(name, None)
        elif value is not None and not has_due_dates(shop):
            raise InputError(f"{name} needs due dates, and no job has one")
        elif value is not None:
            aims[name] = checked_length(name, value, shop)
    return {name: length for name, length in aims.items() if length or name != "buffer"}


def remembering(shop: Instance, aims: Aims) -> Instance:
    """The shop whose plans remember the aims."""
    marks = labels(shop)
    if not aims and marks.outset is None:
        return shop
    return with_labels(
        shop, replace(marks, outset=replace(marks.outset or Outset(), aims={**aims}))
    )


def aimed(shop: Instance, aims: Aims, begun_by: Mapping[int, int] | None = None) -> Instance:
    """The variant for the search. No job is held back past its time in `begun_by`."""
    rules, amendments, limits = native(shop), Amendments(), begun_by or {}
    if buffer := math.ceil(aims.get("buffer", 0) * shop.time_scale):
        dues = ((job, rules.job(job)["due"]) for job in range(shop.num_jobs))
        amendments.dues.update((job, due - buffer) for job, due in dues if due is not None)
    if "max_early" in aims:
        early = max(math.floor(aims["max_early"] * shop.time_scale), buffer)
        for job, release in enumerate(_native.timely_releases(rules, early)):
            if (held := min(release, limits.get(job, release))) > rules.job(job)["release"]:
                amendments.releases[job] = held
    return amended(shop, amendments)


def within(start: Schedule, shop: Instance, variant: Instance, objective: str) -> Schedule | None:
    """A schedule of the shop, mended for the variant. One of another shop is left to be refused."""
    if start.instance != shop:
        return start
    found = _native.mend(native(variant), objective, Places.of(timetable(start)))
    return found and from_timetable(variant, found)


def note(shop: Instance, aims: Aims) -> list[str]:
    phrases = {
        "buffer": "aims to be complete {} before each due date",
        "max_early": "holds back work that would be complete more than {} early",
    }
    lengths = {name: amount(shop, round(own * shop.time_scale)) for name, own in aims.items()}
    return [f"the plan {phrases[name].format(length)}" for name, length in lengths.items()]


def by_true_dates(result: Result, shop: Instance, aims: Aims) -> Result:
    """The variant's result as one of the shop. With a buffer, its bounds say nothing of that."""
    shop, notes = remembering(shop, aims), (*result.notes, *note(shop, aims))
    if result.schedule is None:
        return replace(result, instance=shop, notes=notes, lower_bound=0)
    schedule = from_arrays(shop, *Places.of(timetable(result.schedule)))
    units = timetable(schedule).cost(result.objective)
    cost, aimed_cost = from_units(shop, result.objective, units), result.cost or 0
    is_other = "buffer" in aims and result.objective in ("tardiness", "late-jobs")
    bound = 0 if is_other else result.lower_bound + cost - aimed_cost
    finder = next(event for event in reversed(result.history) if event.kind == "schedule")
    last = replace(finder, cost=cost, makespan=schedule.makespan, lower_bound=bound)
    return replace(
        result,
        instance=shop,
        schedule=schedule,
        lower_bound=bound,
        status=Status.OPTIMAL if bound == cost else Status.FEASIBLE,
        history=result.history if cost == aimed_cost and not is_other else (last,),
        notes=notes,
    )
