"""Reading instances. The parsers are native; this module picks, names and warns."""

from __future__ import annotations

import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from jspqa import _checks, _native
from jspqa.errors import FormatError, FormatWarning, InputError
from jspqa.formats.sources import Source, opened
from jspqa.model import Instance
from jspqa.model.instance import from_native, is_plain

FORMATS = tuple(_native.format_names())

_ALIASES = {"txt": "standard", "jsplib": "standard", "tsv": "csv"}
_MAX_LISTED = 200


@dataclass(frozen=True)
class Reading:
    """An instance, the format that it was found in, and any doubts about it."""

    instance: Instance
    format: str
    notes: tuple[str, ...]


def read(
    source: Any,
    *,
    format: str | None = None,
    name: str | None = None,
    drop_zero_durations: bool = False,
    encoding: str | None = None,
) -> Instance:
    """Read an instance from a path, a file object, "-" (standard input) or a DataFrame.

    The format (one of `FORMATS`) and the encoding are found from the content unless given. `name`
    picks one instance of a collection, by its name or its position from 1. `drop_zero_durations`
    is for data where 0 means "skips the machine".

    Raises FormatError, naming the line or cell, and warns with FormatWarning where in doubt.
    """
    reading = read_with_report(
        source, format=format, name=name, drop_zero_durations=drop_zero_durations, encoding=encoding
    )
    warn_of_doubts([reading])
    return reading.instance


def read_all(
    source: Any,
    *,
    format: str | None = None,
    drop_zero_durations: bool = False,
    encoding: str | None = None,
) -> list[Instance]:
    """Read every instance of a collection. The arguments are those of `read`."""
    with opened(source) as loaded:
        readings = [_finished(r, drop_zero_durations) for r in parse(loaded, format, encoding)]
    warn_of_doubts(readings)
    return [reading.instance for reading in readings]


def read_with_report(
    source: Any,
    *,
    format: str | None = None,
    name: str | None = None,
    drop_zero_durations: bool = False,
    encoding: str | None = None,
) -> Reading:
    """Like `read`, but return the format and the doubts rather than warn."""
    if name is not None:
        _checks.of_type("name", name, str)
    with opened(source) as loaded:
        return _finished(_pick(parse(loaded, format, encoding), name), drop_zero_durations)


def parse(source: Source, format: str | None = None, encoding: str | None = None) -> list[Reading]:
    """Every instance of a source. One that has no name of its own is named after the file."""
    if format is not None:
        format = _checks.choice("format", _ALIASES.get(str(format), format), FORMATS)
    if encoding is not None:
        encoding = ascii(_checks.of_type("encoding", encoding, str))[1:-1]
    found = _native.read_instances(source.data, format, source.encoding or encoding)
    if format is None and source.label.lower().endswith(".fjs") and found[0][2] == "standard":
        with suppress(FormatError):  # Where the numbers fit both layouts, the extension decides.
            found = _native.read_instances(source.data, "fjsplib", source.encoding or encoding)
    stems = (f"{source.stem or 'instance'}-{position}" for position in range(1, len(found) + 1))
    return list(map(named_reading, found, [source.stem] if len(found) == 1 else stems))


def named_reading(found: _native.Found, default_name: str | None) -> Reading:
    shop, (name, *labels), format, notes = found
    return Reading(from_native(shop, name or default_name, *labels), format, tuple(notes))


def _pick(readings: list[Reading], name: str | None) -> Reading:
    names = [reading.instance.name or "" for reading in readings]
    if len(readings) == 1 and (name is None or not names[0]):
        readings[0].instance.name = readings[0].instance.name or name
        return readings[0]
    if name is not None:
        positions = [str(position) for position in range(1, len(names) + 1)]
        for keys, key in (
            (names, name),
            ([n.lower() for n in names], name.lower()),
            (positions, name),
        ):
            if keys.count(key) == 1:
                return readings[keys.index(key)]
    shown = [known if known.isprintable() else repr(known) for known in names[:_MAX_LISTED]]
    listed = ", ".join(shown) + (", ..." if len(names) > _MAX_LISTED else "")
    if name is None:
        problem = f"it holds {len(names)} instances"
    else:
        problem = f"{names.count(name) or 'no'} instances are named {name!r}"
    raise FormatError(f"{problem}; pick one by name or position with name= or --name: {listed}")


def _finished(reading: Reading, drop_zero_durations: bool) -> Reading:
    if not _checks.of_type("drop_zero_durations", drop_zero_durations, bool):
        return reading
    if is_plain(reading.instance) and reading.instance.total_work == 0:
        raise FormatError("every duration is 0, so dropping those leaves nothing")
    try:
        return Reading(reading.instance.without_zero_durations(), reading.format, reading.notes)
    except InputError as error:
        raise FormatError(str(error)) from None


def warn_of_doubts(readings: list[Reading]) -> None:
    """Warn of each note, at the line that called the public reader."""
    for reading in readings:
        prefix = f"{reading.instance.name}: " if reading.instance.name else ""
        for note in reading.notes:
            warnings.warn(prefix + note, FormatWarning, stacklevel=3)
