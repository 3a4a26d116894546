"""A small shop with each rule of people, tools, ovens and materials, and a plan for it."""

from datetime import datetime

from jspqa import Instance, Job, Machine, Material, Need, Operation, Resource, Schedule
from jspqa.model.instance import with_labels
from jspqa.model.labels import Labels


def shop(ann="Ann", bob="Bob"):
    bake = {"family": "bake", "size": 2}
    fit = Operation(duration=2, name="fit", needs=[Need("fitters", amount=2)])
    gate = [
        Operation({"mill": 6}, setup=1, needs=["jig"], consumes={"bar": 2}, send_ahead=0.5),
        Operation({"booth": {ann: 2, bob: 3}}),
        Operation({"oven": 4}, **bake),
        fit,
    ]
    rail = [
        Operation({"mill": 2}, consumes={"bar": 1}),
        Operation({"oven": 4}, **bake),
        Operation(duration=3, needs=["fitters"], produces={"bar": 0.5}),
    ]
    return Instance(
        {"gate": Job(gate, due=15), "rail": Job(rail, due=30)},
        machines={
            "mill": Machine(needs=[Need([ann, bob], during="setup"), Need("Cy", 0.5, "run")]),
            "oven": Machine(batch=6, pauses=False, needs=[Need([ann, bob])]),
        },
        resources={
            ann: Resource(),
            bob: Resource(),
            "Cy": Resource(off=[(3, 5)]),
            "jig": Resource(held=True),
            "fitters": Resource(3, changes=[(30, 1)]),
        },
        materials={"bar": Material(2, arrivals=[(4, 10)])},
        name="forge",
    )


def plan(ann="Ann", bob="Bob", *, dated=False):
    """The gate is on the mill from 0 to 9, and pauses from 3 to 5 while Cy is away."""
    forge = shop(ann, bob)
    if dated:
        forge = with_labels(forge, Labels(unit="hours", origin=datetime(2027, 1, 4)))
    machines = [["mill", "booth", "oven", None], ["mill", "oven", None]]
    crews = [[[ann, "Cy", "jig"], [bob], [ann], ["fitters"]], [[ann, "Cy"], [ann], ["fitters"]]]
    return Schedule(forge, [[0, 8, 11, 15], [9, 11, 15]], machines, crews)
