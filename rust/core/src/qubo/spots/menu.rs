//! The spots on offer to each operation, and which pairs of them break a rule.
//!
//! Changeovers are charged between any two operations of a machine, and not only between
//! neighbours. That forbids no valid schedule as long as no detour through a third is quicker.

use std::ops::Range;

use super::crews::{Sharing, Takings, num_crews, runs, sharing};
use super::output::Bit;
use crate::model::Time;
use crate::proof::propagate::Windows;
use crate::timeline::{Before, Crew, Mode, NEVER, Plant};

/// A machine, a crew and a start for each spot. They are sorted by operation, and then by those.
#[derive(Debug, Clone, Default)]
pub struct Spots {
    /// Each operation's first spot, and one past the last.
    pub offsets: Vec<usize>,
    pub machines: Vec<u32>,
    pub starts: Vec<Time>,
    pub crews: Vec<Crew>,
}

impl Spots {
    /// Every start inside the `windows` of each mode that breaks no rule by itself, and is complete
    /// by `timespan`. `None` if they are more than `limit`.
    pub fn inside(plant: &Plant, windows: &Windows, timespan: Time, limit: usize) -> Option<Self> {
        let ways = |op: usize| {
            plant.mode_numbers(op).flat_map(move |number| {
                let mode = plant.modes[number];
                let window = (windows.earliest[number], windows.latest[number]);
                (0..num_crews(plant, op, mode)).map(move |crew| (plant.way(op, mode, crew), window))
            })
        };
        (0..plant.num_operations()).flat_map(ways).try_fold(limit, |room, (way, window)| {
            let count = runs(plant, &way, window, timespan).take(room.saturating_add(1)).count();
            room.checked_sub(count)
        })?;
        let mut spots = Self { offsets: vec![0], ..Self::default() };
        for op in 0..plant.num_operations() {
            for (way, window) in ways(op) {
                spots.starts.extend(runs(plant, &way, window, timespan).map(|run| run.start));
                spots.machines.resize(spots.starts.len(), way.mode.machine);
                spots.crews.resize(spots.starts.len(), way.crew);
            }
            spots.offsets.push(spots.starts.len());
        }
        Some(spots)
    }
}

/// The spots of one operation on one machine, with one crew.
pub struct Block<'a> {
    pub op: usize,
    /// With the duration that its crew takes.
    pub mode: Mode,
    pub crew: Crew,
    pub spots: Range<usize>,
    pub takings: Option<Box<Takings<'a>>>,
}

impl<'a> Block<'a> {
    /// Appends the start and the end of some of the `offered` spots to `times`. `None` if one is
    /// out of order, or breaks a rule by itself.
    fn new(
        plant: &'a Plant,
        sharing: &[Sharing],
        op: usize,
        offered: &Spots,
        spots: Range<usize>,
        times: &mut Vec<(Time, Time)>,
    ) -> Option<Self> {
        let (first, starts) = (spots.start, &offered.starts[spots.clone()]);
        let (mode, crew) = (plant.mode_on(op, offered.machines[first])?, offered.crews[first]);
        (crew < num_crews(plant, op, mode) && starts.is_sorted_by(|a, b| a < b)).then_some(())?;
        let (way, mut kept) = (plant.way(op, mode, crew), Vec::new());
        let resources: Vec<_> =
            way.resources().filter(|&own| sharing[own as usize] == Sharing::One).collect();
        for &start in starts {
            let run = runs(plant, &way, (start, start), NEVER).next()?;
            times.push((start, run.end));
            kept.extend((!resources.is_empty()).then_some(run));
        }
        let mode = way.mode;
        let takings =
            (!kept.is_empty()).then(|| Box::new(Takings { way, resources, first, runs: kept }));
        Some(Self { op, mode, crew, spots, takings })
    }

    /// Those that it takes, and that no two can share.
    pub fn resources(&self) -> &[u32] {
        self.takings.as_ref().map_or(&[], |takings| &takings.resources)
    }
}

/// The mode of the makespan, which is an operation of no length that waits for all jobs.
const FINISH: Mode = Mode { machine: u32::MAX, class: Before::NOTHING.class, duration: 0 };

