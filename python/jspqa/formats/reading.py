"""Reading instances. The parsers are native; this module picks, names and warns."""

from __future__ import annotations

import json
import logging
import warnings
from dataclasses import dataclass, replace
from typing import Any

from jspqa import _checks, _native
from jspqa.errors import FormatError, FormatWarning, InputError
from jspqa.formats.arrays import is_numpy, load_arrays
from jspqa.formats.hints import Begin, Columns, Hints
from jspqa.formats.mappings import MappingSource
from jspqa.formats.outset import set_out
from jspqa.formats.questions import Answer, Question
from jspqa.formats.sources import Source, opened
from jspqa.model import Instance
from jspqa.model.floor import Floor
from jspqa.model.instance import from_native, is_plain, labels, with_labels
from jspqa.model.labels import ReadWith
from jspqa.model.plan import Plan

FORMATS = tuple(_native.format_names())

_MAX_LISTED = 200
_NO_HINTS = Hints()
_OF_TABLES = ("csv", "xlsx")
_LOG = logging.getLogger("jspqa")


@dataclass(frozen=True)
class Reading:
    """An instance, the format that it was found in, any doubts, and how it was understood."""

    instance: Instance
    format: str
    notes: tuple[str, ...]
    understood: tuple[str, ...] = ()


def read(
    source: Any,
    *,
    format: str | None = None,
    name: str | None = None,
    drop_zero_durations: bool = False,
    encoding: str | None = None,
    begin: Begin | None = None,
    columns: Columns | None = None,
    date_order: str | None = None,
    unit: str | None = None,
    mapping: MappingSource | None = None,
) -> Instance:
    """Read an instance.

    Nothing that could change the plan is guessed or left out. Warns with FormatWarning of what it
    took for granted. The logger "jspqa" is told at level INFO how tables were understood.

    Args:
        source: A file, a folder of tables, "-" (standard input), a file object, a DataFrame or a
            dict of DataFrames.
        format: One of `FORMATS`. By default it is found from the content.
        name: One instance of a collection, by its name or its position from 1.
        drop_zero_durations: For data where 0 means "skips the machine".
        encoding: A code page, such as "cp1251". By default it is found from the content.
        begin: The date of time 0. By default it is now.
        columns: Roles -> titles, as in {"due": "Promise"}.
        date_order: "dmy" or "mdy".
        unit: That of the shop, and of numbers that have none.
        mapping: The path of a TOML file such as `jspqa map` writes, or a dict of the same. The
            other arguments overrule it.

    Raises:
        FormatError: The content cannot be read, and the message names the line or cell. Or it
            leaves questions open, which the message lists with their answers.
    """
    hints = Hints(begin, columns, date_order, unit, encoding).with_mapping(mapping)
    reading = read_with_report(
        source, format=format, name=name, drop_zero_durations=drop_zero_durations, hints=hints
    )
    warn_of_doubts([reading])
    return reading.instance


def read_all(
    source: Any,
    *,
    format: str | None = None,
    drop_zero_durations: bool = False,
    encoding: str | None = None,
    begin: Begin | None = None,
    columns: Columns | None = None,
    date_order: str | None = None,
    unit: str | None = None,
    mapping: MappingSource | None = None,
) -> list[Instance]:
    """Read every instance of a collection. The arguments are those of `read`."""
    hints = Hints(begin, columns, date_order, unit, encoding).with_mapping(mapping)
    with opened(source, may_be_several=True) as loaded:
        found = _parse(loaded, format, hints, has_roles=hints.has_roles())
        said = hints.to_remember()
        readings = [_set_out(_finished(one, said, drop_zero_durations)) for one in found]
    warn_of_doubts(readings)
    return [reading.instance for reading in readings]


def read_with_report(
    source: Any,
    *,
    format: str | None = None,
    name: str | None = None,
    drop_zero_durations: bool = False,
    hints: Hints = _NO_HINTS,
    plan: Plan | None = None,
    sets_out: bool = True,
) -> Reading:
    """Like `read`, but return the doubts rather than warn.

    For an old `plan`, the book is read as it was then, unless these arguments say otherwise. Unless
    it `sets_out`, the state of the floor is left for the caller to take in.
    """
    if name is not None:
        _checks.of_type("name", name, str)
    earlier = ReadWith() if plan is None else plan.read_with
    merged = hints.before(earlier)
    with opened(source, may_be_several=True) as loaded:
        try:
            found = _parse(loaded, format, merged, has_roles=hints.has_roles())
        except FormatError as error:
            raise FormatError(f"{error}{_blame(str(error), plan, hints)}") from None
        name = name or (earlier.name if len(found) > 1 else None)
        said = merged.to_remember()._replace(name=name if found[1:] else None)
        drops = drop_zero_durations or earlier.drop_zero_durations
        reading = _finished(_pick(found, name), said, drops)
        return _set_out(reading) if sets_out else reading


