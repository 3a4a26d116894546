from typing import TypedDict

from .shop import Shop

# The name, job names, machine names, time scale, operation names and labels (JSON) of an instance.
_Labels = tuple[str | None, list[str] | None, list[str] | None, int, list[str | None], str | None]
# An instance, with its format, the doubts about it, and lines on how it was understood.
Found = tuple[Shop, _Labels, str, list[str], list[str]]
# A job's name, and the place and the cells of each of its rows. Cells go by "start", and by those
# of "step", "step no", "operation", "machine", "end", "duration", "start date", "end date", "due"
# and "offset" that the table has.
JobRows = tuple[str, list[tuple[str, dict[str, str]]]]

class PlanTable(TypedDict):
    jobs: list[JobRows]
    # The text of "Plan begins", and the unit in the title of the durations.
    begins: str | None
    unit: str | None
    comma_locale: bool

class Hints:
    """`columns` are pairs of a role and a title. Dates are seconds since 1970."""

    def __init__(
        self,
        columns: list[tuple[str, str]],
        date_order: str | None,
        unit: str | None,
        begin: int | None,
        today: int,
    ) -> None: ...
    def unit(self) -> str | None: ...

def format_names() -> list[str]: ...
def max_file_bytes() -> int: ...
def is_table_file(name: str) -> bool: ...
def read_instances(
    data: bytes | list[tuple[str, bytes]], format: str | None, encoding: str | None, hints: Hints
) -> list[Found]: ...
def read_document(text: str) -> Found:
    """The instance in our own JSON. Raises InputError."""

def read_schedule(data: bytes) -> tuple[str, Found | str | None] | PlanTable:
    """A table's rows, or JSON text. Our own JSON comes with its instance, or why it has none."""

def read_dates(cells: list[tuple[str, str]], order: str | None) -> list[int | None]:
    """Seconds since 1970 for each (text, place), or None for what is no date. `order` is "dmy" or
    "mdy". Raises FormatError where it is needed and no date shows it."""

def read_numbers(
    cells: list[tuple[str, str]], what: str, comma_locale: bool
) -> list[tuple[int, int]]:
    """A numerator and a denominator for each (text, place). Raises FormatError for what is no
    number, and where a mark may group thousands."""
