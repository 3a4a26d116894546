"""How long a Gantt chart takes to write, and how smooth its page is.

The shops are seeded and random: a classic one, and an order book with dates, shifts, changeovers
and due dates. Each plan is what the solver finds in a second. The time to write is that of one
`jspqa.plot.gantt` call. A frame is one step of a zoom from the whole plan down to a few operations
and back, in Chromium at 1600 x 900 without a GPU, timed until its pixels can be read.
"""

import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

import numpy as np

import jspqa
from benches.common import header, row
from jspqa import Instance, Job, Machine, Operation, Result
from jspqa.model.instance import with_labels
from jspqa.model.labels import Column, Labels
from jspqa.plot import gantt
from tests.plot.browser import chromium, executable

PICTURE_SIZE = 200_000
PAGE_SIZE = 10_000
STEPS = 10
DAY = 24 * 60
FAMILIES = ("red", "white", "black")

ZOOM = """async () => {
  const times = [];
  for (let frame = 0; frame < 120; frame++) {
    await new Promise(requestAnimationFrame);
    const begin = performance.now();
    view.zoom(frame < 60 ? 1.1 : 1 / 1.1);
    draw();
    pen.getImageData(0, 0, 1, 1);
    times.push(performance.now() - begin);
  }
  return times;
}"""


def classic_shop(operations: int, machines: int) -> Instance:
    random = np.random.default_rng(0)
    routes = random.random((operations // STEPS, machines)).argsort(axis=1)[:, :STEPS]
    return Instance.from_matrices(routes, random.integers(10, 240, routes.shape))


def order_book(operations: int, machines: int) -> Instance:
    """The machines work from 6 to 22 on weekdays, and every fourth has changeovers."""
    random, routes = np.random.default_rng(0), classic_shop(operations, machines).jobs
    days = 14 + 3 * 125 * operations // machines // DAY
    off = [(day * DAY - 120, day * DAY + 360) for day in range(1, 2 * days)]
    off += [(0, 360), *((day * DAY, (day + 2) * DAY) for day in range(5, 2 * days, 7))]
    changeovers = {(old, new): 30 for old in FAMILIES for new in FAMILIES if old != new}
    jobs = {
        f"SO-{10_001 + job}": Job(
            [Operation({f"cell {m + 1}": time}, family=FAMILIES[job % 3]) for m, time in route],
            due=int(random.integers(1, (days - 7) * 0.6)) * DAY,
        )
        for job, route in enumerate(routes)
    }
    rules = {
        f"cell {m + 1}": Machine(off=off, changeovers={} if m % 4 else changeovers)
        for m in range(machines)
    }
    labels = Labels(
        unit="minutes",
        origin=datetime(2027, 1, 4),
        steps=tuple(str(10 * step) for step in range(1, STEPS + 1)) * len(jobs),
        job_columns=(
            Column("Customer", tuple(f"Customer {job % 40}" for job in range(len(jobs)))),
        ),
    )
    return with_labels(Instance(jobs, machines=rules, name="order book"), labels)


def plans(operations: int, machines: int) -> dict[str, Result]:
    shops = {"classic": classic_shop, "order book": order_book}
    return {
        name: jspqa.solve(shop(operations, machines), time_limit=1) for name, shop in shops.items()
    }


def seconds_to_write(plan: Result, path: Path, by: str) -> str:
    begin = time.perf_counter()
    gantt(plan, path, by=by)
    return f"{time.perf_counter() - begin:.2f}"


def pictures(folder: Path) -> None:
    header(["Shop", "Operations", "Rows", "PNG, s", "SVG, s", "PDF, s"])
    for name, plan in plans(PICTURE_SIZE, 100).items():
        for by in ("machine", "job"):
            paths = (folder / f"plan.{extension}" for extension in ("png", "svg", "pdf"))
            row(name, f"{PICTURE_SIZE:,}", by, *(seconds_to_write(plan, p, by) for p in paths))


def pages(folder: Path) -> None:
    header(["Shop", "Operations", "Rows", "Write, s", "MB", "Open, s", "Frame, ms", "Slowest, ms"])
    path = folder / "plan.html"
    with chromium() as browser:
        for name, plan in plans(PAGE_SIZE, 30).items():
            for by in ("machine", "job"):
                written = seconds_to_write(plan, path, by), f"{path.stat().st_size / 1e6:.1f}"
                page = browser.new_page(viewport={"width": 1600, "height": 900}, offline=True)
                page.goto(path.as_uri())
                opened = f"{page.evaluate('performance.now()') / 1000:.2f}"
                frames = (f"{ms:.1f}" for ms in np.percentile(page.evaluate(ZOOM), [50, 100]))
                row(name, f"{PAGE_SIZE:,}", by, *written, opened, *frames)
                page.close()


def main() -> None:
    if executable() is None:
        sys.exit("install Chromium, so that `chromium` is on the PATH")
    with tempfile.TemporaryDirectory() as name:
        pictures(Path(name))
        pages(Path(name))


if __name__ == "__main__":
    main()
