"""`jspqa generate`: random instances."""

import click
from click.core import ParameterSource

from jspqa import formats, study
from jspqa._files import PathLike
from jspqa.cli.family_options import Durations, Shape, family, one_family, option
from jspqa.cli.terminal import remark
from jspqa.formats.writing import check_output, standard_text
from jspqa.model import Instance
from jspqa.study.runner import make_folder


@click.command()
@one_family("1..99")
@option("--seed", int, 0, "N", "Chooses the sample.")
@option("--index", int, 0, "N", "The first member of the sample to write.")
@click.option("--count", type=click.IntRange(1), metavar="N", help="Write N files to a folder.")
@click.option(
    "--taillard",
    type=(int, int),
    metavar="TIME_SEED MACHINE_SEED",
    help="Use Taillard's generator.",
)
@click.option("-o", "--output", metavar="PATH", help="A .txt, .csv or .json file, or the folder.")
@click.pass_context
def generate(
    ctx: click.Context,
    size: Shape,
    theta: float,
    durations: Durations,
    seed: int,
    index: int,
    count: int | None,
    taillard: tuple[int, int] | None,
    output: str | None,
) -> None:
    """Generate random instances of SIZE jobs x machines, such as 6 or 20x15.

    \b
    Examples:
      jspqa generate 6 --durations 0..2 --seed 1
      jspqa generate 8x4 --theta 0.5 --count 100 -o shops
      jspqa generate 15 --taillard 840612802 398197754 -o ta01.txt
    """
    chosen = family(size, theta, durations)
    if taillard is None:
        instance = chosen.instance(index, seed=seed)
    else:
        for name in ("theta", "seed", "index", "count"):
            if ctx.get_parameter_source(name) != ParameterSource.DEFAULT:
                ctx.fail(f"--{name} does not apply to Taillard's generator.")
        instance = study.taillard(
            *size,
            time_seed=taillard[0],
            machine_seed=taillard[1],
            min_duration=chosen.min_duration,
            max_duration=chosen.max_duration,
        )
    if count is not None:
        if output is None or output == "-":
            ctx.fail("--count needs a folder: add --output FOLDER.")
        folder = make_folder(output)
        for number in range(index, index + count):
            member = chosen.instance(number, seed=seed)
            _write(member, folder / f"{member.name}.txt")
        remark(f"Instances written to {folder}: {count}")
    elif output is None or output == "-":
        click.echo(standard_text(instance), nl=False)
    else:
        _write(instance, output)


def _write(instance: Instance, path: PathLike) -> None:
    check_output(path, "instance")
    formats.write(instance, path)
