"""The arguments of `solve` and `decide`, as frozen objects that check themselves when made.

Each default is written here, or beside the model that it belongs to, and nowhere else.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from jspqa import _checks
from jspqa._files import PathLike
from jspqa._text import listed
from jspqa.errors import InputError
from jspqa.model import Event, Instance, Result, Schedule
from jspqa.model.costs import MAKESPAN
from jspqa.model.instance import constraints, has_due_dates
from jspqa.model.supplies import supply_constraints
from jspqa.model.windows import DEFAULT_PRUNING, PRUNINGS
from jspqa.qubo import general
from jspqa.qubo.weights import DEFAULT_DISCRIMINATION, DEFAULT_ENCODING, ENCODINGS, PENALTIES
from jspqa.search.prior import Prior

METHODS = ("auto", "anneal", "brucker", "martin-shmoys")
UPPER_BOUNDS = ("dispatch", "applegate-cook", "total-work")
STOPPING_RULES = ("proof", "paper")

DEFAULT_TIME_LIMIT = 10
DEFAULT_SEED = 0
DEFAULT_UPPER_BOUND = "dispatch"

Progress = Callable[[Event], object]


# The metadata of a field that only some methods heed. Setting it for another is a mistake.
_GUIDED = {"methods": ("anneal", "martin-shmoys")}
_ANNEAL = {"methods": ("anneal",)}


def _optional_integer(name: str, value: object, least: int) -> int | None:
    return None if value is None else _checks.integer(name, value, least)


@dataclass(frozen=True)
class Limits:
    """How long a search may go on, on how many threads, and from which seed."""

    time_limit: float | None
    work_limit: int | None
    seed: int
    threads: int

    @classmethod
    def checked(
        cls, time_limit: object, work_limit: object, seed: object, threads: object
    ) -> "Limits":
        endless = time_limit is None or (isinstance(time_limit, float) and time_limit == math.inf)
        return cls(
            None if endless else _checks.number("time_limit", time_limit),
            _optional_integer("work_limit", work_limit, 0),
            _checks.seed(seed),
            _checks.threads(threads),
        )


@dataclass(frozen=True)
class Model:
    """How the model of one timespan is shaved and weighted, and how large it may be."""

    pruning: str = field(default=DEFAULT_PRUNING, metadata=_GUIDED)
    penalty: str | None = field(default=None, metadata=_ANNEAL)
    discrimination: int = field(default=DEFAULT_DISCRIMINATION, metadata=_ANNEAL)
    max_variables: int | None = field(default=None, metadata=_ANNEAL)
    # None leaves it to the sampler. Naming the paper's is no mistake under any method.
    encoding: str | None = field(default=DEFAULT_ENCODING, metadata=_ANNEAL)

    @classmethod
    def checked(
        cls,
        pruning: object,
        penalty: object,
        discrimination: object,
        max_variables: object,
        encoding: object,
    ) -> "Model":
        return cls(
            _checks.choice("pruning", pruning, PRUNINGS),
            None if penalty is None else _checks.choice("penalty", penalty, PENALTIES),
            _checks.integer("discrimination", discrimination, 0, 1000),
            _optional_integer("max_variables", max_variables, 2),
            None if encoding is None else _checks.choice("encoding", encoding, ENCODINGS),
        )


@dataclass(frozen=True)
class Sampling:
    """The sampler, or its name, and the keywords for its `sample`."""

    sampler: Any = field(default=None, metadata=_ANNEAL)
    sampler_options: Mapping[str, Any] | None = field(default=None, metadata=_ANNEAL)

    @classmethod
    def checked(cls, sampler: Any, keywords: object) -> "Sampling":
        if keywords is None:
            return cls(sampler)
        if not isinstance(keywords, Mapping) or not all(isinstance(k, str) for k in keywords):
            raise InputError("sampler_options must be a dict of keywords for sample()")
        return cls(sampler, dict(keywords) or None)


@dataclass(frozen=True)
class Guidance:
    """Where the search over timespans begins, what steers it, and when it ends."""

    prior: Prior | None = field(default=None, metadata=_GUIDED)
    stopping: str | None = None
    upper_bound: str = DEFAULT_UPPER_BOUND
    max_timespan: int | None = field(default=None, metadata=_GUIDED)

    @classmethod
    def checked(
        cls,
        prior: Prior | PathLike | None,
        stopping: object,
        upper_bound: object = DEFAULT_UPPER_BOUND,
        max_timespan: object = None,
    ) -> "Guidance":
        return cls(
            prior if prior is None or isinstance(prior, Prior) else Prior.load(prior),
            None if stopping is None else _checks.choice("stopping", stopping, STOPPING_RULES),
            _checks.choice("upper_bound", upper_bound, UPPER_BOUNDS),
            _optional_integer("max_timespan", max_timespan, 0),
        )


def checked_method(method: object, sampler: object) -> str:
    """The method that was asked for, or that a sampler implies."""
    if method is None:
        return "auto" if sampler is None else "anneal"
    return _checks.choice("method", method, METHODS)


def checked_start(start: object) -> Schedule | None:
    """The schedule to improve on."""
    if isinstance(start, Result):
        if start.schedule is None:
            raise InputError(f"start is a result with no schedule: its status is {start.status}")
        return start.schedule
    if start is not None and not isinstance(start, Schedule):
        raise InputError(f"start must be a Schedule or a Result, not {type(start).__name__}")
    return start


@dataclass(frozen=True, kw_only=True)
class Options:
    """One question and the way to answer it. Raises InputError where its parts do not agree.

    With a `timespan`, any schedule within it is an answer, as is a proof that there is none.
    """

    instance: Instance
    method: str
    objective: str
    timespan: int | None = None
    start: Schedule | None
    progress: Progress | None
    limits: Limits
    model: Model
    sampling: Sampling
    guidance: Guidance

    def __post_init__(self) -> None:
        if self.progress is not None and not callable(self.progress):
            raise InputError(f"progress must be a function, not {type(self.progress).__name__}")
        if self.start is not None and self.start.instance != self.instance:
            raise InputError("start is a schedule of another instance")
        self._refuse_unheeded()
        self._refuse_general()

    @property
    def is_classic(self) -> bool:
        """Whether the question is the makespan of a classic shop, which every method takes."""
        return self.objective == MAKESPAN and not constraints(self.instance)

    @property
    def anneals_jobs(self) -> bool:
        """Whether the sampler is the native job annealer."""
        sampler = self.sampling.sampler
        named = sampler is None or (isinstance(sampler, str) and sampler == "jobs")
        return self.method == "anneal" and named

    def _refuse_general(self) -> None:
        if self.is_classic:
            return
        if self.anneals_jobs and (beyond := supply_constraints(self.instance)):
            able = (
                "" if general.beyond(self.instance) else ", as can a sampler that is given the QUBO"
            )
            raise InputError(
                f"the job annealer cannot take {listed(beyond)}; method 'auto' can{able}"
            )
        if self.method == "anneal" and (inexact := general.beyond(self.instance)):
            raise InputError(f"method 'anneal' cannot take {inexact}; method 'auto' can")
        lacking = constraints(self.instance)
        if self.objective != MAKESPAN:
            is_dated = self.objective != "flow-time" and has_due_dates(self.instance)
            lacking.append(f"{'due dates under ' * is_dated}the objective {self.objective!r}")
        is_graded = self.model.penalty == "graded" and not self.anneals_jobs
        start = self.guidance.upper_bound
        for who, is_set, able in (
            (f"method {self.method!r}", self.method not in ("auto", "anneal"), "method 'auto'"),
            (f"the upper bound {start!r}", start != DEFAULT_UPPER_BOUND, repr(DEFAULT_UPPER_BOUND)),
            ("the graded penalty", is_graded, "the flat one"),
            ("discrimination", self.model.discrimination, "a search without it"),
            ("a prior", self.guidance.prior, "a search without one"),
            ("max_timespan", self.guidance.max_timespan is not None, "decide"),
        ):
            if is_set:
                raise InputError(f"{who} cannot take {listed(lacking)}; {able} can")

    def _refuse_unheeded(self) -> None:
        for part in (self.sampling, self.model, self.guidance):
            for item in fields(part):
                methods, value = item.metadata.get("methods", METHODS), getattr(part, item.name)
                if self.method not in methods and value is not None and value != item.default:
                    able = " or ".join(map(repr, methods))
                    raise InputError(f"{item.name} is for method {able}, not {self.method!r}")
        if self.anneals_jobs:
            for name, is_set in (
                ("discrimination", self.model.discrimination > 0),
                ("max_variables", self.model.max_variables is not None),
                ("an encoding", self.model.encoding not in (None, DEFAULT_ENCODING)),
                ("the flat penalty", self.model.penalty == "flat"),
            ):
                if is_set:
                    raise InputError(
                        f"{name} needs a sampler that is given the QUBO, such as 'generic'; "
                        "the job annealer builds none"
                    )
