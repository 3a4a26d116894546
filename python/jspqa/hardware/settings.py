"""How a model is programmed and read."""

from dataclasses import dataclass
from typing import Any

from jspqa import _checks
from jspqa.errors import InputError
from jspqa.hardware.decoding import method_name
from jspqa.hardware.hamiltonian import COUPLERS

# Within the range that the paper swept on its device. It has not been tuned on a QPU.
QPU_J_F = 1.4
# Measured with `python -m benches.hardware_families --sweep`. It says nothing of a QPU.
SIMULATED_J_F = 2.0


class AtLeast(int):
    """A number of gauges that is only the least, so that it does not limit the copies."""


DEFAULT_GAUGES = AtLeast(5)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of HardwareSampler that one call may override."""

    j_f: float
    gauges: int
    annealing_time: float | None
    couplers: str
    descent: bool
    reverse_to: float
    copies: int | None
    chain_break_method: Any

    def __post_init__(self) -> None:
        if not 1e-6 <= _checks.number("j_f", self.j_f, positive=True) <= 1e6:
            raise InputError(f"j_f must be from 1e-6 to 1e6, not {self.j_f!r}")
        _checks.integer("gauges", self.gauges, 0, 10_000)
        _checks.choice("couplers", self.couplers, COUPLERS)
        if self.copies is not None:
            _checks.integer("copies", self.copies, 1)
        object.__setattr__(self, "chain_break_method", method_name(self.chain_break_method))
        _checks.of_type("descent", self.descent, bool)
        if _checks.number("reverse_to", self.reverse_to) >= 1:
            raise InputError(f"reverse_to must be below 1, not {self.reverse_to!r}")
