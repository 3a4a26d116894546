//! Choosing a machine and a crew for an operation.
//!
//! Where there are few crews, each is tried. Where there are many, the needs are met one after
//! another, each by the resource that does best beside those before it.

use rand::Rng;
use smallvec::SmallVec;

use super::{Blocker, Crew, Fit, Mode, NEVER, Timeline, Want, Wants, Way, Wish, picks};
use crate::Random;
use crate::model::Time;

/// Up to this many crews are all tried.
const ALL_TRIED: usize = 8;
/// After so many partial crews that lead nowhere, a mode is given up.
const DEAD_ENDS: usize = 24;
/// What the time of the scarcest resource is worth, beside that of a machine.
const SCARCITY: f64 = 0.3;

/// How far a fit breaks a limit, and then its end with what it uses up.
type Rating = (Time, f64);
type Picks = SmallVec<[Option<usize>; 4]>;

pub struct Chooser<'r> {
    /// The ticks of a later end that a tick less of a machine is worth.
    pub thrift: f64,
    /// Up to so many ticks are added to each end at random.
    pub noise: Option<(f64, &'r mut Random)>,
    /// In gaps passed.
    pub effort: usize,
}

/// One choice under way.
struct Quest<'q> {
    timeline: &'q Timeline<'q>,
    op: usize,
    wish: Wish,
    best: Option<(Rating, Fit)>,
    dead_ends: usize,
}

impl<'q> Quest<'q> {
    fn new(timeline: &'q Timeline<'q>, op: usize, wish: Wish) -> Self {
        Self { timeline, op, wish, best: None, dead_ends: 0 }
    }
}

impl Chooser<'_> {
    /// One that takes the soonest end.
    pub fn plain() -> Self {
        Self { thrift: 0.0, noise: None, effort: 0 }
    }

    /// The best fit in any of some modes. `None` if there is none at any time.
    pub fn best(
        &mut self,
        timeline: &Timeline,
        op: usize,
        modes: &[Mode],
        wish: Wish,
    ) -> Option<Fit> {
        let mut quest = Quest::new(timeline, op, wish);
        for &mode in modes {
            let wants = timeline.plant.wants(op, mode);
            let sure = |want: &Want| (want.candidates.len() == 1).then_some(0);
            quest.dead_ends = 0;
            self.complete(&mut quest, mode, wants, &mut wants.iter().map(sure).collect());
        }
        quest.best.map(|best| best.1)
    }

    /// The best fit in a mode with the tools of a crew, and any people.
    pub fn with_tools(
        &mut self,
        timeline: &Timeline,
        op: usize,
        (mode, crew): (Mode, Crew),
        wish: Wish,
    ) -> Option<Fit> {
        let (plant, mut quest) = (timeline.plant, Quest::new(timeline, op, wish));
        let wants = plant.wants(op, mode);
        let kept = |(want, pick): (&Want, Option<usize>)| {
            pick.filter(|&pick| {
                plant.problem.rules().resources[want.candidates[pick].resource as usize].held
            })
        };
        self.complete(
            &mut quest,
            mode,
            wants,
            &mut wants.iter().zip(picks(wants, crew)).map(kept).collect(),
        );
        quest.best.map(|best| best.1)
    }

    /// The fit of one mode and crew.
    pub fn same(
        &mut self,
        timeline: &Timeline,
        op: usize,
        (mode, crew): (Mode, Crew),
        wish: Wish,
    ) -> Option<Fit> {
        let way = timeline.plant.way(op, mode, crew);
        timeline.fit_way(&way, self.patient(wish, mode), &mut self.effort, |_, _, _| ())
    }

    fn patient(&self, wish: Wish, mode: Mode) -> Wish {
        Wish { patience: (self.thrift * mode.duration as f64) as Time, ..wish }
    }

    /// Tries crews that have these `picks`. Returns whether any is not hopeless.
    fn complete(
        &mut self,
        quest: &mut Quest,
        mode: Mode,
        wants: &Wants,
        picks: &mut Picks,
    ) -> bool {
        let open = || (0..wants.len()).filter(|&at| picks[at].is_none());
        let count = |at: usize| wants[at].candidates.len();
        let Some(at) = open().min_by_key(|&at| count(at)) else {
            let found = self.rated(quest, mode, wants, picks);
            if found.is_some_and(|found| quest.best.is_none_or(|best| found.0 < best.0)) {
                quest.best = found;
            }
            return found.is_some();
        };
        let tries_all = open().count() == 1 || open().map(count).product::<usize>() <= ALL_TRIED;
        let mut is_found = false;
        if tries_all {
            for pick in 0..count(at) {
                picks[at] = Some(pick);
                is_found |= self.complete(quest, mode, wants, picks);
            }
        } else {
            let mut rate = |pick| {
                picks[at] = Some(pick);
                Some((self.rated(quest, mode, wants, picks)?.0, pick))
            };
            let mut ranked: SmallVec<[_; 8]> = (0..count(at)).filter_map(&mut rate).collect();
            ranked.sort_by(|a, b| a.0.0.cmp(&b.0.0).then(a.0.1.total_cmp(&b.0.1)));
            is_found = ranked.into_iter().any(|(_, pick)| {
                picks[at] = Some(pick);
                quest.dead_ends += 1;
                let patience = if quest.best.is_some() { wants.len() } else { DEAD_ENDS };
                quest.dead_ends <= patience && self.complete(quest, mode, wants, picks)
            });
        }
        picks[at] = None;
        is_found
    }

    /// `None` if it cannot beat the best.
    fn rated(
        &mut self,
        quest: &Quest,
        mode: Mode,
        wants: &Wants,
        picks: &Picks,
    ) -> Option<(Rating, Fit)> {
        let (&Quest { timeline, op, wish, .. }, plant) = (quest, quest.timeline.plant);
        let way = Way::new(plant, op, mode, wants, picks.iter().copied());
        let scarcity = plant.supply.as_ref().map_or(&[][..], |supply| &supply.scarcity);
        let scarcity: f64 = way.resources().map(|resource| scarcity[resource as usize]).sum();
        let length = way.mode.duration as f64;
        let noise =
            self.noise.as_mut().map_or(0.0, |(most, random)| *most * random.random::<f64>());
        let (price, own) =
            (noise + self.thrift * SCARCITY * scarcity * length, self.thrift * length);
        let least = if plant.station(mode).batch.is_some() { price } else { price + own };
        let to_beat = quest
            .best
            .filter(|best| best.0.0 == 0)
            .map_or(NEVER, |best| (best.0.1 - least).ceil() as Time);
        let wish = Wish { ends_before: wish.ends_before.min(to_beat), ..self.patient(wish, mode) };
        let fit = timeline.fit_way(&way, wish, &mut self.effort, |_, _, _| ())?;
        let used = if fit.joins { 0.0 } else { own + self.thrift * fit.added_changeover as f64 };
        let is_late = matches!(fit.blocked_by, Some(Blocker::Waiting(_)));
        let excess = plant.excess(op, mode, fit.placement.run()) + Time::from(is_late);
        Some(((excess, fit.placement.end as f64 + price + used), fit))
    }
}
