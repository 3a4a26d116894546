"""What earlier work has left on the floor, as rules of the shop that is to be planned.

A book lists the open work. Finished work has left each machine set up for some family (`machines`)
and some jobs in a wait (`past`), and a lot that is under way holds its machine (`lots`).

The book is the truth. Where it has no actual time or machine, the old plan's row counts, then what
that plan remembered, and last the worst that may be, so that the floor can always work the plan.
Planning a book against the plan that was made from it gives the same shop again, which is how
`check` sees what `solve` saw.
"""

from dataclasses import replace

from jspqa._arrays import Ints
from jspqa.formats.outset.lots import Lots
from jspqa.formats.outset.machines import set_machines_up
from jspqa.formats.outset.past import Past
from jspqa.formats.placing import NO_MACHINE, Placing
from jspqa.model import Instance
from jspqa.model.floor import Outset
from jspqa.model.instance import labels, native, rules, with_labels
from jspqa.model.plan import in_units
from jspqa.model.variants import Amendments, amended


def set_out(booked: Instance, old: Placing | None, now: int) -> tuple[Instance, list[str]]:
    """The shop from `now` on, and notes. `old` is laid over `booked`, the book's own shop."""
    past, amendments, marks = Past(booked, old, now), Amendments(), labels(booked)
    if marks.reports_progress and "fixed starts" in rules(booked):
        starts = ((op, native(booked).operation(op)[3]) for op in range(booked.num_operations))
        missed = (op for op, start in starts if start is not None and start < now)
        amendments.starts.update(dict.fromkeys([*missed, *marks.running]))
    ready = past.waits()
    amendments.releases.update(ready)
    lots = Lots(past, amendments)
    families = set_machines_up(past, lots, amendments)

    jobs, machines, scale = booked.job_names, booked.machine_names, booked.time_scale
    outset = Outset(
        in_units(now, scale),
        {machines[machine]: last for machine, last in families.items()},
        {jobs[job]: in_units(time, scale) for job, time in ready.items()},
        {
            jobs[job]: (machines[machine], start and in_units(start, scale))
            for job, (machine, start) in lots.places.items()
        },
    )
    floor = marks.floor and replace(marks.floor, booked=(native(booked), scale))
    marks = replace(
        marks,
        floor=floor,
        outset=outset if outset != Outset(0 if marks.reports_progress else outset.now) else None,
        running=tuple(lots.running),
        reduced=tuple(lots.reduced),
    )
    return with_labels(amended(booked, amendments), marks), past.notes


def claimed_machines(old: Placing, now: int) -> Ints:
    """The old plan's machines, with `NO_MACHINE` for what the book rules out as having begun.

    A book that reports progress rules out all: it has fixed the starts of what is under way. One
    that has lost an order's first steps lists only unfinished work, so none of that is over.
    """
    shop, claimed = old.shop, old.machines.copy()
    if labels(shop).reports_progress:
        claimed[:] = NO_MACHINE
    elif old.left and any(map(Past(shop, old, now).departed_before, range(shop.num_jobs))):
        for op, row in enumerate(old.rows):
            if row and old.timing.ticks(row.last_moment()) <= now:
                claimed[op] = NO_MACHINE
    return claimed
