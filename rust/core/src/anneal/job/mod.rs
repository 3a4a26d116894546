//! The job annealer: it samples the time-indexed Hamiltonian H_T without storing it.
//!
//! Every state starts each operation once and keeps each job in order, so only machine conflicts
//! cost energy. A sweep redraws each job by a heat bath, and then makes the conflicts that remain
//! weigh more, which drives the state out of local minima.

mod clock;
mod decode;
mod heat_bath;
mod recipe;
mod state;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rand::Rng;

use self::clock::{Clock, Ticks};
use self::decode::Decoder;
use self::heat_bath::{Offer, redraw};
pub use self::recipe::Ingredient;
use self::recipe::{Mix, strides};
use self::state::State;
use crate::control::{Stop, on_threads};
use crate::ledger::Ledger;
use crate::model::{Instance, Schedule, Time};
use crate::propagate::Windows;
use crate::vector::{Floats, Instructions, Ints, Kernel};
use crate::{Random, random_stream};

const COMPONENT: &str = "job annealer";
/// The most operations of a job that are redrawn together.
const LONGEST_CHAIN: usize = 128;
/// The sweeps for which one mix holds.
const STRETCH: usize = 5000;

#[derive(Debug, Clone, Default)]
pub struct Settings {
    /// The most sweeps, over all threads.
    pub sweeps: Option<u64>,
    pub seed: u64,
    pub threads: usize,
    pub without: Vec<Ingredient>,
}

/// What the threads of one query share.
struct Query<'a> {
    shop: &'a Instance,
    clock: Clock,
    settings: &'a Settings,
    stop: &'a Stop,
    timespan: Time,
    /// The state to begin from: the best schedule when the query began.
    start: Option<Arc<Schedule>>,
    ledger: &'a Ledger,
    sweeps: AtomicU64,
}

/// Anneals start times inside `windows` until they give a schedule that ends in time, or a limit is
/// reached. The ledger is offered even the schedules that are too long. Returns the sweeps made.
pub fn anneal(
    shop: &Instance,
    windows: Windows,
    settings: &Settings,
    ledger: &Ledger,
    stop: &Stop,
) -> u64 {
    anneal_with(Instructions::widest(), shop, windows, settings, ledger, stop)
}

fn anneal_with(
    instructions: Instructions,
    shop: &Instance,
    windows: Windows,
    settings: &Settings,
    ledger: &Ledger,
    stop: &Stop,
) -> u64 {
    let Some(windows) = windows.with_precedences(shop) else { return 0 };
    let timespan = Schedule::new(shop, windows.latest.clone()).makespan;
    let (start, sweeps) = (ledger.best(), 0.into());
    let clock = Clock::new(shop, &windows, timespan);
    let query = Query { shop, clock, settings, stop, timespan, start, ledger, sweeps };
    on_threads(settings.threads, |thread| {
        instructions.dispatch(Thread(&query, random_stream(settings.seed, thread as u64)));
    });
    query.sweeps.into_inner()
}

/// One thread's part in a query.
struct Thread<'a>(&'a Query<'a>, Random);

impl Kernel for Thread<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Ints>(mut self) {
        self.0.run::<V::Floats>(&mut self.1);
    }
}

impl Query<'_> {
    fn uses(&self, ingredient: Ingredient) -> bool {
        !self.settings.without.contains(&ingredient)
    }

    fn is_over(&self) -> bool {
        self.ledger.upper() <= self.timespan
            || self.settings.sweeps.is_some_and(|limit| self.sweeps.load(Relaxed) >= limit)
            || self.stop.is_due()
    }

    fn first_state(&self, random: &mut Random) -> Vec<Ticks> {
        let clock = &self.clock;
        if let Some(start) = &self.start
            && self.uses(Ingredient::WarmStart)
        {
            let squeeze = (self.timespan as f64 / start.makespan.max(1) as f64).min(1.0);
            return start.starts.iter().map(|&time| clock.nearest(time as f64 * squeeze)).collect();
        }
        let windows = clock.earliest.iter().zip(&clock.latest);
        windows.map(|(&earliest, &latest)| random.random_range(earliest..=latest)).collect()
    }

    #[inline(always)]
    fn run<V: Floats>(&self, random: &mut Random) {
        let shop = self.shop;
        let mut state = State::new(shop, &self.clock, &self.first_state(random));
        let longest = if self.uses(Ingredient::WholeJobs) { LONGEST_CHAIN } else { 1 };
        let chains: Vec<_> = (0..shop.num_jobs())
            .map(|job| shop.of_job(job))
            .flat_map(|ops| {
                ops.clone().step_by(longest).map(move |op| op..ops.end.min(op + longest))
            })
            .collect();
        let (mut offers, strides) = (vec![Offer::default(); longest], strides(&self.clock));
        let mut decoder = Decoder::new(shop);
        let is_large = shop.num_operations() > 2000;
        let mut usual_depth = None;
        while !self.is_over() {
            let mix = Mix::draw(&self.clock, &self.settings.without, random);
            for _ in (0..STRETCH).take_while(|_| !self.is_over()) {
                let in_time = || chains.iter().take_while(|_| !(is_large && self.stop.is_due()));
                for ops in in_time() {
                    let stride = strides[random.random::<u32>() as usize % strides.len()];
                    redraw::<V>(&mut state, ops.clone(), stride, mix.penalty, &mut offers, random);
                }
                state.relax(mix.decay);
                let mut depth = 0.0;
                for ops in in_time() {
                    depth += state.blame::<V>(ops.clone(), mix.gain);
                }
                self.sweeps.fetch_add(1, Relaxed);
                // Decoding costs a good part of a sweep, so only the better samples get it.
                let usual = usual_depth.get_or_insert(depth);
                let is_near = depth <= *usual && self.uses(Ingredient::LeftShift);
                *usual += 0.01 * (depth - *usual);
                if (depth == 0.0 || is_near)
                    && let Some(schedule) = decoder.shorter(&state, self.ledger.upper())
                {
                    let makespan = schedule.makespan;
                    self.ledger.offer(COMPONENT, schedule, makespan);
                }
            }
        }
    }
}
