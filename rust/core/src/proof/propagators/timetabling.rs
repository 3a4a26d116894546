//! Time-tabling for resources and materials.
//!
//! What an operation takes both at its earliest and at its latest start, it takes at any: that is
//! its *compulsory part*. Each operation must keep clear of where those of the others leave too
//! little. Likewise a material is at most what the earliest makers add and the latest takers leave.
//!
//! Example: a crew of two, and two operations that each need one and must run in 4..6. A third of
//! length 3 that could start at 2 starts at 6 or later.
//!
//! Source: Le Pape (1994); Baptiste, Le Pape and Nuijten (2001).

use super::encoding::{Encoding, start_by};
use crate::model::Time;
use crate::proof::propagate::{Bound, Engine, Halt, Outcome};
use crate::timeline::{NEVER, Profile, Run, Supply, Way};

/// For an operation, and for so many steps of the profiles.
const EFFORT: usize = 8;
const STEPS_PER_EFFORT: usize = 32;
/// An operation with more crews than this left in one mode is passed over.
const MAX_WAYS: usize = 16;

/// Scratch space, kept between calls.
#[derive(Default)]
pub struct Timetabling {
    free: Vec<Profile>,
    stocks: Vec<Profile>,
}

impl Timetabling {
    pub fn narrow(&mut self, encoding: &Encoding, engine: &mut Engine) -> Outcome {
        let plant = encoding.score.plant;
        let supply = plant.supply.as_ref().expect("only then is it woken");
        let steps: usize = supply.free.iter().chain(&supply.stocks).map(Profile::num_steps).sum();
        engine.spend(EFFORT * plant.num_operations() + steps / STEPS_PER_EFFORT)?;
        self.narrow_by_resources(encoding, engine, supply)?;
        self.narrow_by_materials(encoding, engine, supply)
    }

    /// Any operation of an oven might join the load of another. So each first meets only what all
    /// take for themselves, and the others then also meet an oven's needs where no two parts overlap.
    fn narrow_by_resources(
        &mut self,
        encoding: &Encoding,
        engine: &mut Engine,
        supply: &Supply,
    ) -> Outcome {
        let plant = encoding.score.plant;
        self.free.clone_from(&supply.free);
        let ops = (0..plant.num_operations()).filter(|_| !supply.free.is_empty());
        let mut settled = Vec::with_capacity(plant.num_operations());
        for op in ops.clone() {
            let way = encoding.way(engine, op);
            let part = way.as_ref().and_then(|way| compulsory_part(way, engine));
            way.as_ref().zip(part).map_or(Ok(()), |(way, part)| self.take(way, part, true))?;
            settled.push(way.map(|way| (way, part)));
        }
        let is_baked = |op: &usize| {
            plant.modes_of(*op).iter().any(|&mode| plant.station(mode).batch.is_some())
        };
        let mut loads = Vec::new();
        for op in ops.clone().filter(is_baked) {
            self.keep_clear(encoding, engine, op, settled[op].as_ref())?;
            loads.extend(settled[op].iter().filter_map(|(way, part)| Some((way, (*part)?))));
        }
        loads.sort_unstable_by_key(|(way, part)| (way.mode.machine, part.start, -part.end));
        loads.dedup_by(|next, last| {
            next.0.mode.machine == last.0.mode.machine && next.1.start < last.1.end
        });
        for (way, part) in loads {
            way.release(&mut self.free, part, true, 1);
            self.take(way, part, false)?;
        }
        ops.filter(|op| !is_baked(op))
            .try_for_each(|op| self.keep_clear(encoding, engine, op, settled[op].as_ref()))
    }

    fn take(&mut self, way: &Way, part: Run, is_passenger: bool) -> Outcome {
        way.clash(&self.free, part, is_passenger).map_or(Ok(()), |_| Err(Halt::Refuted))?;
        way.release(&mut self.free, part, is_passenger, -1);
        Ok(())
    }

