"""Random families of instances, the paper's studies over them, and a comparison of samplers."""

from jspqa.study.comparison_study import compare
from jspqa.study.coupling_study import couplings
from jspqa.study.embedding_study import embeddings
from jspqa.study.families import Family, taillard
from jspqa.study.makespan_study import makespans
from jspqa.study.prior_study import characterise
from jspqa.study.query_study import queries
from jspqa.study.repetition_study import repetitions
from jspqa.study.report import Report
from jspqa.study.runner import Runner
from jspqa.study.sampling import Sampling

__all__ = [
    "Family",
    "Report",
    "Runner",
    "Sampling",
    "characterise",
    "compare",
    "couplings",
    "embeddings",
    "makespans",
    "queries",
    "repetitions",
    "taillard",
]
