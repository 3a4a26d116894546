"""The coefficients of a QUBO: penalties, and the fields that tell makespans apart."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace

from jspqa import _checks
from jspqa.errors import InputError
from jspqa.model import Instance
from jspqa.model.instance import numbering, routes

FORMULATIONS = ("penalty", "reward")
PENALTIES = ("flat", "graded")
WALLS = "domain-wall"
DEFAULT_ENCODING = "one-hot"
ENCODINGS = (DEFAULT_ENCODING, WALLS)
DEFAULT_FORMULATION = "penalty"
DEFAULT_PENALTY = "flat"
DEFAULT_DISCRIMINATION = 0

MAX_DISCRIMINATION = 10_000
# The finest resolution, as a share of the gap, that sums of doubles still keep apart.
_FINEST = 2.0**-32
# Weights outside this range would overflow or vanish in sums over a model.
_LIGHTEST, _HEAVIEST = 1e-30, 1e30


@dataclass(frozen=True)
class Weights:
    """The options of `build_qubo`, checked and with the defaults filled in."""

    formulation: str
    start_once: float
    overlap: float
    precedence: float
    graded_step: int | None
    resolution: float | None = None
    fields: tuple[float, ...] = ()  # On a job that ends at each of the K latest times.
    spread: float = 0.0  # The most that the fields add to a valid schedule.
    encoding: str = DEFAULT_ENCODING
    objective: str | None = None  # None only asks for a schedule.
    rule_weight: float | None = None  # Of the user's rules, if there are any.

    @property
    def is_papers(self) -> bool:
        """Whether, for a classic shop, it is the paper's model."""
        return self.encoding == DEFAULT_ENCODING and self.objective is None

    @property
    def reward(self) -> bool:
        return self.formulation == "reward"

    @property
    def gap(self) -> float:
        """ΔE: without the fields, every invalid state lies at least this far above a valid one."""
        least_grade = 1 if self.graded_step is None else self.graded_step + 1
        own = min(self.start_once, self.precedence, self.overlap * least_grade)
        return min(own, self.rule_weight or own)

    def options(self) -> dict[str, object]:
        """The keywords that give these weights again."""
        newer: dict[str, object] = {}
        if not self.is_papers:
            newer = {"encoding": self.encoding, "objective": self.objective}
        if self.rule_weight is not None:
            newer["rule_weight"] = self.rule_weight
        return newer | {
            "formulation": self.formulation,
            "penalty": "flat" if self.graded_step is None else "graded",
            "start_once": self.start_once,
            "overlap": self.overlap,
            "precedence": self.precedence,
            "discrimination": len(self.fields),
            "resolution": self.resolution,
        }


def choose_weights(
    instance: Instance,
    *,
    objective: str | None = None,
    encoding: str = DEFAULT_ENCODING,
    unit: float = 1.0,
    formulation: str = DEFAULT_FORMULATION,
    penalty: str = DEFAULT_PENALTY,
    start_once: float | None = None,
    overlap: float | None = None,
    precedence: float | None = None,
    rule_weight: float | None = None,
    discrimination: int = DEFAULT_DISCRIMINATION,
    resolution: float | None = None,
) -> Weights:
    """Check the options of `build_qubo` and fill in their defaults, which begin from `unit`."""
    _checks.of_type("instance", instance, Instance)
    reward = _checks.choice("formulation", formulation, FORMULATIONS) == "reward"
    is_graded = _checks.choice("penalty", penalty, PENALTIES) == "graded"
    levels = _checks.integer("discrimination", discrimination, 0, MAX_DISCRIMINATION)
    has_walls = _checks.choice("encoding", encoding, ENCODINGS) == WALLS
    for name, is_refused in (
        ("the reward formulation", reward and (has_walls or objective)),
        ("the graded penalty", is_graded and (has_walls or objective)),
        ("discrimination", levels and objective),
    ):
        if is_refused:
            other = f"the objective {objective!r}" if objective else "domain walls"
            raise InputError(f"{name} is for the paper's model of a classic shop, not for {other}")
    step, usual = None, unit
    overlap = _weight("overlap", overlap, unit)
    if is_graded:
        mean_duration = instance.total_work / instance.num_operations
        step = max(1, round(mean_duration / 2))
        usual = overlap * 2 * step  # What an overlap of half a mean duration costs.
    precedence = _weight("precedence", precedence, usual)
    start_once = _weight("start_once", start_once, 3 * precedence if reward else usual)
    if reward and start_once < 3 * precedence and not math.isclose(start_once, 3 * precedence):
        raise InputError(
            f"the reward formulation needs start_once ({start_once:g}) to be at least 3 times "
            f"precedence ({precedence:g}), or an invalid state can have the lowest energy"
        )
    plain = Weights(
        formulation, start_once, overlap, precedence, step, encoding=encoding, objective=objective
    )
    if rule_weight is not None:
        plain = replace(plain, rule_weight=_weight("rule_weight", rule_weight, unit))

    if resolution is not None:
        resolution = _checks.number("resolution", resolution, positive=True)
        if resolution < plain.gap * _FINEST:
            raise InputError(f"resolution must be at least {plain.gap * _FINEST:.3g} to be exact")
    if levels == 0:
        return plain
    finest = resolution or plain.gap * _FINEST
    units, spread = _field_units(instance, levels, plain.gap / finest * (1 + 1e-12))
    if len(units) < levels:
        limit = f"a resolution of {resolution:g}" if resolution else "floating point"
        raise InputError(
            f"discrimination={levels} does not fit under the energy gap of {plain.gap:g}: "
            f"for this instance {limit} holds at most discrimination={len(units)}"
        )
    if resolution is None:  # A power of two keeps all energies exact.
        resolution = max(finest, 2.0 ** math.floor(math.log2(plain.gap / (spread + 1))))
    fields = tuple(unit * resolution for unit in units)
    return replace(plain, resolution=resolution, fields=fields, spread=spread * resolution)


def _weight(name: str, value: float | None, default: float) -> float:
    if value is None:
        return default
    weight = _checks.number(name, value, positive=True)
    if not _LIGHTEST <= weight <= _HEAVIEST:
        raise InputError(f"{name} must be from {_LIGHTEST:g} to {_HEAVIEST:g}, not {value!r}")
    return weight


def _field_units(instance: Instance, levels: int, room: float) -> tuple[list[int], int]:
    """The fields of as many of `levels` as fit under `room`, and the most they add up to, in ε.

    Each field is one more than any schedule with a shorter makespan can collect. Jobs that finish
    on one machine end at least their shortest last duration apart; any number of zero-length last
    operations can end together.
    """
    last = numbering(instance).last_operations
    lengths: dict[int, list[int]] = {}
    instants = 0
    for machine, length in zip(
        routes(instance).machines[last], routes(instance).durations[last], strict=True
    ):
        if length:
            lengths.setdefault(machine, []).append(int(length))
        else:
            instants += 1
    # How many jobs can end this long before the makespan, when all end as late as they can.
    ends = Counter({0: instants})
    for group in lengths.values():
        ends.update(range(0, min(group) * len(group), min(group)))

    units: list[int] = []
    spread = 0
    for level in range(levels):
        units.append(spread + 1)
        most = sum(jobs * units[level - lead] for lead, jobs in ends.items() if lead <= level)
        if most + 1 > room:
            return units[:-1], spread
        spread = most
    return units, spread
