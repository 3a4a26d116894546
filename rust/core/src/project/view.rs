//! A plant as a project, and the way between plans and schedules.

use smallvec::SmallVec;

use super::tasks::{MAX_TICKS, Plan, Project, Task, Ticks, Way};
use crate::model::Rule::{self, *};
use crate::model::{Schedule, Time, gcd};
use crate::timeline::{Crew, Mode, Plant, Timetable};

/// The rules that a project can state, if no resource has hours and no need is for one phase only.
pub const ACCEPTS: &[Rule] =
    &[Choice, Release, After, Lag, Resource, NoMachine, MaxLag, StepRelease];
/// The most operations, and the most pairs of a machine and a crew that they have in all.
const MAX_OPERATIONS: usize = 5000;
const MAX_WAYS: Crew = 200_000;

pub struct View<'a> {
    plant: &'a Plant<'a>,
    pub project: Project,
    /// By task and way.
    sources: Vec<Vec<(Mode, Crew)>>,
}

impl<'a> View<'a> {
    pub fn of(plant: &'a Plant<'a>) -> Option<Self> {
        let (problem, machines) = (plant.problem, plant.stations.len());
        let resources = &problem.rules().resources;
        let crews = |op: usize, mode: Mode| {
            plant.wants(op, mode).iter().map(|want| want.candidates.len() as Crew).product()
        };
        let counts = (0..plant.num_operations())
            .flat_map(|op| plant.modes_of(op).iter().map(move |&mode| crews(op, mode)));
        if !problem.is_within(ACCEPTS)
            || plant.num_operations() > MAX_OPERATIONS
            || counts.fold(0, Crew::saturating_add) > MAX_WAYS
        {
            return None;
        }
        let is_constant: Vec<_> =
            resources.iter().map(|own| own.steps().nth(1).is_none()).collect();
        let of_resources = resources.iter().map(|own| own.capacity_at(0).0.0);
        let capacities: Vec<_> = std::iter::repeat_n(1, machines).chain(of_resources).collect();
        let ticks = |time: Time| (time <= MAX_TICKS.into()).then_some(time as Ticks);
        let (mut tasks, mut sources, mut total) = (Vec::new(), Vec::new(), 0);
        for (op, step) in plant.steps.iter().enumerate() {
            let modes = plant.modes_of(op).iter().copied();
            let (mut ways, mut own) = (Vec::new(), Vec::new());
            for (mode, crew) in
                modes.flat_map(|mode| (0..crews(op, mode)).map(move |crew| (mode, crew)))
            {
                let way = plant.way(op, mode, crew);
                way.resources().all(|resource| is_constant[resource as usize]).then_some(())?;
                // With no hours, only a crew that has too little for it has no run.
                let Some(run) = way.run(0) else { continue };
                way.is_steady().then_some(())?;
                let mut uses = SmallVec::from_iter(
                    (!plant.station(mode).is_none).then_some((mode.machine, 1)),
                );
                way.claims(run, false, |claim| {
                    uses.push((machines as u32 + claim.resource, claim.amount));
                    None::<()>
                });
                if uses.iter().all(|&(resource, amount)| amount <= capacities[resource as usize]) {
                    ways.push(Way { duration: ticks(way.mode.duration)?, uses });
                    own.push((way.mode, crew));
                }
            }
            total += Time::from(ways.iter().map(|way| way.duration).max()?) + step.lag;
            let most = problem.demands(op).max_lag.filter(|_| step.holds_next);
            tasks.push(Task {
                ways,
                after: plant.predecessors(op).map(|other| other as u32).collect(),
                release: ticks(step.earliest)?,
                lag: ticks(step.lag)?,
                max_lag: most.and_then(ticks),
            });
            sources.push(own);
        }
        ticks(total + plant.steps.iter().map(|step| step.earliest).max()?)?;
        let order = plant.ranked.iter().map(|&op| op as u32).collect();
        let mut project = Project { tasks, capacities, order };
        simplify(&mut project);
        Some(Self { plant, project, sources })
    }

    /// `None` if it is longer than a project's schedules need be.
    pub fn plan(&self, schedule: &Schedule) -> Option<Plan> {
        let Timetable { modes, crews, .. } = Timetable::of(self.plant, schedule);
        let way = |(op, own): (usize, &Vec<(Mode, Crew)>)| {
            own.iter().position(|&way| way == (modes[op], crews[op])).map(|at| at as u32)
        };
        (schedule.makespan <= MAX_TICKS.into()).then_some(Plan {
            makespan: schedule.makespan as Ticks,
            starts: schedule.starts.iter().map(|&start| start as Ticks).collect(),
            ways: self.sources.iter().enumerate().map(way).collect::<Option<_>>()?,
        })
    }

    pub fn schedule(&self, plan: &Plan) -> Schedule {
        let placed = |op: usize| {
            let ((mode, crew), start) =
                (self.sources[op][plan.ways[op] as usize], Time::from(plan.starts[op]));
            (mode, (start, start + mode.duration), crew)
        };
        let (modes, runs, crews) = (0..plan.starts.len()).map(placed).collect();
        Timetable { modes, runs, crews }.schedule(self.plant)
    }
}

/// Leaves out the resources that never run short, and counts each other in its largest unit. One
/// that no two tasks can share gets a capacity of 1.
fn simplify(Project { tasks, capacities, .. }: &mut Project) {
    // By resource: the amounts that each way takes, and its task.
    let mut takers = vec![Vec::new(); capacities.len()];
    for (number, task) in tasks.iter().enumerate() {
        let uses = task.ways.iter().flat_map(|way| &way.uses);
        uses.for_each(|&(resource, amount)| takers[resource as usize].push((amount, number)));
    }
    let mut kept = Vec::new();
    let renumber = |(takers, &capacity): (&Vec<(i64, usize)>, &i64)| {
        let largest = takers.chunk_by(|a, b| a.1 == b.1).filter_map(|own| own.iter().max());
        (largest.map(|own| i128::from(own.0)).sum::<i128>() > capacity.into()).then_some(())?;
        let &(least, task) = takers.iter().min()?;
        // If the least amount fits beside no other task's, no two amounts fit together.
        let is_unary = takers.iter().all(|other| other.1 == task || least + other.0 > capacity);
        let unit =
            if is_unary { capacity } else { takers.iter().fold(0, |unit, own| gcd(unit, own.0)) };
        kept.push(capacity / unit);
        Some((kept.len() as u32 - 1, unit))
    };
    let units: Vec<_> = takers.iter().zip(&*capacities).map(renumber).collect();
    for way in tasks.iter_mut().flat_map(|task| &mut task.ways) {
        let renewed = |&(resource, amount): &(u32, i64)| {
            units[resource as usize].map(|(number, unit)| (number, (amount / unit).max(1)))
        };
        way.uses = way.uses.iter().filter_map(renewed).collect();
    }
    *capacities = kept;
}
