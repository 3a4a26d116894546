"""Reading the samples that somebody else's solver wrote."""

import io
import json
import re
from collections.abc import Callable, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

import click
import numpy as np

from jspqa._text import listed
from jspqa.cli.solutions import solutions
from jspqa.errors import FormatError, InputError
from jspqa.qubo.samples import BIT_STRING, OTHER_TITLE, is_count, variable_named

Note = Callable[[str], None]
# Each line's place, for messages, and its cells.
Rows = list[tuple[str, list[str]]]

# A spreadsheet's failed cell, such as #N/A or #DIV/0!, is no comment.
_COMMENT = re.compile(r"#(?!(N/A|NV|[A-Z/0]+[!?])([\s,;\"]|$)).*|^sep=.$", re.MULTILINE)
_CELL = re.compile(r'"([^"]*)"|(\w*\([\d, ]*\)|\w*\[[\d, ]*\]|Unnamed: \d+|[^\s,;"]+)')
_NUMPY_SCALAR = re.compile(r"\bnp\.(?:\w+\(([^()]*)\)|(True|False)_)")
_INNERMOST = re.compile(r"\[[^][{}]*\]|\{[^][{}]*\}")
_BETWEEN_ARRAYS = re.compile(r"[][\s,()]|array|dtype=[\w.]+|shape=\([\d, ]*\)")
_GROUPED = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_TRUTHS = {"true": "1", "false": "0"}


def read_samples(path: str, names: Sequence[str], note: Note, products: int) -> Any:
    """The samples of a file, or of standard input for "-", in a form that `Qubo.decode` takes.

    `names` are those of the model's variables in an LP file, which has so many `products` too.
    """
    try:
        with click.open_file(path if path == "-" else Path(path).expanduser(), "rb") as file:
            content = file.read()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    try:
        if content.startswith(np.lib.format.MAGIC_PREFIX):
            return np.load(io.BytesIO(content), allow_pickle=False)
        text = content.decode(json.detect_encoding(content), errors="replace")
        try:
            if text.lstrip().startswith(("[", "{")):
                return _from_json(json.loads(text))
        except json.JSONDecodeError:
            if '"' in text:  # Python and NumPy print none.
                raise
        text = _COMMENT.sub("", "\n".join(text.splitlines()))
        if text.lstrip().startswith(("[", "{", "array(")):
            return _from_print(text)
        return solutions(text, names, products) or _from_table(text, len(names), note)
    except (ValueError, TypeError, LookupError, EOFError, RecursionError) as error:
        raise FormatError(f"cannot read samples from {path}: {error}") from error


def _from_json(content: Any) -> Any:
    if isinstance(content, dict) and content.get("type") == "SampleSet":
        import dimod

        return dimod.SampleSet.from_serializable(content)
    return content


def _from_print(text: str) -> list[Any]:
    """Arrays, lists and dicts as Python prints them, one after another or nested."""
    if "..." in text:
        raise ValueError("the print leaves out values ('...'); save them with numpy.savetxt")
    text = _NUMPY_SCALAR.sub(lambda scalar: scalar[1] or scalar[2], text)
    rest = _INNERMOST.sub("", text)
    if rest.count("[") != rest.count("]"):
        raise ValueError("a bracket is not closed")
    if stray := _BETWEEN_ARRAYS.sub("", rest):
        raise ValueError(f"{stray!r:.40} is not part of a list of bits")
    samples: list[Any] = []
    for number, printed in enumerate(_INNERMOST.findall(text), 1):
        cells = _cells(printed[1:-1].replace("'", '"').replace(":", " "))
        if printed.startswith("['") and any(len(cell) > 1 for cell in cells):
            samples += cells
        elif printed.startswith("["):
            samples.append(_values(cells, f"sample {number}"))
        elif len(cells) % 2 == 0:
            values = _values(cells[1::2], f"sample {number}")
            samples.append(dict(zip(cells[::2], values, strict=True)))
        else:
            raise ValueError(f"sample {number} is not a value for each variable")
    return _column_as_one(samples)


def _from_table(text: str, size: int, note: Note) -> Any:
    """A sample a line, with or without titles, or a single sample with a value a line."""
    lines = enumerate(map(_cells, text.split("\n")), 1)
    rows = [(f"line {number}", cells) for number, cells in lines if cells]
    if rows and _are_titles(rows[0][1]):
        return _under_titles(*_split_titles(rows), size, note)
    samples = []
    for place, cells in rows:
        is_bit_string = len(cells) == 1 and re.fullmatch("[01]+", cells[0])
        samples.append(_values(list(cells[0]) if is_bit_string else cells, place))
    return _column_as_one(samples)