pub struct Menu<'a> {
    pub plant: &'a Plant<'a>,
    /// The start and the end of each.
    pub spots: Vec<(Time, Time)>,
    pub has_walls: bool,
    /// By operation. Where there are levels of the makespan, they come last, as one more.
    pub blocks: Vec<Vec<Block<'a>>>,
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
        let sharing = sharing(plant);
        let key = |spot: usize| (offered.machines[spot], offered.crews[spot]);
        for (op, ends) in offered.offsets.windows(2).enumerate() {
            let mut own = Vec::new();
            while spots.len() < ends[1] {
                let first = spots.len();
                let end = (first..ends[1]).find(|&at| key(at) != key(first)).unwrap_or(ends[1]);
                let block = Block::new(plant, &sharing, op, offered, first..end, &mut spots);
                own.push(
                    block.filter(|_| first == ends[0] || key(first - 1) < key(first)).ok_or(op)?,
                );
            }
            blocks.push((!own.is_empty()).then_some(own).ok_or(op)?);
        }
        let mut offsets = offered.offsets.clone();
        if !levels.is_empty() {
            let (op, first) = (blocks.len(), spots.len());
            spots.extend(levels.iter().map(|&level| (level, level)));
            let spots = first..spots.len();
            offsets.push(spots.end);
            blocks.push(vec![Block { op, mode: FINISH, crew: 0, spots, takings: None }]);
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

    /// How long after the end of `op` the `later` one must have started, if there is a limit.
    pub fn longest_wait(&self, op: usize, later: usize) -> Option<Time> {
        let is_next = later == op + 1 && self.plant.steps[op].holds_next;
        is_next.then(|| self.plant.problem.demands(op).max_lag).flatten()
    }

    /// From the first start of a block until its last end.
    pub fn span(&self, block: &Block) -> Range<Time> {
        self.spots[block.spots.start].0..self.spots[block.spots.end - 1].1
    }

    /// Whether two blocks are on one machine. Work that has none is on no other's.
    pub fn share_machine(&self, own: &Block, other: &Block) -> bool {
        own.mode.machine == other.mode.machine && !self.plant.station(own.mode).is_none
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
        if !self.share_machine(own, other) {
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
        let mut by_resource = vec![Vec::new(); plant.problem.rules().resources.len()];
        for op in 0..finish {
            pairs.extend(plant.successors(op).map(|next| (op, next)));
            pairs.extend(
                (finish < self.num_operations() && self.leads(op, finish)).then_some((op, finish)),
            );
            for block in &self.blocks[op] {
                let join = |users: &mut Vec<(usize, Range<Time>)>| {
                    let own = self.span(block);
                    let known =
                        users.pop_if(|last| last.0 == op).map_or(own.clone(), |last| last.1);
                    users.push((op, own.start.min(known.start)..own.end.max(known.end)));
                };
                join(&mut by_machine[block.mode.machine as usize]);
                block.resources().iter().for_each(|&own| join(&mut by_resource[own as usize]));
            }
        }
        for (machine, users) in by_machine.iter_mut().enumerate().take(plant.problem.num_machines())
        {
            let station = &plant.stations[machine];
            let changeovers = &plant.problem.machine(machine).changeovers;
            let longest = changeovers.longest() + Time::from(!changeovers.is_empty());
            // Two that cannot move were judged with what runs between them.
            let is_settled = |op: usize| station.has_detours() && self.spots_of(op).len() == 1;
            let near = meeting(users, |end| station.calendar.after_work(end, longest));
            pairs.extend(near.filter(|&(op, other)| !(is_settled(op) && is_settled(other))));
        }
        pairs.extend(by_resource.iter_mut().flat_map(|users| meeting(users, |end| end)));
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

/// The pairs of operations in which the span of one opens before that of the other is `clear`.
fn meeting(
    users: &mut [(usize, Range<Time>)],
    clear: impl Fn(Time) -> Time,
) -> impl Iterator<Item = (usize, usize)> {
    users.sort_by_key(|user| user.1.start);
    let users = &*users;
    users.iter().enumerate().flat_map(move |(index, (op, span))| {
        let clear = clear(span.end);
        let near = users[index + 1..].iter().take_while(move |other| other.1.start < clear);
        near.map(|other| (*op, other.0))
    })
}
