"""The file in which a study keeps each result as it comes.

It holds one JSON object a line: a header, then a line for each finished task. A line counts once
its newline is written, so a study killed at any moment loses at most the line it was writing.
"""

from __future__ import annotations

import json
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from jspqa._files import check_writable
from jspqa.errors import FormatError, InputError

FORMAT = "jspqa-study"
VERSION = 1
SYNC_SECONDS = 1.0

Row = dict[str, Any]
# Says why the results of a journal with some stored settings cannot be added to, if they cannot.
Objection = Callable[[Row], str | None]


class Journal:
    """The rows of each finished task, by its key; in memory alone if there is no file."""

    def __init__(self, file: BinaryIO | None = None) -> None:
        self.finished: dict[str, list[Row]] = {}
        self._file = file
        self._synced = time.monotonic()

    def add(self, key: str, rows: list[Row]) -> None:
        """Record a finished task, once."""
        if key in self.finished:
            return
        self.finished[key] = rows
        self._append({"task": key, "rows": rows})

    def _append(self, entry: Row) -> None:
        if self._file is None:
            return
        line = json.dumps(entry).encode() + b"\n"
        try:
            while line:
                line = line[self._file.write(line) :]
            if time.monotonic() - self._synced > SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise InputError(f"cannot write {self._file.name}: {error.strerror}") from error


@contextmanager
def open_journal(
    path: Path | None, settings: Mapping[str, Any], objection: Objection | None = None
) -> Iterator[Journal]:
    """Start or resume a journal. By default, one with results of other settings is refused."""
    if path is None:
        yield Journal()
        return
    try:
        file = check_writable(path).open("a+b", buffering=0)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    with file:
        _lock(file, path)
        file.seek(0)
        content = file.read()
        whole = content[: content.rfind(b"\n") + 1]
        header = {"format": FORMAT, "version": VERSION, "settings": dict(settings)}
        journal = Journal(file)
        if whole:
            stored, journal.finished = _read(path, whole.splitlines())
            cause = objection(stored) if objection else other_settings(stored, settings)
            if cause and journal.finished:
                raise InputError(f"{path} holds results {cause}")
        elif not json.dumps(header).encode().startswith(content[: len(FORMAT)]):
            raise FormatError(f"{path} is not the journal of a study")
        file.truncate(len(whole) if journal.finished else 0)
        if not journal.finished:
            journal._append(header)
        yield journal
        os.fsync(file.fileno())


def other_settings(stored: Row, settings: Mapping[str, Any]) -> str | None:
    """The objection to any setting that has changed."""
    now = json.loads(json.dumps(settings))
    changed = [name for name in stored | now if stored.get(name) != now.get(name)]
    causes = ", ".join(f"{name}={stored.get(name)!r} (now {now.get(name)!r})" for name in changed)
    return f"for {causes}: use those settings, or another folder" if changed else None


def _lock(file: BinaryIO, path: Path) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{path} is in use by a study that is still running") from None
    except OSError:
        pass  # Some network file systems have no locks.


def _read(path: Path, lines: list[bytes]) -> tuple[Row, dict[str, list[Row]]]:
    """The settings, and the rows of each task."""
    header = _entry(lines[0], format=str, version=int, settings=dict)
    if header is None or header["format"] != FORMAT:
        raise FormatError(f"{path} is not the journal of a study")
    if header["version"] > VERSION:
        raise FormatError(
            f"{path} has format version {header['version']}, and this jspqa reads up to "
            f"{VERSION}: upgrade jspqa"
        )
    finished: dict[str, list[Row]] = {}
    for number, line in enumerate(lines[1:], start=2):
        entry = _entry(line, task=str, rows=list)
        if entry is None or not all(isinstance(row, dict) for row in entry["rows"]):
            raise FormatError(f"{path}, line {number}: damaged; delete the line to redo its task")
        finished.setdefault(entry["task"], entry["rows"])
    return header["settings"], finished


def _entry(line: bytes, **fields: type) -> Row | None:
    """A line's object, or None unless it has these fields with these types."""
    try:
        entry = json.loads(line)
    except ValueError:
        return None
    if isinstance(entry, dict) and all(isinstance(entry.get(n), t) for n, t in fields.items()):
        return entry
    return None
