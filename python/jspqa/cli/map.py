"""`jspqa map`."""

import click

from jspqa._files import atomic_write, check_writable
from jspqa._text import counted, printable
from jspqa.cli.inputs import Source, reads_instance
from jspqa.cli.outputs import PATH, check_paths
from jspqa.cli.terminal import remark
from jspqa.errors import FormatError, InputError
from jspqa.formats.mappings import drafted
from jspqa.formats.reading import examine
from jspqa.formats.sources import opened


@click.command(short_help="Write a mapping: what a book's columns are, and what is open.")
@reads_instance
@click.option("-o", "--output", type=PATH, help="A .toml file.  [default: standard output]")
@click.option("--force", is_flag=True, help="Replace the output if it is there already.")
def map(source: Source, output: str | None, force: bool) -> None:
    """Write how the tables of FILE are understood, with the answers to each question that they
    leave open. Edit that once, and give it to any command as --mapping.

    \b
    Examples:
      jspqa map export.xlsx -o shop.toml
      jspqa solve export.xlsx --mapping shop.toml
    """
    check_paths([source.path], [output])
    if output is not None and (path := check_writable(output)).exists() and not force:
        raise InputError(f"cannot write {output}: it is there already; --force replaces it")
    if output is not None and path.suffix.lower() != ".toml":
        raise InputError(f"cannot write {output}: a mapping ends in .toml")
    with opened(source.path, may_be_several=True) as loaded:
        outcome = examine(loaded, source.format, source.hints)
        if not (outcome.tables or outcome.questions):
            raise FormatError(outcome.fault or "it has no tables, so it needs no mapping")
    said = source.hints.sections()
    if source.hints.encoding:
        said["options"]["code-page"] = source.hints.encoding
    text = drafted(loaded.stem or "the book", said, outcome.tables, outcome.questions)
    if output is None:
        click.echo(text, nl=False)
    else:
        with atomic_write(output) as file:
            file.write(text.encode())
        remark(
            printable(f"Wrote {output}, with {counted(len(outcome.questions), 'open question')}.")
        )
    if outcome.fault:
        remark(printable(f"Note: it cannot be planned yet: {outcome.fault}"))
