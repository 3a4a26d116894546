"""`jspqa convert`."""

import click

from jspqa import formats
from jspqa.cli.inputs import Source, reads_instance
from jspqa.cli.outputs import PATH, check_paths, write
from jspqa.formats.writing import check_output


@click.command(short_help="Write an instance in another format.")
@reads_instance
@click.argument("output", type=PATH)
def convert(source: Source, output: str) -> None:
    """Write the instance in FILE to OUTPUT: standard text (.txt), a table (.csv) or .json.

    Only JSON holds more than a classic shop; the others refuse its rules by name.

    \b
    Examples:
      jspqa convert orders.xlsx orders.json
      jspqa convert jobshop1.txt --name la01 la01.csv
    """
    check_paths([source.path, source.mapping], [output])
    check_output(output, "instance")
    shop = source.read()
    write(output, lambda path: formats.write(shop, path))
