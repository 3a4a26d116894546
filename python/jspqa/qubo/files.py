"""QUBO files. Other programs read the coefficients; a JSON map in the same file is for decoding."""

from __future__ import annotations

import json
import os
import zipfile
import zlib
from collections.abc import Callable
from itertools import takewhile
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from jspqa import _checks
from jspqa._files import PathLike, atomic_write, check_writable
from jspqa.errors import FormatError, InputError
from jspqa.formats.objects import classic_members
from jspqa.model import Instance, document
from jspqa.model.clock import exact_ratio
from jspqa.model.costs import MAKESPAN, checked_objective
from jspqa.model.instance import (
    from_document,
    from_native,
    is_plain,
    labels,
    native,
    numbering,
    quickest_machines,
    to_document,
    with_labels,
)
from jspqa.model.labels import Labels
from jspqa.model.supplies import supply_constraints
from jspqa.model.variants import with_under_way
from jspqa.qubo import bqm_file, exports, general, lp_file
from jspqa.qubo.added import Added
from jspqa.qubo.assembly import from_offer
from jspqa.qubo.parts import Parts
from jspqa.qubo.variables import Spots, num_choices

FORMAT = "jspqa-qubo"
# The paper's model of a shop with nothing but routes; any other with only the rules of machines and
# jobs; and one with people, tools or longest waits, or with anything that the user has added.
PAPERS_VERSION, GENERAL_VERSION, VERSION = 1, 2, 3

_COO_MARK = b"# map="
# A .bqm file is dimod's own, followed by the map, the map's length in 8 bytes, and this.
_BQM_MARK = b"JSPQAMAP"
# Some readers of LP files take no long lines, so there the map is cut into many comments.
_LP_MARK, _LP_WIDTH = b"\\ map=", 200
_LINES_AT_ONCE = 1 << 16
# Model files go to other people's solvers. Of all labels, only these go along: without them a
# decoded plan would have other times or step numbers than its book, or other separators.
_SHARED_LABELS = ("unit", "origin", "shifts_until", "steps", "dialect")


def check_path(path: PathLike) -> Path:
    """Return `path`, or raise InputError if a QUBO cannot be saved there."""
    target = check_writable(path)
    if target.suffix.lower() not in _WRITERS:
        raise InputError(f"cannot write {path}: a QUBO file ends in {', '.join(_WRITERS)}")
    return target


def save(qubo: Parts, path: PathLike) -> None:
    write = _WRITERS[check_path(path).suffix.lower()]
    with atomic_write(path) as file:
        write(qubo, file)


def _map(qubo: Parts) -> bytes:
    variables = qubo.variables
    is_newer = qubo.added != Added() or bool(supply_constraints(variables.instance))
    is_papers = qubo.weights.is_papers and is_plain(variables.instance) and not is_newer
    content = {
        "format": FORMAT,
        "version": VERSION if is_newer else PAPERS_VERSION if is_papers else GENERAL_VERSION,
        "timespan": qubo.timespan,
        "offset": qubo.coo[2],
        "valid_below": qubo.valid_below,
        "options": qubo.weights.options(),
        "instance": _stored_shop(variables.instance, is_papers),
        "variables": variables.labels,
        "fixed": variables.label(
            np.setdiff1d(np.arange(len(variables.spots.starts)), variables.bit_spots)
        ),
    }
    if is_newer:
        content["added"] = qubo.added.to_json()
    return json.dumps(content, separators=(",", ":")).encode()


def _stored_shop(shop: Instance, is_papers: bool) -> dict[str, Any]:
    """Its rules and what a plan cannot do without, which the names of operations are not."""
    shared = Labels(**{name: getattr(labels(shop), name) for name in _SHARED_LABELS})
    names = shop.name, shop.job_names, shop.machine_names, shop.time_scale
    bare = with_labels(from_native(native(with_under_way(shop, {})), *names), shared)
    if not is_papers:
        return to_document(bare)
    return classic_members(bare, int) | ({"labels": stored} if (stored := shared.to_json()) else {})


def _write_npz(qubo: Parts, file: BinaryIO) -> None:
    linear, (rows, columns, values), offset = qubo.coo
    np.savez(
        file,
        linear=linear,
        rows=rows,
        columns=columns,
        values=values,
        offset=offset,
        labels=np.array(qubo.variables.labels, np.int64).reshape(
            -1, 3 + num_choices(qubo.variables.instance)
        ),
        map=np.frombuffer(_map(qubo), np.uint8),
    )


def _write_bqm(qubo: Parts, file: BinaryIO) -> None:
    bqm_file.write(qubo, file)
    text = _map(qubo)
    file.write(text + len(text).to_bytes(8, "little") + _BQM_MARK)


def _write_coo(qubo: Parts, file: BinaryIO) -> None:
    linear, couplers, offset = qubo.coo
    file.write(f"# vartype=BINARY\n# offset={offset!r}\n".encode())
    # dimod takes "vartype=" in any comment, even in a job's name, as the type of the model.
    file.write(_COO_MARK + _map(qubo).replace(b"vartype", rb"\u0076artype") + b"\n")
    indices = np.arange(len(linear))
    words = np.array([b"%d " % index for index in range(len(linear))], dtype=object)
    for rows, columns, values in ((indices, indices, linear), couplers):
        for first in range(0, len(values), _LINES_AT_ONCE):
            part = slice(first, first + _LINES_AT_ONCE)
            distinct, which = np.unique(values[part], return_inverse=True)
            # No exponents: dimod skips lines that have one.
            numbers = [f"{np.format_float_positional(v, trim='-')}\n".encode() for v in distinct]
            cells = words[rows[part]], words[columns[part]], np.array(numbers, object)[which]
            file.write(b"".join(np.column_stack(cells).ravel().tolist()))


