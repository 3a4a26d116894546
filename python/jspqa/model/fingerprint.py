"""Telling whether a shop is still the one that a plan was made for, without keeping that shop."""

from __future__ import annotations

import hashlib
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from jspqa.model.instance import Instance, native, numbering

# What a workbook calls it, among its own properties.
PROPERTY = "jspqa shop"


class Fingerprint(NamedTuple):
    """A digest of the rules that could make another plan cheaper, and the plan's objective.

    It does not depend on the order of jobs and machines, or on the ticks. Time off counts only
    `until` the plan's end, in the shop's unit, since shifts may be laid out for any time beyond.
    Fixed starts do not count, since work gets them as it begins.
    """

    objective: str | None
    until: Fraction
    digest: str

    @classmethod
    def of(cls, shop: Instance, objective: str | None, end: int) -> Fingerprint:
        until = Fraction(end, shop.time_scale)
        return cls(objective, until, _digest(shop, until))

    def fits(self, shop: Instance, objective: str) -> bool:
        return self.objective in (None, objective) and self.digest == _digest(shop, self.until)

    def to_text(self) -> str:
        return f"{self.objective or '-'} {self.until} {self.digest}"

    @classmethod
    def from_text(cls, text: str) -> Fingerprint | None:
        """None for any other text."""
        try:
            objective, until, digest = text.split()
            end = Fraction(*map(int, until.split("/")))
        except (TypeError, ValueError, ZeroDivisionError):
            return None
        return cls(None if objective == "-" else objective, end, digest)


def _digest(shop: Instance, until: Fraction) -> str:
    rules, machines, jobs = native(shop), shop.machine_names, shop.job_names
    last = int(until * shop.time_scale)

    def exact(value: int | None, scale: int = shop.time_scale) -> tuple[int, int] | None:
        return None if value is None else (value // gcd(value, scale), scale // gcd(value, scale))

    def operation(op: int) -> object:
        choices, lag, family, _ = rules.operation(op)
        return sorted((machines[at], exact(time)) for at, time in choices), exact(lag), family

    def job(index: int) -> object:
        release, due, deadline, weight, after = rules.job(index)
        figures = exact(release), exact(due), exact(deadline), exact(weight, rules.unit_weight())
        steps = [*map(operation, numbering(shop).of_job(index))]
        return jobs[index], figures, sorted(jobs[other] for other in after), steps

    def machine(index: int) -> object:
        off, pauses, changeovers = rules.machine(index)
        cut = [(exact(start), exact(min(end or last, last))) for start, end in off if start < last]
        times = [(old, new, exact(time)) for old, new, time in changeovers]
        return machines[index], cut, pauses or not cut, times

    parts = *map(job, range(len(jobs))), *map(machine, range(len(machines)))
    return hashlib.sha256("".join(sorted(map(ascii, parts))).encode()).hexdigest()[:32]
