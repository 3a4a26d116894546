//! Replanning in which each disturbance must pay for itself.
//!
//! It sets out from the old order pushed, or from the old times with what no longer fits put into
//! gaps. Rebuilding comes first. It holds all else at its old time, so a job can always go home, and
//! the search may be hot. Then gaps are closed, and annealing, too cool to lose the order, finishes.

use super::mend;
use super::ordered::in_old_order;
use crate::board::{Board, Goal};
use crate::control::Stop;
use crate::ledger::Ledger;
use crate::model::{Cost, Schedule, Time};
use crate::search::descent::unproved_effort;
use crate::search::{Team, supplied};
use crate::timeline::{Links, NEVER, Place, Plant, Score, Tally, Timetable};

/// Up to this many operations, a search has found all there is long before a usual limit.
const SMALL: usize = 100;
/// It then has this many times the effort of breaking a tie.
const THOROUGH: f64 = 4.0;
/// The share of a limit for rebuilding at the old times, and the effort of its first round. With more,
/// annealing has too little time to undo the disturbances that gain nothing.
const REBUILDING: f64 = 0.75;
const REBUILDING_WITH_SUPPLY: f64 = 0.9;
const FIRST_ROUND: f64 = 2e6;

pub struct Calm<'a> {
    /// Its plant has no homes.
    pub score: &'a Score<'a>,
    pub old: &'a [Option<Place>],
    /// Of a disturbance, in the objective's units, unless it is the default.
    pub price: Option<f64>,
    /// Whether all has gone to plan, so that the old order stands if it can.
    pub is_on_course: bool,
}

impl Calm<'_> {
    /// The schedule for which the cost and the disturbances come to the least that is found. No
    /// schedule costs less than `lower`, and `cheapest` is any valid one.
    pub fn search(
        &self,
        cheapest: &Schedule,
        lower: Cost,
        stop: &Stop,
        work_limit: Option<u64>,
        team: Team,
    ) -> Schedule {
        let (plant, ledger) = (self.score.plant, Ledger::default());
        let (links, homely) =
            (Links::beside(plant, self.old), Plant::new(plant.problem).with_old_places(self.old));
        let (mut plans, score) =
            (in_old_order(&homely, &links, stop), self.score.calm(links, self.price));
        let is_valid = |plan: &&Timetable| plan.excess(plant) == 0;
        let undisturbed = plans
            .iter()
            .rev()
            .filter(is_valid)
            .flat_map(|plan| [plan.clone(), plan.clone().left_shifted(plant)]);
        let undisturbed = undisturbed
            .filter(|plan| score.tally(plan).links == 0)
            .min_by_key(|plan| score.cost_of(plan));
        if let Some(plan) =
            undisturbed.filter(|plan| self.is_on_course || self.score.cost_of(plan) <= lower)
        {
            return self.held_back(&homely, plan).schedule(plant);
        }
        let at_home = Plant::new(plant.problem).with_homes(self.old);
        plans.extend(mend(&self.score.on(&at_home), stop));
        let start = plans.iter().min_by_key(|plan| (plan.excess(plant), score.cost_of(plan)));
        let mut start = start.cloned().unwrap_or_else(|| Timetable::of(plant, cheapest));

        // A large plan will do if it costs the least, and only new operations disturb it.
        let new = self.old.iter().filter(|place| place.is_none()).count() as Cost;
        let enough =
            score.cost_from(&Tally { charges: lower, links: new, ..Tally::default() }, lower);
        let is_enough =
            |plan: &&Timetable| self.score.cost_of(plan) <= lower && score.cost_of(plan) <= enough;
        let large = plans.iter().filter(|_| plant.num_operations() > SMALL).filter(is_valid);
        if let Some(plan) = large.filter(is_enough).min_by_key(|plan| plan.moves(&homely)) {
            return plan.schedule(plant);
        }
        let board = Board::new(&score, stop, Goal { within: None, work_limit }, &ledger);
        let is_brief = board.left_of_limit().is_none() || plant.num_operations() <= SMALL;
        if !is_brief {
            start = rebuilt(&board, &score.on(&at_home), start, team);
        }
        let starts = [start.clone(), start.left_shifted(plant)];
        starts
            .iter()
            .filter(is_valid)
            .for_each(|plan| board.offer("old plan", plan.schedule(plant)));
        let limit = if is_brief { THOROUGH * unproved_effort(&score) } else { f64::INFINITY };
        let search = |start: &Timetable| match plant.supply {
            Some(_) => supplied::search_from(&board, Some(start), team, limit),
            None => team.search(&board, start, limit),
        };
        search(&starts[1]);
        let before = board.upper();
        board.offer("cheapest", cheapest.clone());
        if board.upper() < before {
            search(&Timetable::of(plant, cheapest).left_shifted(plant));
        }
        let best = Timetable::of(plant, &board.best().expect("one was offered"));
        let best = [self.held_back(&homely, best)];
        let all = plans.iter().filter(is_valid).chain(&best);
        all.min_by_key(|plan| (score.cost_of(plan), plan.moves(&homely)))
            .expect("there is one")
            .schedule(plant)
    }

    /// The same order, with each operation at its old start wherever that is later and costs nothing.
    /// A shop with a supply cannot be shifted to the right.
    fn held_back(&self, homely: &Plant, plan: Timetable) -> Timetable {
        if homely.supply.is_some() {
            return plan;
        }
        let (score, makespan) = (self.score, plan.makespan(homely));
        let limits = |op: usize| {
            let (step, (start, _)) = (&homely.steps[op], plan.runs[op]);
            let home = homely.home(op).filter(|home| home.machine == plan.modes[op].machine);
            let charge = score.charges[step.job as usize];
            let free = charge
                .latest(charge.at(plan.done(homely, op)))
                .filter(|_| step.closes_job)
                .unwrap_or(NEVER);
            let done_by: Time = if score.is_sum() { free } else { makespan };
            (
                home.map_or(makespan, |home| home.start.max(start)).min(step.start_by),
                step.end_by.min(done_by - step.lag),
            )
        };
        let latest = plan.right_shifted(homely, &plan.order(homely), limits);
        let held = latest.map(|latest| latest.timed_in(homely, &plan.compact_order(homely)));
        held.filter(|held| held.excess(homely) == 0 && score.cost_of(held) <= score.cost_of(&plan))
            .unwrap_or(plan)
    }
}

/// The best plan that rebuilding finds under a score whose plant has the homes.
fn rebuilt(board: &Board<Score>, score: &Score, start: Timetable, team: Team) -> Timetable {
    let (plant, ledger) = (score.plant, Ledger::default());
    let local = board.inner(score, None, &ledger);
    if start.excess(plant) == 0 {
        local.offer("old plan", start.schedule(plant));
    }
    let share = if plant.supply.is_some() { REBUILDING_WITH_SUPPLY } else { REBUILDING };
    team.rebuild(&local, &start, FIRST_ROUND, |_| share);
    board.spend(local.work());
    ledger.best().map_or(start, |best| Timetable::of(plant, &best))
}
