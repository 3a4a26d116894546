"""A classical stand-in for a QPU, with a QPU's graph, ranges and limits."""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import dimod
import dwave.graphs
import numpy as np

from jspqa import _checks
from jspqa._arrays import Floats
from jspqa.errors import InputError, SamplerError
from jspqa.hardware.decoding import spins_of
from jspqa.hardware.device import check_annealing_time
from jspqa.hardware.dynamics import ANNEALERS, Request
from jspqa.hardware.graphs import Graph, Ising
from jspqa.hardware.names import DYNAMICS, THERMAL, TOPOLOGIES
from jspqa.hardware.prices import DEFAULT_ANNEALING_TIME, annealing_time_of, nominal_access_time
from jspqa.hardware.ranges import largest_factor, loads

_SIZES = {"chimera": 8, "pegasus": 16, "zephyr": 12}
_LIMITS = {
    "j_range": [-1.0, 1.0],
    "num_reads_range": [1, 10_000],
    "annealing_time_range": [0.5, 2000.0],
    "default_annealing_time": DEFAULT_ANNEALING_TIME,
    "problem_run_duration_range": [0.0, 1e6],
}
# Those of a D-Wave Two, an Advantage and an Advantage2.
_RANGES = {
    "chimera": {"h_range": [-2.0, 2.0]},
    "pegasus": {
        "h_range": [-4.0, 4.0],
        "extended_j_range": [-2.0, 1.0],
        "per_qubit_coupling_range": [-18.0, 15.0],
    },
    "zephyr": {
        "h_range": [-6.0, 6.0],
        "extended_j_range": [-2.0, 1.0],
        "per_group_coupling_range": [-13.0, 10.0],
    },
}


