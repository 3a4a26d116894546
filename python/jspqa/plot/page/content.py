"""A chart as the JSON values that the page's script reads.

Times are ticks. Lists are by operation, by job or by machine, and empty where none has a value.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from jspqa._arrays import Floats, Ints
from jspqa._text import printable
from jspqa.model import Instance, details, lateness
from jspqa.model.centres import work_centres
from jspqa.model.columns import due_dates, supplied_columns
from jspqa.model.duties import DUTIES
from jspqa.model.instance import clock, labels, native, numbering, operation_names, step_labels
from jspqa.model.labels import Column
from jspqa.model.stops import Stop
from jspqa.model.weeks import peak, weekly_load, weeks
from jspqa.plot import names
from jspqa.plot.chart import NO_MACHINE, Chart
from jspqa.plot.figures import palette
from jspqa.plot.folds import folds
from jspqa.plot.lanes import stint_bars

# The widths, in cells, that names are shortened to. The page takes the longest that fits.
LABEL_WIDTHS = (40, 24)
STUB_WIDTHS = (24, 14, 8)

Json = dict[str, Any]


def content(chart: Chart, by: str) -> Json:
    shop, (first, last) = chart.instance, chart.span
    return {
        "name": printable(shop.name or "Plan"),
        "heading": chart.heading[:1].upper() + chart.heading[1:],
        "by": by,
        "clock": _clock(shop),
        "from": first,
        "until": last,
        "makespan": chart.makespan,
        "now": chart.now if chart.now or shop.begin else None,
        "folds": folds(chart),
        "moved": _moved(chart),
        "weeks": _weeks(chart),
        "hasOwnSteps": bool(labels(shop).steps),
        "operations": _operations(chart),
        "jobs": _jobs(chart),
        "machines": _machines(chart),
        "lanes": {side: _lanes(chart, side) for side in ("machine", "job")},
        "loads": [
            [load.operations, f"{load.number}, filled {load.filled}"] for load in chart.loads
        ],
        "tracks": _tracks(chart),
        "critical": [] if chart.critical is None else chart.critical.tolist(),
        "clashes": [{"text": printable(text), "spans": spans} for text, spans in chart.clashes],
    }


def _clock(shop: Instance) -> Json:
    time = clock(shop)
    since_1970 = time.origin and (time.origin - datetime(1970, 1, 1)) / timedelta(milliseconds=1)
    return {
        "scale": time.scale,
        "decimals": time.decimals,
        "unit": time.unit,
        "symbol": time.unit and details.UNIT_SYMBOLS[time.unit],
        "origin": since_1970,
        "tickMilliseconds": time.unit and float(1000 * time.tick_seconds),
    }


def _operations(chart: Chart) -> Json:
    shop, supplied = chart.instance, supplied_columns(chart.instance, chart.timetable)
    setups = supplied["setup"].cells if "setup" in supplied else []
    duties = [
        Column(key.capitalize(), tuple(cell or "" for cell in supplied[key].cells))
        for key in filter(supplied.__contains__, DUTIES)
    ]
    return {
        "job": numbering(shop).jobs.tolist(),
        "machine": chart.times.machines.tolist(),
        "start": chart.times.starts.tolist(),
        "end": chart.times.ends.tolist(),
        "duration": chart.durations.tolist(),
        "step": _texts(step_labels(shop)),
        "name": _texts(name or "" for name in operation_names(shop)),
        "lag": _unless_zero(details.lags(shop)),
        "changeover": _unless_zero(chart.changeovers),
        "changeoverBegin": chart.changeover_begins.tolist() if chart.changeovers.any() else [],
        "setupEnd": chart.setup_ends.tolist() if any(setups) else [],
        "setup": setups if any(setups) else [],
        # Without people or tools, the machines' time off tells them.
        "pauses": chart.pauses if shop.resource_names else None,
        "columns": _columns((*duties, *labels(shop).operation_columns)),
    }


def _jobs(chart: Chart) -> Json:
    shop = chart.instance
    reasons = {} if chart.schedule is None else lateness.reasons(chart.schedule)
    return _named(shop.job_names) | {
        "offsets": numbering(shop).offsets.tolist(),
        "due": due_dates(shop) if chart.dated else [],
        "completion": chart.times.completions.tolist(),
        "why": {job: printable(reason) for job, reason in reasons.items()},
        "columns": _columns(labels(shop).job_columns),
    }


def _machines(chart: Chart) -> Json:
    """An interval off is [begin, end], or [begin, the end of the axis, true] if it never ends."""
    shop, (_, last) = chart.instance, chart.span
    off = (native(shop).machine(machine)["off"] for machine in range(len(chart.machine_names)))
    return _named(chart.machine_names) | {
        "off": [
            [(begin, end) if end else (begin, last, True) for begin, end in own if begin < last]
            for own in off
        ],
        "outside": [at for own in work_centres(shop) if own.is_outside for at in own.machines],
        "stops": [_stops(chart.stops.of_machine(at)) for at in range(len(chart.machine_names))],
    }


def _stops(own: Iterable[Stop]) -> list[tuple[int, int, str, str]]:
    return [(start, end, state, printable(" ".join(why.split()))) for start, end, state, why in own]


def _moved(chart: Chart) -> list[tuple[int, int, int | None, str]]:
    """Each operation that moved, its old start, and the number and the name of its old machine. It
    has no number if it has left the shop."""
    offsets = numbering(chart.instance).offsets.tolist()
    numbers = {name: at for at, name in enumerate(chart.machine_names)}
    return [
        (offsets[move.job] + move.step, move.old_start, numbers.get(name), printable(name))
        for move in chart.moved
        for name in [move.old_machine or NO_MACHINE]
    ]


def _weeks(chart: Chart) -> Json | None:
    """A row has the work and the available time of each week. The fullest rows come first."""
    shop = chart.instance
    if chart.schedule is None or not (rows := weekly_load(shop, chart.timetable, chart.now)):
        return None
    mondays, edges = weeks(shop, chart.now, chart.schedule.makespan)
    return {
        "mondays": [*map(str, mondays)],
        "edges": edges,
        "rows": [
            {
                "name": printable(row[0].name),
                "kind": row[0].kind,
                "weeks": [(week.work, week.available) for week in row],
            }
            for row in sorted(rows, key=lambda row: -peak(row).load)
        ],
    }


def _named(own: Sequence[str]) -> Json:
    """Names, colours, and lists of ever shorter labels, with None where one would be unclear."""
    stubs = names.without_common_words(own)
    shortened: list[Sequence[str | None]] = [
        *(names.labels(own, width) for width in LABEL_WIDTHS),
        *(names.shortened(stubs, width) for width in STUB_WIDTHS),
    ]
    colours = (palette(len(own)) * 255).round().astype(np.uint8)
    return {
        "names": _texts(own),
        "labels": list(dict.fromkeys(map(tuple, shortened))),
        "colours": [f"#{colour.tobytes().hex()}" for colour in colours],
    }


def _lanes(chart: Chart, by: str) -> Json:
    lanes, counts = chart.lanes(by)
    if (counts == 1).all():
        return {"index": [], "count": []}
    return {"index": _short(lanes), "count": _short(counts)}


def _short(values: Floats) -> list[float]:
    return [int(value) if value.is_integer() else value for value in values.round(3).tolist()]


def _tracks(chart: Chart) -> list[Json]:
    """A bar is [start, end, operation, lane, count of lanes], in the order of their starts."""
    labelled = (
        names.labels([t.name for t in chart.tracks], width) for width in (*LABEL_WIDTHS, 12)
    )
    found = []
    for track, *own in zip(chart.tracks, *labelled, strict=True):
        ops, starts, ends, lanes, counts = stint_bars(track.stints)
        found.append(
            {
                "name": printable(track.name),
                "labels": [label + track.scale for label in own],
                "kind": track.kind,
                "top": track.top,
                "levels": track.levels,
                "capacities": track.capacities,
                "stops": []
                if track.resource is None
                else _stops(chart.stops.of_resource(track.resource)),
                "bars": np.column_stack(
                    [starts, ends, ops, lanes.astype(int), counts.astype(int)]
                ).tolist(),
            }
        )
    return found


def _columns(columns: Iterable[Column]) -> list[tuple[str, list[str]]]:
    """A line break in a cell is the user's layout, and becomes a space."""
    return [
        (printable(title), _texts(" ".join(cell.splitlines()) for cell in cells))
        for title, cells in columns
    ]


def _texts(texts: Iterable[str]) -> list[str]:
    return [*map(printable, texts)]


def _unless_zero(values: Ints) -> list[int]:
    return [*values.tolist()] if values.any() else []
