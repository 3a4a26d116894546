"""A live line on the terminal while a search runs."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from jspqa._text import printable
from jspqa.cli.terminal import progress_console
from jspqa.model import Event, Instance
from jspqa.model.costs import title, user_cost


def describe(shop: Instance, objective: str, event: Event | None) -> str:
    """The best so far, and the last thing that happened."""
    if event is None:
        return "starting"
    cost = "none" if event.cost is None else user_cost(shop, objective, event.cost)
    bounds = f"{title(objective)} {cost}, bound {user_cost(shop, objective, event.lower_bound)}"
    at = "" if event.timespan is None else f" at {shop.user_time(event.timespan)}"
    return printable(f"{bounds}  ({event.component}{at}: {event.outcome})")


@contextmanager
def live_progress(
    shop: Instance, objective: str, time_limit: float | None
) -> Iterator[Callable[[Event], None] | None]:
    """Yield a listener for a search's events, or None if standard error is not a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Group
    from rich.live import Live
    from rich.text import Text

    began = time.monotonic()
    latest: Event | None = None

    def listen(event: Event) -> None:
        nonlocal latest
        latest = event

    def render() -> Group:
        limit = "" if time_limit is None else f" of {time_limit:g}"
        clock = f"{time.monotonic() - began:.1f}{limit} s. Ctrl-C stops and keeps the best so far."
        lines = ((describe(shop, objective, latest), "bold"), (clock, "dim"))
        return Group(*(Text(*line, no_wrap=True, overflow="ellipsis") for line in lines))

    console = progress_console()
    with Live(console=console, get_renderable=render, transient=True, redirect_stdout=False):
        yield listen
