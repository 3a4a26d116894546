"""What each part of `method="anneal"` earns: the gap to the optimum, median of three seeds."""

import argparse
from statistics import mean, median
from typing import Any

from benches.common import gap, header, row
from benches.job_annealer import anneal

INSTANCES = ("ft10", "orb01", "ta01", "ta21")
PARTS = (
    "whole-jobs",
    "graded-penalty",
    "adaptive-weights",
    "left-shift",
    "warm-start",
    "selection",
)


def without(*parts: str) -> dict[str, Any]:
    return {"sampler_options": {"without": list(parts)}}


VARIANTS: dict[str, dict[str, Any]] = {
    "dispatching alone": {"work_limit": 0},
    "the job annealer": {},
    **{f"pruning {level}": {"pruning": level} for level in ("none", "probe")},
    **{f"without {part}": without(part) for part in PARTS},
    "without all six": without(*PARTS),
    "control: the same moves at zero temperature": without("temperature"),
    "control: random orders, the same repair": without("energy", "selection"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2)
    seconds = parser.parse_args().seconds
    header(["variant", *INSTANCES, "mean"])
    for title, options in VARIANTS.items():
        gaps = []
        for name in INSTANCES:
            runs = (anneal(name, time_limit=seconds, seed=seed, **options) for seed in range(3))
            gaps.append(gap(name, median(makespan for makespan, _ in runs)))
        row(title, *(f"{value:.1f}%" for value in [*gaps, mean(gaps)]))


if __name__ == "__main__":
    main()
