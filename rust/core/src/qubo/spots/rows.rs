//! The cliques as linear constraints on the model's bits, for solvers that take such.

use super::cliques::{Points, around};
use super::menu::Menu;
use super::output::{Bit, Term};
use crate::control::Stop;

/// In row `r`, the sum of `factors` times `variables` over `offsets[r]..offsets[r + 1]` is at most
/// `limits[r]`.
#[derive(Default)]
pub struct Rows {
    pub offsets: Vec<i64>,
    pub variables: Vec<i64>,
    pub factors: Vec<i64>,
    pub limits: Vec<i64>,
    pub terms: Vec<i64>,
}

/// The rows that some state breaks. `None` past `limit` entries, or if `stop` came first.
pub fn rows(menu: &Menu, limit: usize, stop: &Stop) -> Option<Rows> {
    let (points, mut sum) = (Points::new(menu), Vec::new());
    let mut rows = Rows { offsets: vec![0], ..Rows::default() };
    for op in 0..menu.num_operations() {
        around(menu, &points, op, |term, members| {
            if members.iter().all(|member| member.0 >= op) {
                sum.clear();
                members.iter().for_each(|(op, spots)| menu.indicator(*op, spots.clone(), &mut sum));
                rows.push(term, &mut sum);
            }
            (rows.variables.len() <= limit && !stop.is_due()).then_some(())
        })?;
    }
    Some(rows)
}

impl Rows {
    /// Adds that `sum` is at most 1.
    fn push(&mut self, term: Term, sum: &mut [(Bit, i32)]) {
        let (first, mut limit) = (self.variables.len(), 1);
        sum.sort_unstable();
        for alike in sum.chunk_by(|a, b| a.0 == b.0) {
            match (alike[0].0, alike.iter().map(|entry| i64::from(entry.1)).sum()) {
                (_, 0) => {}
                (None, constant) => limit -= constant,
                (Some(variable), factor) => {
                    self.variables.push(variable as i64);
                    self.factors.push(factor);
                }
            }
        }
        if self.factors[first..].iter().filter(|&&factor| factor > 0).sum::<i64>() > limit {
            self.offsets.push(self.variables.len() as i64);
            self.limits.push(limit);
            self.terms.push(term as i64);
        } else {
            self.variables.truncate(first);
            self.factors.truncate(first);
        }
    }
}
