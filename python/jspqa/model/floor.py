"""The state of the shop floor: what a book reports of it, and what a plan sets out from."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from jspqa import _native

# A time in the user's unit.
Time = int | Fraction
# The earliest and the latest that a moment may be: one time twice, or a whole day.
Span = tuple[int, int]

ANY_FAMILY = "*"
NO_FAMILY = ""
# What follows this in a family's name only tells operations of that family apart.
VARIANT = " § "
# What a pin keeps.
PINS = ("start", "machine", "both")
AIMS = ("buffer", "max_early")


class Closed(NamedTuple):
    """A step that is finished or cancelled. `machines` are those that it may have run on."""

    job: str
    step: str
    is_finished: bool
    machines: list[int]
    family: str | None
    end: Span | None


class Wait(NamedTuple):
    """A wait before a job's first open step: from a closed step's end, a date, or else now."""

    job: int
    step: int | None
    date: Span | None
    length: int


class Begun(NamedTuple):
    """A job's first open step, where that is running or its times are for what remains of it.

    `setups` are by machine, and part of those times if it `counts_setup`. `elapsed` is the working
    time that it has had before time 0.
    """

    job: int
    is_running: bool
    is_reduced: bool
    start: Span | None = None
    machine: int | None = None
    setups: list[tuple[int, int]] = []  # noqa: RUF012 (never changed)
    counts_setup: bool = True
    elapsed: int = 0


class Progress(NamedTuple):
    closed: list[Closed]
    waits: list[Wait]
    begun: list[Begun]


# The machines or None for all, the families before and after, and the time. True is any family,
# and None comes before a machine's first operation. Of two for one pair, the later counts.
Changeover = tuple[list[int] | None, str | bool | None, str | bool, int]


@dataclass(frozen=True)
class Floor:
    """What a book says beyond its open work, in ticks of which `scale` make one unit.

    `booked` is the shop before any of this was taken in, with its own scale, once that is done.
    """

    scale: int
    progress_text: str | None = None
    changeovers_text: str | None = None
    booked: tuple[_native.Shop, int] | None = None

    @cached_property
    def progress(self) -> Progress:
        stored = json.loads(self.progress_text or "{}")
        return Progress(
            [Closed(*step) for step in stored.get("closed", ())],
            [Wait(*wait) for wait in stored.get("waits", ())],
            [Begun(*step) for step in stored.get("begun", ())],
        )

    @cached_property
    def changeovers(self) -> list[Changeover]:
        """With those from families that no open work has, which the shop leaves out."""
        return [*json.loads(self.changeovers_text or "[]")]


@dataclass(frozen=True)
class Outset:
    """What earlier work had left behind when a plan was made. It is stored with the plan, since
    that work is not, and tomorrow's book may not tell.

    Attributes:
        families: Machine -> what it may have run last, unless that is nothing at all (None).
        counted: Checksums of the finished steps that `families` takes in.
        ready: Job -> the end of the wait that it was in.
        under_way: Job -> the machine that its lot held, if any, and its start if that had passed.
        lists_open_work: Whether its book has been seen to drop the steps that are finished.
        pins: Operation -> one of `PINS`, for what the planner has set by hand.
        aims: "buffer" and "max_early" -> their lengths, where they were asked for.
    """

    now: Time = 0
    families: dict[str, list[str | None]] = field(default_factory=dict)
    counted: frozenset[int] = frozenset()
    ready: dict[str, Time] = field(default_factory=dict)
    under_way: dict[str, tuple[str | None, Time | None]] = field(default_factory=dict)
    lists_open_work: bool = False
    pins: dict[int, str] = field(default_factory=dict)
    aims: dict[str, Time] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        """Names are not keys, which a reader might take for rules."""
        lots = self.under_way.items()
        members = {
            "now": str(self.now),
            "families": [*map(list, self.families.items())],
            "counted": sorted(self.counted),
            "ready": [[job, str(time)] for job, time in self.ready.items()],
            "under_way": [[job, at, None if t is None else str(t)] for job, (at, t) in lots],
            "lists_open_work": self.lists_open_work,
            "pins": [*map(list, self.pins.items())],
            "aims": [[name, str(length)] for name, length in self.aims.items()],
        }
        return {key: value for key, value in members.items() if value}

    @classmethod
    def from_json(cls, stored: Any) -> Outset:
        """Raises AttributeError, KeyError, TypeError or ValueError if it is damaged."""
        lots, families = stored.get("under_way", ()), stored.get("families", ())
        return cls(
            _time(stored["now"]),
            {at: [family and str(family) for family in own] for at, own in families},
            frozenset(stored.get("counted", ())),
            {job: _time(time) for job, time in stored.get("ready", ())},
            {job: (at and str(at), None if t is None else _time(t)) for job, at, t in lots},
            bool(stored.get("lists_open_work")),
            {int(op): PINS[PINS.index(kind)] for op, kind in stored.get("pins", ())},
            {AIMS[AIMS.index(name)]: _time(length) for name, length in stored.get("aims", ())},
        )


def _time(text: str) -> Time:
    numerator, _, denominator = str(text).partition("/")
    return Fraction(int(numerator), max(int(denominator or 1), 1))
