from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from jspqa._arrays import Floats
from jspqa.samplers.annealing_options import Options

class SpinSamples:
    bits: NDArray[np.bool_]  # One read after another.
    energies: Floats  # Without the model's offset.
    beta_range: tuple[float, float]
    arithmetic: str
    complete: bool  # False if the reads were stopped before the end of their schedule.
    interrupted: bool  # By Ctrl-C.

def anneal_spins(
    linear: Floats,
    couplers: tuple[NDArray[np.int32], NDArray[np.int32], Floats],
    spins: bool,
    options: Options,
    time_limit: float | None,
    interrupt_function: Callable[[], object] | None,
) -> SpinSamples: ...
