"""What is believed about an instance's least makespan before it is solved."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import KW_ONLY, asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from jspqa import _checks, _native
from jspqa._files import PathLike, atomic_write
from jspqa.errors import FormatError, InputError
from jspqa.model import Instance
from jspqa.model.instance import native, require_classic, routes

FORMAT = "jspqa-prior"
VERSION = 1


@dataclass(frozen=True)
class Prior:
    """A Gaussian over the least makespan, in ticks, and the sampler settings of a family.

    `j_f` is the family's best chain coupling, and `success_rate` the chance that one read is a
    valid schedule, which sets the reads of a query (R*). `family` describes the instances that
    were measured, in plain JSON values. A prior only steers a search; it proves nothing.
    """

    mean: float
    sigma: float
    _: KW_ONLY
    j_f: float | None = None
    success_rate: float | None = None
    family: Mapping[str, Any] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        for name in ("mean", "sigma", "j_f", "success_rate"):
            value = getattr(self, name)
            if value is not None or name in ("mean", "sigma"):
                object.__setattr__(self, name, _checks.number(name, value, positive=name != "mean"))
        if self.success_rate is not None and self.success_rate > 1:
            raise InputError(f"success_rate must be at most 1, not {self.success_rate}")
        if self.family is not None:
            try:
                plain = json.loads(json.dumps({**self.family}, allow_nan=False))
            except (TypeError, ValueError) as error:
                raise InputError(f"family must be a dict of plain JSON values: {error}") from None
            object.__setattr__(self, "family", plain)

    @classmethod
    def paper(cls, size: int, min_duration: int, max_duration: int) -> Prior:
        """The paper's fit, for `size` jobs that each visit all of `size` machines."""
        size = _checks.integer("size", size, 1)
        shortest = _checks.integer("min_duration", min_duration)
        longest = _checks.integer("max_duration", max_duration, shortest)
        mean = size * (0.67 * shortest + 0.82 * longest)
        return cls(mean, 0.7 + 0.003 * mean - 0.03 * shortest + 0.43 * longest)

    @classmethod
    def default(cls, instance: Instance) -> Prior:
        """A prior for a shop of any shape, anchored on its own preemptive lower bound.

        That bound is nearly tight where it is far above the time that a typical job spends working
        and waiting, and loose where it is not. The constants are a maximum-likelihood fit to random
        shops of 3 to 10 jobs and machines, with θ of 0.5 and 1 and durations of up to 20.
        Sigma is then widened by a tenth of a mean duration, as the errors have long tails.
        """
        require_classic(_checks.of_type("instance", instance, Instance), "a prior")
        work = instance.total_work
        # Given no time to shave, this is Jackson's preemptive bound.
        bound = _native.shaving_bound(native(instance), "icp", work, 0.0)
        machines = int(np.count_nonzero(np.bincount(routes(instance).machines)))
        flow_time = 0.9 * work / instance.num_jobs + 0.22 * work / machines
        mean = (bound**5 + flow_time**5) ** (1 / 5)
        return cls(mean, 0.3 + 0.9 * max(mean - bound, 0) + 0.1 * work / instance.num_operations)

    def save(self, path: PathLike) -> None:
        """Write the prior as a small JSON file."""
        text = json.dumps({"format": FORMAT, "version": VERSION, **asdict(self)}, indent=2)
        with atomic_write(path) as file:
            file.write(f"{text}\n".encode())

    @classmethod
    def load(cls, path: PathLike) -> Prior:
        """Read a file that `save` wrote."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected a Prior or the path of one, not {type(path).__name__}")
        try:
            stored = json.loads(Path(path).expanduser().read_bytes())
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror or error}") from error
        except (ValueError, RecursionError) as error:
            raise FormatError(f"{path} is not a prior: it is not JSON ({error})") from None
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise FormatError(f'{path} is not a prior: it lacks "format": "{FORMAT}"')
        try:
            version = _checks.integer("version", stored.get("version"), 1)
            if version > VERSION:
                raise InputError(f"version {version} is newer than this jspqa reads; upgrade it")
            values: dict[str, Any] = {item.name: stored.get(item.name) for item in fields(cls)}
            return cls(**values)
        except InputError as error:
            raise FormatError(f"{path}: {error}") from None
