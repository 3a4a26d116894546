//! What a search minimises: terms, level by level.
//!
//! A search works on one level. Each level above it is capped at what was reached there, and those
//! below it wait for their own search.

use super::{Links, Mode, Plant, Timetable};
use crate::board::Costed;
use crate::model::{Charge, Cost, MAX_COST, Objective, Schedule, Time, check};

/// A late job adds this many typical durations, and this share of the geometric mean of one of
/// those and its tardiness. So a job that is nearly on time is drawn in, and one far too late is not.
const LATE_STEP: f64 = 10.0;
const LATE_SLOPE: f64 = 1.0;
/// Under the makespan, each tick of a completion past a target adds this, which gives plateaus some
/// slope.
const PLATEAU_SLOPE: f64 = 0.15;
/// An operation that has moved adds one typical duration, and up to this share more the further it
/// is from home. It is half way there at so many typical durations.
const DISTANCE_SLOPE: f64 = 1.0;
const HALF_DISTANCE: f64 = 3.0;
/// By default a disturbance costs what a delay of so many median durations does. More leaves a plan
/// calmer and dearer. In a shop of the third size that is halved, since a few changes are soon told.
const DISTURBANCE: f64 = 3.5;
const DISTURBANCE_UNDER_MAKESPAN: f64 = 0.1;
const SMALL_SHOP: f64 = 350.0;
/// Its price is held to one part in so many of a unit of cost.
const FINEST_PRICE: f64 = 4096.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Term {
    /// The sum of the jobs' charges.
    Charges,
    /// The number of operations that are away from their homes.
    Moves,
    /// Their time.
    Changeovers,
    Makespan,
}

/// The sums over a plan's operations that say whether it is valid and within the caps.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Tally {
    /// Of [`Plant::excess`].
    pub excess: i128,
    pub charges: Cost,
    pub moves: Cost,
    /// Of the score's [`Links`], if it has any.
    pub links: Cost,
}

/// A shop's typical duration, and the mean weight of the jobs that have one. Both are at least 1.
#[derive(Clone, Copy)]
pub struct Scale {
    pub tick: f64,
    pub weight: f64,
}

#[derive(Clone)]
pub struct Score<'a> {
    pub plant: &'a Plant<'a>,
    /// By job. They weigh nothing under the makespan objective, until that is capped.
    pub charges: Vec<Charge>,
    /// What is minimised, and then the levels below. With none, any schedule will do.
    levels: Vec<Term>,
    pub caps: Tally,
    pub scale: Scale,
    /// With any, only local search may work on it.
    pub links: Option<Links>,
    /// What a unit of those adds to the energy, in ticks.
    pub link_weight: f64,
    /// The cost is the term and the links, each times its factor.
    factors: (Cost, Cost),
    ceiling: Cost,
}

impl<'a> Score<'a> {
    /// The objective, then the moves from an old plan, and then the makespan. `None` if the costs
    /// could overflow.
    pub fn new(plant: &'a Plant<'a>, objective: Objective) -> Option<Self> {
        let is_sum = objective != Objective::Makespan;
        let charge = |job| {
            let charge = objective.charge(plant.problem, job);
            if is_sum { charge } else { Charge { weight: 0, ..charge } }
        };
        let charges: Vec<_> = (0..plant.num_jobs()).map(charge).collect();
        let mut levels = vec![if is_sum { Term::Charges } else { Term::Makespan }];
        levels.extend(plant.has_homes().then_some(Term::Moves));
        levels.extend(is_sum.then_some(Term::Makespan));
        let weights = charges.iter().map(|charge| charge.weight as f64).filter(|&w| w > 0.0);
        let weight = (weights.clone().sum::<f64>() / weights.count().max(1) as f64).max(1.0);
        let (scale, ceiling) =
            (Scale { tick: plant.typical_duration(), weight }, objective.ceiling(plant.problem)?);
        let caps = Tally { excess: 0, charges: Cost::MAX, moves: Cost::MAX, links: Cost::MAX };
        Some(Self {
            plant,
            charges,
            levels,
            caps,
            scale,
            links: None,
            link_weight: 0.0,
            factors: (1, 0),
            ceiling,
        })
    }

