"""D-Wave's Leap service: connecting to it, and its hybrid solver."""

from collections.abc import Mapping
from typing import Any

import dimod
from dwave.cloud.config import load_config
from dwave.system import DWaveSampler, LeapHybridSampler

from jspqa import _checks
from jspqa.errors import SamplerError
from jspqa.hardware.clock import Budget, deadline_within
from jspqa.hardware.meter import Meter
from jspqa.hardware.remote import LABEL, plain_failures, with_reads
from jspqa.hardware.stack import behind

_QUEUE_SECONDS = 60.0  # How long past its run time a hybrid answer is waited for.


def connect(name: str, config: Mapping[str, Any]) -> Any:
    """Ocean's sampler for "qpu" or "hybrid", set up by its usual files and variables."""
    with plain_failures("reading Ocean's configuration", config.get("token")):
        token = load_config(**config).get("token")
    if not token:
        raise SamplerError(
            f"the {name} sampler needs a Leap API token: set DWAVE_API_TOKEN or run "
            "`dwave config create`. The samplers chimera, pegasus and zephyr are simulated, "
            "and need none"
        )
    with plain_failures("connecting to Leap", token):
        return (LeapHybridSampler if name == "hybrid" else DWaveSampler)(**config)


class HybridSampler(dimod.ComposedSampler):
    """Leap's hybrid solver, with a budget of the solver time it charges and plain failures."""

    simulated = False

    def __init__(self, child: Any, *, qpu_budget: float | None = None) -> None:
        self._child = child
        self._name = str(child.solver.name)
        self._budget = Budget(qpu_budget)

    @property
    def children(self) -> list[Any]:
        return [self._child]

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in ("time_limit", "label", *self._child.parameters)}

    @property
    def properties(self) -> dict[str, Any]:
        return {"child_properties": dict(self._child.properties), "simulated": False}

    def min_time_limit(self, bqm: Any) -> float:
        """The least run time, in seconds, that the solver accepts for a model."""
        return float(self._child.min_time_limit(bqm))

    def sample(self, bqm: Any, *, time_limit: float | None = None, **others: Any) -> Any:
        """Run the solver for `time_limit` seconds, or for the least that it accepts."""
        for name in others:
            _checks.choice("an option of the hybrid sampler", name, self.parameters)
        _checks.of_type("bqm", bqm, dimod.BinaryQuadraticModel)
        report = {"device": self._name, "simulated": False, "hybrid": True}
        report["variables"] = bqm.num_variables
        if not bqm.num_variables:
            return dimod.SampleSet.from_samples_bqm([{}], bqm, info={"hardware": report})
        seconds = max(self.min_time_limit(bqm), _checks.number("time_limit", time_limit or 0))
        deadline = deadline_within(seconds + _QUEUE_SECONDS)
        numbered, labels = bqm.relabel_variables_as_integers(inplace=False)
        stack, keywords = behind(self._child), {"time_limit": seconds, "label": LABEL, **others}
        reply, failure = dimod.SampleSet.from_samples_bqm([], numbered), None
        with Meter(stack, self._budget, deadline) as meter:
            try:
                with plain_failures(self._name, stack.token):
                    (pending := meter.sample(numbered, **keywords)).resolve()
                reply = pending
            except SamplerError as error:
                failure = error
        report |= {"charged_seconds": meter.seconds, **meter.account()}
        report["qpu_seconds"] = reply.info.get("qpu_access_time", 0) / 1e6
        states = (reply.record.sample, [labels.get(index, index) for index in reply.variables])
        sampleset = dimod.SampleSet.from_samples_bqm(
            states, bqm, info={**reply.info, "hardware": report}
        )
        if meter.interrupted:
            raise with_reads(KeyboardInterrupt(), sampleset)
        if failure is not None:
            raise with_reads(failure, sampleset)
        return sampleset

    def _identity(self) -> dict[str, Any]:
        """All that affects its reads, for a study's journal."""
        return {"child": self._child}

    def __repr__(self) -> str:
        return f"HybridSampler({self._name!r})"
