"""A plan as a pandas DataFrame. pandas is optional, and loaded only here."""

from typing import TYPE_CHECKING, Any

from jspqa.errors import JspqaError
from jspqa.model.columns import SUPPLIED, Field, Kind, Table, with_user_columns
from jspqa.model.instance import Instance, clock

if TYPE_CHECKING:
    import pandas

_ORDER = (
    *("job", "step", "operation", "machine", "start", "end", "duration"),
    *("changeover", *SUPPLIED, "due", "late by"),
)


class MissingLibraryError(JspqaError, ImportError):
    """An optional library is needed, but not installed."""


def plan_frame(instance: Instance, plan: Table) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError as error:
        raise MissingLibraryError("to_frame needs pandas: pip install pandas") from error

    def series(field: Field) -> Any:
        kind, cells = field
        if kind is Kind.INSTANT and instance.begin is not None:
            date = clock(instance).date
            dates = {ticks: date(ticks) for ticks in set(cells) - {None}}
            return pandas.Series([*map(dates.get, cells)], dtype="datetime64[us]")
        if kind in (Kind.INSTANT, Kind.LENGTH) and (instance.time_scale > 1 or None in cells):
            return pandas.Series(cells, dtype=float) / instance.time_scale
        return pandas.Series(
            cells, dtype="Int64" if kind is Kind.NUMBER and None in cells else None
        )

    table = with_user_columns({key: plan[key] for key in _ORDER if key in plan}, instance)
    frame = pandas.DataFrame({title: series(field) for title, field in table.items()})
    if instance.unit is not None:
        frame.attrs["unit"] = instance.unit
    return frame
