"""Reading a plan back, for the shop that it is meant for."""

from dataclasses import replace
from typing import Any

from jspqa.errors import InputError
from jspqa.formats.hints import Hints
from jspqa.formats.placing import place, shop_as_begun
from jspqa.formats.plan_files import load_plan
from jspqa.formats.reading import read
from jspqa.model import Instance, Schedule
from jspqa.model.plan import Plan
from jspqa.model.schedule import from_arrays


def read_plan(
    source: Any, instance: Any, *, encoding: str | None = None, date_order: str | None = None
) -> Schedule:
    """Read a plan from a path, a file object or a DataFrame, and check it.

    It is what `write` wrote, edited or not, or any table with columns for job and start, and for
    step or machine unless each job's rows are in order. Where operations have a choice of machines,
    it must name those. `encoding` and `date_order` are as for `read`.

    `instance` is an Instance, or what `read` takes, which is then read to begin when the plan does.
    If the plan's times lie between its ticks, the schedule's `instance` has finer ones.

    Raises FormatError for a plan that cannot be read or is of other jobs, and InputError for one
    that breaks a rule. Warns with FormatWarning where the plan may mean something else.
    """
    plan = load_plan(source, encoding=encoding, date_order=date_order)
    placing = place(plan, shop_for(instance, plan, date_order), is_whole=True)
    try:
        return from_arrays(shop_as_begun(placing), placing.starts, placing.machines)
    except InputError as error:
        raise InputError(f"{plan.label}: {error}") from None


def shop_for(source: Any, plan: Plan, date_order: str | None = None) -> Instance:
    """An Instance as it is. Anything else is read, with the plan's clock."""
    if isinstance(source, Instance):
        return source
    hints = with_clock(Hints(), plan)
    return read(source, begin=hints.begin, unit=hints.unit, date_order=date_order)


def with_clock(hints: Hints, plan: Plan) -> Hints:
    """Where the user has not said when a shop begins, or in which unit, a plan with dates does."""
    if plan.begin is None:
        return hints
    unit = plan.unit if plan.has_shops_clock else None
    return replace(hints, begin=hints.begin or plan.begin, unit=hints.unit or unit)
