"""A sampler made ready for a study, and the journal that is its own."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from jspqa import hardware
from jspqa._text import listed
from jspqa.errors import InputError
from jspqa.model import Instance
from jspqa.study.fingerprint import fingerprinted
from jspqa.study.journal import Row, other_settings
from jspqa.study.members import Member
from jspqa.study.report import grouped, total
from jspqa.study.runner import Outcome, Resumable, Runner, Task, run_tasks
from jspqa.study.sampling import Sampling, encoding_setting
from jspqa.study.trials import built, trial

# On each row that has an exact solver's time, and in its journal's settings. Releases up to 0.3.0
# timed the whole call, and this makes them refuse such a journal.
TIMED = {"timed": "search"}


@dataclass(frozen=True)
class Bench:
    """A `Sampling` made ready: what its sampler is, and the runner that suits it."""

    sampling: Sampling
    runner: Runner
    label: str
    is_hardware: bool
    simulated: bool

    def run(
        self,
        name: str,
        members: Sequence[Member],
        j_f_values: Sequence[float | None],
        measure: Callable[[Instance, int], Row] | None = None,
    ) -> Outcome:
        """A row for each member, J_F and gauge, with the columns of `measure` added."""
        sampling = self.sampling
        settings = {
            "seed": members[0].seed,
            "sampler": self.label,
            "j_f": list(j_f_values),
            **{n: getattr(sampling, n) for n in ("reads", "gauges", "annealing_time", "pruning")},
            **encoding_setting(sampling.encoding),
        }
        identity = {"sampler": self.label, "simulated": self.simulated}
        task = partial(trial, sampling, identity, j_f_values, measure)
        tasks = {member.key: Resumable(task, member) for member in members}
        return self.resume(name, settings, tasks, TIMED if measure else {})

    def resume(
        self, name: str, settings: Row, tasks: Mapping[str, Task], marks: Row | None = None
    ) -> Outcome:
        """Run the tasks that the journal `name` lacks, if it is this sampler's."""
        sampling = self.sampling
        settings = settings | ({"model": dict(sampling.model)} if sampling.model else {})
        with fingerprinted(built(sampling.sampler), sampling.options) as fingerprint:
            objection = partial(self._objection, settings, fingerprint)
            header = {**settings, **(marks or {}), "fingerprint": fingerprint}
            return run_tasks(self.runner, name, header, tasks, objection)

    def _objection(self, settings: Row, ours: Row, stored: Row) -> str | None:
        """Why a journal with the `stored` settings may hold another sampler's results."""
        theirs, sampling = stored.pop("fingerprint", None), self.sampling
        stored = {key: value for key, value in stored.items() if (key, value) not in TIMED.items()}
        is_named = isinstance(sampling.sampler, str)
        if theirs is None:  # Releases up to 0.2.0 stored these instead.
            settings = settings | {"options": {k: repr(v) for k, v in sampling.options.items()}}
            if self.is_hardware and not is_named:
                usual = f"j_f={2.0 if self.simulated else 1.4}"  # They wrote out the default.
                settings["sampler"] = repr(sampling.sampler).replace("j_f=None", usual)
        if (cause := other_settings(stored, settings)) or sampling.trust_folder:
            return cause
        advice = "use another folder, or set trust_folder (--trust-folder) if it is the same"
        if not isinstance(theirs, dict):
            # Only a simulated device that was given by name has a label that no other has.
            is_proved = is_named and self.is_hardware and _is_exact(dict(sampling.options))
            return None if is_proved else f"of a sampler that it does not identify: {advice}"
        if names := [key for key in theirs | ours if theirs.get(key) != ours.get(key)]:
            parts = listed(names, most=5)
            return f"of a sampler that differs, or cannot be compared, in {parts}: {advice}"
        return None

    def notes(self, rows: Sequence[Row]) -> Iterator[str]:
        """What a reader of these results has to know."""
        if self.simulated:
            yield f"{self.label} is a classical simulation: its figures say nothing of a QPU."
        for state, reason in (("shaved", "shaving alone solved"), ("unembedded", "did not embed")):
            if count := len({(r["family"], r["index"]) for r in rows if r["state"] == state}):
                yield f"Instances that {reason}, and so were not sampled: {count}."
        if count := len({(r["family"], r["index"]) for r in rows if r["state"] == "partial"}):
            yield f"Instances with only part of their reads, which are marked partial: {count}."
        sampled = grouped((r for r in rows if r["state"] == "sampled"), "family", "index", "j_f")
        fewest = min((total(gauges, "reads") for gauges in sampled), default=self.sampling.reads)
        if fewest < self.sampling.reads:
            yield f"The figures rest on the reads that came back: as few as {fewest} an instance."
        if self.sampling.options.get("copies", 1) != 1:
            yield "Each copy counts as a read, and is timed as if it had an anneal to itself."


def _is_exact(value: object) -> bool:
    """Whether its `repr` says all of it, as that of an array or a function does not."""
    try:
        return bool(ast.literal_eval(repr(value)) == value)
    except (ValueError, SyntaxError):
        return False


@contextmanager
def open_bench(given: Any, runner: Runner) -> Iterator[Bench]:
    """Connect to the sampler if need be.

    Workers build their own copy of a sampler that is named and free. Any other runs in this
    process unless the runner says otherwise, and always if it is paid for or has a budget.
    """
    from jspqa.hardware.stack import behind

    sampling = given if isinstance(given, Sampling) else Sampling(given)
    sampler = sampling.sampler
    elsewhere = runner.executor or runner.scheduler or (runner.workers or 1) > 1
    metered = sampler in ("qpu", "hybrid") or sampling.qpu_budget is not None
    layers = behind(sampler)
    if layers.structured is not None and not (layers.embedder or layers.hardware):
        sampler = hardware.HardwareSampler(sampler)
    metered |= layers.is_paid
    if elsewhere and metered:
        raise InputError(
            "a sampler that is paid for or has a budget runs in this process alone: "
            "leave out workers, executor and scheduler"
        )
    with ExitStack() as stack:
        if isinstance(sampler, str) and metered:
            sampler = hardware.named_sampler(sampler, qpu_budget=sampling.qpu_budget)
            stack.callback(behind(sampler).close)
        if not (isinstance(sampler, str) or elsewhere):
            runner = replace(runner, workers=1)
        sampling = replace(sampling, sampler=sampler, qpu_budget=None)
        if isinstance(ready := built(sampler), hardware.HardwareSampler):
            yield Bench(sampling, runner, behind(ready).names[1], True, ready.simulated)
        elif sampling.gauges is not None or sampling.annealing_time is not None:
            raise InputError("gauges and annealing_time need a QPU or a simulated device")
        else:
            has_slices = sampling.options.get("trotter", 1) != 1  # Simulated quantum annealing.
            simulated = (bool(layers.structured) or has_slices) and not metered
            yield Bench(sampling, runner, behind(ready).names[0], False, simulated)
