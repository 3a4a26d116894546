//! Why a shop with a supply has no schedule.

use super::feasibility::{EFFORT_PER_QUESTION, MAX_UNANSWERED, narrow};
use super::portfolio::Team;
use super::{open, supplied};
use crate::board::{Board, Costed};
use crate::ledger::Ledger;
use crate::model::{Amount, Cost, Problem, Rules};
use crate::timeline::{NEVER, Plant, Score, Step};

/// One of the first four is enough. Of the others, a list is in conflict.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// More of this material is taken than there ever is.
    Lacks(usize),
    /// This operation is too large for each of its ovens.
    Oversize(usize),
    /// This operation's longest wait is shorter than its lag.
    Impatient(usize),
    /// This operation's machines and resources never work together for long enough.
    Unstaffed(usize),
    /// The hard dates of this job.
    Job(usize),
    /// The longest waits of this job.
    Waits(usize),
    Resource(usize),
    Material(usize),
}

/// What shows without any search that there is no schedule.
pub fn obstacle(plant: &Plant) -> Option<Cause> {
    let (problem, _) = (plant.problem, plant.supply.as_ref()?);
    let of_operation = |op: usize| {
        let (own, step) = (problem.demands(op), &plant.steps[op]);
        let is_oversize = |&mode| plant.station(mode).batch.is_some_and(|room| own.size() > room);
        if plant.modes_of(op).iter().all(is_oversize) {
            Some(Cause::Oversize(op))
        } else if step.holds_next && !step.sends_ahead && own.max_lag < Some(step.lag) {
            Some(Cause::Impatient(op))
        } else {
            (plant.alone(op, 0, |_| (-NEVER, -NEVER)).1 > problem.horizon())
                .then_some(Cause::Unstaffed(op))
        }
    };
    let lacking = problem.flows().iter().position(|[added, taken]| added < taken);
    lacking.map(Cause::Lacks).or_else(|| (0..plant.num_operations()).find_map(of_operation))
}

/// The shop with just these rules of those that can be causes.
fn keeping(problem: &Problem, kept: &[Cause]) -> Option<Problem> {
    let amended = problem.amended(|Rules { operations, jobs, resources, .. }| {
        for (job, rules) in jobs.iter_mut().enumerate() {
            let [is_hard, waits] =
                [Cause::Job(job), Cause::Waits(job)].map(|own| kept.contains(&own));
            rules.deadline.take_if(|_| !is_hard);
            for operation in &mut operations[problem.routes().of_job(job)] {
                operation.start.take_if(|_| !is_hard);
                if let Some(own) = &mut operation.demands {
                    own.max_lag =
                        own.max_lag.map(|most| if waits { most } else { problem.horizon() });
                    own.consumes.retain(|flow| kept.contains(&Cause::Material(flow.0)));
                }
            }
        }
        for (_, rules) in
            resources.iter_mut().enumerate().filter(|own| !kept.contains(&Cause::Resource(own.0)))
        {
            (rules.capacity, rules.changes, rules.off) = (Amount::MAX, Vec::new(), Vec::new());
        }
    });
    amended.ok()
}

/// Narrows down the rules of a shop that is proved to have no schedule. Those that it returns leave
/// none by themselves, and unless a limit comes first, none of them can be left out.
pub fn causes(board: &Board<Score>, team: Team) -> Vec<Cause> {
    let (plant, rules) = (board.shop.plant, board.shop.plant.problem.rules());
    if let Some(cause) = obstacle(plant) {
        return vec![cause];
    }
    let jobs = |has: fn(&Step) -> bool| {
        (0..plant.num_jobs()).filter(move |&job| plant.steps[plant.of_job(job)].iter().any(has))
    };
    let mut causes: Vec<_> = (jobs(|step| step.start_by.min(step.end_by) < NEVER).map(Cause::Job))
        .chain(jobs(|step| step.holds_next).map(Cause::Waits))
        .chain((0..rules.resources.len()).map(Cause::Resource))
        .chain((0..rules.materials.len()).map(Cause::Material))
        .collect();
    let mut unanswered = 0;
    narrow(&mut causes, |kept| {
        (unanswered < MAX_UNANSWERED && !board.stop.is_due()).then_some(())?;
        let problem = keeping(plant.problem, kept)?;
        let (plant, ledger) = (Plant::new(&problem), Ledger::default());
        let score = Score::any_schedule(&plant);
        let local = board.inner(&score, Some(score.ceiling()), &ledger);
        open(&local, true);
        supplied::search(&local, team, EFFORT_PER_QUESTION);
        board.spend(local.work());
        unanswered += usize::from(!local.is_settled());
        Some(local.lower() == Cost::MAX)
    });
    causes
}
