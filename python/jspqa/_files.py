"""Writing to streams, and to files so that a reader sees the old content or the new, never part."""

import io
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, BinaryIO

from jspqa.errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> Path:
    """Return `path` as a Path, or raise InputError with the reason it cannot be written."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path to write to, not {type(path).__name__}")
    target = Path(path).expanduser()
    try:
        if target.is_dir():
            reason = "it is a folder"
        elif not target.parent.is_dir():
            reason = f"the folder {target.parent} does not exist"
        elif not os.access(target if target.exists() else target.parent, os.W_OK):
            reason = "permission denied"
        else:
            return target
    except OSError as error:
        reason = error.strerror or str(error)
    raise InputError(f"cannot write {path}: {reason}")


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Open a binary file that replaces `path` once the block ends without an error."""
    target = check_writable(path)
    try:
        if target.exists() and not target.is_file():  # A pipe or a device cannot be replaced.
            with target.open("wb") as stream:
                yield stream
            return
        target = target.resolve()
        draft = target.with_name(f".jspqa-{secrets.token_hex(6)}.tmp")
        try:
            with draft.open("x+b") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def takes_text(stream: IO[Any]) -> bool:
    """Whether it takes str. Wrappers, such as those of tempfile, tell only when written to."""
    if isinstance(stream, io.TextIOBase | io.BufferedIOBase | io.RawIOBase):
        return isinstance(stream, io.TextIOBase)
    try:
        stream.write(b"")
    except TypeError:
        return True
    except (OSError, ValueError):
        pass  # `write_stream` reports it.
    return False


def write_stream(stream: IO[Any], content: Any) -> None:
    """Write all of a text or of some bytes, or raise InputError. A closed pipe is left as it is."""
    try:
        written = stream.write(content)
        while isinstance(stream, io.RawIOBase) and (content := content[written or 0 :]):
            written = stream.write(content)
    except BrokenPipeError:
        raise
    except (OSError, ValueError) as error:
        cause = (
            "it is not open for writing" if isinstance(error, io.UnsupportedOperation) else error
        )
        raise InputError(f"cannot write to the stream: {cause}") from error
