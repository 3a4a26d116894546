"""Models for the hardware tests."""

import dimod
import numpy as np

import jspqa

# Its optimum, 5, is far below its total work of 10.
SHOP = jspqa.Instance([[(0, 1), (1, 2), (2, 1)], [(1, 1), (0, 1), (2, 1)], [(2, 2), (0, 1)]])


def random_model(seed, size=6, vartype="SPIN", density=0.7):
    """Real biases, labels that are not in order, and an offset."""
    rng = np.random.default_rng(seed)
    labels = [("v", int(index)) for index in rng.permutation(size)]
    quadratic = {
        (u, v): rng.normal()
        for index, u in enumerate(labels)
        for v in labels[:index]
        if rng.random() < density
    }
    return dimod.BQM({v: 2 * rng.normal() for v in labels}, quadratic, rng.normal(), vartype)


def report(sampleset):
    return sampleset.info["hardware"]


def chains_of(sampleset):
    return sampleset.info["embedding_context"]["embedding"]
