"""Help that lists a command's options under headings, and may keep some a step away."""

from collections.abc import Collection
from typing import Any

import click

HELP_ALL = "--help-all"
_WHOLE = "jspqa.whole_help"


class SectionedCommand(click.Command):
    """`sections` maps an option, such as "--method", to a heading that starts at it.

    The options and the headings that are `advanced` are listed only by --help-all, and so is the
    `epilog` then.
    """

    def __init__(
        self, *args: Any, sections: dict[str, str], advanced: Collection[str] = (), **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.sections = {**sections, HELP_ALL: "Help", "--help": "Help"}
        self.advanced = {*advanced}
        if advanced:
            click.option(
                HELP_ALL,
                is_flag=True,
                is_eager=True,
                expose_value=False,
                callback=_show_all,
                help="Show every option: file formats, the search, annealing and hardware.",
            )(self)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        heading, hidden = "Options", set() if ctx.meta.get(_WHOLE) else self.advanced
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                heading = next(
                    (self.sections[o] for o in param.opts if o in self.sections), heading
                )
                if hidden.isdisjoint((heading, *param.opts)):
                    groups.setdefault(heading, []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if ctx.meta.get(_WHOLE) or not self.advanced:
            super().format_epilog(ctx, formatter)


def _show_all(ctx: click.Context, _: click.Parameter, is_given: bool) -> None:
    if is_given and not ctx.resilient_parsing:
        ctx.meta[_WHOLE] = True
        click.echo(ctx.get_help(), color=ctx.color)
        ctx.exit()
