"""Help that lists a command's options under headings."""

from typing import Any

import click


class SectionedCommand(click.Command):
    """`sections` maps an option, such as "--method", to a heading that starts at it."""

    def __init__(self, *args: Any, sections: dict[str, str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.sections = {**sections, "--help": "Help"}

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        heading = "Options"
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                heading = next(
                    (self.sections[o] for o in param.opts if o in self.sections), heading
                )
                groups.setdefault(heading, []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)
