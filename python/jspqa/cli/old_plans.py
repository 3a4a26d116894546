"""Reading a shop together with a plan that was made earlier."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import click

from jspqa.cli.inputs import TIME, Source
from jspqa.cli.terminal import remark
from jspqa.errors import InputError
from jspqa.formats.hints import to_datetime
from jspqa.formats.placing import doubt_durations, place
from jspqa.formats.plan_files import load_plan
from jspqa.formats.plans import with_clock
from jspqa.model import Instance, Schedule
from jspqa.model.plan import Plan
from jspqa.search.changes import notes_on_jobs
from jspqa.search.starting import as_start


def read_both(source: Source, path: str) -> tuple[Instance, Plan]:
    """Without --from, the shop begins when the plan does."""
    plan = load_plan(path, encoding=source.encoding, date_order=source.hints.date_order)
    return replace(source, hints=with_clock(source.hints, plan)).read(), plan


def read_to_replan(source: Source, path: str) -> tuple[Instance, Plan, datetime | Decimal]:
    """Here --from is the present, and the shop always begins when the plan does."""
    if (now := source.hints.begin) is None:
        raise InputError('--replan needs --from, the present time, as in --from "2027-01-05 10:00"')
    shop, plan = read_both(replace(source, hints=replace(source.hints, begin=None)), path)
    if plan.begin is not None:
        return shop, plan, to_datetime(now, source.hints.date_order, "--from")
    try:
        return shop, plan, TIME.convert(now, None, None)
    except click.BadParameter:
        raise InputError(
            f"{plan.label} has no dates, so --from must be a time such as 480, not {now!r:.60}"
        ) from None


def read_to_improve(
    source: Source, path: str, objective: str | None
) -> tuple[Instance, Schedule | None]:
    shop, plan = read_both(source, path)
    old = place(plan, shop, is_whole=False, may_be_renamed=True)
    for doubt in doubt_durations(old):
        remark(f"Warning: {plan.label}: {doubt}")
    for note in notes_on_jobs(old):
        remark(f"Note: {note}")
    if (start := as_start(old, shop, objective)) is None:
        remark(f"Note: {plan.label} could not be extended to a valid plan, and was not used")
    return shop, start
