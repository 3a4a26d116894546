"""The same shop with finer ticks or other fixed starts, to hold a plan that was not made for it."""

from collections.abc import Mapping
from dataclasses import replace

from jspqa import _native
from jspqa.model.instance import (
    Instance,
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


def with_starts(shop: Instance, starts: Mapping[int, int | None]) -> Instance:
    """With these fixed starts, or none, by operation."""
    if not starts:
        return shop
    return _variant(shop, _native.with_starts(native(shop), [*starts.items()]), shop.time_scale)


def running_operations(shop: Instance) -> list[int]:
    """Those that an order book marks as under way. It does not say since when."""
    return [*labels(shop).running]


def _variant(shop: Instance, rules: _native.Shop, scale: int) -> Instance:
    names = shop.name, shop.job_names, shop.machine_names, scale, operation_names(shop)
    return with_labels(from_native(rules, *names), labels(shop))
