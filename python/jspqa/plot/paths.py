"""Which files a chart can be written to."""

from jspqa._files import PathLike, check_writable
from jspqa._text import listed
from jspqa.errors import InputError

PICTURES = ("png", "svg", "pdf")
PAGE = "html"


def check_path(path: PathLike, *, page: bool = False) -> str:
    """The format that a chart at `path` gets; raises InputError if none can be written there.
    `page` says that the chart can also be an HTML page."""
    formats = (*PICTURES, PAGE) if page else PICTURES
    extension = check_writable(path).suffix.lower().removeprefix(".")
    extension = PAGE if extension == "htm" else extension
    if extension not in formats:
        endings = listed([f".{name}" for name in formats], "or")
        raise InputError(f"cannot write {path}: a picture's name must end in {endings}")
    return extension
