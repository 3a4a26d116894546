//! A whole call: choosing the arithmetic, sharing reads among threads, and stopping.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rand::Rng;
use rayon::prelude::*;

use super::batch::Batch;
use super::graph::{Activity, Graph};
use super::lanes::{LANES, Level};
use super::noise::{Heat, Noise};
use super::single::Single;
use super::temperature::{Cooling, default_range};
use super::{Betas, Instructions, Model};
use crate::control::Stop;
use crate::{Random, random_stream};

/// Single precision is used if its unit of energy times the largest β is at most this.
const TOLERATED_ROUNDING: f64 = 1.0 / 256.0;
/// Below this many offers of a flip, starting threads costs more than it saves.
const LEAST_SHARED_WORK: f64 = 1e6;
/// Roughly how many variables and couplers are visited between looks at the clock.
const WORK_BETWEEN_POLLS: usize = 1 << 20;
const TABULATED_HEATS: u64 = 1 << 14;
/// A read that is cut short ends with this many sweeps at the last β.
const QUENCH_SWEEPS: u64 = 3;

/// What to anneal with.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub reads: usize,
    pub betas: Betas<'a>,
    pub sweeps_per_beta: u64,
    /// The bits of the first reads, one read after another. Further reads start at random.
    pub initial_states: &'a [bool],
    /// Accept flips by Gibbs' rule instead of Metropolis'.
    pub gibbs: bool,
    /// Offer flips to variables drawn at random, instead of to each in turn.
    pub random_order: bool,
    pub seed: u64,
    pub threads: usize,
    pub instructions: Instructions,
}

/// The state that one read ended in.
#[derive(Debug, Clone, PartialEq)]
pub struct Read {
    pub bits: Vec<bool>,
    pub energy: f64,
    /// False if it was stopped before the end of its schedule.
    pub complete: bool,
}

/// What a call found.
#[derive(Debug, PartialEq)]
pub struct Samples {
    pub reads: Vec<Read>,
    pub beta_range: (f64, f64),
    /// The type that fields were held in.
    pub arithmetic: &'static str,
}

/// Anneals `model`. The reads depend on the seed, but not on the threads or the instructions.
///
/// `enough` is asked after each read, and ends the call with true. Once `stop` is due, the result
/// is the reads that are complete or, if none is, those under way after a quench.
pub fn anneal(
    model: &Model,
    settings: Settings,
    stop: &Stop,
    enough: &(dyn Fn() -> bool + Sync),
) -> Samples {
    let call = Call { model, settings, stop, enough };
    let Settings { betas, instructions, random_order, .. } = settings;
    if let Some(unit) = model.exact_unit::<i16>() {
        let graph = Graph::<i16>::new(model, unit, !random_order);
        return call.run(
            &graph,
            &Cooling::new(betas, || default_range(&graph, instructions)),
            true,
        );
    }
    let mut double = None;
    let new_double = || Graph::<f64>::new(model, model.finest_unit::<f64>(), !random_order);
    let cooling = Cooling::new(betas, || default_range(double.insert(new_double()), instructions));
    let exact = model.exact_unit::<f32>();
    let unit = exact.unwrap_or(model.finest_unit::<f32>());
    if exact.is_some() || unit * cooling.coldest <= TOLERATED_ROUNDING {
        drop(double);
        call.run(&Graph::<f32>::new(model, unit, !random_order), &cooling, exact.is_some())
    } else {
        call.run(&double.unwrap_or_else(new_double), &cooling, false)
    }
}

struct Call<'a> {
    model: &'a Model<'a>,
    settings: Settings<'a>,
    stop: &'a Stop,
    enough: &'a (dyn Fn() -> bool + Sync),
}

impl Call<'_> {
    fn run<T: Level>(&self, graph: &Graph<T>, cooling: &Cooling, exact: bool) -> Samples {
        let Settings { reads, betas, sweeps_per_beta, threads, .. } = self.settings;
        let sweeps = betas.count().saturating_mul(sweeps_per_beta);
        let work = reads as f64 * sweeps as f64 * graph.len() as f64;
        let threads = if work < LEAST_SHARED_WORK { 1 } else { threads.min(reads) };
        // Where the system has no threads to give, this one does the work.
        let pool = (threads > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(threads));
        let pool = pool.and_then(|builder| builder.build().ok());
        let heats = (0..betas.count().min(TABULATED_HEATS))
            .map(|step| Heat::new(cooling.beta(step), graph.unit, self.settings.gibbs))
            .collect();
        let cooling_from = cooling.rising_from.saturating_mul(sweeps_per_beta);
        let shared = pool.is_some();
        let annealer =
            Annealer { call: self, graph, cooling, heats, exact, sweeps, cooling_from, shared };

        let next_batch = AtomicUsize::new(0);
        // The batches so far by number, and whether `enough` has said so.
        let found = Mutex::new((Vec::new(), false));
        let work = || {
            loop {
                let number = next_batch.fetch_add(1, Ordering::Relaxed);
                if number >= reads.div_ceil(LANES) || (number > 0 && self.stop.is_due()) {
                    return;
                }
                let mut batch = annealer.batch(number);
                let (batches, satisfied) = &mut *found.lock().expect("no holder panics");
                if *satisfied {
                    return;
                }
                if let Some(last) = batch.iter().position(|read| read.complete && (self.enough)()) {
                    batch.truncate(last + 1);
                    *satisfied = true;
                    self.stop.request();
                }
                batches.push((number, batch));
            }
        };
        match pool {
            Some(pool) => drop(pool.broadcast(|_| work())),
            None => work(),
        }

        let (mut batches, _) = found.into_inner().expect("no holder panics");
        batches.sort_by_key(|(number, _)| *number);
        let mut reads: Vec<Read> = batches.into_iter().flat_map(|(_, batch)| batch).collect();
        if reads.iter().any(|read| read.complete) {
            reads.retain(|read| read.complete);
        }
        Samples { reads, beta_range: cooling.range, arithmetic: std::any::type_name::<T>() }
    }
}

