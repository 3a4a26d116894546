"""How long an order book takes to read, and its plan to write and to read back.

A seeded book has orders of 200 products, with four to eight steps each, on 20 work centres of one
to three machines. It has quantities, dates, two shifts, holidays and changeovers. "Own routings"
is the same book with a row for each operation of each order. A figure is the best of three calls,
from a file in the page cache up to a finished Instance.
"""

import csv
import io
import random
import tempfile
import timeit
import warnings
from collections.abc import Callable
from datetime import date, time, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import xlsxwriter

import jspqa
from benches.common import header, row

SIZES = (10_000, 100_000)
BEGIN = date(2027, 1, 4)
CENTRES = [f"WC-{number:02}" for number in range(20)]
FAMILIES = ["red", "white", "blue", "black"]

Tables = dict[str, list[list[Any]]]


def book(orders: int, own_routings: bool) -> Tables:
    draw = random.Random(0)
    routings = {
        f"P-{number}": [
            [
                10 * step,
                centre,
                draw.randint(0, 30),
                draw.randint(1, 20) / 10,
                draw.choice(FAMILIES),
            ]
            for step, centre in enumerate(draw.sample(CENTRES, draw.randint(4, 8)), 1)
        ]
        for number in range(200)
    }
    demand: list[list[Any]] = [
        [f"WO-{number}", product, draw.randint(1, 20), due, f"Customer {draw.randrange(500)}"]
        for number, product in enumerate(draw.choices(list(routings), k=orders))
        for due in [BEGIN + timedelta(draw.randrange(orders // 100))]
    ]
    key = "Order" if own_routings else "Product"
    routed = {order[0]: routings[order[1]] for order in demand} if own_routings else routings
    shifts = [["Mon-Fri", time(6), time(14)], ["Mon-Fri", time(14, 30), time(22)]]
    return {
        "Orders": [["Order", "Product", "Quantity", "Due date", "Customer"], *demand],
        "Routings": [
            [key, "Step", "Work centre", "Set-up (min)", "Minutes per unit", "Family"],
            *([name, *step] for name, steps in routed.items() for step in steps),
        ],
        "Work centres": [["Work centre", "Count"], *([c, draw.randint(1, 3)] for c in CENTRES)],
        "Shifts": [["Days", "Start", "End"], *shifts],
        "Holidays": [["Date"], *([BEGIN + timedelta(days)] for days in range(30, 365, 40))],
        "Changeovers": [
            ["Work centre", "From", "To", "Minutes"],
            *([CENTRES[0], a, b, 15] for a in FAMILIES for b in FAMILIES if a != b),
        ],
    }


def as_workbook(tables: Tables, folder: Path) -> Path:
    with xlsxwriter.Workbook(path := folder / "book.xlsx") as workbook:
        codes = {date: "yyyy-mm-dd", time: "hh:mm"}
        formats = {kind: workbook.add_format({"num_format": code}) for kind, code in codes.items()}
        for name, rows in tables.items():
            sheet = workbook.add_worksheet(name)
            for at, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    sheet.write(at, column, cell, formats.get(type(cell)))
    return path


def as_folder(tables: Tables, folder: Path) -> Path:
    (path := folder / "book").mkdir(exist_ok=True)
    for name, rows in tables.items():
        csv.writer(text := io.StringIO()).writerows(rows)
        (path / f"{name}.csv").write_text(text.getvalue())
    return path


def best_seconds(call: Callable[[], object]) -> float:
    return min(timeit.repeat(call, number=1, repeat=3))


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        header(["Book", "Routings", *(f"{size:,} orders" for size in SIZES), "Ratio"])
        for what, save in {"xlsx": as_workbook, "CSV files": as_folder}.items():
            for own in (False, True):
                paths = (save(book(size, own), folder) for size in SIZES)
                small, large = (best_seconds(partial(jspqa.read, p, begin=BEGIN)) for p in paths)
                routings = "own" if own else "by product"
                row(what, routings, f"{small:.2f} s", f"{large:.2f} s", f"{large / small:.1f}")

        shop = jspqa.read(as_folder(book(SIZES[0], False), folder), begin=BEGIN)
        result = jspqa.solve(shop, time_limit=2)
        header([f"Plan of {shop.num_operations:,} operations", "Written", "Read back and checked"])
        for extension in ("xlsx", "csv", "json"):
            path = folder / f"plan.{extension}"
            written = best_seconds(partial(jspqa.write, result, path))
            assert jspqa.read_plan(path, shop) == result.schedule
            read = best_seconds(partial(jspqa.read_plan, path, shop))
            row(extension, f"{written:.1f} s", f"{read:.1f} s")


if __name__ == "__main__":
    main()
