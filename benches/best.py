"""Check the kept schedules, which are shorter than the published best, without jspqa's checker.

`schedules/NAME.txt.xz` has a line for each job, in the instance's order. Each number is how long an
operation waits after the one before it in its job has ended, or after time 0 for the first.
"""

import lzma
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from pathlib import Path

from benches.common import header, load, published, row

FOLDER = Path(__file__).parent / "schedules"
SUFFIX = ".txt.xz"

Jobs = Sequence[Sequence[tuple[int, int]]]
Times = Sequence[Sequence[int]]


def waits_of(jobs: Jobs, starts: Times) -> list[list[int]]:
    waits = []
    for job, times in zip(jobs, starts, strict=True):
        ends = [start + length for start, (_, length) in zip(times, job, strict=True)]
        waits.append([start - ready for start, ready in zip(times, [0, *ends], strict=False)])
    return waits


def makespan_of(jobs: Jobs, starts: Times) -> int:
    """The end of a schedule, or an exit if it breaks a rule."""
    if any(wait < 0 for job in waits_of(jobs, starts) for wait in job):
        raise SystemExit("an operation starts before its job is ready")
    machines = defaultdict(list)
    for job, times in zip(jobs, starts, strict=True):
        for (machine, length), start in zip(job, times, strict=True):
            machines[machine].append((start, start + length))
    for machine, runs in machines.items():
        if any(second[0] < first[1] for first, second in pairwise(sorted(runs))):
            raise SystemExit(f"two operations overlap on machine {machine}")
    return max(end for runs in machines.values() for _, end in runs)


def kept_starts(name: str, jobs: Jobs) -> Times:
    lines = lzma.decompress((FOLDER / f"{name}{SUFFIX}").read_bytes()).splitlines()
    starts = []
    for job, line in zip(jobs, lines, strict=True):
        lengths = [length for _, length in job]
        steps = (int(wait) + length for wait, length in zip(line.split(), lengths, strict=True))
        starts.append(
            [end - length for end, length in zip(accumulate(steps), lengths, strict=True)]
        )
    return starts


def keep_if_best(name: str, jobs: Jobs, starts: Times) -> None:
    """Check a schedule, and store it if it beats both the published best and the kept one."""
    path, makespan = FOLDER / f"{name}{SUFFIX}", makespan_of(jobs, starts)
    record = int(published(name, "upper_bound") or 0)
    if path.exists():
        record = min(record, makespan_of(jobs, kept_starts(name, jobs)))
    if makespan < record:
        text = "".join(" ".join(map(str, job)) + "\n" for job in waits_of(jobs, starts))
        FOLDER.mkdir(exist_ok=True)
        path.write_bytes(lzma.compress(text.encode()))


def main() -> None:
    header(["instance", "published best", "kept schedule", "difference", "published lower bound"])
    for path in sorted(FOLDER.glob(f"*{SUFFIX}")):
        name = path.name.removesuffix(SUFFIX)
        jobs, best = load(name).jobs, int(published(name, "upper_bound"))
        makespan = makespan_of(jobs, kept_starts(name, jobs))
        row(name, best, makespan, f"{makespan / best - 1:.3%}", published(name, "lower_bound"))


if __name__ == "__main__":
    main()
