"""Where a shop stands under a plan at some moment: what has begun, and what is left to arrange."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np

from jspqa import _checks, _native
from jspqa._arrays import Ints
from jspqa.errors import InputError
from jspqa.formats.hints import present, to_datetime
from jspqa.formats.outset import claimed_machines, set_out
from jspqa.formats.placing import NO_MACHINE, Placing, place
from jspqa.formats.plan_files import load_plan
from jspqa.model import Event, Instance, Result, Schedule
from jspqa.model.columns import due_dates
from jspqa.model.costs import MAKESPAN
from jspqa.model.instance import clock, machine_labels, native, numbering, pins
from jspqa.model.plan import Plan
from jspqa.model.schedule import from_arrays, timetable
from jspqa.model.variants import amended
from jspqa.search import changes, classical
from jspqa.search.options import Guidance, Limits, Model, Options, Sampling
from jspqa.search.pins import fixing, pin, with_pins
from jspqa.search.remainder import Places, Remainder
from jspqa.search.run import Run

# For each question whether pins can hold.
_PIN_SECONDS = 0.5

Moment = datetime | date | str | float | Decimal


class Standing:
    """
    Attributes:
        shop: With the state of the floor taken in.
        now: In its ticks.
        homes: The plan's places, with `NO_MACHINE` where it has none.
        rest: The work that has not begun. None if there is none, or if some job is `hopeless`.
        jobs: The number that each job of the rest has in the whole.
        hopeless: A job that can no longer be in time, even alone.
    """

    def __init__(self, shop: Instance, now: int, homes: Places, claimed: Ints, ends: Ints) -> None:
        self.shop, self.now, self.homes = shop, now, homes
        self._claimed, self._planned_ends = claimed, ends
        begun, ends, rest = _native.cut_off_past(
            native(shop), homes._replace(machines=claimed), ends, now
        )
        self._begun = Places(*begun)
        self.hopeless = rest if isinstance(rest, int) else None
        self.rest: Remainder | None = None
        self.jobs: list[int] = []
        self.notes: list[str] = []
        if isinstance(rest, tuple):
            self.rest, self.jobs = Remainder(shop, MAKESPAN, self._begun, ends, rest), rest[1]

    @classmethod
    def of(cls, booked: Instance, plan: Plan, now: Fraction) -> Standing:
        """`booked` has not taken in the state of the floor, and `now` is in its unit."""
        old = place(plan, booked, is_whole=False, now=now)
        if (first := int(old.starts.min())) < 0:
            when = clock(old.shop).instant(first)
            raise InputError(f"{plan.label} has work at {when}, before the shop's time 0")
        ticks = math.ceil(now * old.shop.time_scale)
        shop, _ = set_out(old.shop, old, ticks)
        homes = Places(old.starts, old.machines, old.resources)
        past = ticks, homes, claimed_machines(old, ticks), planned_ends(old)
        standing, old, notes = cls(shop, *past), replace(old, shop=shop), list[str]()
        if standing.rest is not None and pins(shop):
            held, notes = pin(standing.rest, old, ticks, lambda: _PIN_SECONDS)
            standing = cls(amended(with_pins(shop, held), fixing(old, held)), *past)
        standing.notes = [*changes.notes_on_jobs(old), *notes]
        return standing

    def varied(self, shop: Instance) -> Standing:
        """The same for a shop with the same jobs, and more machines, people or hours."""
        claims = _renumbered(self.homes._replace(machines=self._claimed), self.shop, shop)
        homes = _renumbered(self.homes, self.shop, shop)
        return Standing(shop, self.now, homes, claims.machines, self._planned_ends)

    def homes_from(self, schedule: Schedule) -> Places:
        """The places that another shop's schedule has for this one's operations."""
        other = schedule.instance
        if other.job_names == self.shop.job_names and other.time_scale == self.shop.time_scale:
            has_routes = np.array_equal(numbering(other).offsets, numbering(self.shop).offsets)
            if has_routes:
                return _renumbered(Places.of(timetable(schedule)), other, self.shop)
        laid = place(Plan.of(schedule), self.shop, is_whole=False)
        starts = laid.starts // (laid.shop.time_scale // self.shop.time_scale)
        return Places(starts, laid.machines, laid.resources)

    def kept(self, homes: Places) -> Schedule | None:
        """Those places as they are, if they keep the begun work and break no rule."""
        has_begun = self._begun.starts >= 0
        pairs = zip(homes[:2], self._begun[:2], strict=True)
        is_kept = all(np.array_equal(own[has_begun], past[has_begun]) for own, past in pairs)
        if not is_kept or (homes.machines < 0).any() or (homes.starts[~has_begun] < self.now).any():
            return None
        is_valid = _native.Timetable(native(self.shop), *homes).is_valid()
        return from_arrays(self.shop, *homes) if is_valid else None

    def mended(self, homes: Places, objective: str) -> Schedule | None:
        """A schedule close to those places, if one pass finds any."""
        if self.rest is None:
            return from_arrays(self.shop, *self._begun) if self.hopeless is None else None
        found = _native.mend(native(self.rest.shop), objective, self.rest.part(homes))
        return found and self.whole(found)

    def part(self, schedule: Schedule) -> Places:
        assert self.rest is not None
        return self.rest.part(Places.of(timetable(schedule)))

    def start(self, schedule: Schedule | None) -> Places | None:
        return None if schedule is None else self.part(schedule)

    def whole(self, times: _native.Timetable) -> Schedule:
        """From a timetable of the rest, whatever dates that was given."""
        assert self.rest is not None
        return from_arrays(self.shop, *self.rest.whole(Places.of(times)))


def _renumbered(places: Places, old: Instance, new: Instance) -> Places:
    """Machines and resources go by their names."""
    numbers = {name: at for at, name in enumerate(machine_labels(new))}
    machines = np.array([*(numbers.get(name, NO_MACHINE) for name in machine_labels(old)), -1])
    people = {name: at for at, name in enumerate(new.resource_names)}
    crews = ([people.get(old.resource_names[own], -1) for own in crew] for crew in places.resources)
    resources = [[] if -1 in crew else crew for crew in crews] or [[]] * len(places.starts)
    return Places(places.starts, machines[places.machines], resources if people else [])


def planned_ends(old: Placing) -> Ints:
    """Only resources make an end matter. One that the plan does not tell is never missed."""
    ends = np.full(len(old.rows), _checks.MAX_TIME)
    for op, row in enumerate(old.rows if old.shop.resource_names else ()):
        if row and row.end is not None:
            ends[op] = old.timing.ticks(row.end) + 1
    return ends


def as_plan(plan: object, called: str = "plan") -> Plan:
    if isinstance(plan, Result):
        if plan.schedule is None:
            raise InputError(f"{called} is a result with no schedule: its status is {plan.status}")
        return Plan.of(plan.schedule)
    if isinstance(plan, Schedule):
        return Plan.of(plan)
    return plan if isinstance(plan, Plan) else load_plan(plan)


def time_of(shop: Instance, name: str, given: object) -> Fraction:
    """A number or a date, in the shop's unit."""
    if not isinstance(given, str | date):
        plain = float(given) if isinstance(given, Decimal) else given
        time = Fraction(str(_checks.number(name, plain)))
    elif shop.begin is None:
        raise InputError(
            f"{name} must be a number for a shop without dates, not {str(given)!r:.60}"
        )
    else:
        time = clock(shop).ticks(to_datetime(given, None, name)) / shop.time_scale
    if time * shop.time_scale > _checks.MAX_TIME // 4:
        raise InputError(f"{name} must be within 2^49 ticks of time 0, not {given}")
    return time


