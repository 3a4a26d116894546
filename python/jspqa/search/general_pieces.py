"""Improving a general shop's schedule piece by piece, with a sampler that is too small for it.

As in `decomposition`, but the operations outside a piece are held at fixed times, and the cost is
in the energy. So a piece is asked for its cheapest answer, and not for one within a timespan.

Invariant: every step is a valid read with its gaps closed. Invalid reads are dropped.
"""

from itertools import islice
from typing import Any, NamedTuple

from jspqa import _native
from jspqa._arrays import Ints
from jspqa.model.instance import native, quickest_machines
from jspqa.model.schedule import score
from jspqa.qubo import Qubo, general
from jspqa.qubo.variables import Spots
from jspqa.search import classical
from jspqa.search.decomposition import MAX_OPERATIONS, PATIENCE, piece_budget, piece_size
from jspqa.search.guided import Outcome
from jspqa.search.qubo_oracle import QuboOracle
from jspqa.search.run import Run

# A step may raise the cost by a share of it, on average, divided by the number of jobs. That share
# is small in the first walk. Each later one draws a larger, to leave a deep valley.
FIRST_TOLERANCE, TOLERANCES = 0.1, (0.4, 6.0)
# The fruitless pieces that end a later walk, at the least.
LONG_PATIENCE = 300
# Each answer is timed as a whole schedule. A piece times no more operations than these in all.
TIMED = 30_000
# No piece of so few can pass the limit on couplers.
MAX_VARIABLES = 10_000
# As for a classic shop, but a choice of machines takes more variables for each operation.
FIRST_SIZE, LEAST_SIZE, MIN_OPERATIONS = (24, 40), (40, 12), 2
SLIGHT = 0.125
AFTER_UNSOLVED, AFTER_SLIGHT, AFTER_SOLVED = 0.9, 1.25, 1.03
# Until there is a first schedule, the sampler is asked to try harder after each so many pieces.
PIECES_PER_RETRY = 4


class Step(NamedTuple):
    """A schedule without needless gaps."""

    score: tuple[int, int]
    starts: Ints
    machines: Ints


class Pieces:
    """A walk from schedule to schedule, each step of which is a piece's best other answer."""

    def __init__(self, run: Run, oracle: QuboOracle) -> None:
        self.run, self.oracle = run, oracle
        self.shop = native(run.instance)
        self.budget = min(piece_budget(run, oracle), MAX_VARIABLES)
        self.size = piece_size(self.budget, FIRST_SIZE)
        self.present: Step | None = None
        self.tolerance, self.patience = FIRST_TOLERANCE, PATIENCE
        if run.cost is None:
            classical.open_general(run, dispatches=True)

    def descend(self) -> None:
        """Walk from the best schedule until the cost stops falling."""
        run, fruitless = self.run, 0
        while fruitless < max(self.patience, run.instance.num_operations) and not run.is_over:
            before = run.cost
            run.work += 1
            if (best := run.ledger.best()) is None:
                self._look_for_first(fruitless // PIECES_PER_RETRY)
            else:
                self.present = self.present or self._step(*best)
                self._cut(self.present)
            fruitless = fruitless + 1 if run.cost == before else 0
        self.present = None
        if not run.trusts_sampler:
            least, most = TOLERANCES
            self.tolerance = least * (most / least) ** run.random.random()
            self.patience = LONG_PATIENCE

    def _step(self, starts: Ints, machines: Ints | None) -> Step:
        instance = self.run.instance
        machines = quickest_machines(instance) if machines is None else machines
        starts = self.shop.left_shift(starts, machines)
        return Step(score(instance, self.run.options.objective, starts, machines), starts, machines)

    def _look_for_first(self, retries: int) -> None:
        """Where dispatching misses a hard date, all operations are free at once."""
        run, count = self.run, self.run.instance.num_operations
        spots = _native.sparse_spots(self.shop, run.goal, self.budget, run.draw_seed())
        if spots is None:
            run.record("piece", "shaving", Outcome.EMPTY, details={"operations": count})
        else:
            self._ask(Spots(*spots), count, retries)

    def _cut(self, present: Step) -> None:
        run, objective = self.run, self.run.options.objective
        self.size = min(
            max(self.size, piece_size(self.budget, LEAST_SIZE), MIN_OPERATIONS),
            run.instance.num_operations,
            MAX_OPERATIONS,
        )
        spots, costs, known, count = _native.cut_piece(
            self.shop, objective, *present[1:], round(self.size), self.budget, run.draw_seed()
        )
        self._ask(Spots(*spots), count, 0, objective=objective, costs=costs, known=known)

    def _ask(self, spots: Spots, operations: int, retries: int, **costs: Any) -> None:
        run, oracle, present = self.run, self.oracle, self.present
        encoding = run.options.model.encoding
        parts = general.from_spots(
            run.instance, 0, spots, encoding=encoding, is_exact=False, **costs
        )
        reads = oracle.sample(Qubo(*parts), retries, *(present[1:] if present else (None, None)))
        pairs = zip(reads.valid, reads.machines, strict=True)
        distinct = {starts.tobytes() + on.tobytes(): (starts, on) for starts, on in pairs}
        steps: list[Step] = []
        for pair in islice(distinct.values(), max(2, TIMED // run.instance.num_operations)):
            if not steps or run.time_left() != 0:
                steps.append(self._step(*pair))
        self._move(steps, reads.component)

        if reads.otherwise is Outcome.TOO_LARGE:
            self.budget = max(2, len(parts.variables) * 3 // 4)
        # This keeps pieces as large as the sampler can mostly solve.
        is_slight = len(parts.variables) < SLIGHT * self.budget
        self.size *= AFTER_UNSOLVED if not distinct else AFTER_SLIGHT if is_slight else AFTER_SOLVED
        details = {"operations": operations, **reads.details, "valid_schedules": len(distinct)}
        outcome = Outcome.FOUND if distinct else reads.otherwise
        run.record("piece", reads.component, outcome, details=details)

    def _move(self, answers: list[Step], component: str) -> None:
        run, present = self.run, self.present
        others = [
            step
            for step in answers
            if present is None
            or (step.starts != present.starts).any()
            or (step.machines != present.machines).any()
        ]
        if not others:
            return
        best = min(others, key=lambda step: step.score)
        run.offer(component, best.starts, best.machines)
        leeway = self.tolerance * run.random.expovariate(1) / run.instance.num_jobs
        if present is None or best.score[0] <= present.score[0] * (1 + leeway):
            self.present = best
