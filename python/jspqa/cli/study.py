"""`jspqa study`: the paper's figures, pre-characterisation, and a comparison of samplers."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click
from rich import progress

from jspqa import study as studies
from jspqa._files import check_writable
from jspqa.cli.contestants import contestants
from jspqa.cli.family_options import (
    durations,
    family,
    listed,
    many_families,
    one_family,
    option,
    shape,
    take_families,
)
from jspqa.cli.group import EXIT_INTERRUPTED, EXIT_NEGATIVE
from jspqa.cli.inputs import Source, objective_option, stack
from jspqa.cli.terminal import progress_console, remark, say, table
from jspqa.errors import InputError
from jspqa.formats.hints import Hints
from jspqa.formats.questions import Words
from jspqa.formats.replacing import is_empty, refusal
from jspqa.hardware.names import TOPOLOGIES
from jspqa.model.windows import DEFAULT_PRUNING, PRUNINGS
from jspqa.qubo.weights import DEFAULT_ENCODING, ENCODINGS
from jspqa.search import Prior
from jspqa.study.comparison_study import READS
from jspqa.study.contestants import holds_effort
from jspqa.study.embedding_study import DEVICES
from jspqa.study.journal import Row
from jspqa.study.members import SOLVE_SECONDS
from jspqa.study.prior_study import measure_prior
from jspqa.study.runner import make_folder
from jspqa.study.sampling import SAMPLERS
from jspqa.study.typesetting import cell


def _running(instances: int, workers: str = "one a core") -> Callable[[Any], Any]:
    return stack(
        option("--instances", int, instances, "N", "Instances of each family."),
        option("--seed", int, 0, "N", "Chooses the instances, and every other random draw."),
        option("--folder", str, "jspqa-study", "PATH", "Keeps the results; a rerun resumes."),
        option("--workers", int, None, "N", f"Local processes.  [default: {workers}]"),
        option("--scheduler", str, None, "ADDRESS", "Run on this Dask scheduler's workers."),
    )


def _sampling(sampler: str | None) -> Callable[[Any], Any]:
    return stack(
        click.option(
            "--sampler",
            type=click.Choice(SAMPLERS),
            default=sampler,
            show_default=True,
            help="chimera, pegasus and zephyr are simulations.",
        ),
        option("--reads", int, 500, "N", "Reads for each instance and setting."),
        option("--gauges", int, None, "N", "Random gauges that share the reads.  [default: 5]"),
        option("--annealing-time", float, None, "MICROSECONDS", "The length of one anneal."),
        _guards,
        _model,
    )


_guards = stack(
    option("--qpu-budget", float, None, "SECONDS", "Stop once this QPU time is spent."),
    click.option(
        "--trust-folder",
        is_flag=True,
        help="Resume though the journal cannot prove that it is of this sampler.",
    ),
)
_pruning = option(
    "--pruning", click.Choice(PRUNINGS), DEFAULT_PRUNING, "|".join(PRUNINGS), "The shaving."
)
_model = stack(
    _pruning,
    option(
        "--encoding", click.Choice(ENCODINGS), DEFAULT_ENCODING, "|".join(ENCODINGS), "The bits."
    ),
)
_solve_limit = option("--time-limit", float, 10.0, "SECONDS", "For solving each instance.")
_j_f_values = option(
    "--j-f-values", listed(float), None, "LIST", "The J_F to try.  [default: by device]"
)


@click.group()
def study() -> None:
    """Study random families of instances, as the paper does, or compare samplers.

    Each command saves its results as they come, then writes tidy tables and a plot. Run it again
    to resume it, or to add families or instances.

    \b
    Examples:
      jspqa study makespans --sizes 3..6 --durations 0..2 --instances 200
      jspqa study repetitions --sizes 3,4 --sampler pegasus --folder simulated
      jspqa study prior 6x4 --durations 1..20 --output prior.json
      jspqa study compare ft06.txt --sampler gibbs --sampler generic
    """


@study.command()
@many_families("3..8", "1,0.5", "1..1,0..2,0..4,1..20")
@_solve_limit
@_running(1000)
def makespans(**options: Any) -> None:
    """Histograms of optimal makespans, and the paper's fit."""
    _run(studies.makespans, options, "instances mean sigma paper_mean paper_sigma")


