//! The job annealer for the makespan of a classic shop. It is a heuristic on the states of H_T, and
//! no sampler of it: the energy changes as it runs.
//!
//! Every state starts each operation once and keeps each job in order, so only machine conflicts
//! cost energy. A sweep redraws each job by a heat bath, and then makes the conflicts that remain
//! weigh more, which drives the state out of local minima. The timespan stays a little below the best
//! makespan, so most schedules are repaired samples.
//!
//! Invariant: only valid schedules are posted, and no bound is.
//!
//! Sources: the states are those of Venturelli, Marchand and Rojo (2015), and the weights follow
//! the breakout method of Morris (1993). The rest is this project's own.

mod clock;
mod heat_bath;
mod repair;
mod state;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rand::Rng;

use self::clock::{Clock, Ticks};
use self::heat_bath::{CHOICES, Offer, redraw};
use self::repair::Repair;
use self::state::State;
use super::recipe::{Mix, OVERTAKEN, Recipe, at};
use super::settings::{Ingredient, Settings, chains, credit};
use super::walk::Walk;
use crate::board::Board;
use crate::control::on_threads;
use crate::model::{Schedule, Time};
use crate::propagate::Windows;
use crate::vector::{Floats, Instructions, Ints, Kernel};
use crate::{Random, random_stream};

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

/// What the threads of one run share.
struct Run<'a> {
    board: &'a Board<'a>,
    clock: Clock,
    settings: &'a Settings,
    /// The longest that the windows allow.
    timespan: Time,
    sweeps: AtomicU64,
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
    let run = Run { board, clock, settings, timespan, sweeps: 0.into() };
    on_threads(settings.threads, |thread| {
        instructions.dispatch(Thread(&run, random_stream(settings.seed, thread as u64)));
    });
    run.sweeps.into_inner()
}

/// One thread's part in a run.
struct Thread<'a>(&'a Run<'a>, Random);

impl Kernel for Thread<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Ints>(mut self) {
        self.0.cool::<V::Floats>(&mut self.1);
    }
}

impl Run<'_> {
    fn is_over(&self) -> bool {
        self.board.is_settled()
            || self.settings.is_spent(self.sweeps.load(Relaxed), self.board.stop)
    }

    #[inline(always)]
    fn cool<V: Floats>(&self, random: &mut Random) {
        let (Self { board, clock, settings, .. }, shop) = (self, self.board.shop);
        let (recipe, mean) = (recipe(shop.num_operations()), clock.mean_duration());
        let windows = clock.earliest.iter().zip(&clock.latest);
        let anywhere: Vec<_> = windows.map(|(&from, &to)| random.random_range(from..=to)).collect();
        let mut state = State::new(shop, clock, &anywhere);
        let first = board.ledger.scored().filter(|_| settings.uses(Ingredient::WarmStart));
        let (mut walk, mut repair) = (
            Walk::new(first.clone(), recipe.stretch, f64::from(mean) * clock.tick as f64),
            Repair::new(shop),
        );
        let mut from = first.as_ref().map(|scored| &*scored.1);
        let chains = chains(shop, LONGEST_CHAIN, settings);
        let (mut offers, strides) = (vec![Offer::default(); LONGEST_CHAIN], self.strides());
        loop {
            let progress = settings.progress(self.sweeps.load(Relaxed), board.stop);
            let mix = recipe.mix(progress, mean, settings);
            self.squeeze(&mut state, from, mix.squeeze);
            for sweep in 0..recipe.stretch {
                if self.is_over() {
                    return;
                }
                let depth =
                    self.sweep::<V>(&mut state, &chains, &strides, &mix, &mut offers, random);
                let is_valid = depth == 0.0 && clock.is_exact;
                if is_valid && let Some(schedule) = repair.shorter(&state, 0, board.upper()) {
                    board.offer(credit(true), schedule);
                }
                // A repair costs a good part of a sweep, and one sample is much like the next.
                if (sweep % 2 == 0 || depth == 0.0)
                    && settings.uses(Ingredient::LeftShift)
                    && let Some(schedule) = repair.shorter(&state, OVERTAKEN, walk.bar(sweep))
                {
                    if schedule.makespan < board.upper() {
                        board.offer(credit(false), schedule.clone());
                    }
                    walk.propose(schedule.makespan, schedule);
                }
            }
            from = walk.step(board.ledger, mix.acceptance, progress, random);
            from = from.filter(|_| settings.uses(Ingredient::Selection));
        }
    }

    /// Sets the timespan a share below the best makespan, and fits a schedule or the state into it.
    fn squeeze(&self, state: &mut State, from: Option<&Schedule>, share: f64) {
        let (clock, wanted) = (&self.clock, self.board.upper() as f64 * (1.0 - share));
        let wanted = (wanted as Time).min(self.board.budget());
        let cut = clock.nearest((self.timespan - wanted).max(0) as f64).min(clock.least_width());
        let timespan = self.timespan - Time::from(cut) * clock.tick;
        let starts: Vec<_> = from.map_or(state.starts().to_vec(), |schedule| {
            let scale = (timespan as f64 / schedule.makespan.max(1) as f64).min(1.0);
            schedule.starts.iter().map(|&time| clock.nearest(time as f64 * scale)).collect()
        });
        state.fit(&starts, cut);
    }

    /// Redraws every chain, and then blames. Returns the depth of the conflicts.
    #[inline(always)]
    fn sweep<V: Floats>(
        &self,
        state: &mut State,
        chains: &[Range<usize>],
        strides: &[Ticks; SPACINGS],
        mix: &Mix,
        offers: &mut [Offer],
        random: &mut Random,
    ) -> f32 {
        let is_large = state.starts().len() > SLOW_SWEEP;
        let is_late = || is_large && self.board.stop.is_due();
        let is_frozen = !self.settings.uses(Ingredient::Temperature);
        for ops in chains.iter().take_while(|_| !is_late()) {
            let stride = strides[random.random::<u32>() as usize % strides.len()];
            redraw::<V>(state, ops.clone(), stride, mix.penalty, is_frozen, offers, random);
        }
        state.relax(mix.decay);
        let mut depth = 0.0;
        for ops in chains {
            depth += if is_late() { 1.0 } else { state.blame::<V>(ops.clone(), mix.gain) };
        }
        self.sweeps.fetch_add(1, Relaxed);
        depth
    }

    /// None is coarser than the widest window needs. Random orders take just that one.
    fn strides(&self) -> [Ticks; SPACINGS] {
        let widths = self.clock.latest.iter().zip(&self.clock.earliest).map(|(to, from)| to - from);
        let spanning = widths.max().unwrap_or(0) as f32 / (CHOICES - 1) as f32;
        let is_random = !self.settings.uses(Ingredient::Energy);
        std::array::from_fn(|index| {
            let stride =
                self.clock.mean_duration() * at(STRIDES, index as f32 / (SPACINGS - 1) as f32);
            if is_random { spanning } else { stride.min(spanning) }.round().max(1.0) as Ticks
        })
    }
}
