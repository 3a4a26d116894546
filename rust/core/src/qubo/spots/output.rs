//! Where coefficients go: into arrays, or only into a count.

use std::ops::Range;

use crate::control::Stop;

/// The rule that a coupler stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    StartOnce,
    Precedence,
    Overlap,
}

/// Couplers come sorted, each once, with row < column.
#[derive(Default)]
pub struct Coefficients {
    pub linear: Vec<f64>,
    pub rows: Vec<i32>,
    pub columns: Vec<i32>,
    pub values: Vec<f64>,
    pub terms: Vec<i8>,
    pub offset: f64,
}

/// A variable's number, or `None` for the constant 1.
pub type Bit = Option<usize>;

pub struct Output<'a> {
    pub coefficients: Coefficients,
    pub couplers: u64,
    limit: u64,
    stores: bool,
    stop: &'a Stop,
}

impl<'a> Output<'a> {
    pub fn counting(variables: usize, limit: u64, stop: &'a Stop) -> Self {
        let coefficients = Coefficients { linear: vec![0.0; variables], ..Default::default() };
        Self { coefficients, couplers: 0, limit, stores: false, stop }
    }

    pub fn storing(variables: usize, couplers: usize, stop: &'a Stop) -> Option<Self> {
        let mut output = Self { stores: true, ..Self::counting(variables, u64::MAX, stop) };
        let Coefficients { rows, columns, values, terms, .. } = &mut output.coefficients;
        rows.try_reserve_exact(couplers).and(columns.try_reserve_exact(couplers)).ok()?;
        values.try_reserve_exact(couplers).and(terms.try_reserve_exact(couplers)).ok()?;
        Some(output)
    }

    /// `None` once the work should end.
    pub fn goes_on(&self) -> Option<()> {
        self.has_room_for(0)
    }

    /// The same, with some couplers still to be written.
    pub fn has_room_for(&self, more: usize) -> Option<()> {
        (self.couplers + more as u64 <= self.limit && !self.stop.is_due()).then_some(())
    }

    pub fn add(&mut self, bit: Bit, value: f64) {
        match bit {
            Some(variable) => self.coefficients.linear[variable] += value,
            None => self.coefficients.offset += value,
        }
    }

    /// Couples `row` to some later variables. The constant's couplers are fields.
    pub fn couple(&mut self, row: Bit, columns: Range<usize>, term: Term, value: f64) {
        self.couplers += row.map_or(0, |_| columns.len() as u64);
        if !self.stores {
            return;
        }
        let out = &mut self.coefficients;
        let Some(row) = row else {
            return out.linear[columns].iter_mut().for_each(|field| *field += value);
        };
        out.columns.extend(columns.map(|column| column as i32));
        out.rows.resize(out.columns.len(), row as i32);
        out.values.resize(out.columns.len(), value);
        out.terms.resize(out.columns.len(), term as i8);
    }
}