def moment(shop: Instance, plan: Plan, now: Moment | None) -> Fraction:
    """In the shop's unit. By default the present, but no earlier than the plan was made for."""
    if now is not None:
        time = max(time_of(shop, "now", now), Fraction(0))
        if isinstance(now, str | date):
            return time
        return Fraction(math.ceil(time * shop.time_scale), shop.time_scale)
    is_told = plan.outset is not None and plan.unit in (None, shop.unit)
    first = Fraction(plan.outset.now if plan.outset and is_told else 0)
    if shop.begin is None:
        return first
    time, dues = time_of(shop, "now", present()), [d for d in due_dates(shop) if d is not None]
    if dues and max(dues) <= time * shop.time_scale:
        raise InputError("every due date has passed; say with now= or --from when to plan from")
    return max(time, first)


class Effort:
    """The limits of one call, which several searches share."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self.interrupted, self._began = limits, False, time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def share(self, of_time_left: float, of_work: float) -> Limits:
        """After Ctrl-C, nothing."""
        limit, work = self.limits.time_limit, self.limits.work_limit
        left = limit and max(limit - self.seconds, 0.0) * of_time_left
        seconds = 0.0 if self.interrupted else left
        return replace(
            self.limits, time_limit=seconds, work_limit=work and math.ceil(work * of_work)
        )

    def search(self, shop: Instance, objective: str, start: Places | None, limits: Limits) -> Run:
        """For the least cost, and nothing below that."""

        def is_proved(event: Event) -> bool:
            return event.cost is not None and event.cost <= event.lower_bound

        options = Options(
            instance=shop,
            method="auto",
            objective=objective,
            start=None,
            # A run that must repeat cannot be stopped by the clock of its polls.
            progress=is_proved if limits.work_limit is None or limits.time_limit else None,
            limits=limits,
            model=Model(),
            sampling=Sampling(),
            guidance=Guidance(),
        )
        with (run := Run(options)):
            if start is not None:
                run.offer("plan", _native.Timetable(native(shop), *start))
            classical.optimise(run, "auto", None, 0 if run.stopped else run.time_left())
        self.interrupted |= run.interrupted
        return run
