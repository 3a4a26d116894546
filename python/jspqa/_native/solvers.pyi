from collections.abc import Callable

from jspqa._arrays import Ints

from .shop import Shop

def tighten(
    shop: Shop, earliest: Ints, latest: Ints, pruning: str, time_limit: float | None = None
) -> tuple[Ints, Ints] | None:
    """Narrow windows of start times; None where they hold no schedule.

    At the time limit, returns what has been narrowed so far. Ctrl-C raises.
    """

def shaving_bound(shop: Shop, pruning: str, upper: int, time_limit: float | None = None) -> int:
    """A lower bound: one more than the largest timespan below `upper` seen to be refuted."""

def dispatch(shop: Shop) -> Ints:
    """The starts of the best schedule of a few priority rules. Deterministic, and quick."""

class Outcome:
    starts: Ints | None
    lower_bound: int
    interrupted: bool
    work: int

def optimise(
    shop: Shop,
    method: str,
    *,
    start: Ints | None = None,
    lower_bound: int = 0,
    timespan: int | None = None,
    time_limit: float | None = None,
    work_limit: int | None = None,
    seed: int = 0,
    threads: int = 1,
    report: Callable[[float, str, int, Ints | None], bool] | None = None,
) -> Outcome:
    """Run "auto", "brucker", "martin-shmoys", "tabu" or "applegate-cook".

    With a timespan, stops at the first schedule within it or once the lower bound passes it;
    "martin-shmoys" needs one. `starts` is the best schedule met, which may exceed the timespan.
    `report(seconds, component, value, starts)` hears of each better schedule, and of each better
    lower bound (starts is None), and returns True to stop.
    """
