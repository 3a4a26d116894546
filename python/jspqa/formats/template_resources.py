"""The template's book for a shop with people, tools, an oven and materials."""

from collections.abc import Callable, Sequence
from datetime import date, time
from typing import Any

READ_ME = (
    "Orders lists what is to be made, and Routings the steps of each product. A step takes its "
    "set-up, its fixed minutes, and the quantity times the minutes per unit. To do without "
    "a rule, delete both its sheets and its columns.",
    "Workers gives each person a shift and skills. A work centre that is named as a skill needs "
    "one such person, or as many as its Operators needed: 0.5 is one person at two machines. A "
    "Setter is needed only for the set-up. Absences takes a person out for whole days, or between "
    "two times.",
    "Crews are people who are counted and not named. A step that names a Crew needs one of them, "
    "or as many as its Operators needed. A step with people and no work centre holds no machine.",
    "A step holds its Tool from its start to its end, also overnight. Tools says how many there "
    "are of each.",
    "A work centre with Orders per load is an oven: steps of one Recipe and time may share a "
    "load. Write Pieces per load instead if it is the pieces that fill it.",
    "Max wait after is the most time between the end of a step and the start of the next. With a "
    "Transfer batch, the next step may start once so many pieces are done.",
    "Bill of materials says what one piece of a product takes, at its first step unless another "
    "is named. A step waits until Stock, Deliveries and the orders for a component cover it.",
)

_ROUTINGS = (
    ("Product", "Step", "Operation", "Work centre", "Set-up (min)", "Minutes per unit",
     "Fixed minutes", "Crew", "Operators needed", "Tool", "Recipe", "Max wait after (min)",
     "Transfer batch"),
    ("Gate", 10, "Cut tubes", "Saw", 15, 10, None, None, None, None, None, None, None),
    ("Gate", 20, "Weld frame", "Welding", 20, 35, None, None, None, "Gate jig", None, None, None),
    ("Gate", 30, "Coat", "Paint booth", 10, 10, None, None, None, None, None, 120, None),
    ("Gate", 40, "Cure", "Oven", 0, None, 240, None, None, None, "180 C", None, None),
    ("Gate", 50, "Fit hinges", None, 0, 10, None, "Fitters", 2, None, None, None, None),
    ("Hinge", 10, "Cut blanks", "Saw", 10, 2, None, None, None, None, None, None, 10),
    ("Hinge", 20, "Mill", "Mill", 30, 4, None, None, None, "Vice", None, None, None),
    ("Bracket", 10, "Cut blanks", "Saw", 10, 1, None, None, None, None, None, None, 20),
    ("Bracket", 20, "Mill slots", "Mill", 25, 3, None, None, None, "Vice", None, None, None),
    ("Bracket", 30, "Coat", "Paint booth", 10, 1, None, None, None, None, None, 120, None),
    ("Bracket", 40, "Cure", "Oven", 0, None, 240, None, None, None, "180 C", None, None),
)  # fmt: skip


def sheets(day: Callable[[int], date]) -> dict[str, Sequence[Sequence[Any]]]:
    """`day` gives the date so many days after the first Monday."""
    return {
        "Orders": (
            ("Order", "Product", "Quantity", "Release date", "Due date"),
            ("WO-201", "Gate", 4, day(0), day(1)),
            ("WO-202", "Bracket", 60, day(0), day(0)),
            ("WO-203", "Hinge", 30, day(0), day(1)),
            ("WO-204", "Bracket", 80, day(0), day(1)),
            ("WO-205", "Gate", 6, day(0), day(2)),
            ("WO-206", "Bracket", 40, day(1), day(2)),
        ),
        "Routings": _ROUTINGS,
        "Work centres": (
            ("Work centre", "Count", "Operators needed", "Setter", "Orders per load"),
            ("Saw", 1, 1, None, None),
            ("Mill", 2, 0.5, "Ines", None),
            ("Welding", 1, 1, None, None),
            ("Paint booth", 1, 1, None, None),
            ("Oven", 1, 0, None, 3),
        ),
        "Shifts": (
            ("Shift", "Days", "Start", "End"),
            ("Early", "Mon-Fri", time(6), time(14)),
            ("Late", "Mon-Fri", time(14), time(22)),
        ),
        "Workers": (
            ("Worker", "Shift", "Skills"),
            ("Ines", "Early", "Mill"),
            ("Omar", "Early", "Saw, Welding"),
            ("Pia", "Early", "Saw, Mill, Paint booth"),
            ("Theo", "Late", "Welding, Paint booth"),
        ),
        "Crews": (("Crew", "Shift", "Headcount"), ("Fitters", "Early", 2), ("Fitters", "Late", 1)),
        "Absences": (("Worker", "From", "To"), ("Omar", day(1), day(1))),
        "Tools": (("Tool", "Count"), ("Gate jig", 1), ("Vice", 2)),
        "Bill of materials": (
            ("Product", "Component", "Quantity per unit", "Step"),
            ("Gate", "Tube", 5, 10),
            ("Gate", "Hinge", 3, 50),
            ("Hinge", "Flat bar", 0.1, 10),
            ("Bracket", "Flat bar", 0.2, 10),
        ),
        "Stock": (("Item", "On hand"), ("Tube", 24), ("Flat bar", 50), ("Hinge", 2)),
        "Deliveries": (("Item", "Date", "Quantity"), ("Tube", day(2), 60)),
    }
