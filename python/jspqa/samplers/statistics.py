"""How many reads a success rate calls for, and how well a count of successes pins it down."""

import math
from statistics import NormalDist

from jspqa import _checks
from jspqa.errors import InputError


def repetitions(success_rate: float, confidence: float = 0.99) -> float:
    """The reads (R*) that give at least one success with probability `confidence`.

    It is not rounded, never below 1, and infinite at a success rate of 0.
    """
    rate = _checks.number("success_rate", success_rate)
    if rate > 1:
        raise InputError(f"success_rate must be at most 1, not {success_rate!r}")
    if rate >= _confidence(confidence):
        return 1.0
    return math.log1p(-confidence) / math.log1p(-rate) if rate else math.inf


def time_to_solution(
    success_rate: float, seconds_per_read: float, confidence: float = 0.99
) -> float:
    """The seconds that R* reads take."""
    seconds = _checks.number("seconds_per_read", seconds_per_read)
    reads = repetitions(success_rate, confidence)
    return reads if math.isinf(reads) else reads * seconds


def success_interval(successes: int, reads: int, confidence: float = 0.95) -> tuple[float, float]:
    """Wilson's interval for a success rate, which stays meaningful at 0 successes."""
    reads = _checks.integer("reads", reads)
    successes = _checks.integer("successes", successes, 0, reads)
    z = NormalDist().inv_cdf((1 + _confidence(confidence)) / 2)
    if reads == 0:
        return 0.0, 1.0
    centre = successes + z * z / 2
    spread = z * math.sqrt(successes * (reads - successes) / reads + z * z / 4)
    low, high = ((centre + side * spread) / (reads + z * z) for side in (-1, 1))
    return (low if successes else 0.0), (high if successes < reads else 1.0)


def _confidence(value: float) -> float:
    confidence = _checks.number("confidence", value, positive=True)
    if confidence >= 1:
        raise InputError(f"confidence must be below 1, not {value!r}")
    return confidence
