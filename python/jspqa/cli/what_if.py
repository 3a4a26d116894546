"""What `promise` and `compare` share: their limits, their moments and their lists of orders."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import click

from jspqa._text import counted
from jspqa.cli.inputs import TIME, Command, stack
from jspqa.cli.terminal import table
from jspqa.errors import InputError
from jspqa.formats.hints import to_datetime
from jspqa.model import Instance
from jspqa.model.instance import clock
from jspqa.model.promise import Change
from jspqa.search.options import DEFAULT_SEED


def limit_options(seconds: float) -> Callable[[Command], Command]:
    return stack(
        click.option(
            "--time-limit",
            type=float,
            default=seconds,
            show_default=True,
            metavar="SECONDS",
            help="When to settle for the best so far; inf for never.",
        ),
        click.option("--seed", type=int, default=DEFAULT_SEED, metavar="N", help="Random seed."),
        click.option("--threads", type=int, metavar="N", help="[default: every core]"),
        click.option(
            "--work-limit",
            type=int,
            metavar="N",
            help="Stop after this much work. With one thread, a seed then repeats a run.",
        ),
    )


def moment_of(
    shop: Instance, option: str, text: Any, date_order: str | None
) -> datetime | date | Decimal | None:
    """A date for a shop with dates, or else a number. Without a time of day, it is a mere date."""
    if text is None:
        return None
    if shop.begin is not None:
        moment = to_datetime(text, date_order, option)
        is_day = ":" not in str(text) and moment.time() == datetime.min.time()
        return moment.date() if is_day else moment
    try:
        return TIME.convert(text, None, None)
    except click.BadParameter:
        raise InputError(
            f"the plan has no dates, so {option} must be a time such as 480, not {text!r:.60}"
        ) from None


def json_time(shop: Instance, ticks: int | Decimal | None) -> object:
    return None if ticks is None else shop.user_time(ticks)


def json_date(shop: Instance, ticks: int | None) -> str | None:
    return None if ticks is None or shop.begin is None else clock(shop).date(ticks).isoformat()


def json_changes(shop: Instance, changes: Sequence[Change]) -> list[dict[str, object]]:
    def entry(change: Change) -> dict[str, object]:
        times = zip(Change._fields[1:], change[1:], strict=True)
        return {"job": change.order} | {key: json_time(shop, ticks) for key, ticks in times}

    return [*map(entry, changes)]


def changes_table(shop: Instance, changes: Sequence[Change], left_out: int) -> str:
    instant, length = clock(shop).instant, clock(shop).length

    def row(own: Change) -> list[str]:
        lates = (length(late) if late else "" for late in (own.late_before, own.late_after))
        effect = f"{'loses' if own.loss > 0 else 'gains'} {length(abs(own.loss))}"
        return [own.order, instant(own.before), instant(own.after), *lates, effect]

    titles = "order", "was complete", "is complete", "was late by", "is late by", ""
    more = f"\n--json has {counted(left_out, 'more order')}." if left_out else ""
    return table(titles, map(row, changes), left=(0, 5)) + more
