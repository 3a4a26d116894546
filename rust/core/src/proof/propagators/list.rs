//! The propagators, cheap ones first, each with the events that wake it.
//!
//! One runs only while all before it are at rest. A new one is an entry here and a file of its own.

use super::encoding::{Encoding, Owner, Role};
use super::loads::Loads;
use super::machines::MachineFilter;
use super::timetabling::Timetabling;
use super::{homes, jobs, ovens, timing, twins};
use crate::model::Cost;
use crate::proof::propagate::{Engine, Halt};
use crate::timeline::{Station, Supply, Tally};

use Event::{Budget, Earliest, Latest, Node};

#[derive(Clone, Copy)]
pub enum Event {
    /// The search has come to a new node, or has lowered its budget.
    Node,
    Budget,
    /// That end of a window has moved.
    Earliest(Owner),
    Latest(Owner),
}

pub struct Propagator {
    /// Names the operations or machines that it must run on after an event. 0 stands for the shop.
    pub wakes: fn(&Encoding, Event, &mut dyn FnMut(usize)),
    /// Returns whether it would find nothing new in its own changes.
    pub run: fn(&mut Workspace, &mut Engine, usize) -> Result<bool, Halt>,
}

/// What the propagators keep between runs.
pub struct Workspace<'a> {
    encoding: &'a Encoding<'a>,
    pub caps: Tally,
    pub filter: MachineFilter,
    loads: Loads,
    timetabling: Timetabling,
}

impl<'a> Workspace<'a> {
    pub fn new(encoding: &'a Encoding<'a>) -> Self {
        Self {
            encoding,
            caps: encoding.score.caps,
            filter: MachineFilter::new(encoding),
            loads: Loads::default(),
            timetabling: Timetabling::default(),
        }
    }
}

pub const PROPAGATORS: [Propagator; 9] =
    [OPERATION, TIMING, CHARGES, MOVES, TWINS, MACHINE, OVEN, TIMETABLING, LOADS];

const OPERATION: Propagator = Propagator {
    wakes: |encoding, event, wake| {
        let mut narrow = |op: usize| {
            if !encoding.is_simple[op] {
                wake(op)
            }
        };
        if let Latest(Owner { role: Role::Start, op, .. }) = event {
            encoding.score.plant.predecessors(op as usize).for_each(&mut narrow);
        }
        match event {
            Node | Budget | Earliest(Owner { role: Role::Completion, .. }) => {}
            Earliest(owner) | Latest(owner) => narrow(owner.op as usize),
        }
    },
    run: |Workspace { encoding, .. }, engine, op| {
        homes::link(encoding, engine, op)?;
        jobs::narrow(encoding, engine, op).map(|()| encoding.moves[op].is_none())
    },
};

const TIMING: Propagator = Propagator {
    wakes: |Encoding { score, .. }, event, wake| {
        let (Earliest(Owner { role, op, .. }) | Latest(Owner { role, op, .. })) = event else {
            return;
        };
        let (plant, op) = (score.plant, op as usize);
        if plant.supply.is_none() || matches!(role, Role::Slot | Role::Flag) {
            return;
        }
        wake(op);
        let is_tied =
            |before: &usize| plant.steps[*before].holds_next || plant.steps[*before].sends_ahead;
        let is_latest = matches!(event, Latest(_));
        plant.predecessors(op).filter(|before| is_latest || is_tied(before)).for_each(&mut *wake);
        plant.successors(op).filter(|_| is_tied(&op)).for_each(wake);
    },
    run: |own, engine, op| timing::narrow(own.encoding, engine, op).map(|()| false),
};

const OVEN: Propagator = Propagator {
    wakes: |Encoding { score, .. }, event, wake| {
        let (Earliest(Owner { role, op, .. }) | Latest(Owner { role, op, .. })) = event else {
            return;
        };
        if score.plant.supply.is_some()
            && matches!(role, Role::Start | Role::Switch | Role::Pick(_))
        {
            let modes = score.plant.modes_of(op as usize).iter();
            modes
                .filter(|&&mode| score.plant.station(mode).batch.is_some())
                .for_each(|mode| wake(mode.machine as usize));
        }
    },
    run: |own, engine, machine| ovens::narrow(own.encoding, engine, machine).map(|()| false),
};

const TIMETABLING: Propagator = Propagator {
    wakes: |Encoding { score, .. }, event, wake| {
        let (Earliest(Owner { role, .. }) | Latest(Owner { role, .. })) = event else { return };
        let has_stores = |supply: &Supply| supply.free.len() + supply.stocks.len() > 0;
        let bears = matches!(role, Role::Start | Role::Switch | Role::Pick(_));
        if bears && score.plant.supply.as_ref().is_some_and(has_stores) {
            wake(0);
        }
    },
    run: |own, engine, _| own.timetabling.narrow(own.encoding, engine).map(|()| false),
};

const CHARGES: Propagator = Propagator {
    wakes: |Encoding { score, .. }, event, wake| {
        let is_limited = score.is_sum() || score.caps.charges < Cost::MAX;
        if is_limited && matches!(event, Budget | Earliest(Owner { role: Role::Completion, .. })) {
            wake(0);
        }
    },
    run: |own, engine, _| jobs::limit_sum(own.encoding, engine, own.caps.charges).map(|()| false),
};

const MOVES: Propagator = Propagator {
    wakes: |encoding, event, wake| {
        let has_moved =
            matches!(event, Budget | Earliest(Owner { role: Role::Flag, machine: None, .. }));
        if has_moved && encoding.score.plant.has_homes() {
            wake(0);
        }
    },
    run: |own, engine, _| homes::limit_moves(own.encoding, engine, own.caps.moves).map(|()| false),
};

const TWINS: Propagator = Propagator {
    wakes: |encoding, event, wake| {
        if matches!(event, Latest(Owner { role: Role::Switch, .. })) && !encoding.twins.is_empty() {
            wake(0);
        }
    },
    run: |own, engine, _| twins::take_in_order(own.encoding, engine).map(|()| false),
};

const MACHINE: Propagator = Propagator {
    wakes: |encoding, event, wake| match event {
        // Only changeovers gain from the loss of an optional operation.
        Latest(Owner { role: Role::Switch, machine: Some(at), .. })
            if encoding.score.plant.stations[at as usize].changeovers.is_none() => {}
        Earliest(Owner { machine: Some(at), .. }) | Latest(Owner { machine: Some(at), .. })
            if encoding.score.plant.stations[at as usize].is_single() =>
        {
            wake(at as usize)
        }
        _ => {}
    },
    run: |own, engine, machine| own.filter.run(own.encoding, engine, machine).map(|more| !more),
};

const LOADS: Propagator = Propagator {
    wakes: |Encoding { score, .. }, event, wake| {
        let is_flexible = score.plant.modes.len() > score.plant.num_operations();
        if matches!(event, Node)
            && is_flexible
            && score.plant.stations.iter().all(Station::is_single)
        {
            wake(0);
        }
    },
    run: |own, engine, _| own.loads.narrow(own.encoding, engine).map(|()| false),
};
