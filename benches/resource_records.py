"""Keep and check the schedules with workers or ovens that beat the published best.

The check reads the instance's own file, and shares no code with jspqa. `schedules/KIND/NAME.txt.xz`
has a line for each job, with the start, the machine and any worker of each operation in turn.
Machines and workers have the file's numbers.
"""

import lzma
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, islice, pairwise
from pathlib import Path
from statistics import fmean

from benches.best import FOLDER, SUFFIX
from benches.common import data_folder, header, row, table_of

Lines = list[list[int]]


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise SystemExit(fault)


def makespan_with_workers(path: Path, lines: Lines) -> int:
    numbers = map(int, path.read_text().split())
    jobs, _, _ = islice(numbers, 3)
    require(len(lines) == jobs, "a job is missing")
    runs = defaultdict(list)
    for line in map(iter, lines):
        ready = 0
        for _ in range(next(numbers)):
            times = {}
            for machine in (next(numbers) for _ in range(next(numbers))):
                times |= {(machine, next(numbers)): next(numbers) for _ in range(next(numbers))}
            start, machine, worker = islice(line, 3)
            require(start >= ready, "an operation starts before its job is ready")
            ready = start + times[machine, worker]
            runs["machine", machine].append((start, ready))
            runs["worker", worker].append((start, ready))
    for who, own in runs.items():
        require(all(a[1] <= b[0] for a, b in pairwise(sorted(own))), f"{who} does two at once")
    return max(end for own in runs.values() for _, end in own)


def tardiness_with_ovens(path: Path, lines: Lines) -> int:
    head, _, *rest = path.read_text().splitlines()
    rows = ([*map(int, line.split())] for line in rest)
    jobs, machines, families = map(int, head.split())
    orders, rooms, speeds, changeovers = (
        [*islice(rows, n)] for n in (jobs, machines, families, families)
    )
    times = [dict(zip(own[1::2], own[2::2], strict=True)) for own in speeds]
    runs, tardiness = defaultdict(list), 0
    for (ready, due, weight, _, *route), line in zip(orders, lines, strict=True):
        for family, start, machine in zip(route, line[::2], line[1::2], strict=True):
            require(start >= ready, "an operation starts before its job is ready")
            ready = start + times[family][machine]
            runs[machine].append((start, ready, family))
        tardiness += weight * max(ready - due, 0)
    for machine, own in runs.items():
        loads = [(load, len([*members])) for load, members in groupby(sorted(own))]
        require(all(size <= rooms[machine][0] for _, size in loads), "a load is too large")
        for ((_, end, first), _), ((start, _, second), _) in pairwise(loads):
            require(end + changeovers[first][second] <= start, f"no room on machine {machine}")
    return tardiness


KINDS = {"workers": (".fjsw", makespan_with_workers), "ovens": (".txt", tardiness_with_ovens)}


def cost_of(kind: str, name: str, lines: Lines) -> int:
    suffix, judge = KINDS[kind]
    return judge(data_folder() / "resources" / kind / f"{name}{suffix}", lines)


def published(kind: str) -> dict[str, int]:
    lines = table_of(data_folder() / "resources" / kind / "bounds.csv").items()
    return {name: int(line["upper_bound"]) for name, line in lines}


def kept(kind: str) -> Iterator[tuple[str, int]]:
    for path in sorted((FOLDER / kind).glob(f"*{SUFFIX}")):
        lines = [
            [*map(int, line.split())] for line in lzma.decompress(path.read_bytes()).splitlines()
        ]
        yield (name := path.name.removesuffix(SUFFIX)), cost_of(kind, name, lines)


def keep_if_best(kind: str, name: str, lines: Lines) -> int:
    """Returns its cost, and stores it if that beats both the published best and the kept one."""
    cost = cost_of(kind, name, lines)
    if cost < (published(kind) | dict(kept(kind)))[name]:
        (FOLDER / kind).mkdir(exist_ok=True)
        text = "".join(" ".join(map(str, line)) + "\n" for line in lines)
        (FOLDER / kind / f"{name}{SUFFIX}").write_bytes(lzma.compress(text.encode()))
    return cost


def main() -> None:
    header(["set", "kept", "mean difference", "kept (published best)"])
    for kind in KINDS:
        best, costs = published(kind), dict(kept(kind))
        gain = fmean(cost / best[name] - 1 for name, cost in costs.items())
        each = ", ".join(f"{name} {cost} ({best[name]})" for name, cost in costs.items())
        row(kind, f"{len(costs)} of {len(best)}", f"{gain:.1%}", each)


if __name__ == "__main__":
    main()
