"""`replan`: the next day's plan, given yesterday's."""

import math
import re
import time
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from jspqa import _native
from jspqa.errors import InputError
from jspqa.formats.outset import claimed_machines, set_out
from jspqa.formats.placing import Placing, place
from jspqa.formats.plans import objective_for, shop_for
from jspqa.model import Event, Instance, Schedule, Status
from jspqa.model.costs import MAKESPAN, Cost, cost_scale, title
from jspqa.model.details import cost_text
from jspqa.model.instance import clock, native, numbering
from jspqa.model.moves import Replanned
from jspqa.model.schedule import from_arrays, timetable, with_arrivals
from jspqa.model.variants import as_booked
from jspqa.search import aims, changes, classical, pins
from jspqa.search.aims import Aims, Length, checked_aims, checked_length
from jspqa.search.course import is_on_course
from jspqa.search.options import (
    DEFAULT_SEED,
    DEFAULT_TIME_LIMIT,
    Guidance,
    Limits,
    Model,
    Options,
    Progress,
    Sampling,
)
from jspqa.search.remainder import Places, Remainder
from jspqa.search.run import Run, despite_interrupt
from jspqa.search.standing import as_plan, moment, planned_ends

# The most of a limit that goes to the cost. What it leaves goes to moving less.
COST_SHARE = 0.7
# Where disturbances have a price, the search for the least cost only gives a bound and a fallback.
# It has the first share up to so many operations, where it may find a proof, and else the second.
PROVABLE, PROOF_SHARE, BOUND_SHARE = 150, 0.3, 0.04
# The share of a limit for each question whether pins can hold, and the least time.
QUESTION_SHARE, LEAST_SECONDS = 0.1, 0.2
OLD_PLAN = "old plan"


def replan(
    instance: Any,
    old: Any,
    now: datetime | date | str | float | Decimal | None = None,
    *,
    objective: str | None = None,
    move_cost: Length | None = None,
    freeze: Length | None = None,
    buffer: Length | None = None,
    max_early: Length | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int | None = DEFAULT_SEED,
    threads: int | None = None,
    work_limit: int | None = None,
    progress: Progress | None = None,
) -> Replanned:
    """Plan the unfinished work again from `now` on, and stay close to an old plan.

    A book that reports progress says what has been done. For any other shop, what the old plan
    began before `now` stands. An operation changes its machine, or its place in that one's order,
    only where that pays for itself. The old plan's pins hold. The result has `deliveries`, `moved`,
    `disturbed`, `assumed`, and notes on what has changed.

    Args:
        instance: The shop as it is now. One with dates must begin when the old plan does; in place
            of an Instance, give what `read` takes, and it is read as it was for the old plan.
        old: A Schedule, a Result, or a plan's file (xlsx, CSV or JSON). Jobs are known by name.
        now: A datetime, a date or text for a shop with dates, by default the present; or a number
            in the shop's unit.
        objective: By default, the old plan's.
        move_cost: What each such disturbance costs, in the objective's units. With 0 it looks for
            the least cost, and then for the fewest operations moved.
        freeze: For this long from `now`, work stays where it is, wherever that is still possible.
            It is a number in the shop's unit, a timedelta, or text such as "1d".

    The other arguments are those of `solve`. `buffer` and `max_early` are the old plan's unless
    they are given, and "off" takes them back.
    """
    limits = Limits.checked(time_limit, work_limit, seed, threads)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {type(progress).__name__}")
    plan = as_plan(old, "old")
    shop = as_booked(shop_for(instance, plan))
    if now is None and shop.begin is None:
        raise InputError("now must be a number for a shop without dates, not 'None'")
    present = moment(shop, plan, now)
    placing = place(plan, shop, is_whole=False, now=present)
    objective = objective_for(plan, shop, objective)
    ticks = math.ceil(present * placing.shop.time_scale)
    shop, remembered = placing.shop, plan.outset.aims if plan.outset else {}
    wanted = checked_aims(shop, remembered, buffer=buffer, max_early=max_early)
    frozen = 0 if freeze is None else checked_length("freeze", freeze, shop) * shop.time_scale
    wishes = _Wishes(
        _price(move_cost, shop, objective), math.ceil(frozen), wanted, wanted == remembered
    )
    return _Replanning(placing, ticks, objective, wishes, limits, progress).run()


