"""From an instance to a result: the exact solvers, the guided search and decomposition."""

from jspqa.search.comparing import compare
from jspqa.search.options import METHODS
from jspqa.search.prior import Prior
from jspqa.search.promising import promise
from jspqa.search.replanning import replan
from jspqa.search.solving import decide, solve

__all__ = ["METHODS", "Prior", "compare", "decide", "promise", "replan", "solve"]