def _are_titles(cells: list[str]) -> bool:
    """Whether a row has a count's title, or names variables, each once, and is more than bits."""
    named = [cell for cell in cells if variable_named(cell) is not None]
    has_more = any(cell not in ("0", "1") for cell in named) or any(map(OTHER_TITLE.match, cells))
    return any(map(is_count, cells)) or (len(set(named)) == len(named) > 1 and has_more)


def _split_titles(rows: Rows) -> tuple[list[str], Rows]:
    """pandas gives each part of a label a line, and other titles only a cell in the first."""
    titles = rows[0][1]
    firsts = list(filter(str.isdecimal, titles))
    parts = [cells for _, cells in takewhile(lambda row: len(row[1]) == len(firsts), rows[1:4])]
    if len(parts) < 2 or firsts == titles:
        return titles, rows[1:]
    labels = map("_".join, zip(firsts, *parts, strict=True))
    return [next(labels) if t.isdecimal() else t for t in titles], rows[1 + len(parts) :]


def _under_titles(titles: list[str], rows: Rows, size: int, note: Note) -> Any:
    """An array with its titles or, where no title is a variable, Qiskit's strings with counts."""
    # pandas leaves the column of row numbers without a title.
    if all(len(cells) == len(titles) + 1 for _, cells in rows):
        rows = [(place, cells[1:]) for place, cells in rows]
    counts = [at for at, title in enumerate(titles) if is_count(title)]
    for place, cells in rows:
        if len(cells) != len(titles):
            raise ValueError(f"{place} has {len(cells)} values under {len(titles)} titles")
        for count in (cells[at] for at in counts):
            # "2.000" may be thousands, unless the bits beside it have three decimals too.
            if _GROUPED.fullmatch(count) and ({*cells} - {count}).isdisjoint(("0.000", "1.000")):
                raise ValueError(f"{place} has the count {count}: write it without a separator")
    variables = [at for at, title in enumerate(titles) if variable_named(title) is not None]
    used = (variables or [_string_column(titles, rows, size)]) + counts
    if unused := [f"{title!r:.40}" for at, title in enumerate(titles) if at not in used]:
        note(f"these columns were not used: {listed(unused)}")
    if not variables:
        return [{cells[used[0]]: _values([cells[used[1]]], place)[0]} for place, cells in rows]
    values = [_values([cells[at] for at in used], place) for place, cells in rows]
    return np.reshape(values, (len(rows), len(used))), [titles[at] for at in used]


def _string_column(titles: list[str], rows: Rows, size: int) -> int:
    """Beside one column of counts, the one that begins with a bit for each variable."""
    others = [at for at, title in enumerate(titles) if not is_count(title)]
    found = [at for at in others for _, cells in rows[:1] if _is_string(cells[at], size)]
    if len(found) != 1 or len(others) != len(titles) - 1:
        raise ValueError(
            f"beside one column of counts, expected one for each of the {size} variables, or one "
            f"with strings of {size} bits"
        )
    for place, cells in rows:
        if not _is_string(cell := cells[found[0]], size):
            raise ValueError(f"{place} has {cell!r:.40} in place of a string of {size} bits")
    return found[0]


def _is_string(cell: str, size: int) -> bool:
    return bool(BIT_STRING.fullmatch(cell)) and len(cell.replace(" ", "")) == size


def _cells(line: str) -> list[str]:
    if ";" in line:  # Then a comma between digits marks decimals.
        line = re.sub(r"(?<![^;])(-?\d+),(\d+)(?![^;])", r"\1.\2", line)
    return [quoted or bare for quoted, bare in _CELL.findall(line) if quoted or bare]


def _values(cells: list[str], place: str) -> list[float]:
    try:
        return [float(_TRUTHS.get(cell.lower(), cell)) for cell in cells]
    except ValueError:
        raise ValueError(f"{place} is not a list of bits: {' '.join(cells)!r:.40}") from None


def _column_as_one(samples: list[Any]) -> list[Any]:
    is_column = samples and all(isinstance(row, list) and len(row) == 1 for row in samples)
    return [[row[0] for row in samples]] if is_column else samples
