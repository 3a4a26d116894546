"""What the benchmarks share: the public instances, their best known bounds, and tables."""

import csv
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import jspqa
from jspqa import _native

TEN_BY_TEN = [
    *("ft10", "la16", "la18", "la19", "abz5"),
    *("orb01", "orb03", "orb04", "orb06", "orb07", "orb09"),
]


def data_folder() -> Path:
    folder = os.environ.get("JSPQA_DATA")
    if not folder:
        sys.exit("set JSPQA_DATA to the folder of public instances; see docs/benchmarks.md")
    return Path(folder)


def path_of(name: str) -> Path:
    """The file of a classic instance. The largest are zipped."""
    plain = data_folder() / "instances" / f"{name}.txt"
    return plain if plain.exists() else data_folder() / "large" / f"{name}.zip"


def load(name: str) -> jspqa.Instance:
    return jspqa.read(path_of(name))


def table_of(path: Path) -> dict[str, dict[str, str]]:
    """The lines of a CSV file, by their instance."""
    with path.open() as file:
        return {line["instance"]: line for line in csv.DictReader(file)}


def known_bounds(folder: str = "") -> dict[str, tuple[int, int]]:
    """The published (lower, upper) bound of each instance."""
    lines = table_of(data_folder() / folder / "bounds.csv").items()
    return {name: (int(line["lower_bound"]), int(line["upper_bound"])) for name, line in lines}


def published(name: str, column: str) -> str:
    """A figure of `records.csv`, or nothing where it has none."""
    return table_of(data_folder() / "records.csv").get(name, {}).get(column, "")


def gap(name: str, makespan: float) -> float:
    """Percent above the best known makespan."""
    return 100 * (makespan / known_bounds()[name][1] - 1)


def each_instruction_set() -> Iterator[str]:
    """Keeps the extension to each set in turn, from the portable one to the widest."""
    for count, name in enumerate(_native.instruction_sets(1), 1):
        _native.instruction_sets(count)
        yield name


def row(*cells: object) -> None:
    """Print one row of a Markdown table, at once."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(titles: Iterable[str]) -> None:
    titles = list(titles)
    print()
    row(*titles)
    print("|" + "---|" * len(titles))
