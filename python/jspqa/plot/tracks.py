"""The rows that a chart has for people, tools and materials."""

from collections.abc import Sequence
from dataclasses import dataclass

from jspqa._native import Timetable
from jspqa._text import quantity
from jspqa.model import Instance
from jspqa.model.duties import held_resources
from jspqa.model.supplies import Steps, Stint, capacities, in_use, movements, stints


@dataclass(frozen=True)
class Track:
    """One person or tool has bars. A crew or several copies have a curve, and so has a material.

    Attributes:
        kind: "person", "tool" or "material".
        top: The amount that the whole height of the row stands for.
        levels: How much is in use, or in stock. Empty for a row of bars.
        capacities: From, until and how much of a person or a tool there is.
        resource: Its number in the shop, unless it is a material.
    """

    name: str
    kind: str
    top: float
    levels: Steps
    stints: Sequence[Stint] = ()
    capacities: Sequence[tuple[int, int, float]] = ()
    resource: int | None = None

    @property
    def scale(self) -> str:
        """What follows its name, since a row has no axis of its own."""
        return f" (0–{quantity(round(self.top, 2))})" if self.levels else ""

    @property
    def away(self) -> list[tuple[int, int]]:
        return [(since, until) for since, until, count in self.capacities if not count]


def tracks(instance: Instance, times: Timetable, until: int) -> list[Track]:
    """People, then tools, then materials, without those that no operation has to do with."""
    found, held = [], held_resources(instance)
    for resource, own in enumerate(stints(instance, times)):
        if not own:
            continue
        there, used = capacities(instance, resource, until), in_use(own)
        most = max((count for _, _, count in there), default=0)
        top = max([most, *(level for _, level in used)])
        name, kind = instance.resource_names[resource], "tool" if held[resource] else "person"
        found.append(Track(name, kind, top, used if most > 1 else [], own, there, resource))
    found.sort(key=lambda track: track.kind)
    for name, moves in zip(instance.material_names, movements(instance, times), strict=True):
        if any(move.operation is not None for move in moves):
            levels = [*{max(m.time, 0): m.level for m in moves if m.time <= until}.items()]
            found.append(Track(name, "material", max(level for _, level in levels), levels))
    return found