def _write_lp(qubo: Parts, file: BinaryIO) -> None:
    model = exports.constrained(qubo, qubo.variables.names)
    text = _map(qubo).replace(b" ", rb"\u0020")
    for first in range(0, len(text), _LP_WIDTH):
        file.write(_LP_MARK + text[first : first + _LP_WIDTH] + b"\n")
    lp_file.write(model, file)


_WRITERS: dict[str, Callable[[Parts, BinaryIO], None]] = {
    ".bqm": _write_bqm,
    ".coo": _write_coo,
    ".lp": _write_lp,
    ".npz": _write_npz,
}


def load(path: PathLike, max_couplers: int) -> Parts:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a QUBO file, not {type(path).__name__}")
    _checks.integer("max_couplers", max_couplers)
    try:
        with Path(path).expanduser().open("rb") as file:
            content = json.loads(_find_map(file))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    except (ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise FormatError(f"{path} is not a whole QUBO file saved by jspqa: it has no variable map")
    if content.get("version") not in (PAPERS_VERSION, GENERAL_VERSION, VERSION):
        raise FormatError(
            f"{path} has version {content.get('version')!r} of the QUBO format, and this jspqa "
            f"reads up to version {VERSION}: upgrade jspqa"
        )
    try:
        return _rebuild(content, max_couplers)
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise FormatError(f"the variable map of {path} is damaged: {cause}") from error


def _find_map(file: BinaryIO) -> bytes:
    """The JSON map of a file of any kind; empty if there is none."""
    opening = file.read(8)
    file.seek(0)
    if opening.startswith(b"PK"):
        with np.load(file) as arrays:
            return bytes(arrays["map"])
    if opening == b"DIMODBQM":
        end = file.seek(max(0, file.seek(0, os.SEEK_END) - 8 - len(_BQM_MARK)))
        length = int.from_bytes(file.read(8), "little")
        if file.read() != _BQM_MARK or length > end:
            return b""
        file.seek(end - length)
        return file.read(length)
    if opening.startswith(_LP_MARK):
        lines = takewhile(lambda line: line.startswith(_LP_MARK), file)
        return b"".join(line.removeprefix(_LP_MARK).rstrip() for line in lines)
    while file.read(1) == b"#":
        if (line := b"#" + file.readline()).startswith(_COO_MARK):
            return line.removeprefix(_COO_MARK)
    return b""


def _rebuild(content: dict[str, Any], max_couplers: int) -> Parts:
    stored, options = content["instance"], content["options"]
    is_papers = content["version"] == PAPERS_VERSION
    instance = _instance(stored) if is_papers else from_document(stored, stored.get("name"))
    timespan, spots = _checks.timespan(content["timespan"]), _spots(instance, content)
    if options.get("objective") is not None:
        checked_objective(instance, options["objective"])
    sizes: dict[str, Any] = {"eliminate": bool(content["fixed"]), "max_couplers": max_couplers}
    if inexact := general.beyond(instance):
        raise ValueError(f"the QUBO cannot take {inexact}")
    is_newer = content["version"] == VERSION
    added = Added.from_json(content["added"], spots.offsets) if is_newer else Added()
    qubo = from_offer(instance, timespan, spots, added, **sizes, **options)
    if list(map(list, qubo.variables.labels)) != content["variables"]:
        raise ValueError("its variables are out of order, or some are missing")
    return qubo


def _spots(instance: Instance, content: dict[str, Any]) -> Spots:
    """Those with a variable, and those without, which come last in their operations."""
    numbers = numbering(instance).by_job(list(range(instance.num_operations)))
    machines, offered = quickest_machines(instance).tolist(), []
    has_finish = content["options"].get("objective") == MAKESPAN
    for job, step, *choices, start in (*content["variables"], *content["fixed"]):
        if not (has_finish and job == instance.num_jobs):
            operation = numbers[job][step]
            machine, crew = choices + [machines[operation], 0][len(choices) :]
            offered.append(
                (
                    operation,
                    _checks.integer("a machine", machine, 0, 2**31),
                    _checks.integer("a start", start, 0, _checks.MAX_TIME),
                    _checks.integer("a crew", crew),
                )
            )
    offered.sort(key=lambda spot: spot[0])
    operations, *columns = np.array(offered, np.int64).reshape(-1, 4).T.copy()
    return Spots(np.searchsorted(operations, np.arange(instance.num_operations + 1)), *columns)


def _instance(stored: dict[str, Any]) -> Instance:
    """The map holds the members of a stored instance, but its durations are in ticks."""
    scale = _checks.integer("time_scale", stored["time_scale"], 1)
    jobs = [
        [(m, str(exact_ratio(_checks.integer("a duration", ticks), scale))) for m, ticks in job]
        for job in stored["jobs"]
    ]
    names = {key: stored[key] for key in ("job_names", "machine_names", "time_scale")}
    names |= {"labels": stored["labels"]} if "labels" in stored else {}
    content = {"format": document.FORMAT, "version": document.CLASSIC_VERSION, "jobs": jobs}
    return from_document(content | names, stored["name"])