    /// The same with a `price` for each disturbance, in the objective's units. Without one, that is
    /// a share of what a typical operation's delay costs.
    pub fn calm(&self, disturbances: Links, price: Option<f64>) -> Self {
        let (Scale { tick, weight }, count) = (self.scale, self.plant.num_operations() as f64);
        let per_tick = match self.minimised() {
            Some(Term::Charges) if self.charges[0].is_flat => weight / (LATE_STEP * tick),
            Some(Term::Charges) => weight,
            _ => 1.0,
        };
        let share = if self.is_sum() { DISTURBANCE } else { DISTURBANCE_UNDER_MAKESPAN };
        let price = price.unwrap_or(
            share * self.plant.median_duration() * per_tick * count / (count + SMALL_SHOP),
        );
        let price = price.min(self.ceiling as f64 + 1.0);
        let most = self.ceiling as f64 + (price + 1.0) * count;
        let fineness = (MAX_COST as f64 / 2.0 / most).clamp(1.0, FINEST_PRICE).floor();
        let factors =
            (fineness as Cost, (price * fineness).ceil().min(MAX_COST as f64 / count) as Cost);
        let ceiling = factors.0 * self.ceiling + factors.1 * count as Cost;
        Self {
            links: Some(disturbances),
            link_weight: price / per_tick,
            factors,
            ceiling,
            ..self.clone()
        }
    }

    /// The changeover time in place of the levels that are left, within the same caps. A plan has
    /// so much of it in so many changeovers.
    pub fn tidy(&self, (time, count): (Cost, usize)) -> Self {
        let link_weight = self.scale.tick * count as f64 / time.max(1) as f64;
        let (levels, links) = (vec![Term::Changeovers], Some(Links::Changeovers));
        Self {
            levels,
            links,
            link_weight,
            factors: (0, 1),
            ceiling: self.plant.problem.horizon(),
            ..self.clone()
        }
    }

    /// The same among the schedules with at most so much changeover time.
    pub fn within_changeovers(&self, time: Cost) -> Self {
        Self {
            links: Some(Links::Changeovers),
            caps: Tally { links: time, ..self.caps },
            ..self.clone()
        }
    }

    /// The same on a plant that differs only in its homes.
    pub fn on(&self, plant: &'a Plant<'a>) -> Self {
        Self { plant, ..self.clone() }
    }

    /// Whether it is the objective with a price on disturbances.
    pub fn is_calm(&self) -> bool {
        matches!(self.links, Some(Links::Disturbances(_)))
    }

    /// Its cost is still the makespan.
    pub fn any_schedule(plant: &'a Plant<'a>) -> Self {
        let makespan = Self::new(plant, Objective::Makespan).expect("a horizon is a small cost");
        Self { levels: Vec::new(), ..makespan }
    }

    #[inline]
    pub fn minimised(&self) -> Option<Term> {
        self.levels.first().copied()
    }

    #[inline]
    pub fn is_sum(&self) -> bool {
        self.minimised() == Some(Term::Charges)
    }

    /// Whether it minimises a term with nothing to keep: no cap that could bind, and no old plan.
    pub fn is_uncapped(&self) -> bool {
        self.minimised().is_some()
            && !self.plant.has_homes()
            && self.caps.charges == Cost::MAX
            && self.caps.links == Cost::MAX
            && self.factors.0 > 0
    }

    /// The levels below, which may be none, among the schedules that cost at most `cost` on this.
    pub fn below(&self, cost: Cost) -> Option<Self> {
        let mut next = Self { levels: self.levels.get(1..)?.to_vec(), ..self.clone() };
        match self.minimised()? {
            Term::Charges if self.charges.iter().all(|charge| charge.weight == 0) => {}
            Term::Charges => next.caps.charges = cost,
            Term::Moves => next.caps.moves = cost,
            Term::Changeovers => next.caps.links = cost,
            // A cap on the makespan is one of 0 on the time by which jobs pass it.
            Term::Makespan => {
                next.charges.fill(Charge { from: cost, weight: 1, is_flat: false });
                next.caps.charges = 0;
            }
        }
        next.ceiling = match next.minimised() {
            Some(Term::Moves) => self.plant.num_operations() as Cost,
            _ => self.plant.problem.horizon(),
        };
        Some(next)
    }

