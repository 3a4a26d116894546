"""Plans that both the picture and the page are tested on."""

from datetime import datetime

import numpy as np

from jspqa import Instance, Job, Machine, Operation, Schedule
from jspqa.model.breaches import describe_violations
from jspqa.model.instance import with_labels
from jspqa.model.labels import Column, Labels
from jspqa.plot.chart import of_invalid_plan

# In hours from a Saturday's midnight, the day before summer time begins in North America.
SHOP = with_labels(
    Instance(
        {
            "gate": Job(
                [
                    Operation({"saw": 10}, name="Cut blank"),
                    Operation({"paint": 8}, name="Coat", family="red"),
                ],
                due=24,
            ),
            "Zürich rail": Job([Operation({"paint": 12}, family="white")], due=36),
        },
        machines={
            "saw": Machine(off=[(12, 30)]),
            "paint": Machine(changeovers={("white", "red"): 9}),
        },
        name="week 10",
    ),
    Labels(
        unit="hours",
        origin=datetime(2027, 3, 13),
        steps=("010", "020", "005"),
        job_columns=(Column("Customer", ("Acme", "Brandt")),),
        operation_columns=(Column("Tool", ("blade 7", "", "")),),
    ),
)
DATED = Schedule(SHOP, [[0, 25], [0]])


def diagonal(jobs, machines):
    """Each job visits every machine, one job behind another."""
    shop = Instance.from_matrices([range(machines)] * jobs, np.full((jobs, machines), 7))
    return Schedule(shop, 7 * np.add.outer(np.arange(jobs), np.arange(machines)))


def invalid(shop, starts, machines=None):
    """The chart of a start, and perhaps a machine, for each operation."""
    arrays = np.array(starts), machines and np.array(machines)
    return of_invalid_plan(shop, *arrays, describe_violations(shop, *arrays))
