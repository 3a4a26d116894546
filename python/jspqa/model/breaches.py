"""The checker's findings as sentences, in the user's names and units."""

from __future__ import annotations

from jspqa import _native
from jspqa._arrays import Ints
from jspqa._text import listed, quantity
from jspqa.model.crews import Crews
from jspqa.model.instance import (
    Instance,
    clock,
    describe_operation,
    machine_labels,
    native,
    numbering,
)


def describe_violations(
    instance: Instance, starts: Ints, machines: Ints | None = None, resources: Crews | None = None
) -> list[str]:
    """A sentence for each rule that a start, a machine and resources for each operation break."""
    times = _native.Timetable(native(instance), starts, machines, resources)
    return list(map(Explainer(instance, times).explain, times.breaches()))


class Explainer:
    def __init__(self, instance: Instance, times: _native.Timetable) -> None:
        self.instance, self.shop = instance, native(instance)
        self.time = clock(instance).instant
        self.starts, self.ends, self.machines = times.starts, times.ends, times.machines
        self.resources = times.resources

    def explain(self, breach: _native.Breach) -> str:
        rule, op, other, time, given, *_ = breach
        if sentence := self._of_supplies(breach):
            return sentence
        job = numbering(self.instance).locate(op)[0]
        rules = self.shop.operation(op) | self.shop.job(job)
        span, machine = self._span(op), self._machine(op)
        match rule:
            case "machine":
                names = machine_labels(self.instance)
                able = listed([names[at] or "no machine" for at, _ in rules["machines"]], "or")
                return f"{describe_operation(self.instance, op)} runs on {able}, not on {machine}"
            case "negative":
                zero = f"the plan begins, at {self.time(0)}" if self.instance.begin else "time 0"
                return f"{span} starts before {zero}"
            case "release":
                return f"{span} starts before the job's release at {self.time(rules['release'])}"
            case "step release":
                release = self.time(self.shop.operation(op)["release"])
                return f"{span} starts before its release at {release}"
            case "start":
                return f"{span} has its start fixed at {self.time(rules['start'])}"
            case "deadline":
                completion = self.time(int(self.ends[op]) + rules["lag"])
                return (
                    f"job {self.instance.job_names[job]} is complete at {completion}, after its "
                    f"deadline of {self.time(rules['deadline'])}"
                )
            case "off":
                return f"{span} starts while {machine} is off, {self._off(op, time)}"
            case "broken":
                pauses = self.shop.machine(self.machines[op])["pauses"]
                cause = "" if pauses else ", where an operation cannot pause"
                return f"{span} runs into time off {self._off(op, time)} on {machine}{cause}"
            case "changeover":
                return self._changeover(op, other, machine, time, given)
        assert other is not None
        match rule:
            case "overlap":
                is_oven = self.shop.machine(self.machines[op])["batch"] is not None
                return f"{self._span(other)} and {span} overlap on {machine}" + (
                    ", but are not one load: that takes the same family, start and hours, and the "
                    "same people for the oven"
                    if is_oven
                    else ""
                )
            case "max lag":
                wait = self._length(int(self.starts[op] - self.ends[other]))
                most = self._length(self.shop.operation(other)["max_lag"])
                return f"{span} starts {wait} after {self._span(other)}, which may wait only {most}"
            case "ahead":
                return (
                    f"{span} starts before the first part of the lot comes from "
                    f"{self._span(other)}, at {self.time(time)}"
                )
            case "overtakes":
                return (
                    f"{span} would reach the last part of the lot before that comes from "
                    f"{self._span(other)}, at {self.time(time)}"
                )
        return self._precedence(op, other, job)

    def _of_supplies(self, breach: _native.Breach) -> str | None:
        """Names the person, the tool or the material."""
        rule, op, other, time, _, index, amount = breach
        span, names = self._span(op), self.instance.resource_names
        match rule:
            case "unmet":
                return self._unmet(op, index)
            case "absent":
                return f"{span} starts while {self._lack(index, time)}"
            case "halted":
                pauses = self.shop.machine(self.machines[op])["pauses"]
                cause = "never goes on" if pauses else f"cannot pause on {self._machine(op)}"
                return f"{span} {cause}, yet from {self.time(time)} {self._lack(index, time)}"
            case "overuse":
                who = f"{span} needs" if other is None else f"{self._span(other)} and {span} need"
                return (
                    f"{who} {names[index]} at {self.time(time)}: {quantity(amount)} would be in "
                    f"use, and there is {quantity(self._capacity(index, time))}"
                )
            case "overfull":
                room = quantity(self.shop.machine(self.machines[op])["batch"])
                return (
                    f"the load of {span} has a size of {quantity(amount)}, but "
                    f"{self._machine(op)} takes {room}"
                )
            case "shortage":
                return (
                    f"{span} takes {self.instance.material_names[index]}, of which "
                    f"{quantity(amount)} is lacking at {self.time(self.starts[op])}"
                )
        return None

    def _unmet(self, op: int, index: int) -> str:
        names, needs = self.instance.resource_names, self.shop.needs(op, self.machines[op])
        given, span = [names[own] for own in self.resources[op][index : index + 1]], self._span(op)
        if index >= len(needs):
            return f"{span} has {given[0]}, but no need for that"
        able = listed([names[resource] for resource in needs[index]["one_of"]], "or")
        return f"{span} needs {able}, " + (f"not {given[0]}" if given else "but has none")

    def _capacity(self, resource: int, time: int) -> float:
        return [own for since, own in self.shop.capacities(resource) if since <= max(time, 0)][-1]

    def _lack(self, resource: int, time: int) -> str:
        name, capacity = self.instance.resource_names[resource], self._capacity(resource, time)
        return f"there is only {quantity(capacity)} of {name}" if capacity else f"{name} is away"

    def _machine(self, op: int) -> str:
        name = machine_labels(self.instance)[self.machines[op]]
        return "no machine" if name is None else f"machine {name}"

    def _length(self, ticks: int) -> str:
        """Beside dates, a bare number would not say what it counts."""
        number = clock(self.instance).length(ticks)
        return f"{number} {self.instance.unit}" if self.instance.begin else number

    def _span(self, op: int) -> str:
        times = f"{self.time(self.starts[op])} to {self.time(self.ends[op])}"
        return f"{describe_operation(self.instance, op)} ({times})"

    def _off(self, op: int, begin: int) -> str:
        end = dict(self.shop.machine(self.machines[op])["off"])[begin]
        return f"from {self.time(begin)} " + ("on" if end is None else f"to {self.time(end)}")

    def _precedence(self, op: int, before: int, job: int) -> str:
        sentence = f"{self._span(op)} starts before {self._span(before)} has ended"
        if lag := self.shop.operation(before)["lag"]:
            sentence += f" and its lag of {self._length(lag)} has passed"
        if (leader := numbering(self.instance).locate(before)[0]) != job:
            names = self.instance.job_names
            sentence += f", though job {names[job]} is to come after job {names[leader]}"
        return sentence

    def _changeover(
        self, op: int, before: int | None, machine: str, needed: int, given: int
    ) -> str:
        family = self.shop.operation(op)["family"]
        if before is None:
            change, where = f"to {family}", f"before {self._span(op)}, its first operation"
        else:
            change = f"from {self.shop.operation(before)['family']} to {family}"
            where = f"between {self._span(before)} and {self._span(op)}"
        return (
            f"the changeover {change} on {machine} takes {self._length(needed)}, but there is "
            f"{self._length(given)} of working time {where}"
        )
