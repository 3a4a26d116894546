"""Shops and stand-in samplers for the tests of the search."""

import dimod
import numpy as np

import jspqa
from jspqa.study import Family

# With these, no result depends on the speed of the machine.
UNTIMED = {"time_limit": None, "threads": 1}
# What the job annealer can be asked to do without.
INGREDIENTS = [
    "whole-jobs",
    "graded-penalty",
    "adaptive-weights",
    "left-shift",
    "warm-start",
    "selection",
    "temperature",
    "energy",
]
# The job annealer's own noise: random orders, with the same repair.
RANDOM_ORDERS = {"without": ["energy", "selection"]}


def random_shop(jobs, machines, longest, index=0):
    return Family(jobs, machines, max_duration=longest).instance(index, seed=7)


def events(result, kind):
    return [event for event in result.history if event.kind == kind]


class Perfect:
    """Returns a ground state of one-hot bits, found by CP-SAT. It takes no options."""

    def sample(self, bqm):
        from ortools.sat.python import cp_model

        model = cp_model.CpModel()
        bits = {label: model.new_bool_var("") for label in bqm.variables}
        energy = sum(bias * bits[label] for label, bias in bqm.linear.items())
        for (u, v), bias in bqm.quadratic.items():
            assert bias > 0
            both = model.new_bool_var("")
            model.add_bool_or([~bits[u], ~bits[v], both])
            energy += bias * both
        for operation in {label[:2] for label in bits}:
            model.add_exactly_one(bit for label, bit in bits.items() if label[:2] == operation)
        model.minimize(energy)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        assert solver.solve(model) == cp_model.OPTIMAL
        state = {label: solver.value(bit) for label, bit in bits.items()}
        return dimod.SampleSet.from_samples_bqm(state, bqm)


class Useless:
    """Returns all zeros while claiming a perfect energy, and records its keywords."""

    def __init__(self, *parameters):
        self.parameters = {name: [] for name in parameters}
        self.calls = []

    def sample(self, bqm, **keywords):
        self.calls.append(keywords)
        zeros = np.zeros((1, bqm.num_variables), dtype=np.int8), list(bqm.variables)
        return dimod.SampleSet.from_samples(zeros, dimod.BINARY, energy=0)


class Noise:
    """Returns random bits, as many reads as `Spy`. What it passes, no sampler has earned."""

    def __init__(self):
        self.random = np.random.default_rng(0)

    def sample(self, bqm):
        bits = self.random.integers(2, size=(16, bqm.num_variables), dtype=np.int8)
        return dimod.SampleSet.from_samples_bqm((bits, bqm.variables), bqm)


class Spy:
    """Our annealer behind a bare `sample`, with a hook that sees each model first."""

    def __init__(self, hook=lambda calls, bqm: None):
        self.hook = hook
        self.sizes = []

    def sample(self, bqm):
        self.sizes.append(bqm.num_variables)
        self.hook(len(self.sizes), bqm)
        return jspqa.SimulatedAnnealingSampler().sample(
            bqm, num_reads=16, num_sweeps=80, beta_range=(4, 10), seed=len(self.sizes), threads=1
        )
