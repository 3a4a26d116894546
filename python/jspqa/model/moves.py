"""What `replan` returns."""

from dataclasses import dataclass
from typing import NamedTuple

from jspqa.model.instance import clock
from jspqa.model.result import Result


class Move(NamedTuple):
    """An operation that starts at another time, or on another machine, than the old plan had it.

    `job` and `step` count from 0, and times are ticks. Machines are names, since the old one may
    have left the shop.
    """

    job: int
    step: int
    old_machine: str
    old_start: int
    machine: str
    start: int


class Delivery(NamedTuple):
    """A job that is complete on another day than the old plan had it, or in a shop without dates at
    another time. `job` counts from 0, and times are ticks."""

    job: int
    old_completion: int
    completion: int
    due: int | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Replanned(Result):
    """A result whose status and bound speak of the plans that keep what began before `now`.

    `moved` is in the order of the new starts. New operations are not in it. `assumed` counts the
    operations that have begun only on the old plan's word, since the shop says nothing of them.
    `disturbed` has the (job, step) of those that have another machine, or another operation before
    them there. `deliveries` has the greatest delay first.
    """

    now: int
    moved: tuple[Move, ...] = ()
    assumed: int = 0
    disturbed: tuple[tuple[int, int], ...] = ()
    deliveries: tuple[Delivery, ...] = ()

    def assumption(self) -> str | None:
        """What `assumed` means, for a person."""
        count = f"{self.assumed:,} of {self.instance.num_operations:,} operations"
        text = f"{count} went as planned until then, since the book does not say"
        return text if self.assumed else None

    def delivery_count(self) -> str:
        """How many delivery dates have changed, for a person."""
        later = sum(own.completion > own.old_completion for own in self.deliveries)
        counts = {"later": later, "sooner": len(self.deliveries) - later}
        changes = ", ".join(f"{count:,} {way}" for way, count in counts.items() if count)
        return changes or "as they were"

    def summary(self) -> str:
        lines = [("from", clock(self.instance).instant(self.now))]
        if assumption := self.assumption():
            lines.append(("assumed", assumption))
        if self.schedule is not None:
            count = f"{len(self.moved):,} of {self.instance.num_operations:,} operations"
            lines.append(("moved", count if self.moved else "nothing"))
            if self.moved:
                lines.append(("disturbed", f"{len(self.disturbed):,} in their order or machine"))
        head, mark, tail = super().summary().partition("\nmethod ")
        head = f"{'deliveries':13}{self.delivery_count()}\n{head}" if self.schedule else head
        return "".join([head, *(f"\n{name:13}{text}" for name, text in lines), mark, tail])
