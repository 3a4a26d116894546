from jspqa._arrays import Ints

from .shop import Shop

# A start and a machine for each operation. A machine of -1 says that it has no place.
_Places = tuple[Ints, Ints]

def refined(shop: Shop, factor: int) -> Shop:
    """The same shop in ticks that are `factor` times finer."""

def with_starts(shop: Shop, starts: list[tuple[int, int | None]]) -> Shop:
    """The same shop, in which these operations have other fixed starts, or none."""

def cut_off_past(
    shop: Shop, old: _Places, running: list[int], holds: dict[int, int], now: int
) -> tuple[_Places, Ints, tuple[Shop, list[int], list[int]] | int | None]:
    """The places and the ends of the operations that have begun by `now`, and what is left.

    That is a shop with the numbers that its jobs and its operations have in the whole; or a job
    that can no longer be in time; or None if everything has begun. `holds` are the earliest
    starts of some first operations.
    """

def mend(shop: Shop, objective: str, old: _Places) -> _Places | None:
    """A valid schedule close to an old plan, if one pass finds any. Deterministic, and quick."""

def settle(
    shop: Shop,
    objective: str,
    old: _Places,
    start: _Places,
    *,
    cost: int,
    time_limit: float | None,
    work_limit: int | None,
    seed: int,
    threads: int,
) -> tuple[_Places, bool, bool]:
    """Among the schedules that cost at most `cost`, as `start` does, the one that moves the fewest
    operations from `old`; whether that is proved; and whether Ctrl-C ended the search."""
