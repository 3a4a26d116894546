"""Getting the bytes of a path, a folder, a file object, standard input or DataFrames."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from jspqa import _native
from jspqa.errors import FormatError, InputError


@dataclass(frozen=True)
class Source:
    """Bytes, what messages call them, the name that they suggest, and their encoding if known.

    A folder or a dict has no bytes of its own, but `files`, each with its name.
    """

    data: bytes
    label: str
    stem: str | None = None
    encoding: str | None = None
    files: list[tuple[str, bytes]] | None = None


@contextmanager
def opened(source: Any, *, may_be_several: bool = False) -> Iterator[Source]:
    """Load `source`, and put its name before any FormatError of the block."""
    loaded = (_load_several(source) if may_be_several else None) or _load(source)
    try:
        yield loaded
    except FormatError as error:
        raise FormatError(f"{loaded.label}: {error}") from None


def _load_several(source: Any) -> Source | None:
    if isinstance(source, Mapping):
        return _from_frames(source)
    if isinstance(source, str | os.PathLike) and source != "-":
        path = os.fsdecode(source)
        return _from_folder(path) if os.path.isdir(os.path.expanduser(path)) else None
    return None


def _from_folder(path: str) -> Source:
    """What is no table comes empty, so that it can be named. Hidden and lock files do not."""
    folder, files, size = Path(os.path.expanduser(path)), [], 0
    try:
        entries = sorted(
            entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$"))
        )
    except OSError as error:
        raise _unreadable(path, error) from None
    for entry in entries:
        name = _unicode(entry.name) + ("" if os.path.isfile(entry) else "/")
        is_read = _native.is_table_file(name) and size <= _native.max_file_bytes()
        files.append((name, _from_path(str(entry)).data if is_read else b""))
        size += len(files[-1][1])
    if not files:
        raise InputError(f"cannot read {path}: the folder is empty")
    return Source(b"", path, _unicode(folder.resolve().name) or None, files=files)


def _from_frames(frames: Mapping[Any, Any]) -> Source:
    if not frames or not all(map(_is_frame, frames.values())):
        raise InputError("a dict must hold a DataFrame for each table; Instance takes one of jobs")
    files = [
        (f"{name}.csv".encode(errors="replace").decode(), _from_frame(_labelled(frame)).data)
        for name, frame in frames.items()
    ]
    return Source(b"", "the DataFrames, as CSV", encoding="utf-8", files=files)


def _labelled(frame: Any) -> Any:
    """A matrix has the labels of its rows in an index without a name, and so may a list."""
    index = frame.index
    is_square = len(index) > 1 and set(index) == set(frame.columns)
    has_labels = index.names == [None] and (is_square or index.dtype.kind == "O")
    return frame.rename_axis(" ") if has_labels else frame


def _is_frame(source: Any) -> bool:
    return hasattr(source, "to_csv") and hasattr(source, "columns")


def _load(source: Any) -> Source:
    if isinstance(source, str) and source == "-":
        if sys.stdin is None:
            raise InputError("cannot read standard input: it is closed")
        return _from_stream(getattr(sys.stdin, "buffer", sys.stdin), "standard input")
    if isinstance(source, str | os.PathLike):
        return _from_path(os.fsdecode(source))
    if _is_frame(source):
        return _from_frame(source)
    if hasattr(source, "read"):
        path = getattr(source, "name", None)
        if isinstance(path, str) and not path.startswith("<"):
            return _from_stream(source, path, _stem(path))
        return _from_stream(source, "the stream")
    raise InputError(
        f"expected a path, a file object or a DataFrame, not {type(source).__name__}; "
        "Instance takes lists of jobs, and Instance.from_matrices takes matrices"
    )


def _from_path(path: str) -> Source:
    if "\n" in path:
        raise InputError("expected a path, not the text of a file; wrap the text in io.StringIO")
    try:
        file = open(os.path.expanduser(path), "rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    with file:
        return _from_stream(file, path, _stem(path))


def _from_stream(stream: IO[Any], label: str, stem: str | None = None) -> Source:
    """Stops just past the size limit, which is enough for the reader to refuse the file."""
    pieces: list[bytes] = []
    size, encoding = 0, None
    try:
        while size <= _native.max_file_bytes() and (piece := stream.read(1 << 20)):
            if isinstance(piece, str):
                piece, encoding = piece.encode(errors="surrogateescape"), "utf-8"
            pieces.append(piece)
            size += len(piece)
    except UnicodeError as error:
        raise FormatError(f"{label}: {error}; open the file in binary mode") from None
    except (OSError, ValueError, EOFError) as error:
        raise _unreadable(label, error) from None
    return Source(b"".join(pieces), label, stem, encoding)


def _from_frame(frame: Any) -> Source:
    """As CSV, where line 2 is the first row. An index with a name is a column like the others."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    table = frame.reset_index(level=named) if named else frame
    if any(dtype.kind == "m" for dtype in table.dtypes):
        table = table.apply(lambda cells: _in_seconds(cells) if cells.dtype.kind == "m" else cells)
    if any(dtype.kind == "M" for dtype in table.dtypes):
        table = _with_clock_times(table)
    # Fifteen digits hide the rounding errors of arithmetic, as a spreadsheet does.
    text = table.to_csv(index=False, float_format=lambda x: str(x if x % 1 == 0 else _rounded(x)))
    return Source(text.encode(errors="replace"), "the DataFrame, as CSV", encoding="utf-8")


def _with_clock_times(table: Any) -> Any:
    """pandas has no mere dates. A midnight is one, unless its row or its column has other times."""
    table = table.reset_index(drop=True)
    places = [at for at, dtype in enumerate(table.dtypes) if dtype.kind == "M"]
    columns = [table.iloc[:, at] for at in places]
    have_times = [cells.notna() & (cells != cells.dt.normalize()) for cells in columns]
    for at, cells, own in zip(places, columns, have_times, strict=True):
        are_days = (sum(have_times) == 0) & (not own.any())
        times = cells.dt.round("s").dt.strftime("%Y-%m-%d %H:%M:%S")
        table.isetitem(at, times.str[:10].where(are_days, times))
    return table


def _in_seconds(timedeltas: Any) -> Any:
    return timedeltas.dt.total_seconds().map("{:.9f} s".format, na_action="ignore")


def _rounded(value: Any) -> float:
    return float(f"{float(str(value)):.15g}")


def _unicode(path: str) -> str:
    return os.fsencode(path).decode(errors="replace")


def _stem(path: str) -> str:
    name = Path(_unicode(path))
    return (Path(name.stem) if name.suffix.lower() in (".gz", ".zip") else name).stem


def _unreadable(label: str, error: Exception) -> InputError:
    return InputError(f"cannot read {label}: {getattr(error, 'strerror', None) or error}")
