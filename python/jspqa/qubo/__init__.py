"""The time-indexed QUBO of a job shop at one timespan."""

from jspqa.qubo.build import build_qubo, qubo_size
from jspqa.qubo.evaluation import Evaluation
from jspqa.qubo.model import Qubo
from jspqa.qubo.parts import TERMS
from jspqa.qubo.terms import Term

__all__ = ["TERMS", "Evaluation", "Qubo", "Term", "build_qubo", "qubo_size"]
