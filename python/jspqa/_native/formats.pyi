from .shop import Shop

# The name, job names, machine names, time scale and operation names of an instance.
_Labels = tuple[str | None, list[str] | None, list[str] | None, int, list[str | None]]
# An instance, with the format that it was found in and the doubts about it.
Found = tuple[Shop, _Labels, str, list[str]]
# A whole number and a count of decimals.
_Exact = tuple[int, int]
# A job's name, and the place, machine, start and duration of each of its rows.
JobRows = tuple[str, list[tuple[str, str | None, _Exact, _Exact | None]]]

def format_names() -> list[str]: ...
def max_file_bytes() -> int: ...
def read_instances(data: bytes, format: str | None, encoding: str | None) -> list[Found]: ...
def read_document(text: str) -> Found:
    """The instance in our own JSON. Raises InputError."""

def read_schedule(data: bytes) -> tuple[str, Found | str | None] | list[JobRows]:
    """A table's rows, or JSON text. Our own JSON comes with its instance, or why it has none."""
