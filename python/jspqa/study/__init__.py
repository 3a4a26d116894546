"""Random families of instances, and studies over them."""

from jspqa.study.families import Family, taillard

__all__ = ["Family", "taillard"]
