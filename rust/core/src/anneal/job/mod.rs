//! The job annealer: it samples the time-indexed Hamiltonian H_T without storing it.
//!
//! Every state starts each operation once and keeps each job in order, so only machine conflicts
//! cost energy. A sweep redraws each job by a heat bath, and then makes the conflicts that remain
//! weigh more, which drives the state out of local minima.

mod decode;
mod heat_bath;
mod recipe;
mod state;

use std::sync::Mutex;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering::Relaxed};

use rand::Rng;

use self::decode::Decoder;
use self::heat_bath::{Offer, redraw};
pub use self::recipe::Ingredient;
use self::recipe::{Mix, strides};
use self::state::{State, blame};
use crate::control::{Stop, on_threads};
use crate::model::{Instance, Schedule, Time};
use crate::propagate::Windows;
use crate::vector::Instructions;
use crate::{Random, random_stream};

/// The most operations of a job that are redrawn together.
const LONGEST_CHAIN: usize = 128;
/// The sweeps for which one mix holds.
const STRETCH: usize = 5000;

#[derive(Debug, Clone, Default)]
pub struct Settings {
    /// The state to begin from, such as the schedule of the last timespan.
    pub start: Option<Schedule>,
    /// The most sweeps, over all threads.
    pub sweeps: Option<u64>,
    pub seed: u64,
    pub threads: usize,
    pub without: Vec<Ingredient>,
}

/// What the threads of one query share.
struct Query<'a> {
    shop: &'a Instance,
    windows: Windows,
    settings: &'a Settings,
    stop: &'a Stop,
    timespan: Time,
    /// The greatest common divisor of the durations. Starts in between gain nothing.
    unit: Time,
    best: Mutex<Option<Schedule>>,
    shortest: AtomicI64,
    sweeps: AtomicU64,
}

/// Anneals start times inside `windows` until they give a schedule that ends in time, or a limit is
/// reached. Returns the shortest schedule met, which may be too long, and the number of sweeps.
pub fn anneal(
    shop: &Instance,
    windows: Windows,
    settings: &Settings,
    stop: &Stop,
) -> (Option<Schedule>, u64) {
    let unit = shop.durations().iter().fold(0, |unit, &length| gcd(unit, length)).max(1);
    let Some(windows) = on_clock(windows, unit).with_precedences(shop) else { return (None, 0) };
    let timespan = Schedule::new(shop, windows.latest.clone()).makespan;
    let (best, shortest, sweeps) = (Mutex::new(None), Time::MAX.into(), 0.into());
    let query = Query { shop, windows, settings, stop, timespan, unit, best, shortest, sweeps };
    on_threads(settings.threads, |thread| {
        Instructions::widest().run(
            #[inline(always)]
            || query.run(&mut random_stream(settings.seed, thread as u64)),
        );
    });
    (query.best.into_inner().unwrap(), query.sweeps.into_inner())
}

