//! A project's specialist in ever longer rounds, taking turns with the proof on every thread.

use std::sync::OnceLock;

use super::portfolio::{Team, shares};
use super::round::Round;
use super::sequenced::is_longest_path;
use super::turns::{BRIEF, take_turns};
use crate::board::Board;
use crate::control::on_threads;
use crate::project::{self, Plan, Specialist, View};
use crate::proof::Exchange;
use crate::proof::propagators::{Encoding, Propagators};
use crate::timeline::Score;

/// Works on the board's question from its best schedule, and each thread gives up after an effort of
/// `limit`. `None` at once if there is no schedule yet, or no specialist for the question.
pub fn search(board: &Board<Score>, team: Team, limit: f64) -> Option<()> {
    let score = board.shop;
    let is_suited = is_longest_path(score, project::ACCEPTS) && !score.plant.has_homes();
    let view = is_suited.then(|| View::of(score.plant))??;
    let (specialist, first) = (Specialist::of(&view.project)?, view.plan(&*board.best()?)?);
    let (encoding, exchange) = (OnceLock::new(), Exchange::default());
    on_threads(team.threads, |thread| {
        let mut search = specialist.search(thread == 0, team.stream(thread, 0));
        let mut round = Round::new(board, BRIEF, None);
        search.begin(&first, round.effort());
        let improve = || {
            if round.progress().is_none()
                && let Some(next) = round.next(Some(0.0))
            {
                let best: Option<Plan> = board.best().and_then(|best| view.plan(&best));
                search.begin(best.as_ref().unwrap_or(&first), next.effort());
                round = next;
            }
            // The first schedule is a plan, so the budget is a time of the project.
            let batch = search.run_batch(round.progress().unwrap_or(1.0), board.budget() as _);
            batch.found.inspect(|(component, plan)| board.offer(component, view.schedule(plan)));
            batch.proved.inspect(|&(component, bound)| board.prove(component, bound.into()));
            board.spend(batch.steps);
            round.spend(batch.effort);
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
