"""Very large instances on 2 threads: the result, the time and the peak memory of the whole command.

`overrun` is how far `solve` passed its time limit. CP-SAT gets the same limit.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from benches.common import data_folder, gap, header, load, row

LIMITS = {
    "bel00": 10,
    "tai_100_100_1": 10,
    "dct-long-100-10000-1": 10,
    "dct-short-100-10000-1": 10,
    "tai_1000_100_1": 1,
    "dct-long-1000-100000-1": 1,
}


def run_command(path: Path, limit: float, *more: str) -> tuple[dict[str, Any], float, float]:
    """The result, the seconds and the megabytes of `jspqa solve`."""
    options = ["--json", "--threads", "2", "--time-limit", str(limit), *more]
    began = time.perf_counter()
    command = [sys.executable, "-m", "jspqa", "solve", str(path), *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return json.loads(output), time.perf_counter() - began, usage.ru_maxrss / 1024


def main() -> None:
    # A child's peak memory starts from its parent's, so CP-SAT is loaded afterwards.
    folder = data_folder() / "instances"
    runs = {name: run_command(folder / f"{name}.txt", limit) for name, limit in LIMITS.items()}
    from benches import cp_sat

    titles = ["instance", "operations", "limit (s)", "status", "makespan", "gap", "overrun (s)"]
    header([*titles, "command (s)", "memory (MB)", "CP-SAT"])
    for name, (result, seconds, megabytes) in runs.items():
        shop, limit, makespan = load(name), LIMITS[name], result["makespan"]
        row(
            *(name, f"{shop.num_operations:,}", limit, result["status"], makespan),
            *(f"{gap(name, makespan):.2f}%", f"{max(result['seconds'] - limit, 0):.2f}"),
            *(f"{seconds:.2f}", f"{megabytes:.0f}", cp_sat.best_makespan(shop, limit) or "none"),
        )


if __name__ == "__main__":
    main()
