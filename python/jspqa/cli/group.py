"""The group of commands, and how each way of failing ends the process."""

import io
import re
import sys
import warnings
from importlib import import_module
from typing import Any, NoReturn

import click

from jspqa import __version__
from jspqa._signals import deferred_interrupt, is_interrupt, terminations_as_interrupts
from jspqa.cli.terminal import remark
from jspqa.errors import JspqaError

# Each is the function of that name in the module of that name, imported when it is asked for.
COMMANDS = (
    *("solve", "promise", "compare", "info", "check", "template", "map", "convert"),
    *("qubo", "decode", "generate", "study"),
)

EXIT_NEGATIVE = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130


def _end_interrupted(ctx: click.Context) -> NoReturn:
    remark("Interrupted.")
    ctx.exit(EXIT_INTERRUPTED)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            ctx.fail(f"No such command {cmd_name!r}. The commands are {', '.join(COMMANDS)}.")
        with deferred_interrupt():
            command: click.Command = getattr(import_module(f"jspqa.cli.{cmd_name}"), cmd_name)
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)  # --help imports every command.
        except KeyboardInterrupt:
            _end_interrupted(ctx)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # A name may be outside the code page.
                stream.reconfigure(errors="backslashreplace")
        try:
            with warnings.catch_warnings(), terminations_as_interrupts():
                warnings.showwarning = lambda message, *_, **__: remark(f"Warning: {message}")
                return super().invoke(ctx)
        except BrokenPipeError:
            raise  # Click ends quietly.
        except (JspqaError, OSError) as error:
            remark(f"Error: {self._with_option_names(ctx, str(error))}")
            ctx.exit(EXIT_BAD_INPUT)
        except MemoryError:
            remark("Error: out of memory")
            ctx.exit(EXIT_BAD_INPUT)
        except BaseException as error:
            if is_interrupt(error):
                _end_interrupted(ctx)
            raise

    def _with_option_names(self, ctx: click.Context, message: str) -> str:
        """Where the library's message names a keyword argument, name the option instead."""
        command = ctx.invoked_subcommand and self.get_command(ctx, ctx.invoked_subcommand)
        for param in command.params if command else ():
            if isinstance(param, click.Option):
                name, option = str(param.name).removeprefix("device_"), param.opts[-1]
                message = message.replace(f" {name}= or {option}", f" {option}")
                message = re.sub(rf"^{name}(?= (must|needs|is for) )", option, message)
                message = re.sub(rf"(?<= ){name}=(?![^\s,;.)])", option, message)
                message = re.sub(rf"(?<= ){name}=(?=\d)", f"{option} ", message)
        return message


@click.group(
    "jspqa",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="jspqa", message="%(prog)s %(version)s")
def main() -> None:
    """Job-shop scheduling by annealing.

    \b
    Examples:
      jspqa solve orders.xlsx --output plan.csv --gantt plan.png
      jspqa solve ft06.txt --method anneal
      jspqa solve --help
    """
