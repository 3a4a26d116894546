"""Writing instances, schedules and results."""

import json
import os
import warnings
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from jspqa import _checks
from jspqa._files import PathLike, atomic_write, check_writable, takes_text, write_stream
from jspqa._text import listed
from jspqa.errors import FormatWarning, InputError
from jspqa.formats.csv_writing import exact_time, instance_csv, plan_csv
from jspqa.formats.next_days import checked_days
from jspqa.formats.objects import instance_to_dict, result_to_dict, schedule_to_dict
from jspqa.formats.reading import read
from jspqa.formats.replacing import (
    check_replaceable_by_plan,
    holds_plan,
    is_empty,
    refusal,
)
from jspqa.model import Instance, Result, Schedule
from jspqa.model.instance import labels, operation_names, rules

_EXTENSIONS = {
    "instance": {".txt": "standard", ".csv": "csv", ".json": "json"},
    "schedule": {".csv": "csv", ".json": "json", ".xlsx": "xlsx"},
}


def write(
    obj: Instance | Schedule | Result,
    path: PathLike | IO[Any],
    *,
    format: str | None = None,
    days: int | None = None,
) -> None:
    """Write an instance (.txt, .csv, .json), or a schedule or a result (.csv, .json, .xlsx).

    The extension chooses the format, unless `format` is "standard", "csv", "json" or "xlsx". Times
    are in the user's units. A file is replaced whole or not at all. A plan replaces no order book,
    nor a plan with sheets or columns that were added to it. `path` may also be an open text or
    binary stream, which is left open. `days` limits a workbook's work lists to the next
    working days.
    """
    if not isinstance(obj, Instance | Schedule | Result):
        raise InputError(f"write takes an Instance, a Schedule or a Result, not {obj!r:.60}")
    kind = "instance" if isinstance(obj, Instance) else "schedule"
    if isinstance(path, str | os.PathLike):
        format = _format(path, kind, format)
        days = _days(obj, format, days)
        if not isinstance(obj, Instance):
            check_replaceable_by_plan(path, obj.instance)
        if isinstance(obj, Result) and obj.schedule is None and holds_plan(path):
            raise InputError(f"cannot write {path}: it holds a plan, and the result has none")
        content = _content(obj, format, path, days)
        with atomic_write(path) as file:
            file.write(content)
        return
    if not hasattr(path, "write"):
        raise InputError(f"expected a path to write to, or a stream, not {type(path).__name__}")
    format, is_text = _stream_format(path, kind, format), takes_text(path)
    if is_text and format == "xlsx":
        raise InputError("a workbook needs a binary stream, such as open(path, 'wb')")
    days, place = _days(obj, format, days), "to the stream"
    # A text stream has its own encoding and line ends.
    write_stream(path, _text(obj, format, place) if is_text else _content(obj, format, place, days))


def _days(obj: Instance | Schedule | Result, format: str, days: int | None) -> int | None:
    if days is not None and format != "xlsx":
        raise InputError("days is for the work lists of a workbook (.xlsx)")
    return checked_days(obj if isinstance(obj, Instance) else obj.instance, days)


def check_output(path: PathLike, kind: str) -> None:
    """Raise InputError unless a command may put an "instance" or a "schedule" at `path`."""
    format = _format(path, kind, None)
    if kind == "schedule":
        check_replaceable_by_plan(path, None)
    elif not (is_empty(path) or _is_as_written(path, format)):
        raise refusal(path, "it is there already, and is no instance as jspqa wrote it")


def _is_as_written(path: PathLike, format: str) -> bool:
    """Whether a file is just what `write` makes of the instance in it."""
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        content = _content(read(path), format, path)
        return content == Path(path).expanduser().read_bytes()
    return False


def _format(path: PathLike, kind: str, format: str | None) -> str:
    check_writable(path)
    known = _EXTENSIONS[kind]
    if format is not None:
        return _named_format(kind, format)
    if (extension := Path(path).suffix.lower()) not in known:
        raise InputError(f"cannot write {path}: {kind} files end in {listed([*known], 'or')}")
    return known[extension]