def _blame(message: str, plan: Plan | None, hints: Hints) -> str:
    """Where a column is missing that only the old plan asks for: how to go on without it."""
    for role, title in plan.read_with.columns if plan else ():
        if f"titled '{title[:40]}" in message and (role, title) not in hints.pairs():
            old, new = (
                hints.words.line(Answer(("columns",), own, title)) for own in (role, "ignore")
            )
            return (
                f". The old plan was read with {old}: name the column that it is now, or go "
                f"without as in {new}"
            )
    if plan and plan.read_with.mapping and not hints.mapping and "the mapping" in message:
        return ". That is the mapping of the old plan; give one that fits the book as it is now"
    return ""


@dataclass(frozen=True)
class Outcome:
    """What the native reader made of a source. With a fault or questions, it has found nothing."""

    found: list[_native.Found]
    fault: str
    tables: list[Any]
    questions: list[Question]
    assumptions: list[Question]


def examine(source: Source, format: str | None, hints: Hints) -> Outcome:
    if format is not None:
        format = _checks.choice("format", format, FORMATS)
    options = replace(hints, encoding=source.encoding or hints.encoding).native(
        source.stem or "table"
    )
    is_arrays = format in (None, "numpy") and is_numpy(source.data)
    data = load_arrays(source.data) if is_arrays else source.files or source.data
    found, fault, text = _native.read_instances(data, format, options)
    report = json.loads(text)
    doubts = ([*map(Question.from_json, report[key])] for key in ("questions", "assumptions"))
    return Outcome(found, fault, report["tables"], *doubts)


def _parse(source: Source, format: str | None, hints: Hints, *, has_roles: bool) -> list[Reading]:
    """Every instance of a source. One that has no name of its own is named after the file."""
    outcome = examine(source, format, hints)
    if outcome.questions:
        has_mapping = bool(hints.mapping)
        raise FormatError(
            hints.words.message(outcome.questions, outcome.fault, has_mapping=has_mapping)
        )
    if not (found := outcome.found):
        raise FormatError(outcome.fault)
    if format is None and source.label.lower().endswith(".fjs") and found[0][2] == "standard":
        # Where the numbers fit both layouts, the extension decides.
        found = examine(source, "fjsplib", hints).found or found
    stems = (f"{source.stem or 'instance'}-{position}" for position in range(1, len(found) + 1))
    assumed = tuple(map(hints.words.assumption, outcome.assumptions))
    readings = map(named_reading, found, [source.stem] if len(found) == 1 else stems)
    noted = (replace(reading, notes=(*reading.notes, *assumed)) for reading in readings)
    has_roles &= not outcome.tables
    return [r if r.format in _OF_TABLES else _with_hints(r, hints, has_roles) for r in noted]


def _with_hints(reading: Reading, hints: Hints, has_roles: bool) -> Reading:
    shop, notes = hints.apply(reading.instance)
    if has_roles:
        notes.append("this file has no table, so the roles given to columns were not used")
    return replace(reading, instance=shop, notes=(*reading.notes, *notes))


def named_reading(found: _native.Found, default_name: str | None) -> Reading:
    shop, (name, *names), format, notes, understood, floor = found
    instance = from_native(shop, name or default_name, *names)
    if any(floor):
        marks = replace(labels(instance), floor=Floor(instance.time_scale, *floor))
        instance = with_labels(instance, marks)
    return Reading(instance, format, tuple(notes), tuple(understood))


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


def _set_out(reading: Reading) -> Reading:
    """With the state of the floor, as far as the book alone tells it."""
    floor = labels(reading.instance).floor
    if floor is None or floor.progress_text is None:
        return reading
    shop, notes = set_out(reading.instance, None, 0)
    return replace(reading, instance=shop, notes=(*reading.notes, *notes))


def _finished(reading: Reading, said: ReadWith, drop_zero_durations: bool) -> Reading:
    _checks.of_type("drop_zero_durations", drop_zero_durations, bool)
    if (said := said._replace(drop_zero_durations=drop_zero_durations)) != ReadWith():
        marks = replace(labels(reading.instance), read_with=said)
        reading = replace(reading, instance=with_labels(reading.instance, marks))
    if not drop_zero_durations:
        return reading
    if is_plain(reading.instance) and reading.instance.total_work == 0:
        raise FormatError("every duration is 0, so dropping those leaves nothing")
    try:
        return replace(reading, instance=reading.instance.without_zero_durations())
    except InputError as error:
        raise FormatError(str(error)) from None


def warn_of_doubts(readings: list[Reading]) -> None:
    """Warn of each note, at the line that called the public reader."""
    for reading in readings:
        prefix = f"{reading.instance.name}: " if reading.instance.name else ""
        for line in reading.understood:
            _LOG.info("%s%s", prefix, line)
        for note in reading.notes:
            warnings.warn(prefix + note, FormatWarning, stacklevel=3)
