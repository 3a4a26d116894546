"""`replan`: the next day's plan, given yesterday's."""

import math
import time
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from jspqa import _checks, _native
from jspqa.errors import InputError
from jspqa.formats.hints import to_datetime
from jspqa.formats.placing import Placing, place
from jspqa.formats.plan_files import load_plan
from jspqa.formats.plans import shop_for
from jspqa.model import Event, Instance, Result, Schedule, Status
from jspqa.model.costs import MAKESPAN, Cost, checked_objective, title
from jspqa.model.details import cost_text
from jspqa.model.instance import clock, labels, native
from jspqa.model.moves import Replanned
from jspqa.model.plan import Plan
from jspqa.model.schedule import from_arrays, timetable, with_arrivals
from jspqa.model.variants import running_operations, with_starts
from jspqa.search import changes, classical
from jspqa.search.changes import Sameness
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
from jspqa.search.remainder import Remainder
from jspqa.search.run import Run

# The most of a limit that goes to the cost. What it leaves goes to moving less.
COST_SHARE = 0.7
OLD_PLAN = "old plan"


def replan(
    instance: Any,
    old: Any,
    now: datetime | date | str | float | Decimal,
    *,
    objective: str | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int | None = DEFAULT_SEED,
    threads: int | None = None,
    work_limit: int | None = None,
    progress: Progress | None = None,
) -> Replanned:
    """Keep what an old plan began before `now`, and plan the rest again, from `now` on.

    It looks for the least cost, then for the fewest operations moved, then for the soonest end. If
    nothing has changed, nothing moves. The result has `moved`, and notes on what has changed.

    Args:
        instance: The shop as it is now. One with dates must begin when the old plan does; in place
            of an Instance, give what `read` takes, and it is read so.
        old: A Schedule, a Result, or a plan's file (xlsx, CSV or JSON). Jobs are known by name.
        now: A datetime, a date or text for a shop with dates; or a number in the shop's unit.

    The other arguments are those of `solve`.
    """
    limits = Limits.checked(time_limit, work_limit, seed, threads)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {type(progress).__name__}")
    plan = _as_plan(old)
    placing = place(plan, shop_for(instance, plan), is_whole=False)
    objective = checked_objective(placing.shop, objective)
    return _Replanning(placing, _ticks(placing.shop, now), objective, limits, progress).run()


def _as_plan(old: object) -> Plan:
    if isinstance(old, Result):
        if old.schedule is None:
            raise InputError(f"old is a result with no schedule: its status is {old.status}")
        return Plan.of(old.schedule, old.objective)
    if isinstance(old, Schedule):
        return Plan.of(old, None)
    return old if isinstance(old, Plan) else load_plan(old)


def _ticks(shop: Instance, now: object) -> int:
    """The first whole tick from `now` on."""
    if isinstance(now, str | date):
        if shop.begin is None:
            raise InputError(f"now must be a number for a shop without dates, not {str(now)!r:.60}")
        ticks = clock(shop).ticks(to_datetime(now, None, "now"))
    else:
        plain = float(now) if isinstance(now, Decimal) else now
        ticks = Fraction(str(_checks.number("now", plain))) * shop.time_scale
    if ticks > _checks.MAX_TIME // 4:
        raise InputError(f"now must be within 2^49 ticks of time 0, not {now}")
    return max(math.ceil(ticks), 0)


