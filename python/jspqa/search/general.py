"""`method="anneal"` on a general shop, or under a sum: shave for a cheaper schedule, then anneal.

There is no search over timespans. Under a sum the cost is in the energy, and under the makespan
each round asks for one tick less than the best.
"""

import numpy as np

from jspqa import _native
from jspqa._arrays import Ints
from jspqa._text import listed
from jspqa.errors import ModelTooLargeError
from jspqa.model.costs import MAKESPAN
from jspqa.model.instance import native
from jspqa.model.supplies import supply_constraints
from jspqa.qubo import Qubo, general
from jspqa.qubo.build import ELIMINATING
from jspqa.qubo.variables import Spots
from jspqa.search import classical
from jspqa.search.decomposition import Decomposition
from jspqa.search.guided import Answer, Oracle, Outcome
from jspqa.search.job_annealer import JobAnnealer
from jspqa.search.qubo_oracle import QuboOracle
from jspqa.search.run import Run

SHAVING_SHARE = 0.02
_NO_SCHEDULE = 2**63 - 1


def anneal_general(run: Run, oracle: Oracle) -> None:
    """As for a classic shop, `decide` dispatches only where it must decompose."""
    classical.open_general(run, dispatches=run.goal is None)
    rounds = _Rounds(run, oracle)
    while not run.is_over:
        has_improved = rounds.make_one()
        if run.trusts_sampler and not has_improved:
            run.note_papers_rule(is_dry=isinstance(oracle, QuboOracle) and oracle.sampler.is_dry)
            break
    if run.ledger.lower_bound() is None:  # "auto" then only narrows down the jobs in conflict.
        classical.optimise(run, "auto", run.goal, run.time_left())


class _Rounds:
    def __init__(self, run: Run, oracle: Oracle) -> None:
        self.run, self.oracle = run, oracle
        self.shop, self.is_sum = native(run.instance), run.options.objective != MAKESPAN
        self.retries = 0
        self.pieces: Decomposition | None = None
        self._shaved: dict[int | None, tuple[Ints, Ints, Ints] | None] = {}
        # The fewest spots that the sampler has refused.
        self._refused = 2**63
        if isinstance(oracle, QuboOracle) and (inexact := general.detours(run.instance)):
            run.note(f"the sampler's models may leave out some schedules, because of {inexact}")

    @property
    def budget(self) -> int | None:
        """The highest cost that is of interest."""
        cost = self.run.cost
        return self.run.goal if cost is None or self.run.goal is not None else cost - 1

    @property
    def timespan(self) -> int | None:
        return None if self.is_sum else self.budget

    def make_one(self) -> bool:
        """Returns whether the cost fell."""
        run, oracle, before, timespan = self.run, self.oracle, self.run.cost, self.timespan
        windows = self._shave()
        if windows is None:
            answer = self._refute()
        elif isinstance(oracle, QuboOracle):
            answer = self._sample(oracle, windows)
        else:
            assert isinstance(oracle, JobAnnealer)
            component, sweeps = oracle.anneal(None, run.goal)
            is_found = run.cost != before and (run.goal is None or run.is_settled)
            answer = Answer(
                Outcome.FOUND if is_found else Outcome.EMPTY, component, {"sweeps": sweeps}
            )
            oracle.is_repeating = True
        run.record(
            "query", answer.component, answer.outcome, timespan=timespan, details=answer.details
        )
        if answer.outcome == Outcome.TOO_LARGE and isinstance(oracle, QuboOracle):
            self._decompose(oracle)
        self.retries += run.cost == before
        return run.cost != before

    def _refute(self) -> Answer:
        self.run.prove("shaving", _NO_SCHEDULE if self.budget is None else self.budget + 1)
        return Answer(Outcome.REFUTED, "shaving")

    def _decompose(self, oracle: QuboOracle) -> None:
        if uncut := supply_constraints(self.run.instance):
            self.run.stopped = True
            self.run.note(
                f"the search ended early: the QUBO is too large for {oracle.sampler.name}, and a "
                f"shop with {listed(uncut)} is not cut into pieces; use method 'auto'"
            )
            return
        self.pieces = self.pieces or Decomposition(self.run, oracle)
        self.pieces.descend()

    def _shave(self) -> tuple[Ints, Ints, Ints] | None:
        if (budget := self.budget) not in self._shaved:
            options, seconds = self.run.options, self.run.time_left(SHAVING_SHARE)
            windows = _native.shave_modes(
                self.shop, options.objective, self.timespan, budget, options.model.pruning, seconds
            )
            self._shaved = {budget: windows}
        return self._shaved[budget]

    def _sample(self, oracle: QuboOracle, windows: tuple[Ints, Ints, Ints]) -> Answer:
        run, options = self.run, self.run.options
        run.work += 1
        too_large = Answer(
            Outcome.TOO_LARGE, oracle.sampler.name, {"max_variables": oracle.capacity}
        )
        most = min(oracle.capacity + run.instance.num_operations, self._refused - 1)
        if (spots := _native.list_spots(self.shop, *windows[1:], self.timespan, most)) is None:
            return too_large
        if not np.diff(spots[0]).all():  # No crew can do some operation within its window.
            return self._refute()
        try:
            parts = general.from_spots(
                run.instance,
                self.timespan or 0,
                Spots(*spots),
                eliminate=options.model.pruning in ELIMINATING,
                objective=options.objective if self.is_sum else None,
                encoding=oracle.sampler.encoding,
                known=self.budget,
                is_exact=False,
            )
        except ModelTooLargeError:
            self._refused = len(spots[2])
            return too_large
        if len(parts.variables) > oracle.capacity:
            return too_large
        reads = oracle.sample(Qubo(*parts), self.retries, run.ledger.best())
        if reads.otherwise is Outcome.TOO_LARGE:
            self._refused = len(spots[2])
        before = run.cost
        for read in reads.valid:
            run.offer(reads.component, read.left_shifted())
        outcome = reads.otherwise if run.cost == before else Outcome.FOUND
        return Answer(outcome, reads.component, reads.details)
