"""A small order book with shifts, a breakdown, a holiday and an absence, and a plan of it."""

from datetime import datetime

import openpyxl

import jspqa

MONDAY = datetime(2031, 3, 3)
DAY = 24 * 60
TABLES = {
    "Orders": [
        ("Order", "Product", "Quantity", "Due date", "Customer"),
        ("A", "gate", 10, "2031-03-07", "Abel"),
        ("B", "gate", 20, "2031-03-05", "Cole"),
        ("C", "gate", 5, "2031-03-28", "Dunn"),
    ],
    "Routings": [
        ("Product", "Step", "Operation", "Work centre", "Minutes per unit", "Family", "Skill"),
        ("gate", 10, "Cut", "Saw", 30, None, None),
        ("gate", 20, "Mill", "Mill", 12, "steel", "milling"),
    ],
    "Work centres": [("Work centre", "Count"), ("Saw", 1), ("Mill", 2)],
    "Shifts": [("Days", "Start", "End"), ("Mon-Fri", "06:00", "14:00")],
    "Downtime": [
        ("Work centre", "From", "To", "Reason"),
        ("Saw", "2031-03-04 06:00", "2031-03-04 12:00", "Blade <b>broken"),
    ],
    "Holidays": [("Date", "Name"), ("2031-03-05", "Founders' day")],
    "Workers": [("Worker", "Skills"), ("Ann", "milling")],
    "Absences": [
        ("Worker", "From", "To", "Reason"),
        ("Ann", "2031-03-06 11:00", "2031-03-06 13:00", "Dentist"),
    ],
}


def at(day, hour):
    """In minutes from the Monday."""
    return round(day * DAY + 60 * hour)


def book(path="book.xlsx", hidden=None, **tables):
    """`hidden` is a sheet and the letter of a column."""
    made = openpyxl.Workbook()
    made.remove(made.active)
    for name, rows in (TABLES | tables).items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if hidden:
        made[hidden[0]].column_dimensions[hidden[1]].hidden = True
    made.save(path)
    return path


def plan(path, **options):
    """B is cut after A, through the breakdown and the holiday, and then waits for Ann. C is cut
    over the weekend."""
    shop = jspqa.read(path, begin=MONDAY, **options)
    starts = [[at(0, 6), at(0, 11)], [at(0, 11), at(3, 13)], [at(4, 13), at(7, 8)]]
    machines = [["Saw", "Mill 1"], ["Saw", "Mill 2"], ["Saw", "Mill 1"]]
    return jspqa.Schedule(shop, starts, machines, [[[], ["Ann"]]] * 3)
