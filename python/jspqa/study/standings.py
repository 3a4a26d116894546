"""From the runs of a comparison to its tables."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from jspqa.study.bootstrap import Counts, Estimate, estimate
from jspqa.study.contestants import ANNEALS, SIMULATION
from jspqa.study.journal import Row
from jspqa.study.members import seed_of
from jspqa.study.report import grouped, pick, total

ENTRY = ("group", "sampler", "encoding", "clock", "simulated", "unit")
# Below this many, not even the whole range of their times holds the median in 95% of cases.
FEW_SHOPS = 6

_CLOCKS = {SIMULATION: "simulated, not a QPU", ANNEALS: "QPU anneal time only"}
_UNSAMPLED = {"unembedded": "did not embed", "too large": "too large"}


def standings(runs: Sequence[Row], seed: int) -> dict[str, list[Row]]:
    """A shop that shaving alone solves for one sampler is left out for all."""
    shaved = {row["key"] for row in runs if row["state"] == "shaved"}
    tables: dict[str, list[Row]] = {"instances": [], "efforts": [], "summary": []}
    for group in grouped((row for row in runs if row["key"] not in shaved), "group"):
        everyone = len(grouped(group, "key"))
        for rows in grouped(group, "sampler", "encoding"):
            entry, tried = pick(rows[0], *ENTRY), len(grouped(rows, "effort"))
            whole = [s for s in grouped(rows, "key") if len(grouped(s, "effort")) == tried]
            if not whole:
                continue
            for shop in whole:
                about = pick(shop[0], "shop", "timespan", "variables", "qubits", "state")
                tables["instances"].append(entry | about | _standing([shop], seed)[1])
            curve, best = _standing(whole, seed)
            remarks = _remarks(best | entry, whole, everyone, tried)
            tables["efforts"] += [entry | point for point in curve]
            tables["summary"].append(entry | best | {"remarks": "; ".join(remarks)})
    return {"runs": list(runs), **tables, "table": [*map(_for_paper, tables["summary"])]}


def _standing(shops: Sequence[Sequence[Row]], seed: int) -> tuple[list[Row], Row]:
    """A row for each effort, and one for the best."""
    cells = [sorted(grouped(rows, "effort"), key=lambda own: own[0]["effort"]) for rows in shops]
    counts = Counts(*np.array([[*map(_pooled, row)] for row in cells], float).transpose(2, 0, 1))
    curve, best, at_best = estimate(counts, seed_of(seed, "bootstrap"))
    efforts = [own[0]["effort"] for own in cells[0]]

    def row(column: int | None, found: Estimate) -> Row:
        taken = slice(None) if column is None else slice(column, column + 1)
        seconds, low, high = (value if math.isfinite(value) else None for value in found)
        return {
            "shops": len(shops),
            "solved": int(counts.successes[:, taken].any(axis=1).sum()),
            "effort": None if column is None else efforts[column],
            "reads": int(counts.reads[:, taken].sum()),
            "successes": int(counts.successes[:, taken].sum()),
            **{"seconds": seconds, "seconds_low": low, "seconds_high": high},
        }

    edges: dict[int | None, str] = {0: "least", len(efforts) - 1: "greatest"}
    edge = edges.get(best) if len(efforts) > 1 else None
    return [row(*each) for each in enumerate(curve)], row(best, at_best) | {"edge": edge}


def _pooled(batches: Sequence[Row]) -> tuple[int, int, float]:
    reads = total(batches, "reads")
    seconds = sum(row["reads"] * row["seconds_per_read"] for row in batches if row["reads"])
    return reads, total(batches, "successes"), seconds / reads if reads else math.inf


def _remarks(best: Row, shops: Sequence[Sequence[Row]], everyone: int, tried: int) -> Iterator[str]:
    if best["clock"] in _CLOCKS:
        yield _CLOCKS[best["clock"]]
    if best["edge"]:
        yield f"best at the {best['edge']} effort tried"
    if tried == 1:
        yield "one effort only"
    for state, words in _UNSAMPLED.items():
        if count := sum(rows[0]["state"] == state for rows in shops):
            yield f"{count} {words}"
    if count := sum(any(row["state"] == "partial" for row in rows) for rows in shops):
        yield f"{count} partly sampled"
    if len(shops) < everyone:
        yield f"{everyone - len(shops)} unfinished and left out"


def _for_paper(row: Row) -> Row:
    seconds, low, high = (_milliseconds(row[f"seconds{end}"]) for end in ("", "_low", "_high"))
    return {
        "Shops": row["group"],
        "Sampler": row["sampler"],
        "Encoding": row["encoding"],
        "Solved": f"{row['solved']}/{row['shops']}",
        "Best effort": None if row["effort"] is None else f"{row['effort']:.10g} {row['unit']}",
        "TTS (ms)": seconds or (low and f"over {low}"),
        "95% interval": seconds and (f"{low} to {high}" if high else f"{low} or more"),
        "Remarks": row["remarks"],
    }


def _milliseconds(seconds: float | None) -> str | None:
    """To three digits, without an exponent."""
    if seconds is None:
        return None
    return np.format_float_positional(1000 * seconds, 3, fractional=False, trim="-")
