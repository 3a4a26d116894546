"""Improving a schedule piece by piece, with a sampler that is too small for the whole shop.

This is large neighbourhood search with a sampler as its solver. A *piece* frees some operations and
offers each a few spots, so its QUBO is small whatever the durations. Under the makespan it is asked
for a shorter schedule, and then for any other that is about as short, which moves the critical
path. Under a sum it is asked for its cheapest answer.

Invariant: every step is a valid read with its gaps closed. Invalid reads are dropped, so no
improvement is credited to a sampler that did not find it.

Source: Shaw (1998) for the kind of search. The pieces are this project's own.
"""

from itertools import islice
from typing import Any

import numpy as np

from jspqa import _native
from jspqa._native import Timetable
from jspqa.model.costs import MAKESPAN
from jspqa.model.instance import from_native, has_choices, native
from jspqa.qubo import Qubo, assembly, general
from jspqa.qubo.variables import Spots
from jspqa.search import classical
from jspqa.search.guided import Answer, Outcome
from jspqa.search.qubo_oracle import QuboOracle
from jspqa.search.run import Run

# A walk has stalled after this many pieces without progress, or one for each operation if more.
PATIENCE = 20
# In mean durations: how much later a piece may make the jobs, on average. Under the makespan, each
# later walk begins with some looser pieces, and with this chance at the best schedule.
SLACK, SLACK_OF_SUMS = 0.1, 0.5
SHAKES, SHAKE_SLACK, HOMING = 6, 2.5, 0.5
# Under a sum, a step may on average raise the cost by a share of it, over the number of jobs.
# That share is small in the first walk. Each later one draws a larger, and has more patience.
FIRST_TOLERANCE, TOLERANCES, LONG_PATIENCE = 0.1, (0.4, 6.0), 300
# Each answer is timed as a whole schedule. A piece times no more operations than these in all.
TIMED = 30_000
# No piece of so few variables can pass the limit on couplers.
MAX_VARIABLES = 10_000
# The operations of a piece: at most these, and at least these. More leave each too few spots.
MAX_OPERATIONS, MIN_OPERATIONS = 200, 3
# The first and the smallest size: (variables of the budget for each operation, most operations).
# A choice of machines or a cost takes so many times the variables.
FIRST_SIZE, LEAST_SIZE, WIDER = (16, 40), (30, 14), 1.4
# The shares of the budget above which a piece is full, and below which it is slight.
FULL, SLIGHT = 0.9, 0.25
# What the size is multiplied by after each kind of piece. It shrinks quickly and grows slowly, so
# it settles where the sampler solves most pieces.
AFTER_UNSOLVED, AFTER_FULL, AFTER_SLIGHT, AFTER_SOLVED = 0.9, 0.92, 1.1, 1.02
# Until there is a first schedule, the sampler is asked to try harder after each so many pieces.
PIECES_PER_RETRY = 4


