"""A plan with every kind of label, worked out by hand, for the tests of what is written of it."""

from datetime import datetime

from jspqa import Instance, Job, Machine, Operation, Result, Schedule, Status
from jspqa.model.instance import with_labels
from jspqa.model.labels import Column, Labels

BEGIN = datetime(2031, 3, 3, 6)
LABELS = {
    "unit": "hours",
    "origin": BEGIN,
    "steps": ("10", "20", "10", "30", "5"),
    "job_columns": (Column("Customer", ("Abel", "", "=Cole")), Column("Qty", ("4", "12", "1"))),
    "operation_columns": (Column("Tool", ("01", "", "02", "", "01")),),
}
WHY = {
    "007": "Waited longest for paint (busy for 1.5 h; off for 16 h) "
    "and saw (busy for 2.5 h with gate).",
    "rail": "Could not be on time even alone: complete at 2031-03-03 07:00 at the earliest.",
}


def plan(**changes):
    """Order 007 is 16 hours late and the rail is 5. The paint shop is off from 14:00 to 06:00."""

    def painted(cutting, painting, colour, **rules):
        cut = Operation({"saw": cutting}, name="cut")
        return Job([cut, Operation({"paint": painting}, name="coat", family=colour)], **rules)

    jobs = {
        "gate": painted(2.5, 2, "red", due=8),
        "007": painted(2, 3, "white", due=9, weight=2),
        "rail": Job([("saw", 1)], due=0.5),
    }
    paint = Machine(off=[(8, 24)], changeovers={("red", "white"): 1.5})
    shop = with_labels(Instance(jobs, machines={"paint": paint}), Labels(**LABELS | changes))
    return Schedule(shop, [[0, 25], [25, 60], [45]])


def result(schedule):
    return Result(
        instance=schedule.instance,
        schedule=schedule,
        status=Status.FEASIBLE,
        objective="tardiness",
        lower_bound=5,
        method="auto",
        seconds=0.0,
    )
