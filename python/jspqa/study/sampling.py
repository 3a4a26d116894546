"""How a study is to use a sampler."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from jspqa import _checks
from jspqa.errors import InputError
from jspqa.hardware.names import SAMPLER_NAMES
from jspqa.model.windows import DEFAULT_PRUNING, PRUNINGS
from jspqa.qubo.weights import DEFAULT_ENCODING, ENCODINGS
from jspqa.study.members import listed

SAMPLERS = ("generic", *SAMPLER_NAMES)


def encoding_setting(encoding: str) -> dict[str, str]:
    """For a journal's settings. Those of the first release have none, and mean the default."""
    is_usual = _checks.choice("encoding", encoding, ENCODINGS) == DEFAULT_ENCODING
    return {} if is_usual else {"encoding": encoding}


@dataclass(frozen=True)
class Sampling:
    """A sampler, and how a study uses it.

    Args:
        sampler: Any dimod sampler, or "generic", "chimera", "pegasus", "zephyr", "qpu" or
            "hybrid". A structured sampler is put behind a `HardwareSampler`.
        reads: Reads for each instance and J_F. A sampler without `num_reads` is called until it
            has given as many, but only once if it is paid for.
        gauges: Random gauges that share the reads; by default the hardware sampler's.
        annealing_time: Microseconds an anneal; by default the hardware sampler's.
        qpu_budget: Seconds of QPU time for this run of the study, for a device given by name.
        pruning: How each QUBO is shaved.
        options: Further keywords for the sampler's `sample`.
        encoding: "one-hot" or "domain-wall".
        trust_folder: Take the runner's folder to hold this sampler's results, though its journal
            cannot prove that.
    """

    sampler: Any
    _: KW_ONLY
    reads: int = 500
    gauges: int | None = None
    annealing_time: float | None = None
    qpu_budget: float | None = None
    pruning: str = DEFAULT_PRUNING
    options: Mapping[str, Any] = field(default_factory=dict)
    encoding: str = DEFAULT_ENCODING
    trust_folder: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.sampler, str):
            _checks.choice("sampler", self.sampler, SAMPLERS)
        elif isinstance(self.sampler, type) or not callable(getattr(self.sampler, "sample", None)):
            raise InputError(f"sampler must be a dimod sampler or a name, not {self.sampler!r:.60}")
        _checks.choice("pruning", self.pruning, PRUNINGS)
        encoding_setting(self.encoding)
        _checks.of_type("trust_folder", self.trust_folder, bool)
        if not isinstance(self.options, Mapping):
            raise InputError(f"options must be a dict, not {type(self.options).__name__}")
        if "dry_run" in self.options:
            raise InputError("a study has no dry run; cap what it spends with a qpu_budget")
        plain = vars(self)
        plain["reads"] = _checks.integer("reads", self.reads, 1)
        if self.gauges is not None:
            plain["gauges"] = _checks.integer("gauges", self.gauges, 0, self.reads)
        if self.annealing_time is not None:
            plain["annealing_time"] = _checks.number(
                "annealing_time", self.annealing_time, positive=True
            )
        if self.qpu_budget is not None and self.sampler not in SAMPLER_NAMES:
            raise InputError("qpu_budget is for a device given by name; set it on your own sampler")


def check_j_f(values: Iterable[float]) -> list[float]:
    """Distinct chain couplings, in rising order."""
    given = listed("j_f_values", values)
    return sorted({_checks.number("j_f", value, positive=True) for value in given})
