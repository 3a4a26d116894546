"""Reading a shop together with a plan that was made earlier."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import click

from jspqa._text import printable
from jspqa.cli.inputs import TIME, Source
from jspqa.cli.terminal import remark
from jspqa.errors import InputError
from jspqa.formats.hints import present, to_datetime
from jspqa.formats.mappings import IGNORE
from jspqa.formats.placing import doubt_durations, place
from jspqa.formats.plan_files import load_plan
from jspqa.formats.plans import objective_for, with_clock
from jspqa.model import Instance, Schedule
from jspqa.model.plan import Plan
from jspqa.search.changes import notes_on_jobs
from jspqa.search.starting import as_start


def _load(source: Source, path: str) -> Plan:
    plan = load_plan(path, encoding=source.hints.encoding, date_order=source.hints.date_order)
    said = [
        f'--column "{role}={t}"'
        for role, t in plan.read_with.columns
        if role not in (IGNORE, "carry")
    ]
    if plan.read_with.mapping:
        said.append("--mapping")
    if plan.objective not in (None, "tardiness"):
        said.append(f"--objective {plan.objective}")
    if said:
        remark(printable(f"{plan.label} was made with {' '.join(said)}, which hold unless told."))
    return plan


def read_both(source: Source, path: str) -> tuple[Instance, Plan]:
    """The shop as its book has it. Without --from, it begins when the plan does."""
    plan = _load(source, path)
    return replace(source, hints=with_clock(source.hints, plan)).read(plan, sets_out=False), plan


def read_to_replan(source: Source, path: str) -> tuple[Instance, Plan, datetime | Decimal | None]:
    """Here --from is the present, and the shop always begins when the plan does."""
    now = source.hints.begin
    shop, plan = read_both(replace(source, hints=replace(source.hints, begin=None)), path)
    if plan.begin is not None:
        order = source.hints.date_order or plan.read_with.date_order
        return shop, plan, None if now is None else to_datetime(now, order, "--from")
    if now is None:
        raise InputError(f"{plan.label} has no dates, so --replan needs --from, such as --from 480")
    try:
        return shop, plan, TIME.convert(now, None, None)
    except click.BadParameter:
        raise InputError(
            f"{plan.label} has no dates, so --from must be a time such as 480, not {now!r:.60}"
        ) from None


def read_to_improve(
    source: Source, path: str, objective: str | None
) -> tuple[Instance, Schedule | None, str]:
    """The shop, the start and the objective. Without --from, a plan that has begun is put off."""
    plan = _load(source, path)
    hints = with_clock(source.hints, plan)
    if (
        has_begun := source.hints.begin is None
        and plan.begin is not None
        and plan.begin < present()
    ):
        hints = replace(hints, begin=None)
    shop = replace(source, hints=hints).read_to_plan(plan)
    objective = objective_for(plan, shop, objective)
    old = place(plan, shop, is_whole=False, may_be_renamed=True)
    for doubt in doubt_durations(old):
        remark(f"Warning: {plan.label}: {doubt}")
    for note in notes_on_jobs(old):
        remark(f"Note: {note}")
    if (start := as_start(old, shop, objective, is_put_off=has_begun)) is None:
        remark(f"Note: {plan.label} could not be extended to a valid plan, and was not used")
    return shop, start, objective
