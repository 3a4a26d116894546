"""Running `jspqa solve` as users do, and measuring the whole command."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

# A child's peak memory starts from its parent's, so a small process stands in between.
MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stderr=subprocess.DEVNULL)
kilobytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - began, kilobytes / 1024, file=sys.stderr)
"""


def run_command(path: Path, limit: float, *more: str) -> tuple[dict[str, Any], float, float]:
    """The result, the seconds and the megabytes of `jspqa solve` on 2 threads."""
    options = ["--json", "--threads", "2", "--time-limit", str(limit), *more]
    command = [sys.executable, "-m", "jspqa", "solve", str(path), *options]
    done = subprocess.run(
        [sys.executable, "-c", MEASURE, *command], capture_output=True, check=True
    )
    seconds, megabytes = map(float, done.stderr.split())
    return json.loads(done.stdout), seconds, megabytes