    /// `settled` is its way and its compulsory part, if it has just one way left.
    fn keep_clear(
        &mut self,
        encoding: &Encoding,
        engine: &mut Engine,
        op: usize,
        settled: Option<&(Way, Option<Run>)>,
    ) -> Outcome {
        let (first, mut last) = (engine.earliest(op), engine.latest(op));
        let Some((way, part)) = settled else { return self.weigh_ways(encoding, engine, op) };
        if first == last && way.shared().is_empty() {
            return Ok(());
        }
        part.inspect(|&part| way.release(&mut self.free, part, true, 1));
        let first = way.first_clear(&self.free, first, last).ok_or(Halt::Refuted)?.start;
        let shortage = |start: Time| {
            way.claims(way.at(start), false, |claim| {
                self.free[claim.resource as usize].shortage_begin(
                    claim.from,
                    claim.until,
                    claim.amount,
                )
            })
        };
        while way.is_steady()
            && last > first
            && let Some(begin) = shortage(last)
        {
            last = begin - way.mode.duration;
        }
        part.inspect(|&part| way.release(&mut self.free, part, true, -1));
        engine.impose(Bound::starts_from(op, first))?;
        start_by(engine, op, last)
    }

    /// Rules out the modes in which no crew has room, and starts and ends an operation no sooner
    /// than the best of the rest.
    fn weigh_ways(&self, encoding: &Encoding, engine: &mut Engine, op: usize) -> Outcome {
        let (plant, end_by) = (encoding.score.plant, encoding.end_by(engine, op));
        let (first, last, mut least) = (engine.earliest(op), engine.latest(op), (NEVER, NEVER));
        for mode in plant.mode_numbers(op) {
            if !encoding.is_possible(engine, mode) {
                continue;
            }
            let Some(ways) = encoding.ways(engine, op, mode, MAX_WAYS) else { return Ok(()) };
            engine.spend(EFFORT * ways.len())?;
            let runs = ways.iter().filter_map(|way| way.first_clear(&self.free, first, last));
            let runs = runs.filter(|run| run.end <= end_by).map(|run| (run.start, run.end));
            match runs.reduce(|a, b| (a.0.min(b.0), a.1.min(b.1))) {
                Some((start, end)) => least = (least.0.min(start), least.1.min(end)),
                None => encoding.rule_out(engine, mode)?,
            }
        }
        engine.impose(Bound::starts_from(op, least.0))?;
        let done = least.1 + plant.steps[op].lag;
        encoding
            .waiting_for(op)
            .try_for_each(|window| engine.impose(Bound::starts_from(window, done)))
    }

    fn narrow_by_materials(
        &mut self,
        encoding: &Encoding,
        engine: &mut Engine,
        supply: &Supply,
    ) -> Outcome {
        let plant = encoding.score.plant;
        let ops = (0..plant.num_operations()).filter(|_| !supply.stocks.is_empty());
        self.stocks.clone_from(&supply.stocks);
        for (op, own) in ops.clone().map(|op| (op, plant.problem.demands(op))) {
            let done =
                engine.earliest(op) + plant.problem.routes().duration(op) + plant.steps[op].lag;
            own.produces
                .iter()
                .for_each(|&(at, amount)| self.stocks[at].add(done, NEVER, amount.0));
            let taken = engine.latest(op);
            own.consumes
                .iter()
                .for_each(|&(at, amount)| self.stocks[at].add(taken, NEVER, -amount.0));
        }
        if self.stocks.iter().any(|stock| stock.enough_from(0) > 0) {
            return Err(Halt::Refuted);
        }
        for op in ops {
            for &(material, amount) in &plant.problem.demands(op).consumes {
                let (first, last) = (engine.earliest(op), engine.latest(op));
                let over = (first < last)
                    .then(|| self.stocks[material].shortage_end(first, last, amount.0));
                engine.impose(Bound::starts_from(
                    op,
                    over.flatten().map_or(first, |over| over.min(last)),
                ))?;
            }
        }
        Ok(())
    }
}

/// Each part from its latest beginning to its earliest end.
fn compulsory_part(way: &Way, engine: &Engine) -> Option<Run> {
    let first = way.pausing(engine.earliest(way.op))?;
    let last = Some(engine.latest(way.op))
        .filter(|&last| last < first.end)
        .and_then(|last| way.pausing(last))?;
    (last.start < first.end).then_some(Run { start: last.start, begun: last.begun, ..first })
}
