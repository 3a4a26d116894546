//! The job annealer's kernel for the makespan of a classic shop, in vector lanes. Only machine
//! conflicts cost energy.

mod clock;
mod heat_bath;
mod repair;
mod state;
#[cfg(test)]
mod tests;

use std::marker::PhantomData;
use std::ops::Range;

use rand::Rng;

use self::clock::{Clock, Ticks};
use self::heat_bath::{CHOICES, Offer, redraw};
use self::repair::Repair;
use self::state::State;
use super::driver::{Kernel, Run, drive};
use super::recipe::{Mix, OVERTAKEN, Recipe, at};
use super::settings::{Ingredient, Settings, chains, credit};
use super::walk::Walk;
use crate::Random;
use crate::board::Board;
use crate::model::{Instance, Schedule, Time};
use crate::proof::propagate::Windows;
use crate::vector::{self, Floats, Instructions, Ints};

/// The most operations of a job that are redrawn together.
const LONGEST_CHAIN: usize = 128;
/// The finest and the coarsest spacing of the starts on offer, in mean durations. Fine ones fit an
/// operation into a gap, and coarse ones carry a job far.
const STRIDES: [f32; 2] = [0.08, 0.42];
/// The spacings that a draw picks from, in even ratios between those two.
const SPACINGS: usize = 16;
/// Beyond this many operations a sweep is long, and the clock is looked at within it.
const SLOW_SWEEP: usize = 2000;

/// Chosen by an evolution strategy and a factorial trial, on shops of 20×15 to 50×10. A smaller shop
/// can afford more conflicts for each operation: a hotter state, and quicker weights.
fn recipe(operations: usize) -> Recipe {
    let warmth = (300.0 / operations as f32).clamp(1.0, 3.0).sqrt();
    Recipe {
        bits: [11.0, 18.0].map(|bits| bits / warmth.sqrt()),
        step: 0.08,
        pace: [0.55, 0.16].map(|pace| pace * warmth),
        squeeze: [0.025, 0.0],
        acceptance: [0.33, 0.03],
        stretch: 90,
    }
}

/// Anneals start times inside `windows` until the board's question is settled or a limit is reached.
/// The board is offered even the schedules that are too long. Returns the sweeps made.
pub fn anneal(board: &Board, windows: Windows, settings: &Settings) -> u64 {
    anneal_with(Instructions::widest(), board, windows, settings)
}

fn anneal_with(
    instructions: Instructions,
    board: &Board,
    windows: Windows,
    settings: &Settings,
) -> u64 {
    let Some(windows) = windows.with_precedences(board.shop) else { return 0 };
    let timespan = Schedule::new(board.shop, windows.latest.clone()).makespan;
    let clock = Clock::new(board.shop, &windows, timespan);
    drive(board, settings, |run, random| {
        instructions.dispatch(Thread { run, clock: &clock, timespan, random })
    })
}

/// One thread's part in a run. `timespan` is the longest that the windows allow.
struct Thread<'a> {
    run: &'a Run<'a, Instance>,
    clock: &'a Clock,
    timespan: Time,
    random: &'a mut Random,
}

impl vector::Kernel for Thread<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Ints>(self) {
        let Self { run, clock, timespan, random } = self;
        let shop = run.board.shop;
        let windows = clock.earliest.iter().zip(&clock.latest);
        let anywhere: Vec<_> = windows.map(|(&from, &to)| random.random_range(from..=to)).collect();
        let kernel = Classic {
            run,
            timespan,
            state: State::new(shop, clock, &anywhere),
            repair: Repair::new(shop),
            chains: chains(shop, LONGEST_CHAIN, run.settings),
            offers: vec![Offer::default(); LONGEST_CHAIN],
            strides: strides(clock, run.settings),
            lanes: PhantomData::<V::Floats>,
        };
        run.cool(kernel, random);
    }
}

struct Classic<'a, V> {
    run: &'a Run<'a, Instance>,
    timespan: Time,
    state: State<'a>,
    repair: Repair,
    chains: Vec<Range<usize>>,
    offers: Vec<Offer>,
    strides: [Ticks; SPACINGS],
    lanes: PhantomData<V>,
}

impl<V: Floats> Kernel for Classic<'_, V> {
    fn recipe(&self) -> (Recipe, f32, f64) {
        let (State { shop, clock, .. }, mean) = (&self.state, self.state.clock.mean_duration());
        (recipe(shop.num_operations()), mean, f64::from(mean) * clock.tick as f64)
    }

    /// The timespan is a share below the best makespan, and the schedule is squeezed into it.
    fn begin_stretch(&mut self, from: Option<&Schedule>, mix: &Mix, _: f32, _: &mut Random) {
        let (board, clock) = (self.run.board, self.state.clock);
        let wanted = ((board.upper() as f64 * (1.0 - mix.squeeze)) as Time).min(board.budget());
        let cut = clock.nearest((self.timespan - wanted).max(0) as f64).min(clock.least_width());
        let timespan = self.timespan - Time::from(cut) * clock.tick;
        let starts: Vec<_> = from.map_or(self.state.starts().to_vec(), |schedule| {
            let scale = (timespan as f64 / schedule.makespan.max(1) as f64).min(1.0);
            schedule.starts.iter().map(|&time| clock.nearest(time as f64 * scale)).collect()
        });
        self.state.fit(&starts, cut);
    }

    #[inline(always)]
    fn sweep(&mut self, sweep: usize, mix: &Mix, walk: &mut Walk, random: &mut Random) {
        let Self {
            run: Run { board, settings, .. }, state, repair, chains, offers, strides, ..
        } = self;
        let is_large = state.starts().len() > SLOW_SWEEP;
        let is_late = || is_large && board.stop.is_due();
        let is_frozen = !settings.uses(Ingredient::Temperature);
        for ops in chains.iter().take_while(|_| !is_late()) {
            let stride = strides[random.random::<u32>() as usize % strides.len()];
            redraw::<V>(state, ops.clone(), stride, mix.penalty, is_frozen, offers, random);
        }
        state.relax(mix.decay);
        let mut depth = 0.0;
        for ops in chains.iter() {
            depth += if is_late() { 1.0 } else { state.blame::<V>(ops.clone(), mix.gain) };
        }
        let is_valid = depth == 0.0 && state.clock.is_exact;
        if is_valid && let Some(schedule) = repair.shorter(state, 0, board.upper()) {
            board.offer(credit(true), schedule);
        }
        // A repair costs a good part of a sweep, and one sample is much like the next.
        if (sweep.is_multiple_of(2) || depth == 0.0)
            && settings.uses(Ingredient::LeftShift)
            && let Some(schedule) = repair.shorter(state, OVERTAKEN, walk.bar(sweep))
        {
            if schedule.makespan < board.upper() {
                board.offer(credit(false), schedule.clone());
            }
            walk.propose(schedule.makespan, schedule);
        }
    }
}

/// None is coarser than the widest window needs. Random orders take just that one.
fn strides(clock: &Clock, settings: &Settings) -> [Ticks; SPACINGS] {
    let widths = clock.latest.iter().zip(&clock.earliest).map(|(to, from)| to - from);
    let spanning = widths.max().unwrap_or(0) as f32 / (CHOICES - 1) as f32;
    let is_random = !settings.uses(Ingredient::Energy);
    std::array::from_fn(|index| {
        let stride = clock.mean_duration() * at(STRIDES, index as f32 / (SPACINGS - 1) as f32);
        if is_random { spanning } else { stride.min(spanning) }.round().max(1.0) as Ticks
    })
}
