"""Writing instances, schedules and results."""

import csv
import io
import json
import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from jspqa import _checks
from jspqa._arrays import Ints
from jspqa._files import PathLike, atomic_write, check_writable
from jspqa._text import listed
from jspqa.errors import FormatWarning, InputError
from jspqa.formats.objects import instance_to_dict, result_to_dict, schedule_to_dict
from jspqa.model import Instance, Result, Schedule, details
from jspqa.model.instance import has_changeovers, numbering, operation_names, routes, rules
from jspqa.model.schedule import timetable

_EXTENSIONS = {
    "instance": {".txt": "standard", ".csv": "csv", ".json": "json"},
    "schedule": {".csv": "csv", ".json": "json"},
}

# What a spreadsheet would run. The reader takes the guarding apostrophe off again.
_FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠]")


def write(obj: Instance | Schedule | Result, path: PathLike, *, format: str | None = None) -> None:
    """Write an instance (.txt, .csv, .json), or a schedule or a result (.csv, .json).

    The extension chooses the format, unless `format` is "standard", "csv" or "json". Times are in
    the user's units. The file is replaced whole or not at all.
    """
    if not isinstance(obj, Instance | Schedule | Result):
        raise InputError(f"write takes an Instance, a Schedule or a Result, not {obj!r:.60}")
    format = _format(path, "instance" if isinstance(obj, Instance) else "schedule", format)
    if format == "json":
        text = _json(obj)
    elif isinstance(obj, Instance):
        _require_plain(obj, format)
        text = standard_text(obj) if format == "standard" else _instance_csv(obj)
    elif schedule := (obj.schedule if isinstance(obj, Result) else obj):
        text = _schedule_csv(schedule)
    else:
        raise InputError(f"cannot write {path}: the result has no schedule; .json keeps the rest")
    with atomic_write(path) as file:
        file.write(text.encode(errors="replace"))


def check_output(path: PathLike, kind: str) -> None:
    """Raise InputError if `write` could not put an "instance" or a "schedule" at `path`."""
    _format(path, kind, None)


def _format(path: PathLike, kind: str, format: str | None) -> str:
    check_writable(path)
    known = _EXTENSIONS[kind]
    if format is not None:
        return _checks.choice("format", "standard" if format == "txt" else format, known.values())
    if (extension := Path(path).suffix.lower()) not in known:
        raise InputError(f"cannot write {path}: {kind} files end in {' or '.join(known)}")
    return known[extension]


def _require_plain(instance: Instance, format: str) -> None:
    if lacking := rules(instance):
        raise InputError(f"the {format} format cannot hold {listed(lacking)}; JSON (.json) can")
    if operation_names(instance):
        message = f"the {format} format does not keep the names of operations; JSON (.json) does"
        warnings.warn(message, FormatWarning, stacklevel=3)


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
        pairs = (f"{machine} {_time(instance, length)}" for machine, length in job)
        lines.append("  ".join(pairs) or "-1 -1")
    return "\n".join(lines) + "\n"


def _instance_csv(instance: Instance) -> str:
    for names in (instance.job_names, instance.machine_names):
        if len({" ".join(name.split()) for name in names} - {""}) < len(names):
            raise InputError("CSV cannot keep names that are blank or differ by spaces; use .json")
    if not all(instance.jobs):
        raise InputError("CSV cannot keep a job that has no operations; use .json or .txt")
    return _csv(_operation_columns(instance, *routes(instance)))


def _schedule_csv(schedule: Schedule) -> str:
    """The columns after `end` are there only for a shop that has something to put in them."""
    instance, (starts, ends, machines, _) = schedule.instance, timetable(schedule)
    columns = _operation_columns(instance, machines, details.durations(schedule))
    columns |= {"start": _times(instance, starts), "end": _times(instance, ends)}
    if names := operation_names(instance):
        columns["name"] = (_as_text(name or "") for name in names)
    if has_changeovers(instance):
        columns["changeover"] = _times(instance, details.changeovers(schedule)[0])
    if dated := {job.job: job for job in details.dated_jobs(schedule)}:
        jobs = [dated.get(job) for job in numbering(instance).jobs.tolist()]
        columns["due"] = ("" if job is None else _time(instance, job.due) for job in jobs)
        columns["late by"] = ("" if job is None else _time(instance, job.tardiness) for job in jobs)
    return _csv(columns)


def _operation_columns(
    instance: Instance, machines: Ints, durations: Ints
) -> dict[str, Iterable[str]]:
    job_names, machine_names = (
        [*map(_as_text, names)] for names in (instance.job_names, instance.machine_names)
    )
    return {
        "job": (job_names[job] for job in numbering(instance).jobs.tolist()),
        "step": (str(step + 1) for count in numbering(instance).steps for step in range(count)),
        "machine": (machine_names[machine] for machine in machines.tolist()),
        "duration": _times(instance, durations),
    }


def _times(instance: Instance, ticks: Ints) -> Iterable[str]:
    return (_time(instance, time) for time in ticks.tolist())


def _csv(columns: Mapping[str, Iterable[str]]) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    text = buffer.getvalue()
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    return text if text.isascii() else "\ufeff" + text


def _as_text(name: str) -> str:
    return f"'{name}" if _FORMULA.match(name) else name


def _time(instance: Instance, ticks: int) -> str:
    time = instance.user_time(ticks)
    return str(time) if isinstance(time, int) else f"{time:f}"