def _stream_format(stream: IO[Any], kind: str, format: str | None) -> str:
    known = _EXTENSIONS[kind]
    if format := format or known.get(Path(str(getattr(stream, "name", ""))).suffix.lower()):
        return _named_format(kind, format)
    raise InputError(f"writing to a stream needs a format: {listed([*known.values()], 'or')}")


def _named_format(kind: str, format: str) -> str:
    return _checks.choice("format", format, _EXTENSIONS[kind].values())


def _content(
    obj: Instance | Schedule | Result, format: str, place: object, days: int | None = None
) -> bytes:
    if format == "xlsx":
        from jspqa.formats.plan_workbook import plan_workbook  # rich is slow to load.

        return plan_workbook(_schedule(obj, place), obj if isinstance(obj, Result) else None, days)
    text = _text(obj, format, place, newline="\r\n")
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    is_marked = format == "csv" and not text.isascii()
    return text.encode("utf-8-sig" if is_marked else "utf-8", errors="replace")


def _text(
    obj: Instance | Schedule | Result, format: str, place: object, newline: str = "\n"
) -> str:
    """`newline` ends the rows of CSV."""
    if format == "json":
        return _json(obj)
    if not isinstance(obj, Instance):
        return plan_csv(_schedule(obj, place), newline)
    if lacking := rules(obj):
        raise InputError(f"the {format} format cannot hold {listed(lacking)}; JSON (.json) can")
    if format == "csv":
        return instance_csv(obj, newline)
    _warn_of_losses(obj)
    return standard_text(obj)


def _schedule(obj: Instance | Schedule | Result, place: object) -> Schedule:
    schedule = obj.schedule if isinstance(obj, Result) else obj
    if not isinstance(schedule, Schedule):
        raise InputError(f"cannot write {place}: the result has no schedule; .json keeps the rest")
    return schedule


def _warn_of_losses(instance: Instance) -> None:
    given = labels(instance)
    having = {
        "the names of operations": operation_names(instance),
        "your step numbers": given.steps,
        "your other columns": given.job_columns or given.operation_columns,
    }
    if lost := [what for what, held in having.items() if held]:
        message = f"the standard format does not keep {listed(lost, 'or')}; .csv and .json do"
        warnings.warn(message, FormatWarning, stacklevel=5)


def _json(obj: Instance | Schedule | Result) -> str:
    if isinstance(obj, Instance):
        return _spread(instance_to_dict(obj)) + "\n"
    return _spread(result_to_dict(obj) if isinstance(obj, Result) else schedule_to_dict(obj)) + "\n"


def _spread(members: dict[str, Any], indent: str = "") -> str:
    """JSON with a line for each member, each job and each event."""
    lines = []
    inner = indent + "  "
    for key, value in members.items():
        if isinstance(value, dict):
            text = _spread(value, inner)
        elif isinstance(value, list) and value and isinstance(value[0], list | dict):
            items = ",\n".join(f"{inner}  {_compact(item)}" for item in value)
            text = f"[\n{items}\n{inner}]"
        else:
            text = _compact(value)
        lines.append(f'{inner}"{key}": {text}')
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _compact(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def standard_text(instance: Instance) -> str:
    """The standard layout has no names, so they go in comments, which other readers skip."""
    lines = [
        f"# {key}: {json.dumps(names)}"
        for key, names in (
            ("job_names", instance.job_names),
            ("machine_names", instance.machine_names),
        )
        if names != tuple(map(str, range(len(names))))
    ]
    lines.append(f"{instance.num_jobs} {instance.num_machines}")
    for job in instance.jobs:
        pairs = (f"{machine} {exact_time(instance, length)}" for machine, length in job)
        lines.append("  ".join(pairs) or "-1 -1")
    return "\n".join(lines) + "\n"
