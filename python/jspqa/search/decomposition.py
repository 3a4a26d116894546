"""Improving a schedule piece by piece, with a sampler that is too small for the whole shop.

This is large neighbourhood search with a sampler as its solver. A *piece* frees the operations of
one slice of time, and offers each a few starts, so its QUBO is small whatever the durations.

Invariant: every valid read of a piece splices into a valid schedule. Invalid reads are dropped, so
no improvement is credited to a sampler that did not find it.

Source: Shaw (1998) for the kind of search. The pieces are this project's own.
"""

import numpy as np

from jspqa._arrays import Ints
from jspqa.model.instance import native, routes
from jspqa.qubo.build import from_candidates
from jspqa.search.guided import Answer, Outcome
from jspqa.search.pieces import Layout, Piece, mirrored
from jspqa.search.qubo_oracle import QuboOracle
from jspqa.search.run import Run

# A descent has stalled after this many slices without progress, or one for each operation if more.
PATIENCE = 20
# In mean durations: how much longer a piece may make the schedule, in a descent and in a shake.
SLACK = 0.1
SHAKE_SLACK = 2.5
SHAKES = 6
# The chance that a shake begins at the best schedule, and not where the last descent ended.
HOMING = 0.5
# The operations of a piece: at most these, and at least these. More leave each too few starts.
MAX_OPERATIONS, MIN_OPERATIONS = 200, 4
# The first and the smallest size: (variables of the budget for each operation, most operations).
FIRST_SIZE, LEAST_SIZE = (16, 40), (32, 16)
# The shares of the budget above which a piece is full, and below which it is slight.
FULL, SLIGHT = 0.9, 0.25
# What the size is multiplied by after each kind of piece. It shrinks quickly and grows slowly, so
# it settles where the sampler solves most pieces.
AFTER_UNSOLVED, AFTER_FULL, AFTER_SLIGHT, AFTER_SOLVED = 0.9, 0.92, 1.1, 1.015


def piece_budget(run: Run, oracle: QuboOracle) -> int:
    """The most variables of a piece."""
    usual = max(2, round(oracle.sampler.piece_share * oracle.capacity))
    return run.options.model.max_variables or usual


def piece_size(budget: int, rule: tuple[int, int]) -> float:
    """The operations that a rule such as FIRST_SIZE gives a budget."""
    variables_each, most = rule
    return min(budget / variables_each, most)


class Decomposition:
    """A walk from schedule to schedule, each step of which is one piece's answer.

    A piece is first asked to shorten the schedule. Where shaving refutes that, it is asked for
    any other order that is about as short, which moves the critical path for later pieces.
    """

    def __init__(self, run: Run, oracle: QuboOracle) -> None:
        self.run = run
        self.oracle = oracle
        self.mirror = mirrored(run.instance)
        self.budget = piece_budget(run, oracle)
        self.size = piece_size(self.budget, FIRST_SIZE)
        self.layout = self._best_layout()
        self._has_stalled = False

    def descend(self) -> None:
        """Walk until the makespan stops falling. Each later call first shakes the schedule."""
        run = self.run
        if self._has_stalled:
            if run.random.random() < HOMING:
                self.layout = self._best_layout()
            for _ in range(SHAKES):
                if not run.is_over:
                    self._ask(self._cut(), self._loosened(SHAKE_SLACK), shake=True)
        shortest, fruitless = self.layout.makespan, 0
        while fruitless < max(PATIENCE, run.instance.num_operations) and not run.is_over:
            piece = self._cut()
            shorter = self._ask(piece, self.layout.makespan - 1)
            if shorter.outcome != Outcome.FOUND and not run.is_over:
                answer = self._ask(piece, self._loosened(SLACK))
                self._resize(answer, has_moved=self.layout is not piece.layout)
            fruitless = 0 if self.layout.makespan < shortest else fruitless + 1
            shortest = min(shortest, self.layout.makespan)
        self._has_stalled = True

    def _best_layout(self) -> Layout:
        assert self.run.starts is not None
        return Layout(self.run.instance, self.mirror, self.run.starts)

    def _cut(self) -> Piece:
        most = min(self.run.instance.num_operations, MAX_OPERATIONS)
        self.size = min(max(self.size, piece_size(self.budget, LEAST_SIZE), MIN_OPERATIONS), most)
        return self.layout.cut(round(self.size), self.run.random)

    def _resize(self, answer: Answer, *, has_moved: bool) -> None:
        """Keep pieces about as large as the sampler can mostly find another order for."""
        fullness = answer.details["variables"] / self.budget
        if answer.outcome in (Outcome.EMPTY, Outcome.PLANNED):
            self.size *= AFTER_UNSOLVED
        elif fullness > FULL and not has_moved:
            # Spread over too many operations, the budget offers little but the present schedule.
            self.size *= AFTER_FULL
        else:
            self.size *= AFTER_SLIGHT if fullness < SLIGHT else AFTER_SOLVED

    def _loosened(self, slack: float) -> int:
        """A timespan that is on average `slack` mean durations above the present makespan."""
        mean = slack * self.run.instance.total_work / self.run.instance.num_operations
        return self.layout.makespan + round(mean * self.run.random.expovariate(1))

    def _ask(self, piece: Piece, timespan: int, *, shake: bool = False) -> Answer:
        run = self.run
        run.work += 1
        answer = self._settle(piece, timespan, shake)
        heads = piece.layout.heads[piece.free]
        details = {
            "operations": len(piece.free),
            "slice": [int(heads.min()), int(routes(piece.shop).makespans(heads))],
            **answer.details,
        }
        run.record(
            "piece", answer.component, answer.outcome.value, timespan=timespan, details=details
        )
        return answer

    def _settle(self, piece: Piece, timespan: int, shake: bool) -> Answer:
        run, name = self.run, self.oracle.sampler.name
        windows = piece.shave(timespan, run.options.model.pruning, run.time_left())
        if windows is None:
            return Answer(Outcome.REFUTED, "shaving", {"variables": 0})
        candidates = piece.candidates(*windows, self.budget, run.random)
        if all(len(starts) == 1 for starts in candidates):
            starts = np.concatenate(candidates)
            if not native(piece.shop).is_valid(starts):
                return Answer(Outcome.EMPTY, "shaving", {"variables": 0})
            self._move(piece, [starts], "shaving")
            return Answer(Outcome.FOUND, "shaving", {"variables": 0})

        qubo = from_candidates(piece.shop, timespan, candidates, **self.oracle.form)
        reads = self.oracle.sample(qubo, 0, piece.layout.heads[piece.free])
        if reads.otherwise is Outcome.TOO_LARGE:
            self.budget = max(2, qubo.num_variables * 3 // 4)
            return Answer(Outcome.TOO_LARGE, name, reads.details)
        valid = list({starts.tobytes(): starts for starts in reads.valid}.values())
        if valid:
            self._move(piece, [run.random.choice(valid)] if shake else valid, reads.component)
        details = {**reads.details, "valid_schedules": len(valid)}
        return Answer(Outcome.FOUND if valid else reads.otherwise, reads.component, details)

    def _move(self, piece: Piece, answers: list[Ints], component: str) -> None:
        """Step to the shortest schedule among the answers that is not the present one."""
        instance = self.run.instance
        spliced = [piece.splice(starts) for starts in answers]
        others = [starts for starts in spliced if (starts != self.layout.heads).any()]
        if others:
            best = min(others, key=lambda starts: routes(instance).makespans(starts))
            self.layout = Layout(instance, self.mirror, best)
        self.run.offer(component, self.layout.heads)
