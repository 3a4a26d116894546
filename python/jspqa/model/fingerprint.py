"""Telling whether a shop is still the one that a plan was made for, without keeping that shop."""

from __future__ import annotations

import hashlib
import zlib
from fractions import Fraction
from typing import NamedTuple

from jspqa import _checks, _native
from jspqa.model.instance import Instance, has_changeovers, has_free_steps, native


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


def terms(shop: Instance) -> frozenset[int]:
    """A checksum of each job's dates and weight, and of each machine and resource by name.
    Progress takes some away, and adds none."""
    rules, scales = native(shop), (shop.time_scale, shop.time_scale, native(shop).unit_weight())

    def job(number: int) -> list[str]:
        values = map(rules.job(number).get, ("due", "deadline", "weight"))
        pairs = zip(values, scales, strict=True)
        return [str(value and Fraction(value, scale)) for value, scale in pairs]

    jobs = ((name, *job(number)) for number, name in enumerate(shop.job_names))
    crews = enumerate(shop.resource_names)
    heads = ((name, max(own for _, own in rules.capacities(at))) for at, name in crews)
    return frozenset(
        zlib.crc32(ascii(own).encode()) for own in (*jobs, *heads, *shop.machine_names)
    )


def _digest(shop: Instance, until: Fraction) -> str:
    rules, last = native(shop), min(int(until * shop.time_scale), _checks.MAX_TIME)
    named = {family for family in rules.families() if family is not None}
    for machine in range(shop.num_machines) if has_changeovers(shop) else ():
        named.update(
            side
            for *sides, _ in rules.machine(machine)["changeovers"]
            for side in sides
            if side is not None
        )
    machines = _ranked(shop.machine_names) + [(shop.num_machines, "None")] * has_free_steps(shop)
    names = _ranked(shop.job_names), machines, {f: ascii(f) for f in named}
    text = _native.canonical_text(rules, *names, shop.time_scale, max(last, 0))
    return hashlib.sha256(text).hexdigest()[:32]


def _ranked(names: tuple[str, ...]) -> list[tuple[int, str]]:
    ranks = {name: rank for rank, name in enumerate(sorted(names))}
    return [(ranks[name], ascii(name)) for name in names]
