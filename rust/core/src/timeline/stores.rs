//! What the booked operations leave of each resource and material, and who has the rest.

use super::track::{Stay, Track};
use super::{NEVER, OPENING, Placement, Profile, Supply, Timeline};
use crate::model::Time;

/// Looking back from a time, so many users of a resource are tried for one that has it then.
const LOOK_BACK: usize = 16;

#[derive(Clone)]
pub struct Stores {
    pub free: Vec<Profile>,
    pub stocks: Vec<Profile>,
    /// On the wall clock: the operations that have each resource, and those that take each material.
    users: Vec<Track>,
    takers: Vec<Track>,
}

impl Stores {
    pub fn new(Supply { free, stocks, .. }: &Supply) -> Self {
        let tracks = |count: usize| vec![Track::new(&[]); count];
        let (users, takers) = (tracks(free.len()), tracks(stocks.len()));
        Self { free: free.clone(), stocks: stocks.clone(), users, takers }
    }

    pub fn clear(&mut self, supply: &Supply) {
        self.free.clone_from(&supply.free);
        self.stocks.clone_from(&supply.stocks);
        self.users.iter_mut().chain(&mut self.takers).for_each(Track::clear);
    }

    /// The time from which a resource has no more than `count` users.
    pub fn last_users(&self, resource: u32, count: usize) -> Time {
        self.users[resource as usize].ending(count, 0).0.from
    }
}

impl Timeline<'_> {
    #[inline]
    pub(super) fn stores(&self) -> &Stores {
        self.stores.as_ref().expect("the shop has a supply")
    }

    /// Takes what an operation needs, or gives it back. It is not on its machine's track meanwhile.
    pub(super) fn draw(&mut self, op: usize, is_taking: bool) {
        let (plant, own, sign) = (self.plant, self.placements[op], if is_taking { -1 } else { 1 });
        let (way, is_passenger) =
            (plant.way(op, own.mode, own.crew), self.load(own).next().is_some());
        let Stores { free, stocks, users, takers } = &mut **self.stores.as_mut().expect("it has");
        way.release(free, way.at(own.start), is_passenger, sign);
        let stay =
            Stay { from: own.start, to: own.end, rank: plant.steps[op].rank, class: OPENING };
        let note = |track: &mut Track| {
            _ = if is_taking { track.insert(stay, 0) } else { track.remove(stay, 0) }
        };
        way.resources().for_each(|resource| note(&mut users[resource as usize]));
        let demands = plant.problem.demands(op);
        for &(material, amount) in &demands.consumes {
            stocks[material].add(own.start, NEVER, sign * amount.0);
            note(&mut takers[material]);
        }
        for &(material, amount) in &demands.produces {
            stocks[material].add(own.end + plant.steps[op].lag, NEVER, -sign * amount.0);
        }
    }

    /// The booked operations of the load that starts with a placement. Only an oven has any.
    pub fn load(&self, own: Placement) -> impl Iterator<Item = usize> {
        let is_load = self.plant.station(own.mode).batch.is_some() && own.end > own.start;
        let stays = is_load.then(|| self.tracks[own.mode.machine as usize].around(own.from).1);
        let stays = stays.into_iter().flatten().take_while(move |stay| stay.from == own.from);
        stays.filter(|stay| stay.to > stay.from).filter_map(|stay| self.operation(stay))
    }

    /// Whether no material runs short that one of some operations makes. `fit` sees to the others.
    pub fn is_stocked(&self, ops: impl Iterator<Item = usize>) -> bool {
        let mut made = ops.flat_map(|op| &self.plant.problem.demands(op).produces);
        made.all(|&(material, _)| self.stores().stocks[material].enough_from(0) <= 0)
    }

    /// Operations that have a resource and are not over at `time`, about in order.
    pub fn users_after(&self, resource: u32, time: Time) -> impl Iterator<Item = usize> {
        let track = &self.stores().users[resource as usize];
        let running = track.before(time).take(LOOK_BACK).filter(move |stay| stay.to > time);
        running.chain(track.around(time).1).filter_map(|stay| self.operation(stay))
    }

    /// The operation that gave a resource back last, by `time`.
    pub fn last_user(&self, resource: u32, time: Time) -> Option<usize> {
        let earlier = self.stores().users[resource as usize].before(time).take(LOOK_BACK);
        self.operation(earlier.filter(|stay| stay.to <= time).max_by_key(|stay| stay.to)?)
    }

    /// The operations that take a material before `time`, the latest first.
    pub fn takers_before(&self, material: usize, time: Time) -> impl Iterator<Item = usize> {
        self.stores().takers[material].before(time).filter_map(|stay| self.operation(stay))
    }
}
