//! Finding a first schedule where dispatching misses a deadline, or the jobs that rule one out.
//!
//! A job is *hard* if it has a deadline or a fixed start, or an operation whose machines all go off
//! for good. Any other job can be put last. So the shop has a schedule exactly if its *core* has: the
//! hard jobs, those that they wait for, and those that could shorten a changeover as a detour.

use super::dispatch::{Pin, dispatch};
use super::portfolio::Team;
use crate::board::{Board, Costed};
use crate::bounds::Alone;
use crate::ledger::{Component, Ledger};
use crate::model::Problem;
use crate::model::Rule::{self, *};
use crate::proof::Theory;
use crate::proof::propagate::Halt;
use crate::proof::propagators::{self, Encoding, Propagators};
use crate::timeline::{Mode, NEVER, Placement, Plant, Score, Timetable};

/// The rules under which a job that is not hard can go last. Under any other, the core is the shop.
const ACCEPTS: &[Rule] = &[Choice, Release, Deadline, After, Lag, Start, Off, Changeover];
/// The effort for each question about a smaller conflict: about a tenth of a second.
pub const EFFORT_PER_QUESTION: f64 = 2.5e6;
/// After this many questions, or this many without an answer, the conflict is left as it is.
const MAX_QUESTIONS: usize = 400;
pub const MAX_UNANSWERED: usize = 8;

pub enum Answer {
    /// The core's operations, and who found their places.
    Found(Vec<Pin>, Component),
    /// There is no schedule, by this component's proof.
    Refuted(Component),
    Unknown,
}

fn must_close_in_time(plant: &Plant, op: usize) -> bool {
    plant.modes_of(op).iter().all(|&mode| plant.station(mode).calendar.closes < NEVER)
}

pub fn hard_jobs(plant: &Plant) -> Vec<usize> {
    let is_hard = |op: usize| {
        plant.steps[op].start_by.min(plant.steps[op].end_by) < NEVER
            || must_close_in_time(plant, op)
    };
    (0..plant.num_jobs()).filter(|&job| plant.of_job(job).any(is_hard)).collect()
}

/// The core of some of the hard jobs, in [`Problem::job_order`].
fn core_jobs(plant: &Plant, hard: &[usize]) -> Vec<usize> {
    let is_detour = |&mode: &Mode| plant.station(mode).has_detours();
    let has_detour = |job| plant.of_job(job).any(|op| plant.modes_of(op).iter().any(is_detour));
    let is_needed = |job| has_detour(job) || !plant.problem.is_within(ACCEPTS);
    let mut is_kept: Vec<_> = (0..plant.num_jobs()).map(is_needed).collect();
    hard.iter().for_each(|&job| is_kept[job] = true);
    plant.mark_leaders(&mut is_kept);
    plant.problem.job_order().iter().copied().filter(|&job| is_kept[job]).collect()
}

/// The core as a shop, and its operations' numbers in the whole. Only the `hard` jobs, by rising
/// number, keep their deadlines and are held to their fixed starts.
fn core(plant: &Plant, hard: &[usize]) -> (Problem, Vec<usize>) {
    let ops: Vec<_> =
        core_jobs(plant, hard).into_iter().flat_map(|job| plant.of_job(job)).collect();
    let is_soft = |op: usize| hard.binary_search(&(plant.steps[op].job as usize)).is_err();
    let problem = plant.problem.part(&ops, |rules| {
        let firsts = ops.iter().filter(|&&op| plant.steps[op].opens_job);
        for (job, &op) in rules.jobs.iter_mut().zip(firsts) {
            job.deadline.take_if(|_| is_soft(op));
        }
        for (operation, &op) in rules.operations.iter_mut().zip(&ops) {
            operation.start.take_if(|_| is_soft(op));
        }
    });
    (problem.expect("it is part of a shop"), ops)
}

