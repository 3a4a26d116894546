"""Reading the samples that somebody else's solver wrote."""

import io
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import numpy as np

from jspqa._text import listed
from jspqa.errors import FormatError, InputError

Variable = int | tuple[int, ...]
Note = Callable[[str], None]

# A spreadsheet's failed cell, such as #N/A or #DIV/0!, is no comment.
_COMMENT = re.compile(r"#(?!(N/A|NV|[A-Z/0]+[!?])([\s,;\"]|$)).*|^sep=.$", re.MULTILINE)
_CELL = re.compile(r'"([^"]*)"|(\w*\([\d, ]*\)|\w*\[[\d, ]*\]|Unnamed: \d+|[^\s,;"]+)')
_VARIABLE = re.compile(r"[^\W\d]*[ ([]?\d+(([\s,_]+\d+){2,3})?[])]?")
# A variable of our LP files with its value, as a solution file lists it, perhaps numbered.
_SOLVED = re.compile(r"^\s*(?:\d+\s+)?(x(?:_\d+){3,4})[ \t]+(-?\d[\d.eE+-]*)", re.MULTILINE)
_OTHER_COLUMN = re.compile(r"energy|num_oc|chain_|unnamed|index|sample$|is_feasible", re.IGNORECASE)
_NUMPY_SCALAR = re.compile(r"\bnp\.(?:\w+\(([^()]*)\)|(True|False)_)")
_INNERMOST = re.compile(r"\[[^][{}]*\]|\{[^][{}]*\}")
_BETWEEN_ARRAYS = re.compile(r"[][\s,()]|array|dtype=[\w.]+|shape=\([\d, ]*\)")
_TRUTHS = {"true": "1", "false": "0"}


class Sparse(dict[str, float]):
    """Values by an LP file's names. Some solvers leave out those that are 0."""


def read_samples(path: str, note: Note) -> list[Any]:
    """Each sample of a file, or of standard input for "-", as `Qubo.decode` takes them."""
    try:
        with click.open_file(path if path == "-" else Path(path).expanduser(), "rb") as file:
            content = file.read()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    try:
        if content.startswith(np.lib.format.MAGIC_PREFIX):
            return list(np.atleast_2d(np.load(io.BytesIO(content), allow_pickle=False)))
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
        if solved := _SOLVED.findall(text):  # Duals and a basis may follow, under the same names.
            return [Sparse({name: float(value) for name, value in reversed(solved)})]
        return _from_table(text, note)
    except (ValueError, TypeError, LookupError, EOFError, RecursionError) as error:
        raise FormatError(f"cannot read samples from {path}: {error}") from error


def _from_json(content: Any) -> list[Any]:
    if isinstance(content, dict) and content.get("type") == "SampleSet":
        import dimod

        sampleset = dimod.SampleSet.from_serializable(content)
        return [dict(sample) for sample in sampleset.samples(sorted_by=None)]
    if isinstance(content, dict | list) and content and all(map(_is_qiskits, content)):
        return list(content)
    several = isinstance(content, list) and content and isinstance(content[0], list | dict)
    return [
        dict(zip(_variables(list(sample)), sample.values(), strict=True))
        if isinstance(sample, dict)
        else sample
        for sample in (content if several else [content])
    ]


def _is_qiskits(item: object) -> bool:
    """A key of its counts, or one of its bit strings."""
    return isinstance(item, str) and bool(re.fullmatch("[01 ]{2,}", item))


def _variables(keys: list[str]) -> list[Variable]:
    """Indices from "7" or "x7", counted from 0 or from 1, or labels from "(0, 1, 5)"."""
    found: list[Variable] = []
    for key in keys:
        numbers = tuple(map(int, re.findall(r"\d+", key)))
        if len(numbers) not in (1, 3, 4):
            raise ValueError(f"{key!r:.40} is neither an index nor a (job, step, start)")
        found.append(numbers[0] if len(numbers) == 1 else numbers)
    if len(set(found)) < len(found):
        raise ValueError("a variable is named twice")
    if set(found) == set(range(1, len(found) + 1)):
        return [index - 1 for index in found if isinstance(index, int)]
    return found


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
        if printed.startswith("["):
            samples.append(_values(cells, f"sample {number}"))
        elif cells and all(map(_is_qiskits, cells[::2])):
            samples += cells[::2]
        elif len(cells) % 2 == 0:
            values = _values(cells[1::2], f"sample {number}")
            samples.append(dict(zip(_variables(cells[::2]), values, strict=True)))
        else:
            raise ValueError(f"sample {number} is not a value for each variable")
    return _column_as_one(samples)


def _from_table(text: str, note: Note) -> list[Any]:
    """A sample a line, with or without titles, or a single sample with a value a line."""
    lines = enumerate(map(_cells, text.split("\n")), 1)
    rows = [(f"line {number}", cells) for number, cells in lines if cells]
    if rows and _are_titles(rows[0][1]):
        return _under_titles(rows[0][1], rows[1:], note)
    samples = []
    for place, cells in rows:
        is_bit_string = len(cells) == 1 and re.fullmatch("[01]+", cells[0])
        samples.append(_values(list(cells[0]) if is_bit_string else cells, place))
    return _column_as_one(samples)


def _names_variable(title: str) -> bool:
    return bool(_VARIABLE.fullmatch(title)) and not _OTHER_COLUMN.match(title)


def _are_titles(cells: list[str]) -> bool:
    """Whether a row names variables, each once, and is more than a row of bits."""
    named = list(filter(_names_variable, cells))
    has_more = any(cell not in ("0", "1") for cell in named) or any(map(_OTHER_COLUMN.match, cells))
    return len(set(named)) == len(named) > 1 and has_more


def _under_titles(titles: list[str], rows: list[tuple[str, list[str]]], note: Note) -> list[Any]:
    used = {column: title for column, title in enumerate(titles) if _names_variable(title)}
    variables = _variables(list(used.values()))
    # pandas leaves the column of row numbers without a title.
    untitled = int(bool(rows) and len(rows[0][1]) == len(titles) + 1)
    samples = []
    for place, cells in rows:
        if len(cells) != untitled + len(titles):
            raise ValueError(f"{place} has {len(cells)} values under {len(titles)} titles")
        values = _values([cells[untitled + column] for column in used], place)
        samples.append(dict(zip(variables, values, strict=True)))
    if unused := [f"{title!r:.40}" for column, title in enumerate(titles) if column not in used]:
        note(f"these columns were not used: {listed(unused)}")
    return samples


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
