"""What `promise` answers."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from jspqa.model.columns import due_dates
from jspqa.model.details import amount
from jspqa.model.instance import Instance, clock
from jspqa.model.schedule import Schedule

MET, AT_A_COST, NOT_EVEN_ALONE = "met", "at a cost", "not even alone"
IMPOSSIBLE, UNKNOWN = "impossible", "unknown"


class Change(NamedTuple):
    """An order's completion in two plans, and how late it is in each. Times are ticks. Its `loss`
    is how much later it is, as far as that counts; below 0, it gains."""

    order: str
    due: int | None
    before: int
    after: int
    late_before: int
    late_after: int
    loss: int


def order_changes(old: Schedule, new: Schedule, objective: str) -> tuple[Change, ...]:
    """The orders of both that gain or lose, the worst off first, in the ticks of `new`. Under an
    objective of due dates, an order that has one gains and loses only beyond that."""

    def dates(schedule: Schedule) -> dict[str, tuple[int | None, int, int]]:
        shop, found = schedule.instance, {}
        scale, own = new.instance.time_scale, shop.time_scale
        for name, due, end in zip(
            shop.job_names, due_dates(shop), schedule.completions, strict=True
        ):
            late = 0 if due is None else max(end - due, 0)
            found[name] = due, end * scale // own, late * scale // own
        return found

    def change(name: str, due: int | None, end: int, late: int) -> Change:
        _, before, late_before = was[name]
        is_dated = due is not None and objective in ("tardiness", "late-jobs")
        loss = late - late_before if is_dated else end - before
        return Change(name, due, before, end, late_before, late, loss)

    was = dates(old)
    changes = (change(name, *own) for name, own in dates(new).items() if name in was)
    return tuple(sorted((own for own in changes if own.loss), key=lambda own: -own.loss))


@dataclass(frozen=True, kw_only=True, repr=False)
class Promise:
    """When a new order can be complete. Times are ticks of `instance`.

    Attributes:
        instance: The shop with the new order.
        order: Its name there.
        jobs: The indices of its jobs: one, unless its steps branch.
        completion: The soonest that was found which makes no other order late, or later than it
            is. None if there is none.
        schedule: A plan that keeps the promise, and stays close to the old one.
        is_earliest: Whether it is proved that no such plan completes the order sooner.
        alone: Its completion if every machine, person and tool were free.
        reason: What holds it back, or why there is no date.
        moved: How many operations of other orders have another start or machine in `schedule`.
        due: The date that was asked for, if any.
        verdict: On that date: "met", "at a cost", "not even alone", "impossible" beside begun work
            and deadlines, or "unknown" within the limits.
        rush: A plan that meets it at a cost.
        delayed: The orders that pay for that, each with `order`, `due`, `before`, `after`,
            `late_before`, `late_after` and `loss`.
        is_cheapest: Whether it is proved that the sum of their weighted losses is the least.
    """

    instance: Instance
    order: str
    jobs: tuple[int, ...]
    now: int
    completion: int | None = None
    schedule: Schedule | None = None
    is_earliest: bool = False
    alone: int | None = None
    reason: str = ""
    moved: int = 0
    due: int | None = None
    verdict: str | None = None
    rush: Schedule | None = None
    delayed: tuple[Change, ...] = ()
    is_cheapest: bool = False
    notes: tuple[str, ...] = ()
    seconds: float = 0.0
    interrupted: bool = False

    @property
    def date(self) -> datetime | None:
        """The completion on the wall clock, for a shop with dates."""
        if self.completion is None or self.instance.begin is None:
            return None
        return clock(self.instance).date(self.completion)

    def summary(self) -> str:
        """The answer in a few sentences."""
        instant = clock(self.instance).instant
        if self.completion is None:
            lines = [f"No date can be promised for {self.order}.", self.reason]
        else:
            proof = (
                "That is the earliest date" if self.is_earliest else "That is the best date found"
            )
            lines = [
                f"{self.order} can be complete at {instant(self.completion)}.",
                f"{proof} that makes no other order late, or later than it is.",
                self.reason,
            ]
        if self.due is not None:
            lines.append(f"The due date, {clock(self.instance).due(self.due)}, {self._on_due()}")
        return "\n".join(filter(None, lines))

    def _on_due(self) -> str:
        if self.verdict == AT_A_COST:
            lost = amount(self.instance, sum(change.loss for change in self.delayed))
            who = "1 other order" if len(self.delayed) == 1 else f"{len(self.delayed)} other orders"
            proof = "No plan costs them less." if self.is_cheapest else "A plan may cost them less."
            return f"can be met if {who} give{'s' * (len(self.delayed) == 1)} up {lost}. {proof}"
        return {
            MET: "is met.",
            NOT_EVEN_ALONE: "cannot be met even alone.",
            IMPOSSIBLE: "cannot be met, even if all work that can wait does.",
        }.get(self.verdict or "", "is met by no plan that was found within the limits.")

    def __repr__(self) -> str:
        when = "none" if self.completion is None else clock(self.instance).instant(self.completion)
        return f"<Promise for {self.order!r}: {when}{', the earliest' * self.is_earliest}>"
