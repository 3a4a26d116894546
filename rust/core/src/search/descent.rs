//! Choosing among the schedules of the best cost: less changeover time, and then the sooner end.

use super::{Team, improve};
use crate::board::{Board, Costed};
use crate::bounds::Alone;
use crate::ledger::{Component, Ledger};
use crate::model::{Cost, Rule, Schedule};
use crate::timeline::{Links, Score, Term, Timetable};

/// The effort for a lower level: about a second on each thread.
pub const DESCENDING: f64 = 2.5e7;
/// Where no proof can end it, a search has this effort for each operation, if that is less.
const PER_OPERATION: f64 = 4e4;
/// Up to this many operations, the soonest end with any changeovers is first proved.
const PROVABLE: usize = 60;
/// The share of a limit that is kept for the changeovers.
pub const TIDYING: f64 = 0.04;

pub fn has_changeovers(score: &Score) -> bool {
    score.plant.problem.kinds().contains(&Rule::Changeover)
}

/// The effort of a search that nothing else ends.
pub fn unproved_effort(score: &Score) -> f64 {
    DESCENDING.min(PER_OPERATION * score.num_operations() as f64)
}

struct Descent<'a> {
    board: &'a Board<'a, Score<'a>>,
    team: Team,
    best: Schedule,
    /// Who has changed it last.
    credit: Option<Component>,
}

impl Descent<'_> {
    /// Searches one level, on which no schedule costs less than `lower`. Returns the bound then.
    fn search(&mut self, score: &Score, lower: Cost, effort: f64) -> Cost {
        let ledger = Ledger::default();
        let local = self.board.inner(score, None, &ledger);
        local.offer("start", self.best.clone());
        local.prove("capacity bound", lower);
        improve(&local, self.team, effort);
        self.board.spend(local.work());
        let found = ledger.history(1).into_iter().rfind(|entry| entry.is_schedule);
        if let Some((entry, best)) = found.zip(ledger.best()) {
            (self.best, self.credit) = ((*best).clone(), Some(entry.component));
        }
        ledger.lower()
    }

    /// The time of its changeovers, and their number.
    fn changeovers(&self) -> (Cost, usize) {
        let (plant, plan) =
            (self.board.shop.plant, Timetable::of(self.board.shop.plant, &self.best));
        let times =
            Links::Changeovers.parts(plant, &plan).map(|part| part.1).filter(|&time| time > 0);
        times.fold((0, 0), |(sum, count), time| (sum + time, count + 1))
    }
}

pub fn descend(board: &Board<Score>, team: Team) {
    let best = board.best().filter(|_| !board.stop.is_due() && board.work_left() > 0);
    let Some((best, capped)) = best.zip(board.shop.below(board.upper())) else { return };
    let mut descent = Descent { board, team, best: (*best).clone(), credit: None };
    let (plant, has_end) = (capped.plant, capped.minimised() == Some(Term::Makespan));
    let mut end = if has_end { Alone::new(plant).capacity_bound(&capped, board.stop) } else { 0 };
    if has_end && (!has_changeovers(&capped) || plant.num_operations() <= PROVABLE) {
        end = descent.search(&capped, end, DESCENDING);
    }
    if has_changeovers(&capped) {
        let (before, effort) = (descent.changeovers(), unproved_effort(&capped));
        descent.search(&capped.tidy(before), Links::least_changeovers(plant), effort);
        if has_end {
            descent.search(&capped.within_changeovers(descent.changeovers().0), end, effort);
        }
    }
    if let Descent { best, credit: Some(credit), .. } = descent {
        let cost = board.shop.cost(&best);
        board.ledger.prefer(credit, best, cost);
    }
}