struct Annealer<'a, T> {
    call: &'a Call<'a>,
    graph: &'a Graph<T>,
    cooling: &'a Cooling<'a>,
    /// The first steps of the schedule, worked out once for all reads.
    heats: Vec<Heat>,
    /// Whether the graph holds the model without rounding.
    exact: bool,
    sweeps: u64,
    /// The sweep from which the temperature never rises again.
    cooling_from: u64,
    /// Whether this runs in a pool, whose idle threads can take over single reads.
    shared: bool,
}

impl<T: Level> Annealer<'_, T> {
    /// Anneals up to 32 reads: side by side for as long as that is cheaper, then one by one.
    fn batch(&self, number: usize) -> Vec<Read> {
        let (settings, size) = (&self.call.settings, self.graph.len());
        let mut random = random_stream(settings.seed, number as u64);
        let states: Vec<Vec<bool>> = (number * LANES..settings.reads.min((number + 1) * LANES))
            .map(|read| match settings.initial_states.get(read * size..(read + 1) * size) {
                Some(given) => given.to_vec(),
                None => (0..size).map(|_| random.random()).collect(),
            })
            .collect();
        let noises: Vec<Noise> = states.iter().map(|_| Noise::new(&mut random)).collect();

        let reads = states.len();
        let first_sweep = Activity { flips: reads * size / 4, touched: size.min(reads * size / 4) };
        let hot = Heat::new(0.0, self.graph.unit, settings.gibbs);
        let apart =
            !settings.random_order && self.graph.favours_single_reads(reads, first_sweep, hot);
        let together = (!apart).then(|| self.side_by_side(&states, &mut random));
        let finish = |lane: usize| {
            let done = together.as_ref().map_or(0, |(_, done)| *done);
            if lane > 0 && apart && self.call.stop.is_due() {
                return None;
            }
            let read = match &together {
                Some((batch, _)) => batch.read(lane, noises[lane]),
                None => settings.instructions.run(
                    #[inline(always)]
                    || Single::new(self.graph, &states[lane], noises[lane]),
                ),
            };
            Some(self.alone(read, done))
        };
        if self.shared {
            (0..reads).into_par_iter().with_max_len(1).filter_map(finish).collect()
        } else {
            (0..reads).filter_map(finish).collect()
        }
    }

    /// Returns the reads and how many sweeps they have had.
    fn side_by_side(&self, states: &[Vec<bool>], random: &mut Random) -> (Batch<'_, T>, u64) {
        let random_order = self.call.settings.random_order;
        let (graph, mut poll) = (self.graph, self.poll());
        self.call.settings.instructions.run(
            #[inline(always)]
            || {
                let mut batch = Batch::new(graph, states, Noise::new(random));
                let mut done = 0;
                while done < self.sweeps && !poll() {
                    let pick =
                        |at| if random_order { random.random_range(0..graph.len()) } else { at };
                    let heat = self.heat(done);
                    let seen = batch.sweep(heat, pick);
                    done += 1;
                    if !random_order
                        && done > self.cooling_from
                        && graph.favours_single_reads(states.len(), seen, heat)
                    {
                        break;
                    }
                }
                (batch, done)
            },
        )
    }

    /// Takes a read that has had `done` sweeps to the end of the schedule.
    fn alone(&self, mut read: Single<T>, mut done: u64) -> Read {
        let Call { model, settings, .. } = self.call;
        let (mut poll, mut complete) = (self.poll(), true);
        settings.instructions.run(
            #[inline(always)]
            || {
                while done < self.sweeps {
                    if complete && poll() {
                        complete = false;
                        done = done.max(self.sweeps.saturating_sub(QUENCH_SWEEPS));
                    }
                    let sweep = if complete { done } else { self.sweeps - 1 };
                    if read.sweep(self.heat(sweep)) && sweep >= self.cooling_from {
                        break;
                    }
                    done += 1;
                }
            },
        );
        let bits = read.bits();
        let energy = if self.exact { model.floor + read.energy() } else { model.energy(&bits) };
        Read { bits, energy, complete }
    }

    #[inline(always)]
    fn heat(&self, sweep: u64) -> Heat {
        let Settings { sweeps_per_beta, gibbs, .. } = self.call.settings;
        let step = if sweeps_per_beta == 1 { sweep } else { sweep / sweeps_per_beta };
        match self.heats.get(step as usize) {
            Some(&heat) => heat,
            None => Heat::new(self.cooling.beta(step), self.graph.unit, gibbs),
        }
    }

    /// A function to call before each sweep, which says whether to stop.
    fn poll(&self) -> impl FnMut() -> bool {
        let work = 64 + self.graph.len() + self.call.model.values.len();
        let interval = WORK_BETWEEN_POLLS.div_ceil(work);
        let mut left = 1;
        move || {
            left -= 1;
            left == 0 && {
                left = interval;
                self.call.stop.is_due()
            }
        }
    }
}