@study.command()
@many_families("3..6", "1", "1..1,0..2")
@option("--devices", listed(str), ",".join(DEVICES), "LIST", "Topologies and sizes.")
@_model
@option("--time-limit", float, 120.0, "SECONDS", "For finding each embedding.")
@option("--tries", int, 3, "N", "Fresh starts of the heuristic for each embedding.")
@_running(10)
def embeddings(**options: Any) -> None:
    """Embedding probability and qubits against size."""
    _run(studies.embeddings, options, "device instances variables probability qubits")


@study.command()
@many_families("3..5", "1", "1..1,0..2")
@_sampling("pegasus")
@_j_f_values
@_running(10)
def couplings(**options: Any) -> None:
    """The best chain coupling J_F of each family."""
    columns = "sampler instances sampled solved best_j_f best_j_f_sigma"
    _run(studies.couplings, options, columns)


@study.command()
@many_families("3..5", "1,0.5", "1..1,0..2")
@_sampling("pegasus")
@option("--j-f", float, None, "VALUE", "The chain coupling.  [default: the sampler's]")
@_running(10)
def repetitions(**options: Any) -> None:
    """Repetitions and time for 99% success, beside the exact solvers."""
    columns = "sampler sampled solved qubits repetitions repetitions_low repetitions_high seconds"
    _run(studies.repetitions, options, f"{columns} brucker_seconds martin_shmoys_seconds")


@study.command()
@many_families("3..10", "1,0.5", "0..N/2")
@option("--discriminations", listed(int, ranges=True), "0..3", "LIST", "The values of K.")
@_solve_limit
@_running(200)
def queries(**options: Any) -> None:
    """Mean queries of the search, guided against uniform."""
    _run(studies.queries, options, "discrimination instances fitted paper default uniform")


@study.command(short_help="Pre-characterise a family, for solve --prior.")
@one_family("1..99")
@click.option("-o", "--output", required=True, metavar="PATH", help="The file for solve --prior.")
@_solve_limit
@_sampling(None)
@_j_f_values
@option("--sampled", int, 10, "N", "How many of the instances the sampler gets.")
@_running(200)
def prior(output: str, **options: Any) -> None:
    """Pre-characterise the family of SIZE jobs x machines, for solve --prior."""
    chosen = family(*(options.pop(name) for name in ("size", "theta", "durations")))
    for name in ("gauges", "annealing_time", "qpu_budget"):
        if options["sampler"] is None and options[name] is not None:
            raise click.UsageError(f"--{name.replace('_', '-')} needs --sampler.")
    make_folder(options["folder"])
    _check_replaceable(output)
    check_writable(output)
    with _runner(options) as runner:
        found, report = measure_prior(chosen, runner=runner, **options)
    if found is not None:
        found.save(output)
        remark(f"The prior is in {output}")
    _show(report, runner, "instances mean sigma j_f success_rate repetitions")


