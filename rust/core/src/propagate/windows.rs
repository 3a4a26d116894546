use crate::model::{Instance, Time};

/// The earliest and latest start of each operation, both included.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Windows {
    pub earliest: Vec<Time>,
    pub latest: Vec<Time>,
}

impl Windows {
    /// Every start that lets its operation end by `timespan`.
    pub fn unpruned(shop: &Instance, timespan: Time) -> Self {
        Self {
            earliest: vec![0; shop.num_operations()],
            latest: shop.durations().iter().map(|length| timespan - length).collect(),
        }
    }

    /// Whether some operation has no start left.
    pub fn is_refuted(&self) -> bool {
        self.earliest.iter().zip(&self.latest).any(|(earliest, latest)| earliest > latest)
    }
}
