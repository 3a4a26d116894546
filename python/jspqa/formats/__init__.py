"""Reading instances, and writing instances, schedules and results."""

from jspqa.errors import FormatWarning
from jspqa.formats.plans import read_plan
from jspqa.formats.reading import FORMATS, read, read_all
from jspqa.formats.results import load_result
from jspqa.formats.writing import write

__all__ = ["FORMATS", "FormatWarning", "load_result", "read", "read_all", "read_plan", "write"]
