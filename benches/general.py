"""General shops on 2 threads: order books, and soundness."""

import argparse
import json
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import Any

import jspqa
from benches.command import run_command
from benches.common import data_folder, header, row, table_of
from benches.shops import order_book
from tests.general import truth

SECONDS = 10
# For each of its two settings, PyJobShop may take this long over its limit to build the model.
BUILDING = 20
# Orders, and the size of the plant.
LARGE_BOOKS = {"long": (10_000, 4), "wide": (10_000, 200)}
RANDOM_SHOPS = 100_000
LARGE_SHOPS = 160


def py_job_shop_tardiness(path: Path) -> int | None:
    from benches.py_job_shop import best_attempt  # Not before, or it would count as our memory.

    return best_attempt(jspqa.read(path), "tardiness", SECONDS).cost


def peer_cell(path: Path) -> object:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            answer = pool.apply_async(py_job_shop_tardiness, [path])
            return answer.get(2 * (SECONDS + BUILDING)) or "no plan"
        except multiprocessing.TimeoutError:
            return "no answer"
        except MemoryError:
            return "out of memory"


def judged_plans(path: Path, answer: dict[str, Any]) -> list[dict[str, Any]]:
    """The schedules of the history, once the tests' own checker agrees with the last."""
    _, costs = truth.judge(json.loads(path.read_text()), answer["starts"], answer["machines"])
    assert costs["tardiness"] == answer["cost"]
    return [event for event in answer["history"] if event["kind"] == "schedule"]


def books() -> None:
    """The whole command for 10 s."""
    titles = ["dispatching", "tardiness", "reference", "ratio", "job bound", "lower bound"]
    header(["shop", "operations", *titles, "memory (MB)", "PyJobShop"])
    folder = data_folder() / "general"
    for name, known in table_of(folder / "works.csv").items():
        path = folder / f"{name}.json"
        with tempfile.TemporaryDirectory() as scratch:
            answer, _, memory = run_command(path, SECONDS, "--gantt", f"{scratch}/plan.png")
        plans = judged_plans(path, answer)
        dispatched = min(e["cost"] for e in plans if e["component"] == "dispatch")
        reference = int(known["plain_annealer_tardiness"])
        costs = dispatched, answer["cost"], reference, f"{answer['cost'] / reference:.2f}"
        alone = (e["lower_bound"] for e in answer["history"] if e["component"] == "job bound")
        bounds = next(alone, 0), answer["lower_bound"]
        row(name, known["operations"], *costs, *bounds, f"{memory:.0f}", peer_cell(path))


def write_book(path: Path, orders: int, size: int) -> None:
    jspqa.write(order_book(orders, size), path)


def large_books() -> Iterator[tuple[str, Path]]:
    with tempfile.TemporaryDirectory() as scratch:
        for name, shape in LARGE_BOOKS.items():
            # A child's peak memory starts from its parent's, so another process makes the book.
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                pool.apply(write_book, [path := Path(scratch, f"{name}.json"), *shape])
            yield name, path


def large() -> None:
    """The whole command on books of 10,000 orders, at several limits."""
    header(["book", "limit (s)", "tardiness", "lower bound", "overrun (s)", "memory (MB)"])
    for name, path in large_books():
        for limit in (0, 2, 10, 60):
            answer, _, memory = run_command(path, limit)
            overrun = f"{answer['seconds'] - limit:.2f}"
            row(name, limit, answer["cost"], answer["lower_bound"], overrun, f"{memory:.0f}")


def first_plan() -> None:
    """How long the whole command takes to deliver a first plan of those books."""
    header(["book", "--output plan.csv (s)", "--json (s)"])
    for name, path in large_books():
        command = [sys.executable, "-m", "jspqa", "solve", path, "--time-limit", "0"]
        began = time.perf_counter()
        subprocess.run([*command, "-o", path.with_suffix(".csv")], capture_output=True, check=True)
        row(name, f"{time.perf_counter() - began:.1f}", f"{run_command(path, 0)[1]:.1f}")


def tiny(folder: str = "general") -> None:
    """The four answers of each tiny shop, against CP-SAT's."""
    seconds, wrong = [], 0
    for line in (data_folder() / folder / "tiny.jsonl").read_text().splitlines():
        case = json.loads(line)
        for objective, cost in case["optima"].items():
            result = jspqa.solve(truth.read(case["shop"]), objective=objective, threads=2)
            wrong += (result.status, result.cost) != (
                "infeasible" if cost is None else "optimal",
                cost,
            )
            seconds.append(result.seconds)
    header(["answers", "wrong or unproved", "mean (s)", "longest (s)"])
    row(len(seconds), wrong, f"{mean(seconds):.4f}", f"{max(seconds):.3f}")


def soundness() -> None:
    """The core's own tests against known truths, on many more shops. They stop at a false claim."""
    command = ["cargo", "test", "--quiet", "--package", "jspqa-core", "--lib", "--"]
    command += ["no_component_claims_more", "no_claim_about_a_large_shop", "--nocapture"]
    counts = {"JSPQA_RANDOM_SHOPS": str(RANDOM_SHOPS), "JSPQA_LARGE_SHOPS": str(LARGE_SHOPS)}
    output = subprocess.check_output(command, env=os.environ | counts, text=True)
    header(["shops", "infeasible", "with identical machines", "price bounds above the job bound"])
    row(*re.findall(r"counts: (.*)", output)[0].split())
    header(["large shops", "with a schedule", "proved optimal"])
    row(*re.findall(r"large: (.*)", output)[0].split())


if __name__ == "__main__":
    sets = {function.__name__: function for function in (books, large, first_plan, tiny, soundness)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=sets)
    sets[parser.parse_args().set]()
