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


@dataclass(frozen=True, kw_only=True, repr=False)
class Replanned(Result):
    """A result whose status and bound speak of the plans that keep what began before `now`.

    `moved` is in the order of the new starts. New operations are not in it.
    """

    now: int
    moved: tuple[Move, ...] = ()

    def summary(self) -> str:
        lines = [("from", clock(self.instance).instant(self.now))]
        if self.schedule is not None:
            count = f"{len(self.moved):,} of {self.instance.num_operations:,} operations"
            lines.append(("moved", count if self.moved else "nothing"))
        head, mark, tail = super().summary().partition("\nmethod ")
        return "".join([head, *(f"\n{name:13}{text}" for name, text in lines), mark, tail])
