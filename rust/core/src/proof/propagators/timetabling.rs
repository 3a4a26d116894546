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

    /// An oven's needs are left out, since any operation might join the load of another.
    fn narrow_by_resources(
        &mut self,
        encoding: &Encoding,
        engine: &mut Engine,
        supply: &Supply,
    ) -> Outcome {
        self.free.clone_from(&supply.free);
        let ops = (0..encoding.score.plant.num_operations()).filter(|_| !supply.free.is_empty());
        let mut parts = Vec::new();
        for way in ops.filter_map(|op| encoding.way(engine, op)) {
            let part = compulsory_part(&way, engine).filter(|part| part.start < part.end);
            if let Some(part) = part {
                way.clash(&self.free, part, true).map_or(Ok(()), |_| Err(Halt::Refuted))?;
                way.release(&mut self.free, part, true, -1);
            }
            parts.extend((engine.earliest(way.op) < engine.latest(way.op)).then_some((way, part)));
        }
        for (way, part) in parts {
            part.inspect(|&part| way.release(&mut self.free, part, true, 1));
            self.keep_clear(&way, engine)?;
            part.inspect(|&part| way.release(&mut self.free, part, true, -1));
        }
        Ok(())
    }

    fn keep_clear(&self, way: &Way, engine: &mut Engine) -> Outcome {
        let (mut first, mut last) = (engine.earliest(way.op), engine.latest(way.op));
        while first <= last
            && let Some((_, next)) =
                way.clash(&self.free, way.run(first).ok_or(Halt::Refuted)?, true)
        {
            first = next;
        }
        engine.impose(Bound::starts_from(way.op, first))?;
        let shortage = |start: Time| {
            way.claims(way.at(start), true, |claim| {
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
        start_by(engine, way.op, last)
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
    Some(Run { start: last.start, begun: last.begun, ..first })
}
