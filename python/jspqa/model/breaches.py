"""The checker's findings as sentences, in the user's names and units."""

from __future__ import annotations

from jspqa import _native
from jspqa._arrays import Ints
from jspqa._text import listed
from jspqa.model.instance import (
    Instance,
    clock,
    describe_operation,
    native,
    numbering,
)


def describe_violations(
    instance: Instance, starts: Ints, machines: Ints | None = None
) -> list[str]:
    """A sentence for each rule that a start and a machine for each operation break."""
    times = _native.Timetable(native(instance), starts, machines)
    return list(map(Explainer(instance, times).explain, times.breaches()))


class Explainer:
    def __init__(self, instance: Instance, times: _native.Timetable) -> None:
        self.instance, self.shop = instance, native(instance)
        self.time = clock(instance).instant
        self.starts, self.ends, self.machines = times.starts, times.ends, times.machines

    def explain(self, breach: _native.Breach) -> str:
        rule, op, other, time, given = breach
        job = numbering(self.instance).locate(op)[0]
        rules = self.shop.operation(op) | self.shop.job(job)
        span, machine = self._span(op), f"machine {self.instance.machine_names[self.machines[op]]}"
        match rule:
            case "machine":
                able = listed(
                    [self.instance.machine_names[index] for index, _ in rules["machines"]], "or"
                )
                return f"{describe_operation(self.instance, op)} runs on {able}, not on {machine}"
            case "negative":
                zero = f"the plan begins, at {self.time(0)}" if self.instance.begin else "time 0"
                return f"{span} starts before {zero}"
            case "release":
                return f"{span} starts before the job's release at {self.time(rules['release'])}"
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
        if rule == "overlap":
            return f"{self._span(other)} and {span} overlap on {machine}"
        return self._precedence(op, other, job)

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