class _Wishes(NamedTuple):
    """`price` is in the extension's units, or None for its default, and `freeze` is in ticks."""

    price: float | None
    freeze: int
    aims: Aims
    are_old_aims: bool


def _price(move_cost: Length | None, shop: Instance, objective: str) -> float | None:
    if move_cost is None:
        return None
    if objective == "late-jobs" and not re.fullmatch(r"[\d.]+", str(move_cost).strip()):
        raise InputError(f"for late-jobs, move_cost is a weight such as 0.1, not {move_cost}")
    price = checked_length("move_cost", move_cost, shop) * cost_scale(shop, objective)
    return float(price * (1 if objective == MAKESPAN else native(shop).unit_weight()))


class _Replanning:
    """Cuts off what has begun, searches what is left for its cost, and then for its moves."""

    def __init__(
        self,
        old: Placing,
        now: int,
        objective: str,
        wishes: _Wishes,
        limits: Limits,
        progress: Progress | None,
    ) -> None:
        self.now, self.objective, self.wishes = now, objective, wishes
        self.limits, self.progress, self.began = limits, progress, time.monotonic()
        self.places = Places(old.starts, old.machines, old.resources)
        _require_beginning(old)
        self.shop, notes = set_out(old.shop, old, now)
        self.shop = aims.remembering(self.shop, wishes.aims)
        self.old = replace(old, shop=self.shop)
        claimed = claimed_machines(old, now)
        begun, self.ends, self.rest = _native.cut_off_past(
            native(self.shop), self.places._replace(machines=claimed), planned_ends(old), now
        )
        self.begun = Places(*begun)
        has_begun = self.begun.starts >= 0
        self.is_behind = bool(((old.starts < now) & ~has_begun).any())
        self.assumed = sum(
            native(self.shop).operation(op)["start"] is None
            for op in np.flatnonzero(has_begun).tolist()
        )
        kept = self._old_schedule() if wishes.are_old_aims else None
        self.kept = kept if kept and changes.is_unchanged(self.old, kept, objective) else None
        self.notes = [
            *changes.notes_on_jobs(old),
            *changes.notes_on_begun_work(self.old, claimed, self.begun.starts, self.ends, now),
            *notes,
            *aims.note(self.shop, wishes.aims),
        ]
        self.history: list[Event] = []
        self.is_stopped = self.interrupted = False

    def run(self) -> Replanned:
        if isinstance(self.rest, int):
            self.notes.append(
                f"there is no schedule: job {self.shop.job_names[self.rest]} cannot be in time, "
                "even alone (deadlines, or machines that go off for good)"
            )
            self._record("bound", "job bound", Status.INFEASIBLE.value, None, 0)
            return self._result(Status.INFEASIBLE, None, 0)
        if self.rest is None:
            self.notes.append("every operation has begun, so nothing is left to plan")
            schedule = from_arrays(self.shop, *self.begun)
            return self._planned(schedule, schedule.cost(self.objective), OLD_PLAN)
        rest = Remainder(self.shop, self.objective, self.begun, self.ends, self.rest)
        self._hold(rest)
        is_calm, is_small = self.wishes.price != 0, rest.shop.num_operations <= PROVABLE
        share = (PROOF_SHARE if is_small else BOUND_SHARE) if is_calm else COST_SHARE
        run = self._lower_cost(rest, 1 if self.kept else share)
        if run.cost is None and not (run.is_settled or run.interrupted or self.is_stopped):
            run = self._lower_cost(rest, COST_SHARE)
        found = run.result()
        self.history, self.interrupted = [*map(rest.whole_event, found.history)], found.interrupted
        self.notes += found.notes
        bound = rest.whole_cost(found.lower_bound)
        if self.wishes.aims:  # The search's costs were not those of the true dates.
            is_same = self.objective == MAKESPAN or (
                self.objective != "flow-time" and "buffer" not in self.wishes.aims
            )
            self.history, bound = (self.history, bound) if is_same else ([], 0)
        if found.schedule is None:
            if found.status == Status.INFEASIBLE:
                self.notes += changes.notes_on_waits(self.shop, self.begun.starts)
            return self._result(found.status, None, bound)
        cost = rest.whole_cost(found.schedule.cost(self.objective))
        if self.kept:
            return self._keep(self.kept, cost, bound)
        settle, credit = (
            (self._calm, "calm search") if is_calm else (self._move_least, "fewest moves")
        )
        places = rest.whole(settle(rest, run, found.schedule))
        return despite_interrupt(
            lambda: self._planned(from_arrays(self.shop, *places), bound, credit)
        )

    def _hold(self, rest: Remainder) -> None:
        """Gives the remainder the pins, the frozen time and the aims."""

        def seconds() -> float | None:
            left = self._time_left()
            return None if left is None else max(QUESTION_SHARE * left, LEAST_SECONDS)

        held, notes = pins.pin(rest, self.old, self.now, seconds)
        self.shop = pins.with_pins(self.shop, held)
        self.notes, places = self.notes + notes, rest.part(self.places)
        if self.wishes.freeze:
            until = self.now + self.wishes.freeze
            rest.shop, end = pins.freeze(rest.shop, places, self.now, until, seconds)
            if end < until:
                self.notes.append(
                    f"work is frozen only until {clock(self.shop).instant(end)}, since more would "
                    "leave no plan that keeps the hard dates"
                )
        # A job that the old plan held back in the same way is not held back further.
        firsts = enumerate(numbering(rest.shop).offsets[:-1].tolist() if self.wishes.aims else ())
        starts = {
            job: int(places.starts[op])
            for job, op in firsts
            if op < len(places.starts) and places.machines[op] >= 0
        }
        rest.shop = aims.aimed(
            rest.shop, self.wishes.aims, starts if self.wishes.are_old_aims else None
        )

    def _calm(self, rest: Remainder, run: Run, cheapest: Schedule) -> Places:
        limits, is_over = self.limits, self.is_stopped or self.interrupted
        on_course = self.wishes.are_old_aims and is_on_course(self.old, self.now)
        calmest, interrupted = _native.calm(
            timetable(cheapest),
            self.objective,
            rest.part(self.places),
            price=self.wishes.price,
            is_on_course=on_course,
            lower=max(run.lower_bound, rest.floor)
            if self.objective == MAKESPAN
            else run.lower_bound,
            time_limit=0 if is_over else self._time_left(),
            work_limit=limits.work_limit and max(limits.work_limit - run.work, 0),
            seed=limits.seed,
            threads=limits.threads,
        )
        self.interrupted |= interrupted
        cost, least = calmest.cost(self.objective), timetable(cheapest).cost(self.objective)
        # Only the plan that is returned counts as found.
        bounds = (event for event in self.history if event.kind == "bound" or least >= cost)
        self.history = [
            e if least >= cost else replace(e, cost=None, makespan=None) for e in bounds
        ]
        if on_course:
            self.notes.append("the work has gone to plan, so every machine keeps its order")
        if least < cost and not self.wishes.aims:
            cheaper = cost_text(
                self.shop, self.objective, rest.whole_cost(cheapest.cost(self.objective))
            )
            self.notes.append(
                f"disturbing more work would bring the {title(self.objective)} down to {cheaper} "
                "or less; a move cost of 0 does that"
            )
        return Places.of(calmest)

    def _old_schedule(self) -> Schedule | None:
        """The old plan, if it has every operation and still breaks no rule."""
        is_whole = (self.old.machines >= 0).all() and not self.is_behind
        if not is_whole or not _native.Timetable(native(self.shop), *self.places).is_valid():
            return None
        return from_arrays(self.shop, *self.places)

    def _lower_cost(self, rest: Remainder, share: float) -> Run:
        limits = self.limits
        seconds = self._time_left()
        work = limits.work_limit and math.ceil(share * limits.work_limit)

        def listen(event: Event) -> bool:
            self.is_stopped |= bool(self.progress and self.progress(rest.whole_event(event)))
            # Ending sooner is not yet the question. A run that must repeat ignores the clock.
            is_proved = event.cost is not None and event.cost <= event.lower_bound
            return self.is_stopped or (is_proved and seconds is not None and work is None)

        options = Options(
            instance=rest.shop,
            method="auto",
            objective=self.objective,
            start=None,
            progress=listen,
            limits=replace(limits, time_limit=seconds and share * seconds, work_limit=work),
            model=Model(),
            sampling=Sampling(),
            guidance=Guidance(),
        )
        with (run := Run(options)):
            if start := _native.mend(native(rest.shop), self.objective, rest.part(self.places)):
                run.offer(OLD_PLAN, start)
                if self.objective == MAKESPAN and run.makespan is not None:
                    run.prove("begun work", min(rest.floor, run.makespan))
            classical.optimise(run, "auto", None, 0 if self.is_stopped else run.time_left())
        return run

    def _move_least(self, rest: Remainder, run: Run, cheapest: Schedule) -> Places:
        limits, cost = self.limits, timetable(cheapest).cost(self.objective)
        is_over = self.is_stopped or self.interrupted
        calmest, is_fewest, interrupted = _native.settle(
            timetable(cheapest),
            self.objective,
            rest.part(self.places),
            cost=max(cost, rest.floor) if self.objective == MAKESPAN else cost,
            time_limit=0 if is_over else self._time_left(),
            work_limit=limits.work_limit and max(limits.work_limit - run.work, 0),
            seed=limits.seed,
            threads=limits.threads,
        )
        self.interrupted |= interrupted
        if not is_fewest:
            self.notes.append("it is not proved that no plan of this cost moves less")
        return Places.of(calmest)

    def _keep(self, kept: Schedule, cheapest: Cost, bound: Cost) -> Replanned:
        cost = kept.cost(self.objective)
        if cheapest < cost and not self.wishes.aims:
            self.notes.append(
                "no change was found since the old plan, so it stands, though moving work could "
                f"bring the {title(self.objective)} down to "
                f"{cost_text(self.shop, self.objective, cheapest)}"
            )
        bounds = (event for event in self.history if event.kind == "bound")
        self.history = [replace(event, cost=None, makespan=None) for event in bounds]
        return self._planned(kept, bound, OLD_PLAN)

    def _time_left(self) -> float | None:
        limit = self.limits.time_limit
        return limit and max(limit - (time.monotonic() - self.began), 0.0)

    def _planned(self, schedule: Schedule, bound: Cost, component: str) -> Replanned:
        cost = schedule.cost(self.objective)
        if all((event.cost, event.makespan) != (cost, schedule.makespan) for event in self.history):
            self._record("schedule", component, "improved", schedule, bound)
        return self._result(Status.OPTIMAL if cost == bound else Status.FEASIBLE, schedule, bound)

    def _record(
        self, kind: str, component: str, outcome: str, schedule: Schedule | None, bound: Cost
    ) -> None:
        event = Event(
            seconds=time.monotonic() - self.began,
            kind=kind,
            component=component,
            outcome=outcome,
            makespan=schedule.makespan if schedule else None,
            cost=schedule.cost(self.objective) if schedule else None,
            lower_bound=bound,
        )
        self.history.append(event)
        if self.progress is not None:
            self.progress(event)

    def _result(self, status: Status, schedule: Schedule | None, bound: Cost) -> Replanned:
        disturbed = _native.disturbed(timetable(schedule), self.places) if schedule else []
        if schedule is not None:
            schedule = with_arrivals(schedule, dict.fromkeys(changes.new_jobs(self.old), self.now))
            self.notes += changes.notes_on_people(self.old, schedule)
        return Replanned(
            instance=self.shop,
            status=status,
            schedule=schedule,
            objective=self.objective,
            lower_bound=bound,
            method="auto",
            seconds=time.monotonic() - self.began,
            history=tuple(self.history),
            interrupted=self.interrupted,
            notes=tuple(self.notes),
            now=self.now,
            assumed=self.assumed,
            moved=changes.moves(self.old, schedule) if schedule else (),
            disturbed=tuple(map(numbering(self.shop).locate, disturbed)),
            deliveries=changes.deliveries(self.old, schedule) if schedule else (),
        )


def _require_beginning(old: Placing) -> None:
    if (first := int(old.starts.min())) >= 0:
        return
    when = clock(old.shop).instant(first)
    advice = f"; read the shop with begin={str(old.plan.begin)!r}" if old.plan.begin else ""
    raise InputError(f"{old.plan.label} has work at {when}, before the shop's time 0{advice}")
