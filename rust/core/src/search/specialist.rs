//! A project's specialist in ever longer rounds, taking turns with the general proof on every
//! thread, and with its own on the first.

use std::sync::OnceLock;

use super::portfolio::{Team, shares};
use super::round::Round;
use super::sequenced::is_longest_path;
use super::turns::{BRIEF, take_turns};
use crate::board::Board;
use crate::control::on_threads;
use crate::project::{self, Batch, Plan, Search, Specialist, Ticks, View};
use crate::proof::Exchange;
use crate::proof::propagators::{Encoding, Propagators};
use crate::timeline::Score;

/// Works on the board's question from its best schedule, and each thread gives up after an effort of
/// `limit`. `None` at once if there is no schedule yet, or no specialist for the question.
pub fn search(board: &Board<Score>, team: Team, limit: f64) -> Option<()> {
    let score = board.shop;
    let best = board.best().filter(|_| is_longest_path(score, project::ACCEPTS))?;
    let view = View::of(score.plant)?;
    let (specialist, first) = (Specialist::of(&view.project)?, view.plan(&best)?);
    let (encoding, exchange) = (OnceLock::new(), Exchange::default());
    on_threads(team.threads, |thread| {
        let mut rounds =
            Rounds::new(board, &view, specialist.search(team.stream(thread, 0)), &first);
        let (mut proof, share) = (thread == 0).then(|| specialist.proof()).flatten().unzip();
        let (mut searched, mut proved) = (0.0, 0.0);
        let improve = || {
            // The first schedule is a plan, so the budget is a time of the project.
            let budget = board.budget().max(-1) as Ticks;
            let (batch, spent) = match &mut proof {
                Some(proof) if proved < share.unwrap_or(0.0) * searched => {
                    (proof.run_batch(budget), &mut proved)
                }
                _ => (rounds.run_batch(budget), &mut searched),
            };
            *spent += batch.effort as f64;
            batch.found.inspect(|(component, plan)| board.offer(component, view.schedule(plan)));
            batch.proved.inspect(|&(component, bound)| board.prove(component, bound.into()));
            board.spend(batch.steps);
            batch.effort
        };
        let theory = || Propagators::new(encoding.get_or_init(|| Encoding::new(score)), false);
        take_turns(
            board,
            &exchange,
            theory,
            improve,
            shares(score, thread, limit),
            team.stream(thread, 1),
        );
    });
    Some(())
}

struct Rounds<'a> {
    board: &'a Board<'a, Score<'a>>,
    view: &'a View<'a>,
    search: Box<dyn Search + 'a>,
    round: Round<'a>,
}

impl<'a> Rounds<'a> {
    fn new(
        board: &'a Board<'a, Score<'a>>,
        view: &'a View,
        mut search: Box<dyn Search + 'a>,
        first: &Plan,
    ) -> Self {
        search.begin(first, BRIEF);
        Self { board, view, search, round: Round::new(board, BRIEF, None) }
    }

    fn run_batch(&mut self, budget: Ticks) -> Batch {
        if self.round.progress().is_none()
            && let Some(next) = self.round.next(Some(0.0))
            && let Some(best) = self.board.best().and_then(|best| self.view.plan(&best))
        {
            self.search.begin(&best, next.effort());
            self.round = next;
        }
        let batch = self.search.run_batch(self.round.progress().unwrap_or(1.0), budget);
        self.round.spend(batch.effort);
        batch
    }
}
