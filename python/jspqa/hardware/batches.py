"""How many copies each anneal has, and how the reads are shared among the requests."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

# Fewer copies are preferred while they cost no more than this many times the least.
_NEARLY = 1.05
# The exact number of reads is given up only if it costs this many times as much,
_DEAR = 1.1
# and only for this many times the reads.
_MOST_READS = 1.02


@dataclass
class Batch:
    """Anneals of the first so many copies, under one row of gauges."""

    row: int
    copies: int
    anneals: int


def gauge_rows(copies: int, gauges: int) -> int:
    """Enough rows to give each of the gauges its copy."""
    return max(-(-gauges // copies), 1)


def batches(reads: int, copies: int, gauges: int) -> list[Batch]:
    """Exactly `reads` reads."""
    rows = gauge_rows(copies, gauges)
    anneals, rest = divmod(reads, copies)
    found = [Batch(row, copies, anneals // rows + (row < anneals % rows)) for row in range(rows)]
    return [
        batch for batch in (*found, Batch(anneals % rows, rest, 1)) if batch.copies * batch.anneals
    ]


class Choice(NamedTuple):
    seconds: float
    copies: int
    reads: int


def cheapest(
    reads: int, counts: list[int], gauges: int, price: Callable[[int, int], float]
) -> Choice:
    """Of some rising counts of copies, the first that costs nearly the least.

    `price` takes a request's copies and anneals.
    Reads that do not fill an anneal need a request of their own. Where that is dear, the anneal is
    filled instead, and gives a few reads more than were asked for.
    """

    def total(copies: int, reads: int) -> float:
        return sum(price(batch.copies, batch.anneals) for batch in batches(reads, copies, gauges))

    def first_of(options: list[tuple[int, int]]) -> Choice:
        priced = [Choice(total(*option), *option) for option in options]
        least = min(priced).seconds
        return next(choice for choice in priced if choice.seconds <= _NEARLY * least)

    exact = first_of([(count, reads) for count in counts])
    whole = [(count, reads + -reads % count) for count in counts]
    filled = first_of([(c, more if more <= _MOST_READS * reads else reads) for c, more in whole])
    return filled if _DEAR * filled.seconds < exact.seconds else exact
