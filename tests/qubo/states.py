"""Every state of a small QUBO."""

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

import jspqa

PRUNINGS = ["none", "simple", "icp", "probe"]

models = st.fixed_dictionaries(
    {
        "formulation": st.sampled_from(["penalty", "reward"]),
        "penalty": st.sampled_from(["flat", "graded"]),
    }
)


def small_qubo(*arguments, **options):
    qubo = jspqa.build_qubo(*arguments, **options)
    assume(qubo.num_variables <= 17)
    return qubo


def all_states(qubo):
    """All rows of bits, and their energies."""
    linear, (rows, columns, values), offset = qubo.to_coo()
    matrix = np.diag(linear)
    matrix[rows, columns] = values
    states = (np.arange(2 ** len(linear))[:, None] >> np.arange(len(linear)) & 1).astype(np.int8)
    return states, (states @ matrix * states).sum(axis=1) + offset


def frozen(schedule):
    return tuple(map(tuple, schedule.starts))
