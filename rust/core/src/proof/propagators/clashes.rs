//! Testing the earliest starts in a shop with a supply, once every mode and crew is settled.
//!
//! Propagation has made them right for each job and its hours. What may be left is a *clash*: on a
//! machine, of a resource or of a material. Starts can only get later, so each clash has a list of
//! remedies, each an operation and a later start, one of which any schedule must reach. The search
//! splits at the mildest. If the windows allow none, they hold no schedule.

use super::encoding::Encoding;
use super::leaf::{Remedy, Visit, remedies};
use crate::model::Time;
use crate::proof::Leaf;
use crate::proof::propagate::Engine;
use crate::timeline::{Claim, NEVER, Plant, Run, Station, Supply, Timetable, Way};

struct Earliest<'a> {
    encoding: &'a Encoding<'a>,
    engine: &'a Engine<'a>,
    plant: &'a Plant<'a>,
    supply: &'a Supply,
    /// By operation.
    ways: Vec<(Way<'a>, Run)>,
    is_passenger: Vec<bool>,
}

pub fn examine(encoding: &Encoding, engine: &Engine) -> Leaf {
    let (plant, count) = (encoding.score.plant, encoding.score.plant.num_operations());
    let mut picks = encoding.picks.iter().flat_map(Clone::clone);
    if let Some(open) = picks.find(|&window| engine.earliest(window) < engine.latest(window)) {
        return Leaf::Halve(open);
    }
    let way = |op: usize| {
        let way = encoding.way(engine, op).expect("every mode is a split");
        let run = way.at(engine.earliest(op));
        (way, run)
    };
    let (supply, ways) = (plant.supply.as_ref().expect("it has"), (0..count).map(way).collect());
    let mut earliest =
        Earliest { encoding, engine, plant, supply, ways, is_passenger: vec![false; count] };
    let mut machines = plant.stations.iter().filter(|station| !station.is_none);
    let clash = machines.find_map(|station| earliest.on_machine(station));
    let Some(mut open) =
        clash.or_else(|| earliest.of_resources()).or_else(|| earliest.of_materials())
    else {
        let placed =
            earliest.ways.iter().map(|(way, run)| (way.mode, (run.start, run.end), way.crew));
        let (modes, runs, crews) = placed.collect();
        return Leaf::Solved(Timetable { modes, runs, crews }.left_shifted(plant).schedule(plant));
    };
    open.retain(|&(op, time)| time <= engine.latest(op));
    let mildest = open.into_iter().min_by_key(|&(op, time)| time - engine.earliest(op));
    mildest.map_or(Leaf::Dead, |(op, time)| Leaf::Split(op, time - 1))
}

impl Earliest<'_> {
    /// Also marks who joins a load.
    fn on_machine(&mut self, station: &Station) -> Option<Vec<Remedy>> {
        let Self { encoding, engine, plant, ways, .. } = self;
        let entry = |&(op, number): &(u32, u32)| {
            let (op, number) = (op as usize, number as usize);
            let (Way { mode, .. }, Run { start, end, .. }) = ways[op];
            encoding.is_chosen(engine, number).then_some(Visit { op, number, mode, start, end })
        };
        let mut line: Vec<_> = station.candidates.iter().filter_map(entry).collect();
        line.sort_unstable_by_key(|own| (own.start, own.end, plant.steps[own.op].rank));
        let (mut first, mut size) = (0, 0);
        for (at, own) in line.iter().enumerate() {
            let (way, run) = &ways[own.op];
            let mate = at.checked_sub(1).map(|at| &ways[line[at].op]).filter(|(other, _)| {
                station.batch.is_some()
                    && plant.may_share(own.op, way.mode, other.op, other.mode)
                    && way.shared() == other.shared()
            });
            let joins = mate.is_some_and(|(other, theirs)| {
                theirs.start == run.start && way.works_with(*run, other, *theirs)
            });
            (first, size) = if joins { (first, size) } else { (at, 0) };
            size += plant.problem.demands(own.op).size().0;
            self.is_passenger[own.op] = joins;
            if station.batch.is_some_and(|room| size > room.0) {
                return Some(line[first..=at].iter().map(|member| (member.op, own.end)).collect());
            }
            if !joins && let Some(mut open) = remedies(encoding, engine, &line, at) {
                open.extend(
                    mate.map(|(other, theirs)| (other.op, run.start.max(theirs.start + 1))),
                );
                return Some(open);
            }
        }
        None
    }

    /// Of claims that are too many at some tick, one must begin after it.
    fn of_resources(&self) -> Option<Vec<Remedy>> {
        let mut claims: Vec<(Claim, usize)> = Vec::new();
        for (way, run) in &self.ways {
            way.claims(*run, self.is_passenger[way.op], |claim| {
                claims.push((claim, way.op));
                None::<()>
            });
        }
        claims.sort_unstable_by_key(|(claim, op)| (claim.from, *op));
        let mut free = self.supply.free.clone();
        let (resource, tick) =
            claims.iter().find_map(|&(Claim { resource, from, until, amount, .. }, _)| {
                let own = &mut free[resource as usize];
                own.add(from, until, -amount);
                Some((resource, own.shortage_end(from, until, 0)? - 1))
            })?;
        let at_tick = |(claim, _): &&(Claim, usize)| {
            claim.resource == resource && (claim.from..claim.until).contains(&tick)
        };
        let remedy = |&(claim, op): &(Claim, usize)| {
            let (way, run) = &self.ways[op];
            (op, way.clear_of(run.start, claim, tick + 1))
        };
        Some(claims.iter().filter(at_tick).map(remedy).collect())
    }

    /// Of those that have taken a material when it first lacks, one must wait until more comes.
    fn of_materials(&self) -> Option<Vec<Remedy>> {
        let (mut supplies, plant) = (self.supply.stocks.clone(), self.plant);
        for (way, run) in &self.ways {
            for &(material, amount) in &plant.problem.demands(way.op).produces {
                supplies[material].add(run.end + plant.steps[way.op].lag, NEVER, amount.0);
            }
        }
        let takes = self.ways.iter().flat_map(|(way, run)| {
            let consumes = plant.problem.demands(way.op).consumes.iter();
            consumes.map(|&(material, amount)| (material, run.start, way.op, amount.0))
        });
        let mut takes: Vec<_> = takes.collect();
        takes.sort_unstable();
        takes.chunk_by(|a, b| a.0 == b.0).find_map(|takes| {
            let mut taken = 0;
            takes.iter().enumerate().find_map(|(at, &(material, start, _, amount))| {
                taken += amount;
                let enough: Time = supplies[material].enough_from(taken);
                (enough > start).then(|| takes[..=at].iter().map(|take| (take.2, enough)).collect())
            })
        })
    }
}
