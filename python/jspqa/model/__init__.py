"""Instances, schedules, windows and results."""

from jspqa.model.instance import Instance
from jspqa.model.result import Event, Result, Status
from jspqa.model.schedule import Schedule
from jspqa.model.windows import shave

__all__ = ["Event", "Instance", "Result", "Schedule", "Status", "shave"]
