"""What a workbook or a CSV plan remembers of how it was made.

It stands in ordinary cells, so that it survives being saved again in any format. Each holds a
numbered piece of packed JSON, in which a spreadsheet finds no number, date or formula to change.
"""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field

from jspqa import _checks, _native
from jspqa.errors import FormatError, InputError
from jspqa.model import Schedule
from jspqa.model.costs import OBJECTIVES, chosen_objective
from jspqa.model.fingerprint import Fingerprint, terms
from jspqa.model.floor import Outset
from jspqa.model.instance import labels
from jspqa.model.labels import ReadWith
from jspqa.model.plan import lagging_parts
from jspqa.model.schedule import objective_of

# The title of its column, or the label of its rows.
TITLE = "jspqa"
_PIECE = 30_000


@dataclass(frozen=True)
class Memo:
    """
    Attributes:
        tables: The titles of each sheet as it was written. A CSV file's has no name.
        lists: For each work list: its machine, unless it has several, and its digest.
        views: The digest of each list of a worker or of loads.
        has_resources: Whether the columns of the lists for people and tools are ours.
    """

    objective: str | None = None
    read_with: ReadWith = ReadWith()  # noqa: RUF009 (a tuple)
    outset: Outset | None = None
    fingerprint: Fingerprint | None = None
    parts: dict[str, list[str]] = field(default_factory=dict)
    tables: dict[str, list[str]] = field(default_factory=dict)
    lists: dict[str, tuple[str | None, int]] = field(default_factory=dict)
    views: dict[str, int] = field(default_factory=dict)
    has_resources: bool = False
    terms: frozenset[int] = frozenset()

    @classmethod
    def of(cls, schedule: Schedule) -> Memo:
        shop, marks = schedule.instance, labels(schedule.instance)
        objective = objective_of(schedule)
        fingerprint = Fingerprint.of(shop, objective, schedule.makespan)
        chosen, parts = chosen_objective(shop, objective), lagging_parts(shop)
        return cls(chosen, marks.read_with, marks.outset, fingerprint, parts, terms=terms(shop))

    def to_cells(self) -> list[str]:
        members = vars(self) | {
            "read_with": self.read_with.to_json(),
            "outset": self.outset and self.outset.to_json(),
            "fingerprint": self.fingerprint and self.fingerprint.to_text(),
            "terms": sorted(self.terms),
        }
        text = json.dumps({key: value for key, value in members.items() if value})
        packed = base64.b32encode(zlib.compress(text.encode())).decode()
        starts = enumerate(range(0, len(packed), _PIECE), 1)
        return [f"memo{number}:{packed[at : at + _PIECE]}" for number, at in starts]

    @classmethod
    def from_cells(cls, cells: Iterable[str]) -> Memo | None:
        """None for no cells. Raises FormatError for damaged or empty ones."""
        if not (cells := set(cells)):
            return None
        pieces = [piece.partition(":") for cell in cells for piece in cell.split()]
        try:
            pieces.sort(key=lambda piece: int(piece[0].removeprefix("memo")))
            packed = base64.b32decode("".join(piece[2] for piece in pieces))
            stored = json.loads(zlib.decompressobj().decompress(packed, _native.max_file_bytes()))
            objective, lists = stored.get("objective"), stored.get("lists", {}).items()
            return cls(
                objective and _checks.choice("objective", objective, OBJECTIVES),
                ReadWith.from_json(stored.get("read_with", {})),
                Outset.from_json(stored["outset"]) if "outset" in stored else None,
                Fingerprint.from_text(stored.get("fingerprint", "")),
                {job: [*map(str, parts)] for job, parts in stored.get("parts", {}).items()},
                {name: [*map(str, titles)] for name, titles in stored.get("tables", {}).items()},
                {name: (machine, int(digest)) for name, (machine, digest) in lists},
                {name: int(digest) for name, digest in stored.get("views", {}).items()},
                bool(stored.get("has_resources")),
                frozenset(map(int, stored.get("terms", ()))),
            )
        except (AttributeError, InputError, KeyError, TypeError, ValueError, zlib.error):
            raise FormatError(
                f"its cells marked '{TITLE}', which say how it was made, have been changed; "
                "restore them, or delete their column or their rows and give the options again"
            ) from None
