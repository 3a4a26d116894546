"""What samplers are called. Importing this loads neither dimod nor Ocean."""

TOPOLOGIES = ("chimera", "pegasus", "zephyr")
SAMPLER_NAMES = (*TOPOLOGIES, "qpu", "hybrid")
THERMAL = "thermal"
DYNAMICS = (THERMAL, "path-integral")
