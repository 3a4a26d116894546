//! Whether the machines together have room for the work, by Lagrangian relaxation.
//!
//! Give each machine any price for a tick. Each operation then costs at least its cheapest mode,
//! and the sum of that cannot be more than the worth of all the time that the machines have. What
//! is left over is *slack*, and a mode that would cost more than the slack on top is ruled out. Any
//! prices are sound. The best are the duals of the linear programme that shares out the operations,
//! and a few subgradient steps at each node keep near them.

use super::encoding::Encoding;
use crate::model::Time;
use crate::proof::propagate::{Engine, Halt, Outcome};

/// The highest price. More resolves the duals more finely.
const FINEST: f64 = (1 << 20) as f64;
/// The subgradient steps at a node. With one, the shops that are bound by their loads went
/// unproved.
const STEPS: usize = 6;
/// A step aims at a slack of minus this many ticks of each machine, and changes no price by more
/// than this share. No price falls below the last figure, from where it could not recover.
const OVERSHOOT: f64 = 0.3;
const MAX_CHANGE: f64 = 0.2;
const LEAST_PRICE: f64 = 1e-3;
/// It sits out one more turn for so many runs in vain, up to the second figure.
const VAIN_RUNS: u32 = 8;
const MAX_REST: u32 = 64;

/// A mode that is still possible, of an operation that still has a choice.
#[derive(Clone, Copy)]
struct Open {
    mode: u32,
    machine: u32,
    length: Time,
}

#[derive(Default)]
pub struct Loads {
    /// By machine, in (0, 1].
    prices: Vec<f64>,
    /// The same as whole numbers, with which alone anything is concluded.
    whole: Vec<i64>,
    /// By machine: its time from its first slot to its last, less the work that is sure to be
    /// there.
    room: Vec<Time>,
    /// By machine: the open work that finds it cheapest.
    demand: Vec<Time>,
    open: Vec<Open>,
    /// Where each operation's modes end in `open`.
    ends: Vec<usize>,
    /// About how many runs it has lately made for nothing, and the turns that it still sits out.
    vain: u32,
    rest: u32,
}

impl Loads {
    /// The longer it has found nothing, the more turns it sits out.
    pub fn narrow(&mut self, encoding: &Encoding, engine: &mut Engine) -> Outcome {
        if self.rest > 0 {
            self.rest -= 1;
            return Ok(());
        }
        let before = engine.num_changes();
        let outcome = self.try_prices(encoding, engine);
        let is_vain = outcome.is_ok() && engine.num_changes() == before;
        self.vain = if is_vain { self.vain + 1 } else { self.vain / 2 };
        self.rest = (self.vain / VAIN_RUNS).min(MAX_REST);
        outcome
    }

    /// Tries even prices, and then better ones.
    fn try_prices(&mut self, encoding: &Encoding, engine: &mut Engine) -> Outcome {
        let plant = encoding.score.plant;
        self.gather(encoding, engine);
        engine.spend((plant.modes.len() + STEPS * self.open.len()) / 4)?;
        if self.open.is_empty() {
            return Ok(());
        }
        self.prices.resize(plant.stations.len(), 1.0);
        let mut is_used = vec![false; plant.stations.len()];
        self.open.iter().for_each(|open| is_used[open.machine as usize] = true);
        self.whole.clear();
        self.whole.extend(is_used.iter().map(|&is_used| i64::from(is_used)));
        let slack = self.slack();
        self.rule_out(encoding, engine, slack)?;
        let top = FINEST.min(i64::MAX as f64 / 2.0 / (plant.problem.horizon() + 1) as f64);
        for step in 0..STEPS {
            for (machine, whole) in self.whole.iter_mut().enumerate() {
                *whole = if is_used[machine] { (top * self.prices[machine]) as i64 } else { 0 };
            }
            let slack = self.slack();
            if slack < 0 || step + 1 == STEPS {
                return self.rule_out(encoding, engine, slack);
            }
            self.reprice(slack as f64 / top, &is_used);
        }
        Ok(())
    }

    fn gather(&mut self, encoding: &Encoding, engine: &Engine) {
        let plant = encoding.score.plant;
        let mut spans = vec![(Time::MAX, 0, 0); plant.stations.len()];
        self.open.clear();
        self.ends.clear();
        for op in 0..plant.num_operations() {
            for mode in plant.mode_numbers(op).filter(|&mode| encoding.is_possible(engine, mode)) {
                let (machine, length) = (plant.modes[mode].machine, plant.modes[mode].duration);
                let ((first, last), span) =
                    (encoding.slot(engine, mode), &mut spans[machine as usize]);
                (span.0, span.1) = (span.0.min(first), span.1.max(last + length));
                if encoding.is_chosen(engine, mode) {
                    span.2 += length;
                } else {
                    self.open.push(Open { mode: mode as u32, machine, length });
                }
            }
            if self.open.len() > self.ends.last().copied().unwrap_or(0) {
                self.ends.push(self.open.len());
            }
        }
        self.room.clear();
        self.room.extend(spans.iter().map(|&(from, until, work)| (until - from).max(0) - work));
    }

    fn operations(&self) -> impl Iterator<Item = &[Open]> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        starts.zip(&self.ends).map(|(start, &end)| &self.open[start..end])
    }

    #[inline]
    fn cost(&self, open: &Open) -> i64 {
        self.whole[open.machine as usize] * open.length
    }

    /// The slack at the present prices. Also works out the demand.
    fn slack(&mut self) -> i128 {
        let mut demand = std::mem::take(&mut self.demand);
        demand.clear();
        demand.resize(self.room.len(), 0);
        for modes in self.operations() {
            let cheapest = modes.iter().min_by_key(|open| self.cost(open)).expect("it has modes");
            demand[cheapest.machine as usize] += cheapest.length;
        }
        self.demand = demand;
        let worth =
            |m: usize| i128::from(self.whole[m]) * i128::from(self.room[m] - self.demand[m]);
        (0..self.room.len()).map(worth).sum()
    }

    fn rule_out(&self, encoding: &Encoding, engine: &mut Engine, slack: i128) -> Outcome {
        if slack < 0 {
            return Err(Halt::Refuted);
        }
        for modes in self.operations() {
            let least = modes.iter().map(|open| self.cost(open)).min().unwrap_or(0);
            for open in modes.iter().filter(|open| i128::from(self.cost(open) - least) > slack) {
                encoding.rule_out(engine, open.mode as usize)?;
            }
        }
        Ok(())
    }

    /// Polyak's step towards a slack of 0, in the logarithms of the prices, which keep their sum.
    fn reprice(&mut self, slack: f64, is_used: &[bool]) {
        let used = || (0..is_used.len()).filter(|&machine| is_used[machine]);
        let total: f64 = used().map(|m| self.prices[m]).sum();
        let pull = |m: usize| (self.demand[m] - self.room[m]) as f64 + slack / total;
        let norm: f64 = used().map(|m| self.prices[m] * pull(m).powi(2)).sum();
        let widest = used().map(|m| pull(m).abs()).fold(1.0, f64::max);
        let rate = ((slack + OVERSHOOT * total) / norm.max(1.0)).min(MAX_CHANGE / widest);
        let mut top: f64 = 0.0;
        for m in used() {
            self.prices[m] *= 1.0 + rate * pull(m);
            top = top.max(self.prices[m]);
        }
        used().for_each(|m| self.prices[m] = (self.prices[m] / top).max(LEAST_PRICE));
    }
}
