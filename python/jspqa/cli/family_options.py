"""How the command line spells families of instances."""

import re
from collections.abc import Callable
from itertools import product
from typing import Any, TypeVar

import click

from jspqa.cli.inputs import stack
from jspqa.study.families import Family

T = TypeVar("T")
Shape = tuple[int, int]
# None stands for the paper's 0..N/2, which grows with the number of jobs.
Durations = tuple[int, int] | None

MOST_IN_RANGE = 1000


def shape(text: str) -> Shape:
    """Jobs and machines, from "6" or "6x4"."""
    if match := re.fullmatch(r"(\d+)(?:[x×](\d+))?", text.strip().lower()):
        return int(match[1]), int(match[2] or match[1])
    raise ValueError(f"{text!r} is not a size such as 6 or 6x4")


def durations(text: str) -> Durations:
    """The shortest and longest duration, from "0..2" or "1"."""
    if text.strip().upper() == "0..N/2":
        return None
    if match := re.fullmatch(r"(\d+)(?:\.\.(\d+))?", text.strip()):
        return int(match[1]), int(match[2] or match[1])
    raise ValueError(f"{text!r} is not a range of durations such as 1..20 or 0..N/2")


def listed(parse: Callable[[str], T], *, ranges: bool = False) -> Callable[[str], list[T]]:
    """A parser of values between commas; with `ranges`, "3..5" stands for "3,4,5"."""

    def parse_all(text: str) -> list[T]:
        values: list[T] = []
        for item in text.split(","):
            if ranges and (ends := re.fullmatch(r"(\d+)\.\.(\d+)", item.strip())):
                first, last = map(int, ends.groups())
                if not 0 <= last - first < MOST_IN_RANGE:
                    raise ValueError(f"{item!r} must rise, by less than {MOST_IN_RANGE}")
                values += [parse(str(value)) for value in range(first, last + 1)]
            else:
                values.append(parse(item))
        return values

    return parse_all


def family(size: Shape, theta: float, lengths: Durations) -> Family:
    """The family of one choice of each option."""
    low, high = lengths or (0, size[0] // 2)
    return Family(*size, theta=theta, min_duration=low, max_duration=high)


def take_families(options: dict[str, Any]) -> list[Family]:
    """Remove --sizes, --thetas and --durations from `options`; return every combination."""
    choices = (options.pop(name) for name in ("sizes", "thetas", "durations"))
    return [family(*choice) for choice in product(*choices)]


def one_family(default_durations: str | None) -> Callable[[Any], Any]:
    """The argument and options of a command about one family."""
    return stack(
        click.argument("size", type=shape),
        option("--theta", float, 1.0, "SHARE", "The share of the machines that a job visits."),
        option("--durations", durations, default_durations, "A..B", "The range of durations."),
    )


def many_families(sizes: str, thetas: str, lengths: str) -> Callable[[Any], Any]:
    """The options that choose a study's families, with their defaults."""
    return stack(
        option("--sizes", listed(shape, ranges=True), sizes, "LIST", "Such as 3..6,8x4."),
        option("--thetas", listed(float), thetas, "LIST", "Shares of the machines in a job."),
        option("--durations", listed(durations), lengths, "LIST", "Ranges of durations."),
    )


def option(name: str, kind: Any, default: Any, metavar: str, text: str) -> Callable[[Any], Any]:
    """An option whose help shows its default."""
    return click.option(
        name, type=kind, default=default, metavar=metavar, show_default=True, help=text
    )
