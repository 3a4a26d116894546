"""How a model is programmed and read."""

from dataclasses import dataclass
from typing import Any

from jspqa import _checks
from jspqa.errors import InputError
from jspqa.hardware.decoding import method_name
from jspqa.hardware.hamiltonian import BY_COUPLERS, COUPLERS, EVEN, FIELDS

# Within the range that the paper swept on its device. It has not been tuned on a QPU.
QPU_J_F = 1.4
# Measured with `python -m benches.hardware_families --sweep`. They say nothing of a QPU.
SIMULATED_J_F = {BY_COUPLERS: 1.0, EVEN: 2.0}


def default_j_f(fields: str, *, simulated: bool) -> float:
    return SIMULATED_J_F[fields] if simulated else QPU_J_F


class AtLeast(int):
    """A number of gauges that is only the least, so that it does not limit the copies."""


DEFAULT_GAUGES = AtLeast(5)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of HardwareSampler that one call may override. None leaves the default."""

    j_f: float | None
    fields: str | None
    gauges: int
    annealing_time: float | None
    couplers: str
    descent: bool
    reverse_to: float
    copies: int | None
    chain_break_method: Any

    def __post_init__(self) -> None:
        j_f = self.j_f
        if j_f is not None and not 1e-6 <= _checks.number("j_f", j_f, positive=True) <= 1e6:
            raise InputError(f"j_f must be from 1e-6 to 1e6, not {j_f!r}")
        if self.fields is not None:
            _checks.choice("fields", self.fields, FIELDS)
        _checks.integer("gauges", self.gauges, 0, 10_000)
        _checks.choice("couplers", self.couplers, COUPLERS)
        if self.copies is not None:
            _checks.integer("copies", self.copies, 1)
        object.__setattr__(self, "chain_break_method", method_name(self.chain_break_method))
        _checks.of_type("descent", self.descent, bool)
        if _checks.number("reverse_to", self.reverse_to) >= 1:
            raise InputError(f"reverse_to must be below 1, not {self.reverse_to!r}")
