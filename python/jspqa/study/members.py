"""The instances that a study is about: one task's share, and its optimum."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, fields

from jspqa import _checks
from jspqa.errors import InputError, JspqaError
from jspqa.model import Instance, Result, Status
from jspqa.search import solve
from jspqa.study.families import Family
from jspqa.study.journal import Row
from jspqa.study.runner import Runner

Families = Family | Iterable[Family]

FAMILY_COLUMNS = ("family", *(column.name for column in fields(Family)))
MAX_MEMBERS = 10**7
SOLVE_SECONDS = 60.0


@dataclass(frozen=True)
class Member:
    """One instance of a family's sample, small enough to send to a worker."""

    family: Family
    index: int
    seed: int

    @property
    def key(self) -> str:
        return f"{self.family.name}#{self.index}"

    def instance(self) -> Instance:
        return self.family.instance(self.index, seed=self.seed)

    def columns(self) -> Row:
        """The columns that say which instance a row is about."""
        return {"family": self.family.name, **vars(self.family), "index": self.index}

    def seed_for(self, *purpose: object) -> int:
        """A seed that belongs to this member and purpose, whoever runs it."""
        return seed_of(self.seed, self.key, *purpose)


def seed_of(*parts: object) -> int:
    """A seed that depends on these alone; below 2³¹ for Ocean."""
    return int.from_bytes(hashlib.sha256("/".join(map(str, parts)).encode()).digest()[:4]) >> 1


def sample(families: Families, instances: int, seed: int) -> list[Member]:
    """Members of each family, in turns, so that a study cut short has seen every family."""
    count, seed = _checks.integer("instances", instances, 1), _checks.integer("seed", seed)
    given = listed("families", families)
    distinct = dict.fromkeys(_checks.of_type("each family", family, Family) for family in given)
    if count * len(distinct) > MAX_MEMBERS:
        raise InputError(f"a study takes at most {MAX_MEMBERS:,} instances in all")
    return [Member(family, index, seed) for index in range(count) for family in distinct]


def listed(name: str, values: object) -> list[object]:
    """The items of an argument that takes one value or several."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    if items := list(values):
        return items
    raise InputError(f"{name} must not be empty")


def check_runner(runner: Runner | None) -> Runner:
    """The runner given, or the default one."""
    return Runner() if runner is None else _checks.of_type("runner", runner, Runner)


def family_of(row: Row) -> Family:
    """The family that a row is about."""
    return Family(**{column: row[column] for column in FAMILY_COLUMNS[1:]})


def completed(result: Result) -> Result:
    """Pass on a Ctrl-C that the solver caught, so that no half-done task is recorded."""
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def optimum(instance: Instance) -> int:
    """The least makespan; fails unless it is proved."""
    result = completed(solve(instance, time_limit=SOLVE_SECONDS, threads=1))
    if result.status != Status.OPTIMAL:
        raise JspqaError(f"no optimum was proved in {SOLVE_SECONDS:g} s")
    return int(result.lower_bound)
