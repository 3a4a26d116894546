"""A small order book, filled in, for a planner to start from."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from jspqa.formats import template_resources
from jspqa.formats.sheets import Book
from jspqa.model.clock import Clock
from jspqa.model.columns import Field, Kind, Table

Rows = Sequence[Sequence[Any]]

# No line has two cells, so that a reader finds no table here.
_OPENING = (
    "An order book for jspqa",
    "Replace the rows of the other sheets with your own, and keep their titles. Any sheet after "
    "Routings may be deleted. To plan it, run:",
    "jspqa solve {name} --from {monday} -o plan.xlsx --gantt plan.html",
)
_READ_ME = (
    "Orders lists what is to be made. An order starts no earlier than its release date, and is "
    "late if it is not complete by the end of its due date. Being late counts twice as much for "
    "an order of weight 2. Columns of your own, such as a customer, are carried to the plan.",
    "Routings gives the steps of each product, which run in the order of their numbers. A step "
    "takes its set-up, plus the quantity times the minutes per unit. The move time passes after "
    "it, and holds no machine. Where there is a choice, repeat the step with another work centre "
    "(Shaft, step 20), or list several in one cell (Bracket, step 10).",
    "Work centres says how many identical machines each has. Write unlimited for a supplier who "
    "takes any number of orders at once.",
    "Shifts repeat every week, and may cross midnight. Work stops at the end of a shift and goes "
    "on in the next. Once one work centre has shifts, all need them.",
    "Downtime is for holidays and maintenance. A row with no work centre closes the whole plant.",
    "Changeovers gives the minutes that a work centre needs between a step of one family and a "
    "step of another. Pairs that are not listed take none.",
    "For a shop that is held back by people, tools, an oven or materials, `jspqa template "
    "--resources` writes a book with their sheets and columns: Workers, Crews, Absences, Tools, "
    "Bill of materials, Stock and Deliveries. They can be added to this one.",
)

# The release and the due date are in days after the first Monday.
_ORDERS: Rows = (
    ("WO-101", "Gate", 6, 0, 1, 2),
    ("WO-102", "Bracket", 120, 0, 1, 1),
    ("WO-103", "Shaft", 40, 0, 1, 1),
    ("WO-104", "Gate", 8, 0, 1, 1),
    ("WO-105", "Shaft", 90, 1, 1, 1),
    ("WO-106", "Bracket", 80, 1, 7, 1),
)
_ROUTINGS: Rows = (
    ("Product", "Step", "Operation", "Work centre", "Set-up (min)", "Minutes per unit",
     "Move time (min)", "Family"),
    ("Gate", 10, "Cut tubes", "Saw", 15, 12, 10, None),
    ("Gate", 20, "Weld frame", "Welding", 30, 55, 30, None),
    ("Gate", 30, "Paint", "Paint booth", 10, 20, None, "Black"),
    ("Bracket", 10, "Cut blanks", "Saw, Laser", 10, 1, 10, None),
    ("Bracket", 20, "Mill slots", "Mill", 25, 3, 10, None),
    ("Bracket", 30, "Paint", "Paint booth", 10, 1.5, None, "White"),
    ("Shaft", 10, "Cut bar", "Saw", 10, 2, 10, None),
    ("Shaft", 20, "Turn", "Lathe", 30, 6, 10, None),
    ("Shaft", 20, "Turn", "Mill", 45, 9, 10, None),
    ("Shaft", 30, "Mill keyway", "Mill", 20, 3, None, None),
)  # fmt: skip
_COUNTS = {"Saw": 1, "Laser": 1, "Lathe": 1, "Mill": 2, "Welding": 1, "Paint booth": 1}
_SHIFTS: Rows = (
    ("Work centre", "Days", "Start", "End"),
    ("Saw", "Mon-Fri", time(6), time(14)),
    ("Laser", "Mon-Fri", time(6), time(14)),
    ("Lathe", "Mon-Fri", time(6), time(14)),
    ("Mill", "Mon-Fri", time(6), time(14)),
    ("Mill", "Mon-Thu", time(14), time(22)),
    ("Welding", "Mon-Fri", time(6), time(14)),
    ("Paint booth", "Mon-Fri", time(8), time(16)),
)
_CHANGEOVERS: Rows = (
    ("Work centre", "From", "To", "Minutes"),
    ("Paint booth", "Black", "White", 45),
    ("Paint booth", "White", "Black", 20),
)


def first_monday(today: date) -> date:
    """The book's orders begin on the Monday to come, so that its plan is the same in any week."""
    return today + timedelta(days=7 - today.weekday())


def template(name: str, monday: date, *, has_resources: bool = False) -> bytes:
    """The content of an .xlsx file, whose "Read me" calls it `name`."""

    def day(days: int) -> date:
        return monday + timedelta(days)

    book = Book(Clock(1))
    for title, rows in (template_resources.sheets if has_resources else _sheets)(day).items():
        book.add(title, _table(rows), is_form=True)
    opening = [text.format(name=name, monday=monday) for text in _OPENING]
    read_me = template_resources.READ_ME if has_resources else _READ_ME
    book.add_prose("Read me", [*opening, *read_me])
    return book.content()


def _sheets(day: Callable[[int], date]) -> dict[str, Rows]:
    def at(days: int, hour: int) -> datetime:
        return datetime.combine(day(days), time(hour))

    return {
        "Orders": (
            ("Order", "Product", "Quantity", "Release date", "Due date", "Weight"),
            *((*what, day(release), day(due), weight) for *what, release, due, weight in _ORDERS),
        ),
        "Routings": _ROUTINGS,
        "Work centres": (("Work centre", "Count"), *_COUNTS.items()),
        "Shifts": _SHIFTS,
        "Downtime": (
            ("Work centre", "From", "To"),
            ("Welding", at(1, 6), at(1, 8)),
            (None, at(4, 6), at(4, 22)),
        ),
        "Changeovers": _CHANGEOVERS,
    }


def _table(rows: Rows) -> Table:
    return {title: Field(_kind(cells), cells) for title, *cells in zip(*rows, strict=True)}


def _kind(cells: Sequence[object]) -> Kind:
    cell = next(cell for cell in cells if cell is not None)
    if isinstance(cell, date | time):
        return Kind.DATE
    return Kind.NUMBER if isinstance(cell, int | float) else Kind.TEXT
