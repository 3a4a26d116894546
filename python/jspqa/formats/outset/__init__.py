"""What earlier work has left on the floor, as rules of the shop that is to be planned.

A book lists the open work. Finished work has left each machine set up for some family (`machines`)
and some jobs in a wait (`past`), and a lot that is under way holds its machine (`lots`).

The book is the truth. Where it has no actual time or machine, the old plan's row counts, then what
that plan remembered, and last the worst that may be, so that the floor can always work the plan.
Laying a book against the plan that was made from it gives the same shop again, which is how `check`
sees what `solve` saw.
"""

import math
from dataclasses import replace
from datetime import datetime

import numpy as np

from jspqa._arrays import Ints
from jspqa.errors import InputError
from jspqa.formats.outset.lots import Lots
from jspqa.formats.outset.machines import set_machines_up
from jspqa.formats.outset.past import Past
from jspqa.formats.placing import NO_MACHINE, Placing
from jspqa.model import Instance
from jspqa.model.columns import due_dates
from jspqa.model.floor import Outset
from jspqa.model.instance import (
    clock,
    labels,
    machine_labels,
    native,
    numbering,
    rules,
    with_labels,
)
from jspqa.model.plan import in_units
from jspqa.model.variants import Amendments, amended, staffed, with_under_way


def set_out(booked: Instance, old: Placing | None, now: int) -> tuple[Instance, list[str]]:
    """The shop from `now` on, and notes. `old` is laid over `booked`, the book's own shop."""
    past, amendments, marks = Past(booked, old, now), Amendments(), labels(booked)
    if marks.reports_progress and "fixed starts" in rules(booked):
        starts = (
            (op, native(booked).operation(op)["start"]) for op in range(booked.num_operations)
        )
        missed = (op for op, start in starts if start is not None and start < now)
        amendments.starts.update(dict.fromkeys([*missed, *native(booked).under_way()]))
    amendments.releases.update(ready := past.waits())
    lots = Lots(past, amendments)
    families = set_machines_up(past, lots, amendments)

    jobs, machines, scale = booked.job_names, booked.machine_names, booked.time_scale
    places = machine_labels(booked)
    outset = Outset(
        now=in_units(now, scale),
        families={machines[at]: last for at, last in (families or {}).items()},
        counted=frozenset(() if families is None else past.checksums.values()),
        ready={jobs[job]: in_units(time, scale) for job, time in ready.items()},
        under_way={
            jobs[job]: (None if at is None else places[at], start and in_units(start, scale))
            for job, (at, start) in lots.places.items()
        },
        lists_open_work=past.lists_open_work,
        pins={op: row.pin for op, row in enumerate(old.rows if old else ()) if row and row.pin},
        aims=past.memory.aims if past.memory else {},
    )
    # Where the old plan's past stands, the present alone is nothing to remember.
    is_bare = outset == Outset(outset.now) and not (marks.reports_progress and now)
    marks = replace(
        marks,
        floor=marks.floor and replace(marks.floor, booked=(native(booked), scale)),
        outset=None if is_bare else outset,
    )
    shop = with_under_way(amended(booked, amendments), lots.running)
    return with_labels(staffed(shop, old.resources if old else []), marks), past.notes


def claimed_machines(old: Placing, now: int) -> Ints:
    """An old plan's machines, with `NO_MACHINE` for what the book rules out as having begun."""
    return np.where(Past(old.shop, old, now).claims(), old.machines, NO_MACHINE)


def put_off(shop: Instance, date: datetime) -> Instance:
    """A stored shop, whose time 0 cannot be changed, with no work before a date."""
    now = math.ceil(clock(shop).ticks(date))
    if (dues := [due for due in due_dates(shop) if due is not None]) and max(dues) <= now:
        raise InputError(
            f'every due date has passed; to plan as of then, give begin= or --from "{shop.begin}"'
        )
    jobs = (job for job in range(shop.num_jobs) if numbering(shop).of_job(job))
    releases = {job: max(native(shop).job(job)["release"], now) for job in jobs}
    starts = ((op, native(shop).operation(op)["start"]) for op in range(shop.num_operations))
    missed = dict.fromkeys(op for op, start in starts if start is not None and start < now)
    return with_under_way(amended(shop, Amendments(missed, releases=releases)), {})