@study.command(short_help="Time to solution of samplers and encodings, at the best effort.")
@click.argument("files", nargs=-1, type=click.Path(readable=False))
@option("--sizes", listed(shape, ranges=True), None, "LIST", "Families, such as 4..6,8x4.")
@option("--thetas", listed(float), "1", "LIST", "Shares of the machines in a job.")
@option("--durations", listed(durations), "1..5", "LIST", "Ranges of durations.")
@click.option(
    "--sampler",
    "texts",
    multiple=True,
    default=("gibbs", "generic"),
    show_default=True,
    metavar="NAME[:KEY=VALUE,...]",
    help=f"One of {', '.join(SAMPLERS)}, with any settings of its own. May be repeated.",
)
@option("--encodings", listed(str), ",".join(ENCODINGS), "LIST", "Each sampler runs in each.")
@option("--sweeps", listed(int), None, "LIST", "The efforts to try.  [default: 4,16,...,4096]")
@option(
    "--annealing-times", listed(float), None, "LIST", "A device's, in µs.  [default: 1,5,20,100]"
)
@option("--reads", int, READS, "N", "Reads for each shop, encoding and effort.")
@objective_option
@_pruning
@option("--time-limit", float, SOLVE_SECONDS, "SECONDS", "For solving each shop exactly.")
@option("--from", str, None, "DATE", "When the plan of an order book begins.  [default: now]")
@_guards
@_running(10, workers="1")
def compare(files: tuple[str, ...], texts: tuple[str, ...], **options: Any) -> None:
    """Compare samplers on FILES and on families, by their time to an optimal schedule.

    \b
    Examples:
      jspqa study compare --sizes 4..6 --sampler gibbs --sampler generic
      jspqa study compare ft06.txt --sampler gibbs:encoding=one-hot,penalty=graded
    """
    if not (files or options["sizes"]):
        raise click.UsageError("Give some FILES, or --sizes.")
    options["sizes"] = options["sizes"] or []
    hints = Hints(options.pop("from"), words=Words.COMMAND)
    shops = [Source(path, None, None, False, hints, None).read() for path in files]
    budget, trust = options.pop("qpu_budget"), options.pop("trust_folder")
    samplers = contestants(texts, budget, trust_folder=trust)
    efforts: dict[str, list[float]] = {}
    for flag, kinds in (
        ("sweeps", ("generic", "gibbs")),
        ("annealing_times", (*TOPOLOGIES, "qpu")),
    ):
        if (values := options.pop(flag)) is not None:
            takers = [
                name
                for name, own in samplers.items()
                if own.sampler in kinds and not holds_effort(own)
            ]
            if not takers:
                raise click.UsageError(f"No sampler takes --{flag.replace('_', '-')}.")
            efforts |= dict.fromkeys(takers, values)
    families = take_families(options)
    with _runner(options) as runner:
        report = studies.compare(
            [*shops, *families], samplers, efforts=efforts, runner=runner, **options
        )
    if report.tables["summary"]:
        say(report.table())
    _close(report, runner)


def _run(function: Callable[..., studies.Report], options: dict[str, Any], columns: str) -> None:
    families = take_families(options)
    with _runner(options) as runner:
        report = function(families, runner=runner, **options)
    _show(report, runner, columns)


@contextmanager
def _runner(options: dict[str, Any]) -> Iterator[studies.Runner]:
    """Gather `options` into a Sampling, left among them, and a Runner with a progress bar."""
    places = {name: options.pop(name) for name in ("folder", "workers", "scheduler")}
    if "sampler" in options:
        names = ("sampler", "reads", "gauges", "annealing_time", "qpu_budget", "trust_folder")
        sampling = {name: options.pop(name) for name in (*names, "pruning", "encoding")}
        options["sampler"] = sampling["sampler"] and studies.Sampling(**sampling)
    with progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=progress_console(),
        disable=not sys.stderr.isatty(),
        transient=True,
    ) as bar:
        task = bar.add_task("", total=None)
        yield studies.Runner(
            progress=lambda done, total: bar.update(task, completed=done, total=total), **places
        )


def _show(report: studies.Report, runner: studies.Runner, columns: str) -> None:
    if summary := report.tables["summary"]:
        say(_table(summary, ["family", *columns.split()]))
    if fit := report.tables.get("fit"):
        say("\n" + _table(fit, list(fit[0])))
    _close(report, runner)


def _close(report: studies.Report, runner: studies.Runner) -> None:
    for note in report.notes:
        remark(f"Note: {note}")
    remark(f"The results are in {runner.folder}, as {report.name}*")
    if report.missing:
        sys.exit(EXIT_INTERRUPTED if report.interrupted else EXIT_NEGATIVE)


def _table(rows: Sequence[Row], columns: Sequence[str]) -> str:
    return table(columns, ([cell(row[name]) for name in columns] for row in rows), left=[0])


def _check_replaceable(path: str) -> None:
    """A prior replaces only a prior."""
    try:
        _ = is_empty(path) or Prior.load(path)
    except InputError:
        raise refusal(path, "it is there already, and is no prior") from None
