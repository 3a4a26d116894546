"""How often a family's QUBOs embed on a device, and in how many qubits."""

import re
from collections.abc import Iterable, Sequence
from functools import cache, partial
from statistics import fmean
from typing import Any

from jspqa import _checks, hardware
from jspqa.errors import EmbeddingError, InputError
from jspqa.hardware.names import TOPOLOGIES
from jspqa.model.windows import DEFAULT_PRUNING, PRUNINGS
from jspqa.qubo import build_qubo
from jspqa.qubo.weights import DEFAULT_ENCODING
from jspqa.samplers.statistics import success_interval
from jspqa.study.journal import Row
from jspqa.study.members import (
    FAMILY_COLUMNS,
    Families,
    Member,
    check_runner,
    listed,
    optimum,
    sample,
)
from jspqa.study.report import Report, conclude, grouped, pick
from jspqa.study.runner import Runner, run_tasks
from jspqa.study.sampling import encoding_setting

DEVICES = ("chimera:8", "pegasus:16", "zephyr:12")


def embeddings(
    families: Families,
    *,
    devices: Iterable[str] = DEVICES,
    pruning: str = DEFAULT_PRUNING,
    encoding: str = DEFAULT_ENCODING,
    time_limit: float = 120,
    tries: int = 3,
    instances: int = 10,
    seed: int = 0,
    runner: Runner | None = None,
) -> Report:
    """Try to embed each instance's QUBO at its optimal timespan on each device's graph.

    A device is a topology with an optional size, such as "chimera:12"; "chimera:8" has the 509
    qubits of the paper's. An embedding fails after `tries` attempts or `time_limit` seconds.
    """
    runner = check_runner(runner)
    members = sample(families, instances, seed)
    names = dict.fromkeys(map(_full_name, listed("devices", devices)))
    search = {
        "pruning": _checks.choice("pruning", pruning, PRUNINGS),
        "time_limit": _checks.number("time_limit", time_limit, positive=True),
        "tries": _checks.integer("tries", tries, 1),
        **encoding_setting(encoding),
    }
    attempt = partial(_embed, search)
    tasks = {f"{m.key}@{name}": partial(attempt, m, name) for m in members for name in names}
    outcome = run_tasks(runner, "embeddings", {"seed": members[0].seed, **search}, tasks)
    summary = [_summarise(rows) for rows in grouped(outcome.rows, "family", "device")]
    return conclude("embeddings", runner, outcome, {"runs": outcome.rows, "summary": summary})


def _full_name(device: object) -> str:
    """The name with its size, so that two spellings of a device are one."""
    pattern = rf"({'|'.join(TOPOLOGIES)})(:\d+)?"
    if not isinstance(device, str) or not re.fullmatch(pattern, device := device.strip()):
        raise InputError(f"a device is a topology and a size, as in {DEVICES}, not {device!r}")
    topology = _device(device).properties["topology"]
    return f"{topology['type']}:{topology['shape'][0]}"


@cache
def _device(name: str) -> Any:
    topology, _, size = name.partition(":")
    return hardware.SimulatedDevice(topology, int(size) if size else None)


def _embed(search: Row, member: Member, device: str) -> list[Row]:
    instance = member.instance()
    encoding = search.get("encoding", DEFAULT_ENCODING)
    qubo = build_qubo(instance, optimum(instance), search["pruning"], encoding=encoding)
    options = pick(search, "time_limit", "tries") | {"seed": member.seed_for(device)}
    try:
        chains = hardware.embed(qubo.to_bqm(), _device(device), **options)
    except EmbeddingError:
        chains = None
    lengths = None if chains is None else [len(chain) for chain in chains.values()]
    measured = {
        "device": device,
        "timespan": qubo.timespan,
        "variables": qubo.num_variables,
        "couplers": qubo.num_couplers,
        "embedded": lengths is not None,
        "qubits": None if lengths is None else sum(lengths),
        "longest_chain": None if lengths is None else max(lengths, default=0),
    }
    return [member.columns() | measured]


def _summarise(rows: Sequence[Row]) -> Row:
    embedded = [row for row in rows if row["embedded"]]
    low, high = success_interval(len(embedded), len(rows))
    return pick(rows[0], *FAMILY_COLUMNS, "device") | {
        "instances": len(rows),
        "variables": fmean(row["variables"] for row in rows),
        "probability": len(embedded) / len(rows),
        "probability_low": low,
        "probability_high": high,
        "qubits": fmean(row["qubits"] for row in embedded) if embedded else None,
    }