class _Replanning:
    """Cuts off what has begun, searches what is left for its cost, and then for its moves."""

    def __init__(
        self, old: Placing, now: int, objective: str, limits: Limits, progress: Progress | None
    ) -> None:
        self.old, self.now, self.objective = old, now, objective
        self.limits, self.progress, self.began = limits, progress, time.monotonic()
        self.places = old.starts, old.machines
        _require_beginning(old)
        # Where a book gives less time for work under way, that is what remains of it now.
        marks = labels(old.shop)
        reduced = (op for op in marks.reduced if old.starts[op] < now)
        shrunk = [op for op in {*marks.running, *reduced} if changes.has_shrunk(old, op)]
        self.going_on = sorted({*marks.running, *shrunk})
        self._cut_off_past(shrunk)
        self.kept = self._old_schedule()
        self.same = changes.sameness(old, self.kept, objective) if self.kept else Sameness.CHANGED
        # A book that has not changed has not been told what has started, either.
        if self.same is Sameness.CHANGED and marks.not_started:
            self._cut_off_past([*shrunk, *marks.not_started])
        self.notes = [
            *changes.notes_on_jobs(old),
            *changes.notes_on_begun_work(old, self.begun[0], self.ends, now),
            *changes.notes_on_finished_work(old),
        ]
        self.history: list[Event] = []
        self.is_stopped = self.interrupted = False

    def _cut_off_past(self, from_now: list[int]) -> None:
        """`from_now` are the operations whose old starts do not count."""
        old, running = self.old, running_operations(self.old.shop)
        loose, claimed = with_starts(old.shop, dict.fromkeys(running)), old.starts.copy()
        claimed[from_now] = self.now
        # Only the old plan knows when the lag of a finished step is over.
        holds = {op: int(old.starts[op]) for op in labels(old.shop).held}
        self.begun, self.ends, self.rest = _native.cut_off_past(
            native(loose), (claimed, old.machines), self.going_on, holds, self.now
        )
        starts = {op: int(self.begun[0][op]) for op in running}
        self.shop = with_starts(loose, {op: start for op, start in starts.items() if start >= 0})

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
        kept, same = self.kept, self.same
        run = self._lower_cost(rest, 1 if same is Sameness.CERTAIN else COST_SHARE)
        found = run.result()
        self.history, self.interrupted = [*map(rest.whole_event, found.history)], found.interrupted
        self.notes += found.notes
        bound = rest.whole_cost(found.lower_bound)
        if found.schedule is None:
            return self._result(found.status, None, bound)
        cost = rest.whole_cost(found.schedule.cost(self.objective))
        if kept and (same is Sameness.CERTAIN or (same is Sameness.SEEMING and cost > bound)):
            return self._keep(kept, cost, bound)
        return self._planned(self._move_least(rest, run, found.schedule), bound, "fewest moves")

    def _old_schedule(self) -> Schedule | None:
        """The old plan, if it has every operation and still breaks no rule."""
        if (self.old.machines < 0).any() or native(self.shop).check(*self.places)[0]:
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
                run.offer(OLD_PLAN, *start)
                if self.objective == MAKESPAN and run.makespan is not None:
                    run.prove("begun work", min(rest.floor, run.makespan))
            classical.optimise(run, "auto", None, 0 if self.is_stopped else run.time_left())
        return run

    def _move_least(self, rest: Remainder, run: Run, cheapest: Schedule) -> Schedule:
        limits, (starts, _, machines, completions) = self.limits, timetable(cheapest)
        cost = native(rest.shop).cost(self.objective, completions)
        is_over = self.is_stopped or self.interrupted
        places, is_fewest, interrupted = _native.settle(
            native(rest.shop),
            self.objective,
            rest.part(self.places),
            (starts, machines),
            cost=max(cost, rest.floor) if self.objective == MAKESPAN else cost,
            time_limit=0 if is_over else self._time_left(),
            work_limit=limits.work_limit and max(limits.work_limit - run.work, 0),
            seed=limits.seed,
            threads=limits.threads,
        )
        self.interrupted |= interrupted
        if not is_fewest:
            self.notes.append("it is not proved that no plan of this cost moves less")
        return from_arrays(self.shop, *rest.whole(places))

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
            moved=changes.moves(self.old, schedule) if schedule else (),
        )


def _require_beginning(old: Placing) -> None:
    if (first := int(old.starts.min())) >= 0:
        return
    when = clock(old.shop).instant(first)
    advice = f"; read the shop with begin={str(old.plan.begin)!r}" if old.plan.begin else ""
    raise InputError(f"{old.plan.label} has work at {when}, before the shop's time 0{advice}")