/// Asks whether the `hard` jobs can all be on time. The work counts towards the board's.
pub fn ask(board: &Board<Score>, hard: &[usize], team: Team, limit: f64) -> Answer {
    let whole = board.shop.plant;
    let (problem, ops) = core(whole, hard);
    let plant = Plant::new(&problem);
    if Alone::new(&plant).hopeless.is_some() {
        return Answer::Refuted("job bound".into());
    }
    let (score, ledger) = (Score::any_schedule(&plant), Ledger::default());
    let local = board.inner(&score, Some(score.ceiling()), &ledger);
    let first = dispatch(&score, &[], board.stop).min_by_key(|timetable| timetable.excess(&plant));
    let first = first.expect("the first rule is carried through");
    if first.excess(&plant) == 0 {
        local.offer("dispatch", first.schedule(&plant));
    }
    team.search(&local, &first, limit);
    board.spend(local.work());

    let is_found = ledger.best().is_some();
    let credit = ledger.history(0).into_iter().rfind(|entry| entry.is_schedule == is_found);
    let Some(credit) = credit.filter(|_| local.is_settled()) else { return Answer::Unknown };
    let Some(best) = ledger.best() else { return Answer::Refuted(credit.component) };
    let found = Timetable::of(&plant, &best);
    let pin = |(own, &op): (usize, &usize)| {
        let mode = whole.mode_on(op, best.machines[own]).expect("the choices are the same");
        (op, Placement::new(whole, mode, found.runs[own]))
    };
    Answer::Found(ops.iter().enumerate().map(pin).collect(), credit.component)
}

/// Whether propagation alone shows that the `hard` jobs cannot all be on time.
fn is_plainly_refuted(board: &Board<Score>, hard: &[usize]) -> bool {
    let (problem, _) = core(board.shop.plant, hard);
    let plant = Plant::new(&problem);
    let score = Score::any_schedule(&plant);
    let encoding = Encoding::new(&score);
    let root = Propagators::new(&encoding, true).root(score.ceiling(), board.stop);
    problem.is_within(propagators::ACCEPTS)
        && root.and_then(|mut engine| engine.propagate()) == Err(Halt::Refuted)
}

/// Leaves out ever shorter runs of `jobs`, wherever the rest are still refuted. `is_refuted` returns
/// `None` to end it.
pub fn narrow<T: Copy>(
    jobs: &mut Vec<T>,
    mut is_refuted: impl FnMut(&[T]) -> Option<bool>,
) -> Option<()> {
    let (mut run, mut questions) = (jobs.len(), 0..MAX_QUESTIONS);
    while run > 1 {
        run = run.min(jobs.len()).div_ceil(2);
        let mut first = 0;
        while first < jobs.len() && run < jobs.len() {
            questions.next()?;
            let rest = [&jobs[..first], &jobs[jobs.len().min(first + run)..]].concat();
            if is_refuted(&rest)? { *jobs = rest } else { first += run }
        }
    }
    Some(())
}

/// Narrows down hard jobs that are proved to be in conflict: by propagation, which is quick at any
/// size, and then by search. What it returns is a proved conflict too, and unless a limit comes
/// first, one from which no job can be left out.
pub fn conflict(board: &Board<Score>, mut hard: Vec<usize>, team: Team) -> Vec<usize> {
    if hard.len() > 1 && is_plainly_refuted(board, &hard) {
        narrow(&mut hard, |rest| (!board.stop.is_due()).then(|| is_plainly_refuted(board, rest)));
    }
    let mut unanswered = 0;
    narrow(&mut hard, |rest| {
        (unanswered < MAX_UNANSWERED && !board.stop.is_due()).then(|| {
            let answer = ask(board, rest, team, EFFORT_PER_QUESTION);
            unanswered += usize::from(matches!(answer, Answer::Unknown));
            matches!(answer, Answer::Refuted(_))
        })
    });
    // A machine's closing still binds the jobs that the core only keeps as leaders or detours.
    let plant = board.shop.plant;
    let is_bound = |job: &usize| plant.of_job(*job).any(|op| must_close_in_time(plant, op));
    let mut named = core_jobs(plant, &hard);
    named.retain(|job| hard.binary_search(job).is_ok() || is_bound(job));
    named
}
