"""Instances, schedules, windows and results."""

from jspqa.model.comparison import Comparison, Variant
from jspqa.model.instance import Instance
from jspqa.model.parts import Job, Machine, Material, Need, Operation, Resource
from jspqa.model.promise import Promise
from jspqa.model.result import Event, Result, Status
from jspqa.model.schedule import Schedule
from jspqa.model.windows import shave

__all__ = [
    "Comparison",
    "Event",
    "Instance",
    "Job",
    "Machine",
    "Material",
    "Need",
    "Operation",
    "Promise",
    "Resource",
    "Result",
    "Schedule",
    "Status",
    "Variant",
    "shave",
]