class Decomposition:
    """A walk from schedule to schedule, each step of which is one piece's answer."""

    def __init__(self, run: Run, oracle: QuboOracle) -> None:
        self.run, self.oracle, self.objective = run, oracle, run.options.objective
        self.is_sum = self.objective != MAKESPAN
        usual = max(2, round(oracle.sampler.piece_share * oracle.capacity))
        self.budget = min(run.options.model.max_variables or usual, MAX_VARIABLES)
        self.size = self._size(*FIRST_SIZE)
        self.present: Timetable | None = None
        # The last piece's spots, in which the budget is counted. Walls have fewer bits than that.
        self._offered = 0
        self.tolerance, self.patience = FIRST_TOLERANCE, PATIENCE
        if run.cost is None:
            classical.open_general(run, dispatches=True)

    def descend(self) -> None:
        """Walk until the cost stops falling. Each later call first leaves that valley."""
        run, least, fruitless = self.run, None, 0
        if self.present is not None:
            self._leave_valley()
        while fruitless < max(self.patience, run.instance.num_operations) and not run.is_over:
            if self.present is None and (best := run.ledger.best()):
                self.present = best.left_shifted()
            least = self._cost() if least is None else least
            seed, before = run.draw_seed(), self.present
            if before is None:  # Dispatching misses a hard date, so all operations are free.
                self._ask(seed, 0, retries=fruitless // PIECES_PER_RETRY)
            elif self.is_sum or (self._ask(seed, -1).outcome != Outcome.FOUND and not run.is_over):
                answer = self._ask(seed, self._slack(SLACK_OF_SUMS if self.is_sum else SLACK))
                self._resize(answer, has_moved=self.present is not before)
            cost, fruitless = self._cost(), fruitless + 1
            if cost is not None and (least is None or cost < least):
                least, fruitless = cost, 0

    def _leave_valley(self) -> None:
        run, (least, most) = self.run, TOLERANCES
        if (self.is_sum or run.random.random() < HOMING) and (best := run.ledger.best()):
            self.present = best.left_shifted()
        if self.is_sum:
            self.tolerance = least * (most / least) ** run.random.random()
            self.patience = LONG_PATIENCE
        for _ in range(0 if self.is_sum else SHAKES):
            if not run.is_over:
                self._ask(run.draw_seed(), self._slack(SHAKE_SLACK), is_shake=True)

    def _cost(self) -> int | None:
        return None if self.present is None else self.present.cost(self.objective)

    def _slack(self, mean: float) -> int:
        tick = self.run.instance.total_work / self.run.instance.num_operations
        return round(mean * tick * self.run.random.expovariate(1))

    def _size(self, variables_each: int, most: int) -> float:
        is_wide = self.is_sum or has_choices(self.run.instance)
        return min(self.budget / variables_each / (WIDER if is_wide else 1), most)

    def _resize(self, answer: Answer, *, has_moved: bool) -> None:
        """Keep pieces about as large as the sampler can mostly find another answer for."""
        fullness = self._offered / self.budget
        if answer.outcome in (Outcome.EMPTY, Outcome.PLANNED):
            self.size *= AFTER_UNSOLVED
        elif fullness > FULL and not has_moved and not self.is_sum:
            # Spread over too many operations, the budget offers little but the present schedule.
            self.size *= AFTER_FULL
        else:
            self.size *= AFTER_SLIGHT if fullness < SLIGHT else AFTER_SOLVED

    def _ask(self, seed: int, slack: int, *, retries: int = 0, is_shake: bool = False) -> Answer:
        """A seed always cuts the same piece out of one schedule."""
        run, count = self.run, self.run.instance.num_operations
        run.work += 1
        least = max(self.size, self._size(*LEAST_SIZE), MIN_OPERATIONS)
        self.size = min(least, count, MAX_OPERATIONS)
        size = count if self.present is None else round(self.size)
        piece = _native.cut_piece(
            run.ledger,
            self.present,
            run.goal,
            size=size,
            budget=self.budget,
            slack=slack,
            pruning=run.options.model.pruning,
            time_limit=run.time_left(),
            seed=seed,
        )
        timespan = None if self.is_sum or self.present is None else self.present.makespan + slack
        answer = Answer(Outcome.REFUTED, "shaving", {"variables": 0})
        self._offered = 0
        if piece is not None:
            answer = self._solve(piece, timespan or 0, retries, is_shake)
        details = {"operations": size, **answer.details}
        run.record(
            "piece", answer.component, answer.outcome.value, timespan=timespan, details=details
        )
        return answer

    def _solve(self, piece: "_native.Piece", timespan: int, retries: int, is_shake: bool) -> Answer:
        run, (shop, free, whole, spots, costs, known) = self.run, piece
        counts = np.diff(spots[0])
        self._offered = int(counts[counts > 1].sum())
        if run.options.is_classic:
            offers = np.split(spots[2], spots[0][1:-1])
            parts = assembly.from_candidates(
                from_native(shop), timespan, offers, **self.oracle.form
            )
        else:
            form: dict[str, Any] = {"encoding": self.oracle.sampler.encoding, "is_exact": False}
            if self.is_sum and self.present is not None:
                form |= {"objective": self.objective, "costs": costs, "known": known}
            parts = general.from_spots(from_native(shop), 0, Spots(*spots), **form)
        present = self.present and Timetable(shop, whole.starts[free], whole.machines[free])
        reads = self.oracle.sample(Qubo(*parts), retries, present)
        if reads.otherwise is Outcome.TOO_LARGE:
            self.budget = max(2, self._offered * 3 // 4)
        distinct = {_key(read): read for read in reads.valid}
        answers: list[Timetable] = []
        for read in islice(distinct.values(), max(2, TIMED // run.instance.num_operations)):
            starts, machines = whole.starts.copy(), whole.machines.copy()
            starts[free], machines[free] = read.starts, read.machines
            spliced = Timetable(native(run.instance), starts, machines)
            if (not answers or run.time_left() != 0) and spliced.is_valid():
                answers.append(spliced.left_shifted())
        self._move(
            [run.random.choice(answers)] if is_shake and answers else answers, reads.component
        )
        details = {**reads.details, "valid_schedules": len(distinct)}
        return Answer(Outcome.FOUND if answers else reads.otherwise, reads.component, details)

    def _move(self, answers: list[Timetable], component: str) -> None:
        """Step to the best answer that is not the present schedule, unless it is much dearer."""
        run, cost, here = self.run, self._cost(), self.present and _key(self.present)
        if others := [answer for answer in answers if _key(answer) != here]:
            best = min(others, key=lambda own: (own.cost(self.objective), own.makespan))
            run.offer(component, best)
            leeway = self.tolerance * run.random.expovariate(1) / run.instance.num_jobs
            if cost is None or not self.is_sum or best.cost(self.objective) <= cost * (1 + leeway):
                self.present = best


def _key(times: Timetable) -> bytes:
    return times.starts.tobytes() + times.machines.tobytes()
