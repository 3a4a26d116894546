"""Instances, schedules, windows and results."""

from jspqa.model.instance import Instance
from jspqa.model.parts import Job, Machine, Material, Need, Operation, Resource
from jspqa.model.result import Event, Result, Status
from jspqa.model.schedule import Schedule
from jspqa.model.windows import shave

__all__ = [
    "Event",
    "Instance",
    "Job",
    "Machine",
    "Material",
    "Need",
    "Operation",
    "Resource",
    "Result",
    "Schedule",
    "Status",
    "shave",
]
