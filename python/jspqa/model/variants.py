"""The same shop with finer ticks or some other rules, to hold a plan that was not made for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from jspqa import _native
from jspqa.errors import InputError
from jspqa.model.crews import Crews
from jspqa.model.instance import (
    Instance,
    describe_operation,
    from_native,
    labels,
    native,
    operation_names,
    with_labels,
)


def refined(shop: Instance, factor: int) -> Instance:
    """With ticks that are `factor` times finer."""
    if factor == 1:
        return shop
    finer = _variant(shop, _native.refined(native(shop), factor), shop.time_scale * factor)
    until = labels(shop).shifts_until
    return with_labels(finer, replace(labels(shop), shifts_until=until and until * factor))


@dataclass(frozen=True)
class Amendments:
    """New rules for some operations, jobs and machines, by their numbers. `off_until` is time off
    from time 0, and `changeovers` go by the machine and the two families."""

    starts: dict[int, int | None] = field(default_factory=dict)
    choices: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    families: dict[int, str] = field(default_factory=dict)
    setups: dict[int, int] = field(default_factory=dict)
    releases: dict[int, int] = field(default_factory=dict)
    dues: dict[int, int] = field(default_factory=dict)
    off_until: dict[int, int] = field(default_factory=dict)
    changeovers: dict[tuple[int, str | None, str], int] = field(default_factory=dict)


def amended(shop: Instance, amendments: Amendments) -> Instance:
    if amendments == Amendments():
        return shop
    if isinstance(found := _native.amended(native(shop), amendments), int):
        what = describe_operation(shop, found)
        raise InputError(f"{what} fits none of the working time that its machines have left")
    return _variant(shop, found, shop.time_scale)


def staffed(shop: Instance, had: Crews) -> Instance:
    """With the work under way held back until it has its people. It keeps those that it `had`,
    unless they are away and others are there."""
    if not native(shop).under_way():
        return shop
    return _variant(shop, _native.staffed(native(shop), had), shop.time_scale)


def with_under_way(shop: Instance, parts: Mapping[int, str]) -> Instance:
    """With just these operations under way."""
    changes: dict[int, str | None] = {**dict.fromkeys(native(shop).under_way()), **parts}
    if not changes:
        return shop
    return _variant(shop, native(shop).with_under_way([*changes.items()]), shop.time_scale)


def as_booked(shop: Instance) -> Instance:
    """The shop as its book has it, before the state of the floor was taken in."""
    marks = labels(shop)
    if marks.floor is None or marks.floor.booked is None:
        return shop
    booked = _variant(shop, *marks.floor.booked)
    bare = replace(marks, floor=replace(marks.floor, booked=None), outset=None)
    finer = refined(with_under_way(booked, {}), shop.time_scale // booked.time_scale)
    return with_labels(finer, bare)


def with_rules(shop: Instance, rules: _native.Shop) -> Instance:
    """The same names and labels over an amended native shop."""
    return _variant(shop, rules, shop.time_scale)


def _variant(shop: Instance, rules: _native.Shop, scale: int) -> Instance:
    names = shop.name, shop.job_names, shop.machine_names, scale, operation_names(shop)
    return with_labels(from_native(rules, *names), labels(shop))
