"""The arguments of `solve` and `decide`, checked before any work is done."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from jspqa import _checks
from jspqa.errors import InputError
from jspqa.model import Event, Instance, Schedule
from jspqa.model.windows import PRUNINGS
from jspqa.search.prior import Prior

METHODS = ("auto", "anneal", "brucker", "martin-shmoys")
UPPER_BOUNDS = ("dispatch", "applegate-cook", "total-work")
STOPPING_RULES = ("proof", "paper")
PENALTIES = ("flat", "graded")

Progress = Callable[[Event], object]

# The options that only some methods heed. Setting one for another method is a mistake.
_GUIDED = ("anneal", "martin-shmoys")
_HEEDED_BY = {
    **dict.fromkeys(("pruning", "prior", "max_timespan"), _GUIDED),
    **dict.fromkeys(("sampler", "sampler_options", "penalty"), ("anneal",)),
    **dict.fromkeys(("discrimination", "max_variables"), ("anneal",)),
}


@dataclass(kw_only=True)
class Options:
    """See `solve`. Once built, every field holds a plain, valid value."""

    instance: Instance
    method: str
    time_limit: float | None
    seed: int
    threads: int
    work_limit: int | None = None
    start: Schedule | None = None
    progress: Progress | None = None
    sampler: Any = None
    sampler_options: Mapping[str, Any] | None = None
    pruning: str = "icp"
    penalty: str | None = None
    upper_bound: str = "dispatch"
    prior: Prior | None = None
    discrimination: int = 0
    max_timespan: int | None = None
    max_variables: int | None = None
    stopping: str | None = None

    @classmethod
    def checked(cls, *, method: str | None, **given: Any) -> "Options":
        """Raises InputError for the first argument that cannot be used."""
        if method is None:
            method = "auto" if given["sampler"] is None else "anneal"
        options = cls(method=_checks.choice("method", method, METHODS), **given)
        _checks.of_type("instance", options.instance, Instance)
        options._check_limits()
        options._check_search()
        options._check_relevance()
        return options

    @property
    def anneals_jobs(self) -> bool:
        """Whether the sampler is the native job annealer."""
        named = self.sampler is None or (isinstance(self.sampler, str) and self.sampler == "jobs")
        return self.method == "anneal" and named

    def _check_limits(self) -> None:
        if isinstance(self.time_limit, float) and self.time_limit == math.inf:
            self.time_limit = None
        if self.time_limit is not None:
            self.time_limit = _checks.number("time_limit", self.time_limit)
        self.seed = _checks.seed(self.seed)
        self.threads = _checks.threads(self.threads)
        self.discrimination = _checks.integer("discrimination", self.discrimination, 0, 1000)
        for name, least in (("work_limit", 0), ("max_timespan", 0), ("max_variables", 2)):
            if (value := getattr(self, name)) is not None:
                setattr(self, name, _checks.integer(name, value, least))

    def _check_search(self) -> None:
        _checks.choice("pruning", self.pruning, PRUNINGS)
        _checks.choice("upper_bound", self.upper_bound, UPPER_BOUNDS)
        if self.penalty is not None:
            _checks.choice("penalty", self.penalty, PENALTIES)
        if self.stopping is not None:
            _checks.choice("stopping", self.stopping, STOPPING_RULES)
        if self.progress is not None and not callable(self.progress):
            raise InputError(f"progress must be a function, not {type(self.progress).__name__}")
        if self.start is not None:
            _checks.of_type("start", self.start, Schedule)
            if self.start.instance != self.instance:
                raise InputError("start is a schedule of another instance")
        if self.prior is not None and not isinstance(self.prior, Prior):
            self.prior = Prior.load(self.prior)
        if self.sampler_options is not None:
            keywords = self.sampler_options
            if not isinstance(keywords, Mapping) or not all(isinstance(k, str) for k in keywords):
                raise InputError("sampler_options must be a dict of keywords for sample()")
            self.sampler_options = dict(keywords) or None

    def _check_relevance(self) -> None:
        for item in fields(self):
            methods, value = _HEEDED_BY.get(item.name, METHODS), getattr(self, item.name)
            if self.method not in methods and value is not None and value != item.default:
                listed = " or ".join(map(repr, methods))
                raise InputError(f"{item.name} is for method {listed}, not {self.method!r}")
        if self.anneals_jobs:
            for name, is_set in (
                ("discrimination", self.discrimination > 0),
                ("max_variables", self.max_variables is not None),
                ("the flat penalty", self.penalty == "flat"),
            ):
                if is_set:
                    raise InputError(
                        f"{name} needs a sampler that is given the QUBO, such as 'generic'; "
                        "the job annealer builds none"
                    )
