"""The two ways in which a simulated device anneals. Both are classical computations.

"thermal" cools. "path-integral" keeps one temperature, and at the anneal fraction s samples
H(s) = s model − (1 − s)^4 ΣX by Ocean's path-integral Monte Carlo. That gives the thermal states of
a transverse field, and not the way in which a QPU moves between them.
"""

import threading
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jspqa import _checks
from jspqa._arrays import Floats, Ints
from jspqa.hardware.clock import Deadline
from jspqa.hardware.decoding import Spins
from jspqa.hardware.graphs import Graph, Ising
from jspqa.hardware.names import DYNAMICS
from jspqa.samplers import SimulatedAnnealingSampler

SWEEPS_PER_MICROSECOND = 50
# The inverse temperatures at the anneal fractions 0 and 1. Like a QPU's, they do not adapt to the
# problem, so a model that is scaled down is sampled worse.
HOT, COLD = 1.5, 15.0
# A sweep of worldlines is far dearer than one of spins. More give better reads, and fewer of them.
PATH_SWEEPS_PER_MICROSECOND = 5
# A QPU's field also fades early. A higher power leaves more sweeps to the classical end.
FIELD_POWER = 4
# Updates of a worldline in one call. More save Ocean's overhead, and fewer lose less when late.
_UPDATES_A_BATCH = 100_000


class Request(NamedTuple):
    """`times` and `fractions` are the corners of the schedule, and `start` a reverse anneal's."""

    model: Ising
    reads: int
    times: Floats
    fractions: Floats
    start: Ints | None
    threads: int | None
    time_limit: float | None


def thermal(request: Request, rng: np.random.Generator) -> Spins:
    model, reads, times, fractions, start, threads, time_limit = request
    moments = np.linspace(0, times[-1], round(times[-1] * SWEEPS_PER_MICROSECOND))
    sampleset = SimulatedAnnealingSampler().sample(
        _numbered(model),
        num_reads=reads,
        beta_schedule_type="custom",
        beta_schedule=HOT * (COLD / HOT) ** np.interp(moments, times, fractions),
        seed=int(rng.integers(2**31)),
        threads=threads,
        time_limit=time_limit,
        initial_states=None if start is None else (start, range(len(start))),
        initial_states_generator="random" if start is None else "tile",
    )
    return np.asarray(sampleset.record.sample)


def path_integral(request: Request, rng: np.random.Generator) -> Spins:
    """Ocean's sampler cannot be stopped within an anneal, and swallows Ctrl-C between them. So it
    runs on other threads, in small batches, and those that are late are left behind."""
    from dwave.samplers import PathIntegralAnnealingSampler

    model, reads, times, fractions, start, threads, time_limit = request
    deadline, bqm, size = Deadline(time_limit), _numbered(model), len(model.graph)
    starts = rng.choice([-1, 1], (reads, size)) if start is None else np.tile(start, (reads, 1))
    sweeps = round(times[-1] * PATH_SWEEPS_PER_MICROSECOND)
    schedule = np.interp((np.arange(sweeps) + 0.5) * times[-1] / sweeps, times, fractions)
    together = max(_UPDATES_A_BATCH // max(size * sweeps, 1), 1)
    pool = ThreadPoolExecutor(_checks.threads(threads))
    try:
        batches = [
            pool.submit(
                PathIntegralAnnealingSampler().sample,
                bqm,
                initial_states=(batch, range(size)),
                beta_schedule_type="custom",
                Hp_field=COLD * schedule,
                Hd_field=COLD * (1 - schedule) ** FIELD_POWER,
                seed=int(rng.integers(1, 2**31)),  # With 0 it would draw its own.
            )
            for batch in np.split(starts.astype(np.int8), range(together, reads, together))
        ]
        done, _ = wait(batches, min(deadline.left, threading.TIMEOUT_MAX))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    found = [batch.result().record.sample for batch in batches if batch in done]
    return np.concatenate([np.empty((0, size), np.int8), *found])


ANNEALERS = dict(zip(DYNAMICS, (thermal, path_integral), strict=True))


def _numbered(model: Ising) -> Any:
    """On the labels 0, 1 and so on, whose order a sampler keeps."""
    graph = model.graph
    return replace(model, graph=Graph(range(len(graph)), graph.rows, graph.cols)).to_bqm()
