"""Reading a plan back, for the shop that it is meant for."""

from dataclasses import replace
from typing import Any

import numpy as np

from jspqa.errors import InputError
from jspqa.formats.hints import Hints
from jspqa.formats.outset import set_out
from jspqa.formats.placing import Placing, doubt_durations, place, warn_of
from jspqa.formats.plan_files import load_plan
from jspqa.formats.reading import read_with_report, warn_of_doubts
from jspqa.model import Instance, Schedule
from jspqa.model.costs import checked_objective
from jspqa.model.instance import has_due_dates, labels, native, numbering
from jspqa.model.plan import Plan
from jspqa.model.schedule import from_arrays, with_objective
from jspqa.model.variants import Amendments, amended, as_booked


def read_plan(
    source: Any, instance: Any, *, encoding: str | None = None, date_order: str | None = None
) -> Schedule:
    """Read a plan from a path, a file object or a DataFrame, and check it.

    It is what `write` wrote, edited or not, or any table with columns for job and start, and for
    step or machine unless each job's rows are in order. Where operations have a choice of machines,
    it must name those, and so with people and tools, under setter, workers and tools. `encoding`
    and `date_order` are as for `read`.

    `instance` is an Instance, or what `read` takes, which is then read as it was for the plan.
    If the plan's times lie between its ticks, the schedule's `instance` has finer ones.

    Raises FormatError for a plan that cannot be read or is of other jobs, and InputError for one
    that breaks a rule. Warns with FormatWarning where the plan may mean something else.
    """
    plan = load_plan(source, encoding=encoding, date_order=date_order)
    placing = place_whole(plan, shop_for(instance, plan, date_order))
    try:
        schedule = from_arrays(placing.shop, placing.starts, placing.machines, placing.resources)
    except InputError as error:
        raise InputError(f"{plan.label}: {error}") from None
    return with_objective(schedule, plan.objective)


def place_whole(plan: Plan, shop: Instance) -> Placing:
    """A plan of exactly the shop's operations, over the shop as it stood when that was made. Work
    under way began when the plan says, unless the book does."""
    placing = place(plan, as_booked(shop), is_whole=True)
    shop, floor = placing.shop, labels(placing.shop).floor
    now = max(placing.timing.ticks(plan.outset.now), 0) if plan.outset else 0
    if floor or plan.outset:
        shop, _ = set_out(shop, placing, now)
    dated = {begun.job for begun in floor.progress.begun if begun.start} if floor else set()
    free = (op for op in native(shop).under_way() if numbering(shop).jobs[op] not in dated)
    starts: dict[int, int | None] = {op: max(int(placing.starts[op]), 0) for op in free}
    # Open work that was put into the past shows as starting before its release.
    early = np.flatnonzero(placing.starts < (now if labels(shop).reports_progress else 0)).tolist()
    jobs = {
        int(numbering(shop).jobs[op]) for op in {*early} - {*native(shop).under_way()} if now > 0
    }
    releases = {job: max(now, native(shop).job(job)["release"]) for job in jobs}
    placing = replace(placing, shop=amended(shop, Amendments(starts, releases=releases)))
    warn_of(plan, doubt_durations(placing))
    return placing


def shop_for(source: Any, plan: Plan, date_order: str | None = None) -> Instance:
    """An Instance as it is. Anything else is read as it was for the plan, and with its clock."""
    if isinstance(source, Instance):
        return source
    hints = with_clock(Hints(date_order=date_order), plan)
    reading = read_with_report(source, hints=hints, plan=plan, sets_out=False)
    warn_of_doubts([reading])
    return reading.instance


def objective_for(plan: Plan, shop: Instance, given: str | None) -> str:
    """The one that is given, or else the plan's own."""
    if given is None and plan.objective in ("tardiness", "late-jobs") and not has_due_dates(shop):
        raise InputError(
            f"{plan.label} was made for the objective {plan.objective}, but no job has a due date "
            "now; name their column with columns= or --column, or choose another with "
            "objective= or --objective"
        )
    return checked_objective(shop, plan.objective if given is None else given)


def with_clock(hints: Hints, plan: Plan) -> Hints:
    """Where the user has not said when a shop begins, or in which unit, a plan with dates does."""
    if plan.begin is None:
        return hints
    unit = plan.unit if plan.has_shops_clock else None
    return replace(hints, begin=hints.begin or plan.begin, unit=hints.unit or unit)
