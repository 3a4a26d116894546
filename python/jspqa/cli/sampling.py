"""The options that choose a sampler and set up its device."""

from typing import Any

import click

import jspqa
from jspqa.cli.inputs import given, refuse, stack
from jspqa.cli.outputs import PATH

# Spelled out, since importing them from jspqa.hardware would load Ocean for every command.
TOPOLOGIES = ("chimera", "pegasus", "zephyr")
SAMPLERS = ("jobs", "generic", *TOPOLOGIES, "qpu", "hybrid")

device_size_option = click.option(
    "--device-size",
    type=int,
    metavar="N",
    help="The size of a simulated device, such as 8 for Chimera C8 or 16 for Pegasus P16.",
)

sampler_options = stack(
    click.option(
        "--sampler",
        type=click.Choice(SAMPLERS),
        metavar="NAME",
        help="Implies --method anneal. jobs: the job annealer (the default). generic: single-bit "
        "annealing of the QUBO. chimera, pegasus, zephyr: a simulated device. qpu, hybrid: "
        "D-Wave's Leap, which needs a token and uses its paid time.",
    ),
    click.option("--reads", type=click.IntRange(1), metavar="N", help="Reads for each query."),
    click.option(
        "--sweeps", type=click.IntRange(1), metavar="N", help="Sweeps a read, for generic."
    ),
    click.option("--j-f", type=float, help="Chain coupling, in units of the largest coupling."),
    click.option("--gauges", type=int, metavar="N", help="Random gauges for each query."),
    click.option("--annealing-time", type=float, metavar="MICROSECONDS", help="For each read."),
    click.option("--qpu-budget", type=float, metavar="SECONDS", help="The most QPU time in all."),
    click.option("--embedding-store", type=PATH, help="A folder that keeps embeddings for reuse."),
    device_size_option,
    click.option("--noise", type=float, help="The control noise of a simulated device."),
)


def take_sampler(options: dict[str, Any]) -> dict[str, Any]:
    """Remove the options above from `options`; return `solve`'s keywords for them."""

    def take(*names: str) -> dict[str, Any]:
        return given(**{name: options.pop(name) for name in names})

    name = options.pop("sampler")
    reads, sweeps = take("reads"), take("sweeps")
    hardware = take("j_f", "gauges", "annealing_time", "qpu_budget", "embedding_store")
    simulation = take("device_size", "noise")
    for chosen, samplers in (
        (reads, ("generic", *TOPOLOGIES, "qpu")),
        (sweeps, ("generic",)),
        (hardware, (*TOPOLOGIES, "qpu")),
        (simulation, TOPOLOGIES),
    ):
        if name not in samplers:
            refuse(chosen, f"needs --sampler {' or '.join(samplers)}")

    keywords = given(num_reads=reads.get("reads"), num_sweeps=sweeps.get("sweeps"))
    if "j_f" in hardware:  # Said for each query too, where it outranks the J_F of a prior.
        keywords["j_f"] = hardware["j_f"]
    if "embedding_store" in hardware:
        hardware["store"] = hardware.pop("embedding_store")
    sampler = name
    if simulation:
        size, noise = simulation.get("device_size"), simulation.get("noise", 0.0)
        device = jspqa.SimulatedDevice(name, size, noise=noise, seed=options["seed"])
        sampler = jspqa.HardwareSampler(device, **hardware)
    elif hardware:
        sampler = jspqa.hardware.named_sampler(name, **hardware)
    return given(sampler=sampler, sampler_options=keywords or None)
