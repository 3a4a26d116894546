//! Tabu search on a shop whose further rules hardly bind.
//!
//! It works on the shop without those rules, and each of its finds is booked through the timeline
//! of the real one. It goes on for as long as the two best schedules stay close.
//!
//! Invariant: the rules that are left out only remove schedules, so the bounds hold for both shops.

use super::classic::{self, Method};
use super::dispatch::REACH;
use super::portfolio::Team;
use super::sequenced::{arranged, is_longest_path};
use super::serial::{self, Guide};
use crate::board::{Board, Relay};
use crate::ledger::Ledger;
use crate::model::Rule::{self, Changeover, Deadline, Off, Resource, Start};
use crate::model::{Cost, Objective, Rules, Schedule, Time};
use crate::orders::{Sequenced, tabu};
use crate::timeline::{Chooser, Fit, Plant, Score, Timeline, Timetable, Wish};

/// What [`leave_out`] leaves out.
const LEFT_OUT: &[Rule] = &[Deadline, Start, Off, Changeover, Resource];
/// By how much the real makespan may exceed the other at first: less than annealing trails tabu
/// search on a hard shop. It falls to nothing with the limit, which leaves the rest to annealing.
const TOLERANCE: f64 = 0.03;
/// Without a limit, it halves after this many steps: about a second.
const HALVING: f64 = 3e5;

fn leave_out(rules: &mut Rules) {
    rules.jobs.iter_mut().for_each(|job| job.deadline = None);
    rules.operations.iter_mut().for_each(|own| (own.start, own.demands) = (None, None));
    rules.machines.clear();
    rules.resources.clear();
}

/// Has operations booked in the order of a schedule, on its machines, and with any crew.
struct Like<'a>(&'a Schedule);

impl Guide for Like<'_> {
    type Key = Time;

    fn key(&self, op: usize) -> Time {
        self.0.starts[op]
    }

    fn fit(
        &self,
        timeline: &Timeline,
        op: usize,
        wish: Wish,
        chooser: &mut Chooser,
    ) -> Option<Fit> {
        let mode = timeline.plant.mode_on(op, *self.0.machines.get(op)?)?;
        chooser.best(timeline, op, &[mode], wish)
    }
}

struct Booker<'a> {
    real: &'a Board<'a, Score<'a>>,
    relaxed: &'a Score<'a>,
    limit: Option<f64>,
}

impl Relay for Booker<'_> {
    fn offer(&self, component: &'static str, schedule: &Schedule) {
        let plant = self.real.shop.plant;
        let timetable = match plant.supply {
            None => Some(arranged(plant, &self.relaxed.arrangement(schedule))),
            Some(_) => {
                let mut timeline = Timeline::new(plant, REACH);
                let is_whole =
                    serial::fill(&mut timeline, &[], &Like(schedule), &mut Chooser::plain());
                is_whole.then(|| timeline.timetable())
            }
        };
        if let Some(timetable) = timetable.filter(|own| own.excess(plant) == 0) {
            self.real.offer(component, timetable.schedule(plant));
        }
    }

    fn prove(&self, component: &'static str, bound: Cost) {
        self.real.prove(component, bound);
    }

    fn is_over(&self, upper: Cost, left: Option<f64>, work: u64) -> bool {
        let share = left
            .zip(self.limit)
            .map_or(0.5_f64.powf(work as f64 / HALVING), |(left, all)| left / all);
        self.real.is_settled()
            || (self.real.upper() - upper) as f64 > TOLERANCE * share * upper as f64
    }
}

/// Does nothing where tabu search takes the shop as it is, or would not take it even so, or where
/// durations depend on who does the work.
pub fn search(board: &Board<Score>, team: Team) {
    let score = board.shop;
    let is_suited = is_longest_path(score, &[tabu::ACCEPTS, LEFT_OUT].concat())
        && !is_longest_path(score, tabu::ACCEPTS)
        && (0..score.plant.num_operations())
            .all(|op| score.plant.problem.demands(op).timed.is_empty());
    let Some(best) = board.best().filter(|_| is_suited && !board.is_over()) else { return };
    let Ok(problem) = score.plant.problem.amended(leave_out) else { return };
    let (plant, ledger) = (Plant::new(&problem), Ledger::default());
    let relaxed = Score::new(&plant, Objective::Makespan).expect("a horizon is a small cost");
    let start = relaxed.schedule(&score.arrangement(&best));
    ledger.offer("start", start.clone(), start.makespan);
    let booker = Booker { real: board, relaxed: &relaxed, limit: board.left_of_limit() };
    if booker.is_over(start.makespan, None, 0) {
        return;
    }
    // The rules that are left out may settle the question at once.
    team.prove_briefly(board);
    ledger.prove("the real shop", board.lower());
    if let Some(shop) = problem.classic() {
        let local = board.inner(shop, board.goal.within, &ledger).relayed(&booker);
        classic::optimise(&local, Method::Auto, team.seed, team.threads);
        board.spend(local.work());
    } else {
        let local = board.inner(&relaxed, board.goal.within, &ledger).relayed(&booker);
        team.search(&local, &Timetable::of(&plant, &start), f64::INFINITY);
        board.spend(local.work());
    }
}
