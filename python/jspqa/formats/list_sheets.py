"""The sheets of a plan's workbook that list its work again: by machine, by worker and by load."""

from collections.abc import Sequence
from itertools import accumulate

from jspqa._native import Sheet
from jspqa.formats.paper import layout
from jspqa.formats.sheets import MAX_PAGE_BREAKS, Book
from jspqa.formats.work_lists import CREW_TITLES, digest, nearest_minute
from jspqa.model import Instance, details
from jspqa.model.columns import Field, Kind, Table
from jspqa.model.instance import clock
from jspqa.model.labels import SECONDS_IN

# With more lists of one kind than this, tabs are no way to find one, so they share a sheet.
MAX_TABS = 100
LOAD_BAR = 0x9DC3E6
QUANTITY, NEXT, LATE_BY = "Qty left", "Next machine", "Order late by"
# A list goes without any other column that it has nothing in.
_ALWAYS = ("Order", "Step", "Start", "End")
# What is printed only if there is room, the most useful first. So are the user's columns.
_LESSER = ("Changeover", "Load", LATE_BY, "Set-up", "Filled")
_OWN_WANTED = 1


def with_units(shop: Instance, table: Table) -> Table:
    return {
        in_unit(shop, title) if field.kind is Kind.LENGTH else title: field
        for title, field in table.items()
    }


def in_unit(shop: Instance, title: str) -> str:
    return title if shop.unit is None else f"{title} ({details.UNIT_SYMBOLS[shop.unit]})"


def rows_of(table: Table, rows: Sequence[int]) -> Table:
    return {title: field.at(rows) for title, field in table.items()}


class Lists:
    """Adds lists to a book, and keeps the digest of each by its sheet's name. `own` are the titles
    of the user's columns, which have no part in a digest. With a `period`, a list has only the rows
    that meet it."""

    def __init__(
        self,
        book: Book,
        shop: Instance,
        own: Sequence[str],
        period: tuple[int, int] | None,
        caption: str,
    ) -> None:
        self._book, self._shop, self._own = book, shop, own
        self._period, self._caption = period, caption
        self.digests: dict[str, int] = {}

    def in_period(self, table: Table, rows: Sequence[int]) -> Sequence[int]:
        if self._period is None:
            return rows
        (now, until), starts, ends = self._period, table["Start"].cells, table["End"].cells
        return [at for at in rows if starts[at] < until and (ends[at] > now or starts[at] == now)]

    def add(
        self,
        name: str,
        table: Table,
        late: Sequence[bool] = (),
        owner: str = "",
        *,
        is_shared: bool = False,
    ) -> Sheet:
        """`owner` is "Machine" or "Who" for a work list, and empty for that of the loads."""
        widths = self._widths(table, owner)
        table = {title: table[title] for title in widths}
        self.digests[name] = self._digest(table)
        sheet = self._book.add_paper(name, table, widths, late, has_filters=is_shared)
        sheet.set_caption(self._caption)
        if not owner and (rows := len(table["Full"].cells)):
            sheet.show_shares([*table].index("Full"), rows, LOAD_BAR)
        return sheet

    def _widths(self, table: Table, owner: str) -> dict[str, float]:
        """Of the columns that are printed."""
        if not owner:
            return layout(self._book.sizes(table), (), ())
        shop = self._shop
        always = {*_ALWAYS, owner, in_unit(shop, "Duration")}
        left = [*map(str, table[QUANTITY].cells)] if QUANTITY in table else None
        shown = {
            title: field
            for title, field in table.items()
            if title in always
            or (any(field.cells) and (title not in self._own or [*map(str, field.cells)] != left))
        }
        own = [title for title in self._own if title in shown]
        lesser = [in_unit(shop, t) if in_unit(shop, t) in shown else t for t in _LESSER]
        # A worker knows their own name, and needs the others' less than the work.
        crew = [*CREW_TITLES[2::-1]] if owner == "Who" else []
        wanted = [*own[:_OWN_WANTED], *lesser[:2], *crew, *lesser[2:]]
        return layout(self._book.sizes(shown), wanted, own[_OWN_WANTED:])

    def _digest(self, table: Table) -> int:
        shop, time, count = self._shop, clock(self._shop), len(table["Order"].cells)

        def instant(ticks: int) -> float:
            if shop.begin is None or shop.unit is None:
                return ticks / time.scale
            seconds = nearest_minute(shop.begin.second + time.whole_seconds(ticks))
            return (seconds - shop.begin.second) / SECONDS_IN[shop.unit]

        def texts(title: str) -> list[str]:
            cells = table[title].cells if title in table and title not in self._own else ()
            return ["" if cell is None else str(cell) for cell in cells] or [""] * count

        starts, ends = (map(instant, table[key].cells) for key in ("Start", "End"))
        lengths = (ticks / time.scale for ticks in table[in_unit(shop, "Duration")].cells)
        titles = ("Order", "Step", "Machine", *(CREW_TITLES if shop.resource_names else ()))
        return digest(map(texts, titles), (starts, ends, lengths))

    def add_each(
        self,
        tabs: Sequence[str] | str,
        owner: str,
        table: Table,
        groups: Sequence[Sequence[int]],
        late: Sequence[bool],
    ) -> None:
        """A tab for each group of rows, without the column `owner`; or one sheet of that name, with
        a page for each."""

        def add(name: str, columns: Table, rows: Sequence[int]) -> Sheet:
            marked = [late[at] for at in rows] if late else ()
            is_shared = isinstance(tabs, str)
            return self.add(name, rows_of(columns, rows), marked, owner, is_shared=is_shared)

        groups = [self.in_period(table, rows) for rows in groups]
        if isinstance(tabs, str):
            sheet = add(tabs, {owner: table[owner]} | table, [at for own in groups for at in own])
            last_rows = [*accumulate((len(own) for own in groups if own), initial=1)]
            sheet.break_pages(last_rows[1:-1][:MAX_PAGE_BREAKS])
            return
        for tab, rows in zip(tabs, groups, strict=True):
            add(tab, {title: field for title, field in table.items() if title != owner}, rows)


def texts(cells: Sequence[str | None]) -> Field:
    return Field(Kind.TEXT, cells)
