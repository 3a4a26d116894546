"""What `compare` takes, and what it answers."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from jspqa.errors import InputError
from jspqa.model import details
from jspqa.model.costs import Cost
from jspqa.model.instance import Instance
from jspqa.model.promise import Change
from jspqa.model.schedule import Schedule


@dataclass(frozen=True, kw_only=True)
class Variant:
    """A change to the shop. Each of the first three is one text or a list, and all may be combined.

    Attributes:
        machine: One more like this machine, or in this work centre.
        worker: One more like this person, in this crew, or of this tool.
        shift: More hours, as "Sat 06:00-14:00", "Mon-Thu 14-22 on Mill" or "2027-01-09 6-14"; or
            from one time to another in the shop's unit, as "7560-8040".
        book: Another shop in place of the base: an Instance, or what `read` takes.
        name: By default, it says what is changed.
    """

    machine: str | Sequence[str] = ()
    worker: str | Sequence[str] = ()
    shift: str | Sequence[str] = ()
    book: Any = None
    name: str | None = None

    def __post_init__(self) -> None:
        for key in ("machine", "worker", "shift"):
            given = getattr(self, key)
            own = [given] if isinstance(given, str | int) else given
            if not isinstance(own, Sequence) or not all(isinstance(o, str | int) for o in own):
                raise InputError(f"{key} must be a text or a list of texts, not {given!r:.60}")
            object.__setattr__(self, key, tuple(map(str, own)))

    @property
    def title(self) -> str:
        """Its name, or else what it changes."""
        added = [f"+ {own}" for own in (*self.machine, *self.worker, *self.shift)]
        if isinstance(self.book, str | os.PathLike):
            added.insert(0, os.fsdecode(self.book))
        elif self.book is not None:
            added.insert(0, (isinstance(self.book, Instance) and self.book.name) or "another book")
        return self.name or " ".join(added) or "no change"


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """How the base or one variant fares. Times are ticks, which are the same for all.

    Attributes:
        schedule: None if there is none, or none was found. The figures are then None, too.
        cost: By the objective.
        is_optimal: Whether no plan of this variant is cheaper, or it is proved to have none.
        changes: The orders that gain or lose against the base, the worst off first.
    """

    name: str
    schedule: Schedule | None
    cost: Cost | None
    is_optimal: bool
    changes: tuple[Change, ...] = ()

    @property
    def late(self) -> int | None:
        """The number of late orders."""
        own = self.schedule
        return sum(job.tardiness > 0 for job in details.dated_jobs(own)) if own else None

    @property
    def tardiness(self) -> Cost | None:
        """Weighted."""
        return self.schedule.cost("tardiness") if self.schedule else None

    @property
    def changeover_time(self) -> int | None:
        """On all machines together."""
        return int(details.changeovers(self.schedule)[0].sum()) if self.schedule else None

    @property
    def makespan(self) -> int | None:
        """When the last order is complete."""
        return self.schedule.makespan if self.schedule else None

    @property
    def gains(self) -> tuple[Change, ...]:
        """The orders that are better off than in the base, the best off first."""
        return tuple(own for own in reversed(self.changes) if own.loss < 0)

    @property
    def losses(self) -> tuple[Change, ...]:
        """Those that are worse off, the worst off first."""
        return tuple(own for own in self.changes if own.loss > 0)


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The `base` and the `variants`. It can be indexed by a name, or by a position with the base
    at 0. Each has `schedule`, `cost`, `late`, `tardiness`, `changeover_time`, `makespan`, `gains`,
    `losses` and `is_optimal`.

    Attributes:
        instance: The base's shop.
        planned_cost: That of the plan as it was given, or as it had to be mended.
        luck: What the base gained from the search that each variant had too. A difference that is
            no larger may be the search's.
    """

    instance: Instance
    objective: str
    now: int
    base: Outcome
    variants: tuple[Outcome, ...]
    planned_cost: Cost | None
    luck: Cost
    notes: tuple[str, ...]
    seconds: float
    interrupted: bool

    def __iter__(self) -> Iterator[Outcome]:
        return iter((self.base, *self.variants))

    def __getitem__(self, key: int | str) -> Outcome:
        return [*self][key] if isinstance(key, int) else {own.name: own for own in self}[key]
