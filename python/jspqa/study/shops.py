"""The shops of a comparison, and the cost that a read has to reach on each."""

from __future__ import annotations

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jspqa import _checks
from jspqa.errors import InputError, JspqaError
from jspqa.formats import read
from jspqa.model import Instance, Status
from jspqa.model.costs import MAKESPAN
from jspqa.model.instance import to_document
from jspqa.search import solve
from jspqa.study.families import Family
from jspqa.study.journal import Row
from jspqa.study.members import Member, completed, listed, sample

# The group of all shops that are not drawn from a family.
OWN = "given"


@dataclass(frozen=True)
class Shop:
    """`key` is what a journal knows it by: its content, or its place in a family."""

    group: str
    name: str
    key: str
    source: Instance | Member

    def instance(self) -> Instance:
        return self.source if isinstance(self.source, Instance) else self.source.instance()


def gather(shops: Any, instances: int, seed: int) -> list[Shop]:
    """The instances and files, and then `instances` members of each family. None comes twice."""
    given = listed("shops", shops)
    families = [each for each in given if isinstance(each, Family)]
    _checks.integer("instances", instances, 1)
    members = sample(families, instances, seed) if families else []
    found = [_own(x, n) for n, x in enumerate(given, start=1) if not isinstance(x, Family)]
    found += [Shop(member.family.name, member.key, member.key, member) for member in members]
    return list({shop.key: shop for shop in found}.values())


def _own(given: object, number: int) -> Shop:
    if isinstance(given, str | os.PathLike):
        instance = read(given)
        name = instance.name or Path(given).stem
    elif isinstance(given, Instance):
        instance, name = given, given.name or f"shop {number}"
    else:
        kind = type(given).__name__
        raise InputError(f"shop {number} must be an Instance, a file or a Family, not {kind}")
    content = {k: v for k, v in to_document(instance).items() if k not in ("name", "labels")}
    digest = hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode())
    return Shop(OWN, name, digest.hexdigest()[:24], instance)


def find_target(shop: Shop, objective: str | None, time_limit: float) -> list[Row]:
    """The least cost, and the timespan of a schedule that has it. A makespan must be proved."""
    limits: dict[str, Any] = {"time_limit": time_limit, "threads": 1}
    result = completed(solve(shop.instance(), objective=objective, **limits))
    is_proved = result.status == Status.OPTIMAL
    if result.status == Status.INFEASIBLE:
        raise JspqaError(f"{shop.name} has no schedule")
    if result.schedule is None or (result.objective == MAKESPAN and not is_proved):
        raise JspqaError(f"no optimum of {shop.name} was proved in {time_limit:g} s")
    # A cost with decimals stays exact as text.
    target = {"timespan": result.makespan, "cost": str(result.cost), "proved": is_proved}
    return [{"key": shop.key, "objective": result.objective, **target}]