class SimulatedDevice(dimod.Sampler, dimod.Structured):
    """A classical simulation of annealing, behind the interface of a `DWaveSampler`.

    Args:
        topology: "chimera", "pegasus" or "zephyr".
        size: The lattice's size; by default C8, P16 or Z12.
        dead_qubits: How many qubits are missing, at fixed places. By default none, except for
            the 3 that leave C8 with the 509 of the paper's device.
        noise: The standard deviation of an error added to each field and coupling in use, drawn
            anew for each request.
        dynamics: "thermal" is simulated annealing, with no quantum effect. "path-integral" is
            Ocean's path-integral Monte Carlo, in a transverse field that fades.
        seed: Seeds the requests that bring no seed of their own.
    """

    def __init__(
        self,
        topology: str = "pegasus",
        size: int | None = None,
        *,
        dead_qubits: int | None = None,
        noise: float = 0.0,
        dynamics: str = THERMAL,
        seed: int | None = None,
    ) -> None:
        self._topology = _checks.choice("topology", topology, TOPOLOGIES)
        smallest = 2 if topology == "pegasus" else 1
        self._size = _checks.integer(
            "size", _SIZES[topology] if size is None else size, smallest, 64
        )
        self._noise = _checks.number("noise", noise)
        self._dynamics = _checks.choice("dynamics", dynamics, DYNAMICS)
        self._seed, self._rng = seed, np.random.default_rng(_checks.seed(seed))
        qubits, couplers = _lattice(topology, self._size)
        if dead_qubits is None:
            dead_qubits = 3 if (topology, self._size) == ("chimera", 8) else 0
        count = _checks.integer("dead_qubits", dead_qubits, 0, len(qubits) - 1)
        # RandomState's stream is frozen, so stored embeddings outlive an upgrade of NumPy.
        dead = set(np.random.RandomState(0).permutation(qubits)[:count].tolist())
        self._qubits = [qubit for qubit in qubits if qubit not in dead]
        self._couplers = [coupler for coupler in couplers if dead.isdisjoint(coupler)]

    @property
    def nodelist(self) -> list[int]:
        return self._qubits

    @property
    def edgelist(self) -> list[tuple[int, int]]:
        return self._couplers

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in SimulatedDevice.sample.__kwdefaults__ or ()}

    @property
    def properties(self) -> dict[str, Any]:
        size = self._size
        shape = {"chimera": [size, size, 4], "pegasus": [size], "zephyr": [size, 4]}
        kind = "simulated" if self._dynamics == THERMAL else f"simulated {self._dynamics}"
        return {
            "chip_id": f"{kind} {self._topology.title()} {self._topology[0].upper()}{size}",
            "category": "software",
            "simulated": True,
            "topology": {"type": self._topology, "shape": shape[self._topology]},
            **_LIMITS,
            **_RANGES[self._topology],
        }

    def to_networkx_graph(self) -> Any:
        """The working graph, with the attributes that Ocean's layouts need."""
        build = getattr(dwave.graphs, f"{self._topology}_graph")
        return build(self._size, node_list=self._qubits, edge_list=self._couplers)

    def sample(
        self,
        bqm: Any,
        *,
        num_reads: int = 1,
        annealing_time: float | None = None,
        anneal_schedule: Sequence[Sequence[float]] | None = None,
        initial_state: Mapping[int, int] | None = None,
        reinitialize_state: bool = True,
        auto_scale: bool = True,
        seed: int | None = None,
        threads: int | None = None,
        time_limit: float | None = None,
        **unknown: Any,
    ) -> Any:
        """Anneal a model on the device's own qubits; SamplerError where a QPU would refuse it.

        The parameters are a QPU's, and `seed`, `threads` and `time_limit` for the simulation.
        `info["timing"]` is what a typical QPU would charge, not the time that the call took.
        """
        for name in unknown:
            _checks.choice("a parameter of the simulated device", name, self.parameters)
        if annealing_time is not None and anneal_schedule is not None:
            raise InputError("give annealing_time or anneal_schedule, not both")
        if annealing_time is not None:
            check_annealing_time(annealing_time, _LIMITS)
        microseconds = annealing_time_of({"annealing_time": annealing_time}, _LIMITS)
        times, fractions = _points(
            [[0, 0], [microseconds, 1]] if anneal_schedule is None else anneal_schedule
        )
        if (fractions[0] == 1) != (initial_state is not None) or not reinitialize_state:
            raise InputError(
                "a reverse anneal needs an initial_state, an anneal_schedule that starts at 1, "
                "and reinitialize_state=True"
            )
        model = Ising.from_bqm(bqm)
        self._check_structure(model.graph)
        if auto_scale:
            model = model.scaled(largest_factor(model, self.properties, any_gauge=False))
        self._check_limits(model, _checks.integer("num_reads", num_reads, 1), times[-1])

        rng = self._rng if seed is None else np.random.default_rng(_checks.seed(seed))
        model, start = self._with_noise(model, rng), None
        if initial_state is not None:
            start = spins_of(initial_state, model.graph.labels)
        request = Request(model, num_reads, times, fractions, start, threads, time_limit)
        spins = ANNEALERS[self._dynamics](request, rng)
        charge = nominal_access_time(len(model.graph), len(spins), float(times[-1]))
        info = {"simulated": True, "timing": {"qpu_access_time": charge}}
        states = spins if bqm.vartype is dimod.SPIN else (spins + 1) // 2
        return dimod.SampleSet.from_samples_bqm(
            (states, model.graph.labels), bqm, info=info, sort_labels=False
        )

    @cached_property
    def _graph(self) -> Graph:
        return Graph.from_lists(self._qubits, self._couplers)

    def _check_structure(self, graph: Graph) -> None:
        for label in graph.labels:
            if label not in self._graph.position:
                raise self._rejection(f"{label!r} is not a working qubit; use HardwareSampler")
        qubits = np.array([self._graph.position[label] for label in graph.labels], dtype=np.int64)
        absent = np.flatnonzero(self._graph.find_edges(qubits[graph.rows], qubits[graph.cols]) < 0)
        if len(absent):
            u, v = graph.labels[graph.rows[absent[0]]], graph.labels[graph.cols[absent[0]]]
            raise self._rejection(f"no coupler joins {u} and {v}; use HardwareSampler")

    def _check_limits(self, model: Ising, reads: int, microseconds: float) -> None:
        properties = self.properties
        usage = loads(model, properties, any_gauge=False)
        for name, value in (
            ("num_reads_range", reads),
            (
                "problem_run_duration_range",
                nominal_access_time(len(model.graph), reads, microseconds),
            ),
        ):
            usage[name] = value / properties[name][1]
        for name, load in usage.items():
            if load > 1:
                raise self._rejection(f"it is outside {name} {properties[name]}")

    def _with_noise(self, model: Ising, rng: np.random.Generator) -> Ising:
        fields = rng.normal(model.fields, self._noise)
        return Ising(model.graph, fields, rng.normal(model.couplings, self._noise))

    def _rejection(self, reason: str) -> SamplerError:
        return SamplerError(f"{self.properties['chip_id']} rejected the problem: {reason}")

    def _identity(self) -> dict[str, Any]:
        """All that affects its reads, for a study's journal."""
        shape = {"topology": self._topology, "size": self._size, "qubits": len(self._qubits)}
        return {**shape, "noise": self._noise, "dynamics": self._dynamics, "seed": self._seed}

    def __repr__(self) -> str:
        return (
            f"SimulatedDevice({self._topology!r}, {self._size}, "
            f"qubits={len(self._qubits)}, noise={self._noise}, dynamics={self._dynamics!r})"
        )


@lru_cache(maxsize=4)
def _lattice(topology: str, size: int) -> tuple[list[int], list[tuple[int, int]]]:
    graph = getattr(dwave.graphs, f"{topology}_graph")(size)
    return sorted(graph.nodes), sorted((min(edge), max(edge)) for edge in graph.edges)


def _points(schedule: Sequence[Sequence[float]]) -> tuple[Floats, Floats]:
    """The times and the anneal fractions of a schedule."""
    try:
        times, fractions = np.array(schedule, dtype=float).T
        ordered = times[0] == 0 and (np.diff(times) > 0).all()
        valid = ordered and fractions[-1] == 1 and ((fractions >= 0) & (fractions <= 1)).all()
    except (TypeError, ValueError, IndexError):
        valid = False
    if not valid:
        raise InputError(
            "anneal_schedule must be pairs of a time, rising from 0, and a fraction from 0 to 1 "
            f"that ends at 1, not {schedule!r}"
        )
    check_annealing_time(float(times[-1]), _LIMITS)
    return times, fractions
