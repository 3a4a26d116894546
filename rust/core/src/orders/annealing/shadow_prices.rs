//! What a window's last operations owe for the rest of the book, which is not timed while it is
//! open.
//!
//! A tick's delay costs the weight of all the late jobs whose critical paths run through the
//! operation. That weight *flows* back from their completions, and at each operation divides
//! between its predecessors by how nearly each holds it up. The same pass back finds the hard
//! limits.

use super::sequencing::Sequencing;
use crate::model::Time;
use crate::timeline::{NEVER, Score};

/// A delay costs more than the flow says, since it makes other paths critical: so many typical
/// weights more for each tick, and this share of the flow. With less, long books got worse.
const SURCHARGE: f64 = 3.0;
const SURCHARGE_ON_FLOW: f64 = 0.5;

/// The price of an operation from which arcs lead out of a window.
#[derive(Clone, Copy)]
pub struct ShadowPrice {
    /// For each tick of its end, and for each tick after `end` on top.
    rate: f64,
    surcharge: f64,
    end: Time,
    /// Any later end breaks a hard rule further on.
    pub end_by: Time,
}

impl ShadowPrice {
    pub const NONE: Self = Self { rate: 0.0, surcharge: 0.0, end: 0, end_by: NEVER };

    #[inline]
    pub fn at(&self, end: Time) -> f64 {
        let delay = (end - self.end) as f64;
        self.rate * delay + self.surcharge * delay.max(0.0)
    }
}

/// All by node.
pub struct ShadowPrices {
    /// The weight that flows back to it along its machine, and along its job.
    flows: Vec<[f32; 2]>,
    ends_by: Vec<Time>,
    /// Whether its job goes on in a stretch that another thread may be working on. That thread
    /// counts on the slack between the two, so using it up has a surcharge too.
    hands_over: Vec<bool>,
    pub makespan: Time,
}

impl ShadowPrices {
    /// `order` lists the operations of `state` from some point on, each after all that it waits
    /// for. Other threads may have those from place `foreign` on.
    pub fn new(score: &Score, state: &Sequencing, order: &[u32], foreign: usize) -> Self {
        let (plant, nodes) = (score.plant, &state.nodes);
        let completion = |op: usize| nodes[op].end + plant.steps[op].lag;
        let mut prices = Self {
            flows: vec![[0.0; 2]; nodes.len()],
            ends_by: vec![NEVER; nodes.len()],
            hands_over: vec![false; nodes.len()],
            makespan: plant.last_operations().map(completion).max().unwrap_or(0),
        };
        let (tick, weight) = (plant.typical_duration() as f32, score.scale.weight as f32);
        let nearness = |slack: Time| (-slack as f32 / tick).exp();
        for (place, &op) in order.iter().enumerate().rev() {
            let (op, step) = (op as usize, &plant.steps[op as usize]);
            let charge = score.charges[step.job as usize];
            let early = charge.from - completion(op);
            let own = match (step.closes_job, score.is_sum(), charge.is_flat) {
                (false, ..) => 0.0,
                (true, false, _) => nearness(prices.makespan - completion(op)),
                (true, true, true) => charge.weight as f32 / weight * nearness(early.abs()),
                (true, true, false) => charge.weight as f32 / weight * nearness(early.max(0)),
            };
            prices.pass_flow_back(state, op, own, nearness);
            prices.pass_limit_back(state, op);
            if place >= foreign {
                prices.hands_over[op] = false;
                plant.predecessors(op).for_each(|other| prices.hands_over[other] = true);
            }
        }
        prices
    }

    fn pass_flow_back(
        &mut self,
        state: &Sequencing,
        op: usize,
        own: f32,
        nearness: impl Fn(Time) -> f32,
    ) {
        let (plant, node) = (state.plant, &state.nodes[op]);
        let by_machine = plant.machine_ready(op, node.mode, state.before(node.previous as usize));
        let ready = by_machine.max(state.ready(op));
        let in_job =
            |other: usize| nearness(ready - state.nodes[other].end - plant.steps[other].lag);
        let (on_machine, released) =
            (nearness(ready - by_machine), nearness(ready - plant.steps[op].earliest));
        let all = on_machine + released + plant.predecessors(op).map(in_job).sum::<f32>();
        let flow = (own + self.flows[op][0] + self.flows[op][1]) / all;
        self.flows[node.previous as usize][0] += flow * on_machine;
        plant.predecessors(op).for_each(|other| self.flows[other][1] += flow * in_job(other));
    }

    fn pass_limit_back(&mut self, state: &Sequencing, op: usize) {
        let (plant, node, step) = (state.plant, &state.nodes[op], &state.plant.steps[op]);
        let (station, end_by) = (plant.station(node.mode), step.end_by.min(self.ends_by[op]));
        let (calendar, previous) = (&station.calendar, node.previous as usize);
        if end_by.min(step.start_by).min(calendar.closes) == NEVER {
            return;
        }
        let start_by = calendar.latest_start(step.start_by, end_by, node.mode.duration);
        let start_by = start_by.unwrap_or(node.start);
        let changeover = station.changeover(state.nodes[previous].mode.class, node.mode.class);
        let free_by = calendar.resumes((calendar.worked(start_by) - changeover).max(0));
        self.ends_by[previous] = self.ends_by[previous].min(free_by);
        for other in plant.predecessors(op) {
            self.ends_by[other] = self.ends_by[other].min(start_by - plant.steps[other].lag);
        }
    }

    /// The price of an operation of the open window, if it has one.
    pub fn of(&self, state: &Sequencing, op: usize) -> Option<ShadowPrice> {
        let (plant, node) = (state.plant, &state.nodes[op]);
        let is_beyond = |next: usize| next < plant.num_operations() && !state.is_timed(next);
        let leaves = [is_beyond(node.next as usize), plant.successors(op).any(is_beyond)];
        let flows = self.flows[op].into_iter().zip(leaves).filter(|&(_, leaves)| leaves);
        let rate = flows.map(|(flow, _)| f64::from(flow)).reduce(|a, b| a + b);
        let price = rate.map(|rate| ShadowPrice {
            rate,
            surcharge: SURCHARGE + SURCHARGE_ON_FLOW * rate,
            end: node.end,
            end_by: self.ends_by[op].max(node.end),
        });
        if !self.hands_over[op] {
            return price;
        }
        let price = price.unwrap_or(ShadowPrice { end: node.end, ..ShadowPrice::NONE });
        Some(ShadowPrice { surcharge: price.surcharge + SURCHARGE, ..price })
    }
}