    /// Adds an operation's part to a tally, or with a `sign` of -1 takes it off.
    #[inline(always)]
    pub fn count(&self, tally: &mut Tally, op: usize, mode: Mode, run: (Time, Time), sign: Time) {
        let (plant, step) = (self.plant, &self.plant.steps[op]);
        tally.excess += i128::from(sign * plant.excess(op, mode, run));
        tally.moves += sign * Cost::from(plant.has_moved(op, mode, run.0));
        if step.closes_job {
            tally.charges += sign * self.charges[step.job as usize].at(self.completion(op, run.1));
        }
    }

    /// Only half way through a change can a job seem to be later than the horizon.
    #[inline]
    pub fn completion(&self, op: usize, end: Time) -> Time {
        (end + self.plant.steps[op].lag).min(self.plant.problem.horizon())
    }

    pub fn tally(&self, plan @ Timetable { modes, runs, .. }: &Timetable) -> Tally {
        let links = self.links.iter().flat_map(|links| links.parts(self.plant, plan));
        let mut tally = Tally { links: links.map(|part| part.1).sum(), ..Tally::default() };
        (0..runs.len()).for_each(|op| self.count(&mut tally, op, modes[op], runs[op], 1));
        tally
    }

    #[inline]
    pub fn cost_from(&self, tally: &Tally, makespan: Time) -> Cost {
        let term = match self.minimised() {
            Some(Term::Charges) => tally.charges,
            Some(Term::Moves) => tally.moves,
            _ => makespan,
        };
        self.factors.0 * term + self.factors.1 * tally.links
    }

    /// The cost of a timetable that is complete by the horizon.
    pub fn cost_of(&self, timetable: &Timetable) -> Cost {
        self.cost_from(&self.tally(timetable), timetable.makespan(self.plant))
    }

    /// How far a plan is from being valid and within the caps, in ticks.
    #[inline]
    pub fn fault(&self, tally: &Tally) -> f64 {
        let (Scale { tick, weight }, mut fault) = (self.scale, 0.0);
        if tally.excess != 0 {
            fault += tally.excess as f64;
        }
        if tally.moves > self.caps.moves {
            fault += (tally.moves - self.caps.moves) as f64 * tick;
        }
        if tally.links > self.caps.links {
            fault += (tally.links - self.caps.links) as f64;
        }
        if tally.charges > self.caps.charges {
            let unit = if self.charges[0].is_flat { tick } else { 1.0 };
            fault += (tally.charges - self.caps.charges) as f64 * unit / weight;
        }
        fault
    }

    /// An operation's part in the minimised term, in ticks, and with a slope where the term itself
    /// is flat. Under the makespan, that is how far its job passes a `target`.
    #[inline(always)]
    pub fn smoothed(&self, op: usize, mode: Mode, (start, end): (Time, Time), target: Time) -> f64 {
        let (Scale { tick, weight }, step) = (self.scale, &self.plant.steps[op]);
        match self.minimised() {
            Some(Term::Charges) if step.closes_job => {
                let charge = self.charges[step.job as usize];
                let late = (self.completion(op, end) - charge.from).max(0) as f64;
                let stepped = || LATE_STEP * tick + LATE_SLOPE * (late * tick).sqrt();
                charge.weight as f64 / weight
                    * if charge.is_flat && late > 0.0 { stepped() } else { late }
            }
            Some(Term::Makespan) if step.closes_job => {
                PLATEAU_SLOPE * (self.completion(op, end) - target).max(0) as f64
            }
            Some(Term::Moves) if self.plant.has_moved(op, mode, start) => {
                let distance =
                    self.plant.home(op).map_or(0, |home| (start - home.start).abs()) as f64;
                tick * (1.0 + DISTANCE_SLOPE * distance / (distance + HALF_DISTANCE * tick))
            }
            _ => 0.0,
        }
    }
}

impl Costed for Score<'_> {
    fn num_operations(&self) -> usize {
        self.plant.num_operations()
    }

    fn ceiling(&self) -> Cost {
        self.ceiling
    }

    fn cost(&self, schedule: &Schedule) -> Cost {
        let (problem, timetable) = (self.plant.problem, Timetable::of(self.plant, schedule));
        debug_assert_eq!(check(problem, schedule).violations, []);
        self.cost_of(&timetable)
    }
}
