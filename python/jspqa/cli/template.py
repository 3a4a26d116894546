"""`jspqa template`."""

from datetime import date

import click

from jspqa._files import atomic_write, check_writable
from jspqa._text import printable
from jspqa.cli.outputs import PATH
from jspqa.cli.terminal import remark
from jspqa.errors import InputError
from jspqa.formats import template as book


@click.command(short_help="Write a small order book to start from.")
@click.argument("output", type=PATH)
@click.option("--resources", is_flag=True, help="Show people, tools, an oven and materials.")
@click.option("--force", is_flag=True, help="Replace OUTPUT if it is there already.")
def template(output: str, resources: bool, force: bool) -> None:
    """Write a filled-in workbook to OUTPUT (.xlsx): orders, routings, work centres, shifts,
    downtime and changeovers, and a sheet that explains them. Its orders begin next Monday.

    \b
    Examples:
      jspqa template book.xlsx
      jspqa template people.xlsx --resources
      jspqa solve book.xlsx --output plan.xlsx
    """
    path = check_writable(output)
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"cannot write {output}: the template is a workbook, which ends in .xlsx")
    if path.exists() and not force:
        raise InputError(f"cannot write {output}: it is there already; --force replaces it")
    monday = book.first_monday(date.today())
    content = book.template(_quoted(path.name), monday, has_resources=resources)
    with atomic_write(output) as file:
        file.write(content)
    remark(printable(f"Wrote {output}. To plan it:"))
    remark(printable(f"  jspqa solve {_quoted(output)} --from {monday} -o plan.xlsx"))


def _quoted(path: str) -> str:
    """Double quotes serve the shells of both Unix and Windows."""
    return f'"{path}"' if " " in path else path
