"""Quantum annealing of small models, simulated exactly on a classical computer."""

from jspqa.physics.evolution import Evolution, evolve
from jspqa.physics.levels import Spectrum, spectrum

__all__ = ["Evolution", "Spectrum", "evolve", "spectrum"]
