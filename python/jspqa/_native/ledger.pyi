from jspqa._arrays import Ints

from .shop import Shop

# The cost and the makespan of the best schedule.
_Score = tuple[int, int] | None

class Ledger:
    """The one owner of a search's best schedule and lower bound."""

    def __init__(self, shop: Shop, objective: str) -> None: ...
    def seconds(self) -> float: ...
    def lower_bound(self) -> int | None:
        """None once it is proved that there is no schedule."""

    def score(self) -> _Score: ...
    def best(self) -> tuple[Ints, Ints | None] | None:
        """The starts and, unless the shop is a classic one, the machines."""

    def offer(self, component: str, starts: Ints, machines: Ints | None) -> None: ...
    def prove(self, component: str, bound: int) -> None: ...
    def history(self, seen: int) -> list[tuple[float, str, bool, _Score, int | None]]:
        """After the first `seen`: (seconds, component, is a schedule, score, lower bound)."""
