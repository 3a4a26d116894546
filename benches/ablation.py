"""What each part of `method="anneal"` earns: the gap to the optimum, median of three seeds."""

import argparse
from statistics import mean, median
from typing import Any

from benches.common import gap, header, row
from benches.job_annealer import anneal

INSTANCES = ("la03", "ft10", "orb01", "ta01")
INGREDIENTS = ("whole-jobs", "graded-penalty", "adaptive-weights", "left-shift", "warm-start")
VARIANTS: dict[str, dict[str, Any]] = {
    "dispatching alone": {"work_limit": 0},
    **{f"pruning {level}": {"pruning": level} for level in ("none", "simple", "icp", "probe")},
    **{f"icp, without {part}": {"sampler_options": {"without": [part]}} for part in INGREDIENTS},
    "icp, without all five": {"sampler_options": {"without": list(INGREDIENTS)}},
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
