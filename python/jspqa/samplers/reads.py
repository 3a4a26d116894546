"""The extension's reads as a dimod SampleSet."""

from typing import Any

import dimod
import numpy as np
from numpy.typing import NDArray

from jspqa._arrays import Floats


def as_sampleset(
    bits: NDArray[np.bool_], energies: Floats, labels: Any, vartype: Any, info: dict[str, Any]
) -> dimod.SampleSet:
    """`from_samples` would index the labels anew, which takes longer than a short anneal."""
    states = bits.view(np.int8).reshape(len(energies), len(labels))
    record = np.recarray(
        len(states),
        [("sample", np.int8, states.shape[1:]), ("energy", float), ("num_occurrences", int)],
    )
    record["sample"] = 2 * states - 1 if vartype is dimod.SPIN else states
    record["energy"] = energies
    record["num_occurrences"] = 1
    return dimod.SampleSet(record, labels, info, vartype)


def unless_interrupted(sampleset: dimod.SampleSet, interrupted: bool) -> dimod.SampleSet:
    """After Ctrl-C, the reads travel with the KeyboardInterrupt."""
    if interrupted:
        interrupt = KeyboardInterrupt()
        vars(interrupt)["sampleset"] = sampleset
        raise interrupt
    return sampleset
