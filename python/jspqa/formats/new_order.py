"""A book with one more order, which the native reader makes from the product's routing."""

from dataclasses import dataclass, field, fields
from typing import Any

from jspqa._text import listed
from jspqa.errors import InputError
from jspqa.formats.hints import Hints
from jspqa.formats.mappings import Sections
from jspqa.formats.reading import read_with_report
from jspqa.model import Instance
from jspqa.model.additions import repeated, with_job
from jspqa.model.plan import Plan

DEFAULT_NAME = "new order"


@dataclass(frozen=True)
class NewOrder:
    """`product` may also be an order to repeat. Without a quantity, it has that order's."""

    name: str
    product: str
    quantity: float | None


@dataclass(frozen=True)
class _WithOrder(Hints):
    """The order reaches the reader, but is no part of what a plan remembers."""

    order: dict[str, Any] = field(default_factory=dict)

    def sections(self) -> Sections:
        return super().sections() | {"new_order": self.order}


def order_name(given: object, shop: Instance, plan: Plan) -> str:
    """One that no order of the book has, nor any that has left it since the plan."""
    names = (*shop.job_names, *plan.jobs)
    taken = {own.casefold() for name in names for own in (name, name.partition("/")[0])}
    if given is None:
        numbered = (f"{DEFAULT_NAME} {number}" for number in range(2, len(taken) + 3))
        return next(name for name in (DEFAULT_NAME, *numbered) if name not in taken)
    if not (name := " ".join(str(given).split())) or not name.isprintable():
        raise InputError(f"the new order cannot be called {given!r:.60}")
    if name.casefold() in taken:
        raise InputError(f"there is already an order {name!r:.60}; give the new one another name")
    return name


def read_with_order(
    source: Any, shop: Instance, order: NewOrder, plan: Plan, hints: Hints, **options: Any
) -> tuple[Instance, list[str]]:
    """`source` once more, with the order in it, and notes. `shop` is what it holds without, and
    the other arguments are those of `read_with_report` that gave that."""
    said = {own.name: getattr(hints, own.name) for own in fields(Hints)}
    product = order.product.encode(errors="replace").decode()
    hints = _WithOrder(**said, order=vars(order) | {"product": product})
    reading = read_with_report(source, hints=hints, plan=plan, sets_out=False, **options)
    if reading.instance.num_jobs == shop.num_jobs:  # The file has no tables.
        return with_repeat(shop, order)
    return reading.instance, [note for note in reading.notes if note.startswith(order.name)]


def with_repeat(shop: Instance, order: NewOrder) -> tuple[Instance, list[str]]:
    """For a shop that knows no routings, but only its jobs."""
    if order.product not in shop.job_names:
        raise InputError(
            f"there is no product {order.product!r:.60}: only an order book's file has routings. "
            f"An order can be repeated: {listed(shop.job_names, 'or')}"
        )
    if order.quantity not in (None, 1):
        raise InputError(
            f"order {order.product} has its times for the whole lot, not for a piece; give no "
            "quantity, and it is repeated as it is"
        )
    model = shop.job(order.product)
    notes = [f"{order.name} waits for no other order, though {order.product} does"]
    return with_job(shop, order.name, repeated(model)), notes if model.after else []
