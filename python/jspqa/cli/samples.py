"""Reading the samples that somebody else's solver wrote."""

import io
import json
import re
from pathlib import Path
from typing import Any

import click
import numpy as np

from jspqa.errors import FormatError, InputError

# A spreadsheet's failed cell, such as #N/A or #DIV/0!, is no comment.
_COMMENT = re.compile(r"#(?!(N/A|NV|[A-Z/0]+[!?])([\s,;\"]|$)).*")


def read_samples(path: str) -> list[Any]:
    """Each sample of a file, or of standard input for "-", as `Qubo.decode` takes them."""
    try:
        with click.open_file(path if path == "-" else Path(path).expanduser(), "rb") as file:
            content = file.read()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    try:
        if content.startswith(np.lib.format.MAGIC_PREFIX):
            return list(np.atleast_2d(np.load(io.BytesIO(content), allow_pickle=False)))
        text = content.decode(json.detect_encoding(content), errors="replace").strip()
        if text.startswith(("[", "{")):
            return _from_json(json.loads(text))
        return _from_text(text)
    except (ValueError, TypeError, LookupError, EOFError, RecursionError) as error:
        raise FormatError(f"cannot read samples from {path}: {error}") from error


def _from_json(content: Any) -> list[Any]:
    if isinstance(content, dict) and content.get("type") == "SampleSet":
        import dimod

        sampleset = dimod.SampleSet.from_serializable(content)
        return [dict(sample) for sample in sampleset.samples(sorted_by=None)]
    several = isinstance(content, list) and content and isinstance(content[0], list | dict)
    return [
        {_variable(key): value for key, value in sample.items()}
        if isinstance(sample, dict)
        else sample
        for sample in (content if several else [content])
    ]


def _variable(key: str) -> int | tuple[int, ...]:
    """An index from "7" or "x7", or a label from "(0, 1, 5)"."""
    numbers = tuple(map(int, re.findall(r"\d+", key)))
    if len(numbers) not in (1, 3):
        raise ValueError(f"{key!r:.40} is neither an index nor a (job, step, start)")
    return numbers[0] if len(numbers) == 1 else numbers


def _from_text(text: str) -> list[Any]:
    """A sample a line, or a single sample with a value a line."""
    rows = []
    for number, line in enumerate(text.splitlines(), 1):
        words = re.findall(r'[^\s,;"]+', _COMMENT.sub("", line))
        if len(words) == 1 and re.fullmatch("[01]+", words[0]):
            words = list(words[0])
        try:
            rows.append([float(word) for word in words])
        except ValueError:
            raise ValueError(f"line {number} is not a list of bits: {line!r:.40}") from None
    rows = [row for row in rows if row]
    return [[row[0] for row in rows]] if {len(row) for row in rows} == {1} else rows
