"""Simulated annealing of any binary quadratic model."""

from __future__ import annotations

import inspect
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import dimod
import numpy as np

from jspqa import _checks, _native
from jspqa._arrays import Floats
from jspqa.errors import InputError
from jspqa.samplers.annealing_options import (
    CRITERIA,
    SCHEDULE_TYPES,
    Options,
    check_flag,
    check_reads,
    check_schedule,
)
from jspqa.samplers.reads import as_sampleset, unless_interrupted

_ARITHMETIC = {"i16": "int16", "f32": "float32", "f64": "float64"}


class SimulatedAnnealingSampler(dimod.Sampler):
    """A dimod sampler with the parameters of dwave-samplers' annealer, threads and a time limit."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of `sample`, each with the properties that bear on it."""
        keywords = list(inspect.signature(SimulatedAnnealingSampler.sample).parameters)[2:-1]
        return {name: [] for name in keywords} | {"beta_schedule_type": ["beta_schedule_options"]}

    @property
    def properties(self) -> dict[str, Any]:
        """The values that `beta_schedule_type` takes."""
        return {"beta_schedule_options": SCHEDULE_TYPES}

    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        beta_range: Sequence[float] | None = None,
        num_reads: int | None = None,
        num_sweeps: int | None = None,
        num_sweeps_per_beta: int = 1,
        beta_schedule_type: str = "geometric",
        seed: int | None = None,
        interrupt_function: Callable[[], object] | None = None,
        beta_schedule: Sequence[float] | Floats | None = None,
        initial_states: Any = None,
        initial_states_generator: str = "random",
        randomize_order: bool = False,
        proposal_acceptance_criteria: str = "Metropolis",
        *,
        threads: int | None = None,
        time_limit: float | None = None,
        **unknown: Any,
    ) -> dimod.SampleSet:
        """Anneal `bqm` and return the state that each read ends in.

        Args:
            num_reads: By default one for each initial state, or 1.
            num_sweeps: How often each variable is offered a flip in a read; 1000 by default.
            beta_range: The first and last inverse temperature β. By default they are measured
                from what it costs to leave a few local minima of the model.
            beta_schedule_type: "geometric", "linear", or "custom" with `beta_schedule`.
            beta_schedule: The values of β, for "custom".
            num_sweeps_per_beta: The sweeps at each value of β.
            initial_states: Samples to start from, as bits or spins.
            initial_states_generator: What the remaining reads start from: "random", "tile" to
                repeat the given states, or "none" to insist on one for each read.
            randomize_order: Offer flips to variables drawn at random, not to each in turn.
            proposal_acceptance_criteria: "Metropolis" or "Gibbs".
            interrupt_function: Called after each read, from a worker thread; true ends the call.
            seed: Fixes the samples, whatever the number of threads.
            threads: By default, every core.
            time_limit: Seconds after which the reads that have finished are returned. If none
                has, those under way are quenched, and `info["complete"]` is False.

        Ctrl-C raises KeyboardInterrupt, with the reads so far as its `sampleset` attribute.
        """
        started = time.perf_counter_ns()
        self.remove_unknown_kwargs(**unknown)
        _checks.of_type("bqm", bqm, dimod.BinaryQuadraticModel)
        if interrupt_function is not None and not callable(interrupt_function):
            raise InputError(f"interrupt_function must be callable, not {interrupt_function!r}")
        if time_limit is not None:
            time_limit = _checks.number("time_limit", time_limit)
        per_beta = _checks.integer("num_sweeps_per_beta", num_sweeps_per_beta, 1)
        criterion = str(proposal_acceptance_criteria).lower()
        num_betas, ends, betas = check_schedule(
            beta_schedule_type, beta_range, beta_schedule, num_sweeps, per_beta
        )
        reads, initial_bits = check_reads(
            bqm, num_reads, initial_states, initial_states_generator, timed=time_limit is not None
        )
        options = Options(
            num_reads=reads,
            initial_bits=initial_bits,
            num_betas=num_betas,
            num_sweeps_per_beta=per_beta,
            beta_range=ends,
            beta_schedule=betas,
            geometric=beta_schedule_type == "geometric",
            gibbs=_checks.choice("proposal_acceptance_criteria", criterion, CRITERIA) == "gibbs",
            randomize_order=check_flag("randomize_order", randomize_order),
            seed=_checks.seed(seed),
            threads=_checks.threads(threads),
        )
        linear, (rows, columns, values), offset = bqm.to_numpy_vectors(sort_labels=False)
        couplers = (
            np.ascontiguousarray(rows, np.int32),
            np.ascontiguousarray(columns, np.int32),
            np.ascontiguousarray(values, np.float64),
        )
        linear, spins = np.ascontiguousarray(linear, np.float64), bqm.vartype is dimod.SPIN

        prepared = time.perf_counter_ns()
        if time_limit is not None:
            time_limit -= (prepared - started) / 1e9
        found = _native.anneal_spins(
            linear, couplers, spins, options, time_limit, interrupt_function
        )
        sampled = time.perf_counter_ns()

        sampleset = _sampleset(bqm, found, float(offset))
        sampleset.info["beta_schedule_type"] = beta_schedule_type
        sampleset.info["timing"] = {
            "preprocessing_ns": prepared - started,
            "sampling_ns": sampled - prepared,
            "postprocessing_ns": time.perf_counter_ns() - sampled,
        }
        return unless_interrupted(sampleset, found.interrupted)

    def __repr__(self) -> str:
        return "SimulatedAnnealingSampler()"


def _sampleset(
    bqm: dimod.BinaryQuadraticModel, found: _native.SpinSamples, offset: float
) -> dimod.SampleSet:
    states = found.bits.reshape(len(found.energies), bqm.num_variables)
    variables = bqm.variables
    with suppress(TypeError):  # As in dimod, labels are sorted if they can be.
        order = sorted(range(len(variables)), key=list(variables).__getitem__)
        if order != [*range(len(order))]:
            states, variables = states[:, order], [variables[index] for index in order]
    info = {
        "beta_range": found.beta_range,
        "arithmetic": _ARITHMETIC[found.arithmetic],
        "complete": found.complete,
    }
    return as_sampleset(states, found.energies + offset, variables, bqm.vartype, info)
