//! People, tools, ovens and materials, and what an operation asks of them, as plain data.

use serde::{Serialize, Serializer};

use super::Time;

/// A capacity, a size, a share or a quantity of material. Six decimals and ninths are exact.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Amount(pub i64);

impl Amount {
    pub const ONE: Self = Self(9_000_000);
    /// The most that one may be, and that all the flows of one material may add up to.
    pub const MAX: Self = Self(200_000_000_000 * Self::ONE.0);

    pub fn whole(count: i64) -> Self {
        Self(count * Self::ONE.0)
    }

    /// This share of a time, rounded up.
    pub fn of(self, time: Time) -> Time {
        (self.0 as u128 * time as u128).div_ceil(Self::ONE.0 as u128) as Time
    }
}

impl Serialize for Amount {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0 % Self::ONE.0 {
            0 => out.serialize_i64(self.0 / Self::ONE.0),
            _ => out.serialize_f64(self.0 as f64 / Self::ONE.0 as f64),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Phase {
    Setup,
    Run,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Need {
    /// The resources that will do. One is chosen, and stays with the operation.
    pub one_of: Vec<usize>,
    pub amount: Amount,
    /// `None` is throughout.
    pub during: Option<Phase>,
}

/// What an operation asks for beyond a machine. Few have any, so it is kept apart.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[serde(bound = "T: Copy + Serialize")]
pub struct Demands<T = Time> {
    pub needs: Vec<Need>,
    /// The first part of each of its durations. The rest is its run.
    pub setup: T,
    /// Machine, resource and duration, where that depends on who does it. It then needs one of the
    /// resources throughout, and its choice of that machine has the least of the durations.
    pub timed: Vec<(usize, usize, T)>,
    /// The resource for each of its needs, where that is settled. It then has only one machine.
    pub assigned: Vec<usize>,
    /// Its room in a load. `None` is one.
    pub size: Option<Amount>,
    pub release: T,
    /// The job's next operation starts at most this long after its end.
    pub max_lag: Option<T>,
    /// The share of its run after which the job's next operation may start.
    pub send_ahead: Option<Amount>,
    /// By material: taken at its start, and added at its end plus its lag.
    pub consumes: Vec<(usize, Amount)>,
    pub produces: Vec<(usize, Amount)>,
}

/// A person, a crew, or the copies of a tool.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(bound = "T: Copy + Serialize")]
pub struct ResourceRules<T = Time> {
    pub name: String,
    pub capacity: Amount,
    /// The capacity from each time on.
    pub changes: Vec<(T, Amount)>,
    /// Half-open intervals in which its capacity is 0. One without an end lasts for good.
    pub off: Vec<(T, Option<T>)>,
    /// Whether it stays taken while the work pauses.
    pub held: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(bound = "T: Copy + Serialize")]
pub struct MaterialRules<T = Time> {
    pub name: String,
    pub stock: Amount,
    pub arrivals: Vec<(T, Amount)>,
}

fn dated<T>(list: Vec<(T, Amount)>, time: impl Fn(T) -> Time) -> Vec<(Time, Amount)> {
    list.into_iter().map(|(when, amount)| (time(when), amount)).collect()
}

impl<T> Demands<T> {
    pub fn map(self, time: impl Fn(T) -> Time) -> Demands {
        let Self { needs, assigned, size, send_ahead, consumes, produces, .. } = self;
        let timed = self.timed.into_iter().map(|(at, by, length)| (at, by, time(length))).collect();
        let (setup, release) = (time(self.setup), time(self.release));
        let max_lag = self.max_lag.map(&time);
        Demands {
            needs,
            setup,
            timed,
            assigned,
            size,
            release,
            max_lag,
            send_ahead,
            consumes,
            produces,
        }
    }
}

impl Demands {
    pub fn size(&self) -> Amount {
        self.size.unwrap_or(Amount::ONE)
    }

    pub(super) fn normalise(&mut self) {
        self.timed.sort_unstable();
        self.size.take_if(|size| *size == Amount::ONE);
        for flows in [&mut self.consumes, &mut self.produces] {
            flows.retain(|flow| flow.1.0 > 0);
            flows.sort_unstable();
        }
    }
}

impl<T> ResourceRules<T> {
    pub fn map(self, time: impl Fn(T) -> Time) -> ResourceRules {
        let Self { name, capacity, held, .. } = self;
        let off =
            self.off.into_iter().map(|(from, until)| (time(from), until.map(&time))).collect();
        ResourceRules { name, capacity, changes: dated(self.changes, &time), off, held }
    }
}

impl ResourceRules {
    /// Its capacity at a time, and the next time at which that may change.
    pub fn capacity_at(&self, time: Time) -> (Amount, Option<Time>) {
        let next = self.off.partition_point(|(_, until)| until.is_some_and(|end| end <= time));
        let leaves = match self.off.get(next) {
            Some(&(from, until)) if from <= time => return (Amount(0), until),
            later => later.map(|off| off.0),
        };
        let (past, coming) = self.changes.split_at(self.changes.partition_point(|c| c.0 <= time));
        let next = coming.first().map(|change| change.0).into_iter().chain(leaves).min();
        (past.last().map_or(self.capacity, |change| change.1), next)
    }

    /// Its capacity from each time on, the first of which is 0.
    pub fn steps(&self) -> impl Iterator<Item = (Time, Amount)> {
        let times = std::iter::successors(Some(0), |&time| self.capacity_at(time).1);
        times.map(|time| (time, self.capacity_at(time).0))
    }
}

impl<T> MaterialRules<T> {
    pub fn map(self, time: impl Fn(T) -> Time) -> MaterialRules {
        MaterialRules { name: self.name, stock: self.stock, arrivals: dated(self.arrivals, time) }
    }
}
