"""`replan`: the next day's plan, given yesterday's."""

import math
import time
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from jspqa import _checks, _native
from jspqa._arrays import Ints
from jspqa.errors import InputError
from jspqa.formats.hints import to_datetime
from jspqa.formats.outset import claimed_machines, set_out
from jspqa.formats.placing import Placing, place
from jspqa.formats.plan_files import load_plan
from jspqa.formats.plans import objective_for, shop_for
from jspqa.model import Event, Instance, Result, Schedule, Status
from jspqa.model.columns import due_dates
from jspqa.model.costs import MAKESPAN, Cost, title
from jspqa.model.details import cost_text
from jspqa.model.instance import clock, native
from jspqa.model.moves import Replanned
from jspqa.model.plan import Plan
from jspqa.model.schedule import from_arrays, timetable, with_arrivals
from jspqa.model.variants import as_booked
from jspqa.search import changes, classical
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

# The most of a limit that goes to the cost. What it leaves goes to moving less.
COST_SHARE = 0.7
OLD_PLAN = "old plan"


def replan(
    instance: Any,
    old: Any,
    now: datetime | date | str | float | Decimal | None = None,
    *,
    objective: str | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int | None = DEFAULT_SEED,
    threads: int | None = None,
    work_limit: int | None = None,
    progress: Progress | None = None,
) -> Replanned:
    """Plan the unfinished work again from `now` on, and stay close to an old plan.

    A book that reports progress says what has been done. For any other shop, what the old plan
    began before `now` stands. It looks for the least cost, then for the fewest operations moved,
    then for the soonest end. If nothing has changed, nothing moves. The result has `moved`,
    `assumed`, and notes on what has changed.

    Args:
        instance: The shop as it is now. One with dates must begin when the old plan does; in place
            of an Instance, give what `read` takes, and it is read as it was for the old plan.
        old: A Schedule, a Result, or a plan's file (xlsx, CSV or JSON). Jobs are known by name.
        now: A datetime, a date or text for a shop with dates, by default the present; or a number
            in the shop's unit.
        objective: By default, the old plan's.

    The other arguments are those of `solve`.
    """
    limits = Limits.checked(time_limit, work_limit, seed, threads)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {type(progress).__name__}")
    plan = _as_plan(old)
    shop = as_booked(shop_for(instance, plan))
    moment = _moment(shop, now)
    # A number stands for the next tick, but a date is kept to the second.
    placing = place(plan, shop, is_whole=False, now=0 if _is_number(now) else moment)
    objective = objective_for(plan, shop, objective)
    ticks = math.ceil(moment * placing.shop.time_scale)
    return _Replanning(placing, ticks, objective, limits, progress).run()


def _as_plan(old: object) -> Plan:
    if isinstance(old, Result):
        if old.schedule is None:
            raise InputError(f"old is a result with no schedule: its status is {old.status}")
        return Plan.of(old.schedule)
    if isinstance(old, Schedule):
        return Plan.of(old)
    return old if isinstance(old, Plan) else load_plan(old)


def _is_number(now: object) -> bool:
    return not isinstance(now, str | date | None)


def _moment(shop: Instance, now: object) -> Fraction:
    """In the shop's unit, and not before time 0."""
    if _is_number(now):
        plain = float(now) if isinstance(now, Decimal) else now
        ticks = Fraction(str(_checks.number("now", plain))) * shop.time_scale
    elif shop.begin is None:
        raise InputError(f"now must be a number for a shop without dates, not {str(now)!r:.60}")
    else:
        ticks = clock(shop).ticks(to_datetime("now" if now is None else now, None, "now"))
    if ticks > _checks.MAX_TIME // 4:
        raise InputError(f"now must be within 2^49 ticks of time 0, not {now}")
    dues = [due for due in due_dates(shop) if due is not None] if now is None else []
    if dues and max(dues) <= ticks:
        raise InputError("every due date has passed; say with now= or --from when to plan from")
    return max(ticks, Fraction(0)) / shop.time_scale


class _Replanning:
    """Cuts off what has begun, searches what is left for its cost, and then for its moves."""

    def __init__(
        self, old: Placing, now: int, objective: str, limits: Limits, progress: Progress | None
    ) -> None:
        self.now, self.objective = now, objective
        self.limits, self.progress, self.began = limits, progress, time.monotonic()
        self.places = Places(old.starts, old.machines, old.resources)
        _require_beginning(old)
        self.shop, notes = set_out(old.shop, old, now)
        self.old = replace(old, shop=self.shop)
        claimed = claimed_machines(old, now)
        begun, self.ends, self.rest = _native.cut_off_past(
            native(self.shop), self.places._replace(machines=claimed), _planned_ends(old), now
        )
        self.begun = Places(*begun)
        has_begun = self.begun.starts >= 0
        self.is_behind = bool(((old.starts < now) & ~has_begun).any())
        self.assumed = sum(
            native(self.shop).operation(op)["start"] is None
            for op in np.flatnonzero(has_begun).tolist()
        )
        kept = self._old_schedule()
        self.kept = kept if kept and changes.is_unchanged(self.old, kept, objective) else None
        self.notes = [
            *changes.notes_on_jobs(old),
            *changes.notes_on_begun_work(self.old, claimed, self.begun.starts, self.ends, now),
            *notes,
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
        run = self._lower_cost(rest, 1 if self.kept else COST_SHARE)
        found = run.result()
        self.history, self.interrupted = [*map(rest.whole_event, found.history)], found.interrupted
        self.notes += found.notes
        bound = rest.whole_cost(found.lower_bound)
        if found.schedule is None:
            return self._result(found.status, None, bound)
        cost = rest.whole_cost(found.schedule.cost(self.objective))
        if self.kept:
            return self._keep(self.kept, cost, bound)
        places = rest.whole(self._move_least(rest, run, found.schedule))
        return despite_interrupt(
            lambda: self._planned(from_arrays(self.shop, *places), bound, "fewest moves")
        )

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
        if cheapest < cost:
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
        )


def _planned_ends(old: Placing) -> Ints:
    """Only resources make an end matter. One that the plan does not tell is never missed."""
    rows = old.rows if old.shop.resource_names else ()
    ends = np.full(len(old.rows), _checks.MAX_TIME)
    for op, row in enumerate(rows):
        if row and row.end is not None:
            ends[op] = old.timing.ticks(row.end) + 1
    return ends


def _require_beginning(old: Placing) -> None:
    if (first := int(old.starts.min())) >= 0:
        return
    when = clock(old.shop).instant(first)
    advice = f"; read the shop with begin={str(old.plan.begin)!r}" if old.plan.begin else ""
    raise InputError(f"{old.plan.label} has work at {when}, before the shop's time 0{advice}")
