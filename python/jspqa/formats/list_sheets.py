"""The sheets of a plan's workbook that list its work again: by machine, by worker and by load."""

from collections.abc import Sequence
from itertools import accumulate

from jspqa._native import Sheet
from jspqa.formats.sheets import MAX_PAGE_BREAKS, Book
from jspqa.formats.work_lists import CREW_TITLES, digest
from jspqa.model import Instance, details
from jspqa.model.columns import Field, Kind, Table
from jspqa.model.instance import clock
from jspqa.model.labels import SECONDS_IN

# With more lists of one kind than this, tabs are no way to find one, so they share a sheet.
MAX_TABS = 100
LOAD_BAR = 0x9DC3E6
# A list goes without those of these columns that it has nothing in.
_OCCASIONAL = ("Set-up", "Load", "Filled", *CREW_TITLES)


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
    of the user's columns, which are never left out and have no part in a digest."""

    def __init__(self, book: Book, shop: Instance, own: Sequence[str]) -> None:
        self._book, self._shop, self._own = book, shop, own
        self._occasional = {*_OCCASIONAL, in_unit(shop, "Set-up")} - {*own}
        self.digests: dict[str, int] = {}

    def add(self, name: str, table: Table, late: Sequence[bool] = ()) -> Sheet:
        shop, time, count = self._shop, clock(self._shop), len(table["Order"].cells)
        unit = SECONDS_IN[shop.unit] if shop.begin and shop.unit else None

        def instant(ticks: int) -> float:
            return time.whole_seconds(ticks) / unit if unit else ticks / time.scale

        def texts(title: str) -> list[str]:
            cells = table[title].cells if title in table and title not in self._own else ()
            return ["" if cell is None else str(cell) for cell in cells] or [""] * count

        starts, ends = (map(instant, table[key].cells) for key in ("Start", "End"))
        lengths = (ticks / time.scale for ticks in table[in_unit(shop, "Duration")].cells)
        titles = ("Order", "Step", "Machine", *(CREW_TITLES if shop.resource_names else ()))
        self.digests[name] = digest(map(texts, titles), (starts, ends, lengths))
        shown = {t: f for t, f in table.items() if t not in self._occasional or any(f.cells)}
        return self._book.add(name, shown, late)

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
            return self.add(name, rows_of(columns, rows), [late[at] for at in rows] if late else ())

        if isinstance(tabs, str):
            sheet = add(tabs, {owner: table[owner]} | table, [at for own in groups for at in own])
            last_rows = [*accumulate((len(own) for own in groups if own), initial=1)]
            sheet.break_pages(last_rows[1:-1][:MAX_PAGE_BREAKS])
            return
        for tab, rows in zip(tabs, groups, strict=True):
            add(tab, {title: field for title, field in table.items() if title != owner}, rows)


def texts(cells: Sequence[str | None]) -> Field:
    return Field(Kind.TEXT, cells)
