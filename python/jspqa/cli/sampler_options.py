"""The options that choose a sampler and set up its device."""

from typing import Any

import click

import jspqa
from jspqa.cli.inputs import given, refuse, stack
from jspqa.cli.outputs import PATH
from jspqa.hardware.names import DYNAMICS, SAMPLER_NAMES, TOPOLOGIES

_DEVICES = (*TOPOLOGIES, "qpu")
_SETTINGS = ("j_f", "fields", "gauges", "annealing_time", "copies", "chain_break_method")
_HEEDED_BY: dict[str, tuple[str, ...]] = {
    "reads": ("gibbs", "generic", *_DEVICES),
    "sweeps": ("gibbs", "generic"),
    "trotter": ("gibbs",),
    "qpu_budget": (*_DEVICES, "hybrid"),
    "dry_run": (*_DEVICES, "hybrid"),
    "solver": ("qpu", "hybrid"),
    **dict.fromkeys((*_SETTINGS, "embedding_store"), _DEVICES),
    **dict.fromkeys(("device_size", "noise", "dynamics"), TOPOLOGIES),
}

device_size_option = click.option(
    "--device-size",
    type=int,
    metavar="N",
    help="The size of a simulated device, such as 8 for Chimera C8 or 16 for Pegasus P16.",
)

sampler_options = stack(
    click.option(
        "--sampler",
        type=click.Choice(["jobs", "gibbs", "generic", *SAMPLER_NAMES]),
        metavar="NAME",
        help="Implies --method anneal. jobs: the job annealer (the default). gibbs: draws of whole "
        "jobs from the QUBO. generic: single-bit annealing of it. chimera, pegasus, zephyr: a "
        "simulated device. qpu, hybrid: D-Wave's Leap, which needs a token and uses its paid "
        "time.",
    ),
    click.option("--reads", type=click.IntRange(1), metavar="N", help="Reads for each query."),
    click.option(
        "--sweeps",
        type=click.IntRange(1),
        metavar="N",
        help="Sweeps a read, for gibbs and generic.",
    ),
    click.option(
        "--trotter", type=click.IntRange(1), metavar="N", help="Path-integral slices, for gibbs."
    ),
    click.option("--j-f", type=float, help="Chain coupling, in units of the largest coupling."),
    click.option(
        "--fields",
        metavar="NAME",
        help="How a chain shares its field: couplers or even.  [default: what suits the encoding]",
    ),
    click.option("--gauges", type=int, metavar="N", help="Random gauges for each query."),
    click.option("--annealing-time", type=float, metavar="MICROSECONDS", help="For each read."),
    click.option(
        "--copies",
        type=int,
        metavar="N",
        help="The most copies of a model in one anneal.  [default: as many as save QPU time]",
    ),
    click.option(
        "--chain-break-method",
        metavar="NAME",
        help="majority_vote (the default), discard, weighted_random or minimize_energy.",
    ),
    click.option(
        "--dry-run",
        is_flag=True,
        default=None,
        help="Submit nothing; say what qubits, reads and QPU time would be asked for.",
    ),
    click.option("--qpu-budget", type=float, metavar="SECONDS", help="The most QPU time in all."),
    click.option("--embedding-store", type=PATH, help="A folder that keeps embeddings for reuse."),
    click.option("--solver", metavar="NAME", help="Which of Leap's solvers, for qpu and hybrid."),
    device_size_option,
    click.option("--noise", type=float, help="The control noise of a simulated device."),
    click.option(
        "--dynamics",
        type=click.Choice(DYNAMICS),
        metavar="NAME",
        help="How a simulated device anneals: thermal (the default) or path-integral.",
    ),
)


def take_sampler(options: dict[str, Any]) -> dict[str, Any]:
    """Remove the options above from `options`; return `solve`'s keywords for them."""
    name = options.pop("sampler")
    chosen = {option: options.pop(option) for option in _HEEDED_BY}
    for option, samplers in _HEEDED_BY.items():
        if name not in samplers:
            refuse({option: chosen[option]}, f"needs --sampler {' or '.join(samplers)}")

    sampler = name
    if name in (*_DEVICES, "hybrid"):
        from jspqa.hardware.stack import behind

        device = given(size=chosen["device_size"], noise=chosen["noise"], solver=chosen["solver"])
        if name in TOPOLOGIES:
            device |= given(dynamics=chosen["dynamics"]) | {"seed": options["seed"]}
        settings = {key: chosen[key] for key in (*_SETTINGS, "qpu_budget")}
        settings = given(**settings, store=chosen["embedding_store"])
        sampler = jspqa.hardware.named_sampler(name, device=device, **settings)
        click.get_current_context().call_on_close(behind(sampler).close)
    # J_F is said for each query too, where it outranks that of a prior.
    keywords = given(num_reads=chosen["reads"], num_sweeps=chosen["sweeps"], j_f=chosen["j_f"])
    keywords |= given(dry_run=chosen["dry_run"], trotter=chosen["trotter"])
    return given(sampler=sampler, sampler_options=keywords or None)
