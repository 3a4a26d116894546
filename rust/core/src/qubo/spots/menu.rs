//! The spots on offer to each operation, and which pairs of them break a rule.
//!
//! Changeovers are charged between any two operations of a machine, and not only between
//! neighbours. That forbids no valid schedule as long as no detour through a third is quicker.

use std::ops::Range;

use super::output::Bit;
use crate::model::Time;
use crate::proof::propagate::Windows;
use crate::timeline::{Before, Mode, Plant};

/// A machine and a start for each spot, by operation, then by machine, then by time.
#[derive(Debug, Clone, Default)]
pub struct Spots {
    /// Each operation's first spot, and one past the last.
    pub offsets: Vec<usize>,
    pub machines: Vec<u32>,
    pub starts: Vec<Time>,
}

impl Spots {
    /// Every start that its machine allows inside the `windows` of each mode. `None` if they are
    /// more than `limit`.
    pub fn inside(plant: &Plant, windows: &Windows, limit: usize) -> Option<Self> {
        let starts = |number: usize| {
            let mode = plant.modes[number];
            let from = move |time| plant.station(mode).calendar.run(time, mode.duration).0;
            let all = std::iter::successors(Some(from(windows.earliest[number])), move |&start| {
                Some(from(start + 1))
            });
            all.take_while(move |&start| start <= windows.latest[number])
        };
        if (0..plant.modes.len()).flat_map(starts).nth(limit).is_some() {
            return None;
        }
        let mut spots = Self { offsets: vec![0], ..Self::default() };
        for op in 0..plant.num_operations() {
            for number in plant.mode_numbers(op) {
                spots.starts.extend(starts(number));
                spots.machines.resize(spots.starts.len(), plant.modes[number].machine);
            }
            spots.offsets.push(spots.starts.len());
        }
        Some(spots)
    }
}

/// The spots of one operation on one machine.
#[derive(Clone)]
pub struct Block {
    pub op: usize,
    pub mode: Mode,
    pub spots: Range<usize>,
}

/// The mode of the makespan, which is an operation of no length that waits for all jobs.
const FINISH: Mode = Mode { machine: u32::MAX, class: Before::NOTHING.class, duration: 0 };

pub struct Menu<'a> {
    pub plant: &'a Plant<'a>,
    /// The start and the end of each.
    pub spots: Vec<(Time, Time)>,
    pub has_walls: bool,
    /// By operation. Where there are levels of the makespan, they come last, as one more.
    pub blocks: Vec<Vec<Block>>,
    /// By operation: the others, in order, that it waits for, that wait for it, or that it can meet.
    pub partners: Vec<Vec<usize>>,
    offsets: Vec<usize>,
    first_variables: Vec<usize>,
}

impl<'a> Menu<'a> {
    /// `levels` are the values that the makespan can take, if it is to have variables. With
    /// `eliminate`, a lone spot has no variable. Fails with an operation that has no spot, or one
    /// that is out of order or breaks a rule by itself.
    pub fn new(
        plant: &'a Plant<'a>,
        offered: &Spots,
        levels: &[Time],
        has_walls: bool,
        eliminate: bool,
    ) -> Result<Self, usize> {
        let (mut spots, mut blocks) = (Vec::with_capacity(offered.starts.len()), Vec::new());
        for (op, ends) in offered.offsets.windows(2).enumerate() {
            let mut own: Vec<Block> = Vec::new();
            for spot in ends[0]..ends[1] {
                let key = |spot: usize| (offered.machines[spot], offered.starts[spot]);
                let (machine, start) = key(spot);
                let is_next = spot == ends[0] || key(spot - 1) < key(spot);
                let mode = plant.mode_on(op, machine).filter(|_| is_next).ok_or(op)?;
                spots.push(plant.run_at(op, mode, start).ok_or(op)?);
                match own.last_mut().filter(|block| block.mode == mode) {
                    Some(block) => block.spots.end += 1,
                    None => own.push(Block { op, mode, spots: spot..spot + 1 }),
                }
            }
            blocks.push((!own.is_empty()).then_some(own).ok_or(op)?);
        }
        let mut offsets = offered.offsets.clone();
        if !levels.is_empty() {
            let (op, first) = (blocks.len(), spots.len());
            spots.extend(levels.iter().map(|&level| (level, level)));
            blocks.push(vec![Block { op, mode: FINISH, spots: first..spots.len() }]);
            offsets.push(spots.len());
        }
        let (partners, first_variables) = (Vec::new(), vec![0]);
        let mut menu = Self { plant, spots, has_walls, blocks, partners, offsets, first_variables };
        for op in 0..menu.num_operations() {
            let count = menu.spots_of(op).len();
            let spared = usize::from(menu.is_wall(op) || (eliminate && count == 1));
            menu.first_variables.push(menu.first_variables[op] + count - spared);
        }
        menu.partners = menu.find_partners();
        Ok(menu)
    }

