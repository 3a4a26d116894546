//! Taking a batch of reads through the schedule, by whichever kernel is the cheaper at each stage.

use rand::Rng;
use rayon::prelude::*;

use super::batch::Batch;
use super::call::{Call, Read, Settings};
use super::graph::{Activity, Graph};
use super::lanes::{LANES, Level};
use super::noise::{Heat, Noise};
use super::single::Single;
use super::temperature::Cooling;
use crate::{Random, random_stream};

/// Roughly how many variables and couplers are visited between looks at the clock.
const WORK_BETWEEN_POLLS: usize = 1 << 20;
const TABULATED_HEATS: u64 = 1 << 14;
/// A read that is cut short ends with this many sweeps at the last β.
const QUENCH_SWEEPS: u64 = 3;

/// The first steps of a schedule, in one arithmetic.
pub struct Annealer<'a, T> {
    call: &'a Call<'a>,
    graph: &'a Graph<T>,
    cooling: &'a Cooling<'a>,
    /// The first steps of the schedule, worked out once for all reads.
    heats: Vec<Heat>,
    sweeps: u64,
    /// The sweep from which the temperature never rises again.
    cooling_from: u64,
}

impl<'a, T: Level> Annealer<'a, T> {
    pub fn new(call: &'a Call, graph: &'a Graph<T>, cooling: &'a Cooling, steps: u64) -> Self {
        let Settings { sweeps_per_beta, gibbs, .. } = call.settings;
        let heats = (0..steps.min(TABULATED_HEATS))
            .map(|step| Heat::new(cooling.beta(step), graph.unit, gibbs))
            .collect();
        let sweeps = steps.saturating_mul(sweeps_per_beta);
        let cooling_from = cooling.rising_from.saturating_mul(sweeps_per_beta);
        Self { call, graph, cooling, heats, sweeps, cooling_from }
    }

    /// Anneals up to 32 reads: side by side for as long as that is cheaper, then one by one.
    ///
    /// `rough` takes the hot sweeps. `shared` says that this runs in a pool, whose idle threads can
    /// take over single reads.
    pub fn batch(&self, number: usize, rough: Option<&Annealer<f32>>, shared: bool) -> Vec<Read> {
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
        let together = (!apart).then(|| match rough {
            Some(rough) => {
                let (batch, done) = rough.side_by_side(&states, 0, &mut random);
                let warm: Vec<_> = (0..reads).map(|lane| batch.bits(lane)).collect();
                self.side_by_side(&warm, done, &mut random)
            }
            None => self.side_by_side(&states, 0, &mut random),
        });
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
        if shared {
            (0..reads).into_par_iter().with_max_len(1).filter_map(finish).collect()
        } else {
            (0..reads).filter_map(finish).collect()
        }
    }

    /// Goes on from `done` sweeps. Returns the reads and how many they have had by then.
    fn side_by_side(
        &self,
        states: &[Vec<bool>],
        mut done: u64,
        random: &mut Random,
    ) -> (Batch<'_, T>, u64) {
        let random_order = self.call.settings.random_order;
        let (graph, mut poll) = (self.graph, self.poll());
        self.call.settings.instructions.run(
            #[inline(always)]
            || {
                let mut batch = Batch::new(graph, states, Noise::new(random));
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
        let Call { model, settings, exact, .. } = self.call;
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
        let energy = if *exact { model.floor + read.energy() } else { model.energy(&bits) };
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
