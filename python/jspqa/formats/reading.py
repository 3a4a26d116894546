"""Reading instances in the standard text format."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jspqa.errors import FormatError
from jspqa.model import Instance

FORMATS = ("standard",)


class FormatWarning(UserWarning):
    """A file was read, but something in it is doubtful."""


@dataclass(frozen=True)
class Reading:
    """An instance, the format that it was found in, and any doubts about it."""

    instance: Instance
    format: str
    notes: tuple[str, ...]


def read_with_report(
    source: Any,
    *,
    format: str | None = None,
    name: str | None = None,
    drop_zero_durations: bool = False,
) -> Reading:
    """Like `read`, but return the format and the doubts rather than warn."""
    try:
        lines = [line.partition("#")[0].split() for line in Path(source).read_text().splitlines()]
        _, *rows = [[int(word) for word in line] for line in lines if line]
        jobs = [[op for op in zip(r[::2], r[1::2], strict=True) if op != (-1, -1)] for r in rows]
    except (OSError, ValueError) as error:
        raise FormatError(f"cannot read {source}: {error}") from None
    instance = Instance(jobs, name=Path(source).stem)
    if drop_zero_durations:
        instance = instance.without_zero_durations()
    return Reading(instance, "standard", ())


def read(source: Any, **options: Any) -> Instance:
    """Read one instance."""
    return read_with_report(source, **options).instance


def read_all(source: Any, **options: Any) -> list[Instance]:
    """Read every instance of a file."""
    return [read(source, **options)]
