"""Showing text that came from a user's file."""

import re
from collections.abc import Sequence

# Control characters, line separators, direction overrides, surrogates and non-characters.
_UNSHOWABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """`text` on one line, with whatever would steer a terminal or break an SVG spelled out."""
    return _UNSHOWABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def ordinal(number: int) -> str:
    """1st, 2nd, 3rd, 4th and so on."""
    endings = {} if 11 <= number % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in 1 job or 1,200 jobs."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(words: Sequence[str], last: str = "and", most: int = 20) -> str:
    """Words as in "a, b and c". Beyond `most`, the rest are only counted."""
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f" {last} ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def some(operations: Sequence[str], most: int = 5) -> str:
    """The first few operations, and how many more there are."""
    rest = len(operations) - most
    return listed([*operations[:most], *[counted(rest, "more operation")] * (rest > 0)])


def quantity(amount: float) -> str:
    """An amount of a resource or a material, with no more decimals than it has."""
    return f"{amount:.6f}".rstrip("0").removesuffix(".")
