"""Reading instances, and writing instances, schedules and results."""

from jspqa.formats.reading import FORMATS, FormatWarning, read, read_all

__all__ = ["FORMATS", "FormatWarning", "read", "read_all"]
