//! Selection among the job annealer's samples.
//!
//! Most samples are far worse than the best of them. So after each stretch of sweeps the state goes
//! back: to the stretch's best schedule if the Metropolis rule accepts that, and else to where the
//! stretch began. No schedule is changed here.

use std::sync::Arc;

use rand::Rng;

use crate::Random;
use crate::model::{Cost, Schedule};

/// In this first share of a stretch, only a better schedule counts. Others are nearly the same.
const SETTLING: f64 = 0.4;
/// The most by which one step changes the leeway's logarithm.
const ADAPTING: f64 = 0.3;

type Scored = (Cost, Arc<Schedule>);

pub struct Walk {
    present: Option<Scored>,
    candidate: Option<Scored>,
    settled: usize,
    /// The rise in cost that is accepted on average: the walk's own temperature.
    leeway: f64,
}

impl Walk {
    /// `leeway` is a first guess, which is soon corrected.
    pub fn new(present: Option<Scored>, stretch: usize, leeway: f64) -> Self {
        Self { present, candidate: None, settled: (SETTLING * stretch as f64) as usize, leeway }
    }

    /// Only a schedule that costs less than this is of interest, at some sweep of a stretch.
    pub fn bar(&self, sweep: usize) -> Cost {
        let present = self.present.iter().filter(|_| sweep < self.settled);
        present.chain(&self.candidate).map(|scored| scored.0).min().unwrap_or(Cost::MAX)
    }

    pub fn propose(&mut self, cost: Cost, schedule: Schedule) {
        self.candidate = Some((cost, Arc::new(schedule)));
    }

    /// Ends a stretch, and steers towards taking the share `acceptance` of the steps uphill. Returns
    /// where to go on from; `None` if the stretch gave no schedule, and the state had better stay.
    pub fn step(&mut self, acceptance: f64, random: &mut Random) -> Option<&Schedule> {
        let candidate = self.candidate.take()?;
        let allowed = -self.leeway * (1.0 - random.random::<f64>()).ln();
        let rise = self.present.as_ref().map_or(0, |present| candidate.0 - present.0) as f64;
        if rise > 0.0 {
            self.leeway *= (ADAPTING * (acceptance - f64::from(rise <= allowed))).exp();
        }
        if rise <= allowed {
            self.present = Some(candidate);
        }
        self.present.as_ref().map(|present| &*present.1)
    }
}