fn gcd(a: Time, b: Time) -> Time {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// Rounds both ends of each window down to a multiple of `unit`, as a valid schedule can be.
fn on_clock(mut windows: Windows, unit: Time) -> Windows {
    for time in windows.earliest.iter_mut().chain(&mut windows.latest) {
        *time -= time.rem_euclid(unit);
    }
    windows
}

impl Query<'_> {
    fn uses(&self, ingredient: Ingredient) -> bool {
        !self.settings.without.contains(&ingredient)
    }

    fn is_over(&self) -> bool {
        self.shortest.load(Relaxed) <= self.timespan
            || self.settings.sweeps.is_some_and(|limit| self.sweeps.load(Relaxed) >= limit)
            || self.stop.is_due()
    }

    fn first_state(&self, random: &mut Random) -> Vec<Time> {
        let Windows { earliest, latest } = &self.windows;
        if let Some(start) = &self.settings.start
            && self.uses(Ingredient::WarmStart)
        {
            let squeeze = (self.timespan as f64 / start.makespan.max(1) as f64).min(1.0);
            let units = |&time: &Time| (time as f64 * squeeze / self.unit as f64).round() as Time;
            return start.starts.iter().map(|time| units(time) * self.unit).collect();
        }
        let mut units =
            |op: usize| random.random_range(0..=(latest[op] - earliest[op]) / self.unit);
        (0..earliest.len()).map(|op| earliest[op] + units(op) * self.unit).collect()
    }

    #[inline(always)]
    fn run(&self, random: &mut Random) {
        let shop = self.shop;
        let mut state = State::new(shop, &self.windows);
        state.restart_from(&self.first_state(random));
        let longest = if self.uses(Ingredient::WholeJobs) { LONGEST_CHAIN } else { 1 };
        let chains: Vec<_> = (0..shop.num_jobs())
            .map(|job| shop.of_job(job))
            .flat_map(|ops| {
                ops.clone().step_by(longest).map(move |op| op..ops.end.min(op + longest))
            })
            .collect();
        let (mut offers, strides) =
            (vec![Offer::default(); longest], strides(shop, &self.windows, self.unit));
        let mut decoder = Decoder::new(shop);
        let is_large = shop.num_operations() > 2000;
        let mut usual_depth = None;
        while !self.is_over() {
            let mix = Mix::draw(shop, &self.settings.without, random);
            for _ in (0..STRETCH).take_while(|_| !self.is_over()) {
                let in_time = || chains.iter().take_while(|_| !(is_large && self.stop.is_due()));
                for ops in in_time() {
                    let stride = strides[random.random::<u32>() as usize % strides.len()];
                    redraw(&mut state, ops.clone(), stride, mix.penalty, &mut offers, random);
                }
                state.relax(mix.decay);
                let mut depth = 0.0;
                for ops in in_time() {
                    depth += blame(&mut state, ops.clone(), mix.gain);
                }
                self.sweeps.fetch_add(1, Relaxed);
                // Decoding costs a good part of a sweep, so only the better samples get it.
                let usual = usual_depth.get_or_insert(depth);
                let is_near = depth <= *usual && self.uses(Ingredient::LeftShift);
                *usual += 0.01 * (depth - *usual);
                if (depth == 0.0 || is_near)
                    && let Some(schedule) =
                        decoder.shorter(shop, state.starts(), self.shortest.load(Relaxed))
                {
                    self.keep(schedule);
                }
            }
        }
    }

    fn keep(&self, schedule: Schedule) {
        let mut best = self.best.lock().unwrap();
        if self.shortest.fetch_min(schedule.makespan, Relaxed) > schedule.makespan {
            *best = Some(schedule);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::{brute_force_optimum, random_shop};
    use crate::model::violations;

    fn attempt(shop: &Instance, timespan: Time, settings: &Settings) -> Option<Schedule> {
        let (found, _) = anneal(shop, Windows::unpruned(shop, timespan), settings, &Stop::never());
        found.inspect(|schedule| assert_eq!(violations(shop, &schedule.starts), []))
    }

    #[test]
    fn reaches_the_optimum_of_small_shops_at_any_scale() {
        for seed in 0..600 {
            let shop = random_shop(seed, 4, 3, [2, 9, 5000, 1 << 44][seed as usize % 4]);
            let optimum = brute_force_optimum(&shop);
            let threads = 1 + seed as usize % 3;
            let settings = Settings { sweeps: Some(100_000), seed, threads, ..Settings::default() };
            let found = attempt(&shop, optimum, &settings).map(|schedule| schedule.makespan);
            assert_eq!(found, Some(optimum), "seed {seed}");
        }
    }

    #[test]
    fn a_seed_and_a_number_of_sweeps_reproduce_a_run() {
        let operation = |job: usize, step: usize| ((job + step) % 6, (job * step % 7 + 1) as Time);
        let route = |job| (0..6).map(move |step| operation(job, step));
        let shop = Instance::new((0..9).map(route), 6).unwrap();
        let timespan = shop.job_bound();
        let run = |seed| {
            let settings = Settings { sweeps: Some(20), seed, threads: 1, ..Settings::default() };
            attempt(&shop, timespan, &settings).unwrap()
        };
        assert_eq!(run(1), run(1));
        assert_ne!(run(1), run(2));
    }
}
