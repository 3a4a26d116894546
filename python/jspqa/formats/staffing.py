"""From the people and tools that a plan's row names to a resource for each of its needs."""

from collections.abc import Callable
from typing import Any

from jspqa._text import listed
from jspqa.errors import FormatError
from jspqa.model import Instance
from jspqa.model.duties import duty, held_resources
from jspqa.model.instance import describe_operation, native
from jspqa.model.plan import Row

# A resource, and the column that it stands in. A list in the order of the needs has none.
Entry = tuple[int, str | None]


class Staffing:
    """`find` gives the number of a name. Where a need has no choice, a row may leave it out.

    With `is_whole`, a row is taken at its word, for the checker to judge. A name that the shop
    lacks, or a choice that is left open, then raises FormatError.
    """

    def __init__(
        self, shop: Instance, find: Callable[[str], int | None], *, is_whole: bool
    ) -> None:
        self._shop, self._find, self._is_whole = shop, find, is_whole
        self._held = held_resources(shop)

    def crew(self, op: int, machine: int, row: Row) -> list[int] | None:
        """In the order of a schedule's resources. None unless the row tells who can do it."""
        needs, entries = native(self._shop).needs(op, machine), self._entries(row)
        if self._is_whole and entries and not row.duties:
            return [resource for resource, _ in entries]
        duties, taken = [duty(need, self._held) for need in needs], dict[int, int]()

        def is_able(need: int, entry: int) -> bool:
            return entries[entry][0] in needs[need]["one_of"]

        def is_meant(need: int, entry: int) -> bool:
            return entries[entry][1] in (None, duties[need])

        sizes = len(needs), len(entries)
        _match(taken, *sizes, lambda need, entry: is_meant(need, entry) and is_able(need, entry))
        if self._is_whole:
            _match(taken, *sizes, is_meant, may_exchange=False)
        _match(taken, *sizes, is_able, may_exchange=False)
        named, crew = {need: entries[entry][0] for entry, need in taken.items()}, []
        for at, need in enumerate(needs):
            if at in named or len(need["one_of"]) == 1:
                crew.append(named.get(at, need["one_of"][0]))
            elif self._is_whole:
                raise self._left_open(op, row, need, duties[at])
            else:
                return None
        spare = [resource for at, (resource, _) in enumerate(entries) if at not in taken]
        return crew + spare if self._is_whole else crew

    def _entries(self, row: Row) -> list[Entry]:
        names, entries, at = row.resources or (), list[Entry](), 0
        while at < len(names):
            column = row.duties[at] if row.duties else None
            resource, count = self._find(names[at]), 1
            if resource is None and column:  # Smith, John is typed without its quotes.
                resource, count = self._find(", ".join(names[at : at + 2])), 2
            if resource is not None:
                entries.append((resource, column))
            elif self._is_whole:
                raise FormatError(
                    f"{row.place}: the instance has no worker or tool {names[at]!r:.60}"
                )
            at += 1 if resource is None else count
        return entries

    def _left_open(self, op: int, row: Row, need: dict[str, Any], column: str) -> FormatError:
        able = listed([self._shop.resource_names[at] for at in need["one_of"]], "or")
        where = "under 'resources'" if row.duties is None else f"in a column '{column}'"
        what = describe_operation(self._shop, op)
        return FormatError(f"{row.place}: {what} needs {able}, so name one {where}")


def _match(
    taken: dict[int, int],
    needs: int,
    entries: int,
    fits: Callable[[int, int], bool],
    *,
    may_exchange: bool = True,
) -> None:
    """Give each open need the first free entry that fits, or else one whose need can take another.
    `taken` has the need of each entry."""

    def give(need: int, seen: set[int]) -> bool:
        options = [entry for entry in range(entries) if fits(need, entry)]
        for entry in sorted(options, key=taken.__contains__):
            if entry in seen:
                continue
            seen.add(entry)
            if entry not in taken or (may_exchange and give(taken[entry], seen)):
                taken[entry] = need
                return True
        return False

    for need in sorted({*range(needs)} - {*taken.values()}):
        give(need, set())
