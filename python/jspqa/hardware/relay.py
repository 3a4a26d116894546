"""One call through a user's composites, with an account of all that it bought.

A composite may call its child several times, on models of its own making, and drops the child's
reports. If one of those calls raised, the reads of the others would be lost with the composite's
frame. So a failure is held back, that call and all later ones are answered with a placeholder, and
the failure is raised once the composite has put together what there is.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import dimod

from jspqa.errors import SamplerError
from jspqa.hardware import remote
from jspqa.hardware.clock import Budget, Deadline
from jspqa.hardware.meter import Meter, NotSentError, diverted
from jspqa.hardware.stack import Stack

_SHARED = ("device", "simulated", "affordable_seconds")
_SUMMED = ("requests", "reads", "reads_asked", "anneals", "qpu_seconds", "charged_seconds")
_JOINED = ("problems", "problem_ids")


def relayed(
    stack: Stack,
    name: str,
    bqm: Any,
    keywords: Mapping[str, Any],
    deadline: Deadline,
    *,
    is_dry: bool = False,
) -> Any:
    """A resolved sample set with a report in `info["hardware"]`. An error has it as `sampleset`."""
    outermost, own = stack.layers[0], stack.reporter
    if own is outermost:
        return own.sample(bqm, **keywords, **({"dry_run": True} if is_dry else {}))
    relay = _Relay(is_dry)
    if own is not None:
        sampleset = relay.run(outermost, own, relay.to_own, bqm, keywords)
        report = _merged(relay.reports) if relay.reports else {"requests": 0}
    else:
        with (meter := Meter(stack, Budget(None), deadline, is_dry=is_dry)):
            send = relay.through(meter)
            sampleset = relay.run(outermost, stack.innermost, send, bqm, keywords)
        report = _report_of(meter, is_hybrid=stack.hybrid is not None)
        if meter.interrupted:
            relay.failure = KeyboardInterrupt()
    sampleset.info["hardware"] = report
    if relay.failure is not None:
        try:
            with remote.plain_failures(name, stack.token):
                raise relay.failure
        except (SamplerError, KeyboardInterrupt) as error:
            remote.with_reads(error, sampleset)
            raise
    return sampleset


class _Relay:
    def __init__(self, is_dry: bool) -> None:
        self.failure: BaseException | None = None
        self.reports: list[Mapping[str, Any]] = []
        self._is_dry = is_dry
        self._has_sent = self._has_reads = False

    def run(
        self,
        outermost: Any,
        inner: Any,
        send: Callable[..., Any],
        bqm: Any,
        keywords: Mapping[str, Any],
    ) -> Any:
        try:
            with diverted(inner, send):
                sampleset = outermost.sample(bqm, **keywords)
                sampleset.resolve()
        except (Exception, KeyboardInterrupt) as error:
            if isinstance(error, KeyboardInterrupt):
                self.failure = error
            elif not (self._is_dry and self._has_sent):  # A composite may need reads to go on.
                self.failure = self.failure or error
            return dimod.SampleSet.from_samples_bqm([], bqm)
        if self.failure is None and not (self._is_dry and self._has_sent):
            return sampleset
        # Without any read, whatever a composite has made of the placeholders is none either.
        kept = sampleset.record[(sampleset.record.num_occurrences > 0) & self._has_reads]
        return dimod.SampleSet(kept, sampleset.variables, sampleset.info, sampleset.vartype)

    def to_own(self, sample: Callable[..., Any], model: Any, **keywords: Any) -> Any:
        """Stands in for the `sample` of a sampler that meters itself."""
        if self.failure is not None:
            return _placeholder(model)
        keywords |= {"dry_run": True} if self._is_dry else {}
        sampleset = self._answer(model, lambda: sample(model, **keywords))
        if "hardware" in sampleset.info:
            self._has_sent = True
            self.reports.append(sampleset.info["hardware"])
        return sampleset

    def through(self, meter: Meter) -> Callable[..., Any]:
        """What stands in for the `sample` of one of Ocean's. Its problems queue together."""

        def send(sample: Callable[..., Any], model: Any, *values: Any, **keywords: Any) -> Any:
            try:
                pending = meter.send(sample, model, *values, **keywords)
            except NotSentError:
                self._has_sent = True
                return _placeholder(model)
            except SamplerError as error:
                self.failure = self.failure or error
                return _placeholder(model)
            return dimod.SampleSet.from_future(
                pending, lambda _: self._answer(model, lambda: pending)
            )

        return send

    def _answer(self, model: Any, call: Callable[[], Any]) -> Any:
        try:
            (sampleset := call()).resolve()
        except (Exception, KeyboardInterrupt) as error:
            is_first = self.failure is None or isinstance(error, KeyboardInterrupt)
            self.failure = error if is_first else self.failure
            if (sampleset := getattr(error, "sampleset", None)) is None:
                return _placeholder(model)
        self._has_reads |= len(sampleset) > 0
        return sampleset


def _placeholder(model: Any) -> Any:
    """A row that occurred no times. Ocean's composites cannot join an empty answer to others."""
    state = dict.fromkeys(model.variables, 1)
    return dimod.SampleSet.from_samples_bqm([state], model, num_occurrences=[0])


def _merged(reports: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Several calls have a bill in common, but no embedding or success rate."""
    if len(reports) == 1:
        return dict(reports[0])
    stops = [report.get("stopped", "reads") for report in reports]
    return {
        **{key: reports[0][key] for key in _SHARED if key in reports[0]},
        **{key: sum(r[key] for r in reports) for key in _SUMMED if key in reports[0]},
        "total_qubits": max(report.get("total_qubits", 0) for report in reports),
        **{key: [item for r in reports for item in r.get(key, ())] for key in _JOINED},
        "stopped": next((stop for stop in stops if stop not in ("reads", "valid")), stops[-1]),
    }


def _report_of(meter: Meter, *, is_hybrid: bool) -> dict[str, Any]:
    problems = meter.problems
    return {
        "simulated": False,
        "total_qubits": 0 if is_hybrid else max((p.qubits for p in problems), default=0),
        "requests": len(problems),
        "reads_asked": sum(problem.anneals for problem in problems),
        "charged_seconds" if is_hybrid else "qpu_seconds": meter.seconds,
        **meter.account(),
    }
