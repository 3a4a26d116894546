"""A pre-characterisation is drawn as its family's histogram."""

from jspqa.study.plots.makespans import draw

__all__ = ["draw"]
