"""The options and arguments that several commands read their input with."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal, InvalidOperation
from typing import Any

import click

from jspqa import _checks, _native
from jspqa._text import counted, listed, printable
from jspqa.cli.terminal import remark
from jspqa.errors import InputError
from jspqa.formats import FORMATS
from jspqa.formats.hints import Hints, present
from jspqa.formats.outset import put_off
from jspqa.formats.questions import Words
from jspqa.formats.reading import read_with_report
from jspqa.model import Instance
from jspqa.model.costs import MAKESPAN, OBJECTIVES, checked_objective
from jspqa.model.instance import constraints, native, rules, shortest_durations
from jspqa.model.plan import Plan
from jspqa.model.windows import DEFAULT_PRUNING, PRUNINGS
from jspqa.qubo.weights import ENCODINGS, PENALTIES
from jspqa.search import solve

Command = Callable[..., None]


@dataclass(frozen=True)
class Source:
    """The file that a command was given, and how to read it."""

    path: str
    format: str | None
    name: str | None
    drop_zero_durations: bool
    hints: Hints
    mapping: str | None
    # What reading it has remarked on, for the outputs that keep notes.
    notes: list[str] = field(default_factory=list)

    def read(self, plan: Plan | None = None, *, sets_out: bool = True) -> Instance:
        """Read the instance, and say on standard error what was read and what is in doubt. The
        arguments are those of `read_with_report`."""
        reading = read_with_report(
            self.path,
            format=self.format,
            name=self.name,
            drop_zero_durations=self.drop_zero_durations,
            hints=self.hints,
            plan=plan,
            sets_out=sets_out,
        )
        shop = reading.instance
        where = "standard input" if self.path == "-" else self.path
        what = f"{self.name} from {where}" if self.name else where
        sizes = (
            counted(shop.num_jobs, "job"),
            counted(shop.num_machines, "machine"),
            counted(shop.num_operations, "operation"),
        )
        remark(printable(f"Read {what} ({reading.format}): {', '.join(sizes)}"))
        if kinds := rules(shop):
            remark(f"It has {listed(kinds)}.")
        for line in reading.understood:
            remark(f"  {printable(line)}")
        self.notes[:] = reading.notes
        for note in reading.notes:
            remark(f"Note: {printable(note)}")
        if zeros := int((shortest_durations(shop) == 0).sum()):
            remark(
                f"Note: {counted(zeros, 'operation')} of duration 0 will wait for a free machine. "
                "If 0 means that the job skips the machine, add --drop-zero-durations."
            )
        return shop

    def read_to_plan(self, plan: Plan | None = None) -> Instance:
        """Without --from, not even a stored shop that began earlier is planned in the past."""
        now, shop = datetime.now(), self.read(plan)
        if self.hints.begin is None and shop.begin is not None and shop.begin < now:
            remark("Note: this shop has begun, so its work is planned from now.")
            return put_off(shop, present())
        return shop


def stack(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """One decorator that does what these do when written above one another."""
    return lambda command: functools.reduce(lambda f, wrap: wrap(f), reversed(decorators), command)


def reads_instance(command: Command) -> Command:
    """Give a command the argument FILE and the reading options, as one parameter `source`."""

    @functools.wraps(command)
    def with_source(
        file: str,
        format: str | None,
        name: str | None,
        code_page: str | None,
        drop_zero_durations: bool,
        begin: str | None,
        column: tuple[str, ...],
        date_order: str | None,
        unit: str | None,
        mapping: str | None,
        **rest: Any,
    ) -> None:
        hints = Hints(begin, _columns(column), date_order, unit, code_page, words=Words.COMMAND)
        hints = hints.with_mapping(mapping)
        command(source=Source(file, format, name, drop_zero_durations, hints, mapping), **rest)

    return stack(
        click.argument("file", type=click.Path(readable=False, allow_dash=True)),
        click.option(
            "--format",
            type=click.Choice(FORMATS),
            metavar="FORMAT",
            help=f"Read FILE as one of: {', '.join(FORMATS)}.  [default: found from the content]",
        ),
        click.option("--name", metavar="NAME", help="The instance to take from a file of several."),
        click.option("--code-page", metavar="NAME", help="That of FILE, such as cp1251."),
        click.option(
            "--drop-zero-durations",
            is_flag=True,
            help="Take a duration of 0 to mean that the job skips the machine.",
        ),
        click.option(
            "--from",
            "begin",
            metavar="DATE",
            help='When the plan begins, such as 2027-01-04, "2027-01-05 10:00" or now.  '
            "[default: now]",
        ),
        click.option(
            "--column",
            multiple=True,
            metavar="ROLE=TITLE",
            help='What a column holds, such as "due=Promise" or "ignore=Qty". May be repeated.',
        ),
        click.option(
            "--date-order",
            type=click.Choice(("dmy", "mdy"), case_sensitive=False),
            help="Whether 05/02/2027 has the day or the month first.",
        ),
        click.option(
            "--unit",
            metavar="UNIT",
            help="seconds, minutes, hours or days: of the plan, and of times that name none.",
        ),
        click.option(
            "--mapping",
            type=click.Path(readable=False),
            metavar="TOML",
            help="What the tables hold, in a file such as `jspqa map` writes.",
        ),
    )(with_source)


def _columns(options: tuple[str, ...]) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for option in options:
        role, _, title = map(str.strip, option.partition("="))
        if not (role and title):
            raise InputError(
                f'--column takes a role and a title, as in "due=Promise", not {option!r}'
            )
        columns.setdefault(role, []).append(title)
    return columns


objective_option = click.option(
    "--objective",
    type=click.Choice(OBJECTIVES),
    metavar="NAME",
    help="makespan: the latest completion. tardiness, late-jobs, flow-time: weighted sums over the "
    "jobs.  [default: tardiness with due dates, else makespan]",
)


class _Encoding(click.Choice[str]):
    def get_invalid_choice_message(self, value: Any, ctx: click.Context | None) -> str:
        advice = " A file's code page is given with --code-page."
        return super().get_invalid_choice_message(value, ctx) + advice


reads_instance_for_model = stack(
    reads_instance,
    click.option(
        "--encoding", type=_Encoding(ENCODINGS), help="How the QUBO's bits stand for starts."
    ),
)

model_options = stack(
    click.option(
        "--pruning",
        type=click.Choice(PRUNINGS),
        help=f"How hard start times are ruled out beforehand.  [default: {DEFAULT_PRUNING}]",
    ),
    click.option(
        "--penalty",
        type=click.Choice(PENALTIES),
        help="Charge all machine conflicts alike, or by their depth.",
    ),
    click.option(
        "--discrimination",
        type=int,
        metavar="K",
        help="Let the energy tell the K longest makespans apart.",
    ),
)


class _Time(click.ParamType[Decimal]):
    """A time in the units of the user's file."""

    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: Any) -> Decimal:
        try:
            time = Decimal(value)
            if 0 <= time <= _checks.MAX_TIME:
                return time
        except InvalidOperation:
            pass
        self.fail(f"{value!r} is not a time such as 480 or 7.5, from 0 to 2^51.", param, ctx)


TIME = _Time()


def ticks(shop: Instance, time: Decimal) -> int:
    """The last whole tick by `time`. Rounding down loses no schedule's makespan."""
    return _checks.timespan(int(time * shop.time_scale))


def dispatch_makespan(shop: Instance, objective: str | None = None) -> int:
    """The makespan that priority rules reach: a timespan that is known to hold a schedule."""
    if not constraints(shop) and checked_objective(shop, objective) == MAKESPAN:
        return _native.dispatch(native(shop)).makespan
    makespan = solve(shop, objective=objective, work_limit=0, time_limit=None).makespan
    if makespan is None:
        raise InputError("dispatching finds no schedule to take a timespan from; give --timespan")
    return makespan


def given(**options: Any) -> dict[str, Any]:
    """The options that the user set, so that defaults stay in one place: the library."""
    return {name: value for name, value in options.items() if value is not None}


def refuse(options: dict[str, Any], reason: str) -> None:
    """Raise InputError if one of these options was set where it would do nothing."""
    for name in given(**options):
        raise InputError(f"--{name.replace('_', '-')} {reason}")