    pub fn num_operations(&self) -> usize {
        self.blocks.len()
    }

    pub fn num_variables(&self) -> usize {
        self.first_variables[self.num_operations()]
    }

    pub fn spots_of(&self, op: usize) -> Range<usize> {
        self.offsets[op]..self.offsets[op + 1]
    }

    /// The makespan is a wall in either encoding.
    pub fn is_wall(&self, op: usize) -> bool {
        self.has_walls || op == self.plant.num_operations()
    }

    /// The variable that a spot of `op` is labelled with. The last of a wall has none.
    pub fn bit(&self, op: usize, spot: usize) -> Bit {
        let variable = self.first_variables[op] + spot - self.offsets[op];
        (variable < self.first_variables[op + 1]).then_some(variable)
    }

    /// Appends bits with their signs, whose sum is 1 if `op` takes one of `spots`, and else 0.
    pub fn indicator(&self, op: usize, spots: Range<usize>, sum: &mut Vec<(Bit, i32)>) {
        if !self.is_wall(op) {
            sum.extend(spots.map(|spot| (self.bit(op, spot), 1)));
        } else if !spots.is_empty() {
            sum.push((self.bit(op, spots.end - 1), 1));
            sum.extend(
                (spots.start > self.offsets[op]).then(|| (self.bit(op, spots.start - 1), -1)),
            );
        }
    }

    /// Whether `later` starts only when `op` has ended, and its lag has passed.
    pub fn leads(&self, op: usize, later: usize) -> bool {
        let real = self.plant.num_operations();
        let mut successors = (op < real).then(|| self.plant.successors(op));
        successors.as_mut().is_some_and(|waiting| {
            if later == real { waiting.next().is_none() } else { waiting.any(|next| next == later) }
        })
    }

    /// The first spot of a block for which `holds` does not, given its start and end.
    pub fn split(&self, block: &Block, holds: impl Fn(Time, Time) -> bool) -> usize {
        let spots = &self.spots[block.spots.clone()];
        block.spots.start + spots.partition_point(|&(start, end)| holds(start, end))
    }

    /// The spots of a block that start before `time`.
    pub fn starting_before(&self, block: &Block, time: Time) -> Range<usize> {
        block.spots.start..self.split(block, |start, _| start < time)
    }

    /// The spots of a block after which its job cannot go on at `time`.
    pub fn undone_at(&self, block: &Block, time: Time) -> Range<usize> {
        let lag = self.plant.steps[block.op].lag;
        self.split(block, |_, end| end + lag <= time)..block.spots.end
    }

    /// The spots of `other` that can neither follow nor precede one spot of `own` on its machine.
    pub fn clashing(&self, own: &Block, spot: usize, other: &Block) -> Range<usize> {
        if own.mode.machine != other.mode.machine {
            return other.spots.start..other.spots.start;
        }
        let (plant, (start, end)) = (self.plant, self.spots[spot]);
        let ready = |next: &Block, first: &Block, end: Time| {
            plant.machine_ready(next.op, next.mode, plant.before(first.op, first.mode, end))
        };
        let from = self.split(other, |_, end| ready(own, other, end) <= start);
        from..self.starting_before(other, ready(other, own, end)).end.max(from)
    }

    fn find_partners(&self) -> Vec<Vec<usize>> {
        let (plant, finish) = (self.plant, self.plant.num_operations());
        let mut pairs = Vec::new();
        let mut by_machine = vec![Vec::new(); plant.stations.len()];
        for op in 0..finish {
            pairs.extend(plant.successors(op).map(|next| (op, next)));
            pairs.extend(
                (finish < self.num_operations() && self.leads(op, finish)).then_some((op, finish)),
            );
            self.blocks[op].iter().for_each(|b| by_machine[b.mode.machine as usize].push(b));
        }
        for (machine, blocks) in by_machine.iter_mut().enumerate() {
            let station = &plant.stations[machine];
            let changeovers = &plant.problem.machine(machine).changeovers;
            let longest = changeovers.longest() + Time::from(!changeovers.is_empty());
            // Two that cannot move were judged with what runs between them.
            let is_settled = |op: usize| station.has_detours() && self.spots_of(op).len() == 1;
            let opens = |block: &Block| self.spots[block.spots.start].0;
            blocks.sort_by_key(|block| opens(block));
            for (index, block) in blocks.iter().enumerate() {
                let clear = station.calendar.after_work(self.spots[block.spots.end - 1].1, longest);
                let near = blocks[index + 1..].iter().take_while(|other| opens(other) < clear);
                let open = near.filter(|other| !(is_settled(block.op) && is_settled(other.op)));
                pairs.extend(open.map(|other| (block.op, other.op)));
            }
        }
        let mut partners = vec![Vec::new(); self.num_operations()];
        for (first, second) in pairs {
            partners[first].push(second);
            partners[second].push(first);
        }
        for list in &mut partners {
            list.sort_unstable();
            list.dedup();
        }
        partners
    }
}
