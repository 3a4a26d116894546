"""The time-indexed QUBO of a job shop at one timespan."""

from jspqa.qubo.build import build_qubo, qubo_size
from jspqa.qubo.model import Qubo
from jspqa.qubo.parts import TERMS

__all__ = ["TERMS", "Qubo", "build_qubo", "qubo_size"]
