//! A binary quadratic model as the caller holds it, and the units that it can be counted in.

use super::lanes::Level;

/// Why a model cannot be annealed.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ModelError {
    #[error("every bias of the model must be finite, and so must their sum")]
    NotFinite,
    #[error("a coupler must join two different variables of the model")]
    BadCoupler,
}

/// Fields and couplers over bits or over spins. Inside, a spin of +1 is a bit of 1.
pub struct Model<'a> {
    linear: &'a [f64],
    pub(super) rows: &'a [i32],
    pub(super) columns: &'a [i32],
    pub(super) values: &'a [f64],
    spins: bool,
    /// The cost of setting each bit while all others are 0.
    pub(super) fields: Vec<f64>,
    /// The energy with all bits 0.
    pub(super) floor: f64,
    /// No flip costs or gains more than this.
    bound: f64,
}

impl<'a> Model<'a> {
    pub fn new(
        linear: &'a [f64],
        (rows, columns, values): (&'a [i32], &'a [i32], &'a [f64]),
        spins: bool,
    ) -> Result<Self, ModelError> {
        if rows.len() != values.len() || columns.len() != values.len() {
            return Err(ModelError::BadCoupler);
        }
        // For each variable, the sum of its couplers and of their magnitudes.
        let mut sums = vec![(0.0, 0.0); linear.len()];
        for ((&row, &column), &value) in rows.iter().zip(columns).zip(values) {
            for end in [row, column] {
                let sum = sums.get_mut(end as usize).filter(|_| row != column);
                let sum = sum.ok_or(ModelError::BadCoupler)?;
                *sum = (sum.0 + value, sum.1 + value.abs());
            }
        }
        let mut model =
            Self { linear, rows, columns, values, spins, fields: vec![], floor: 0.0, bound: 0.0 };
        let mut total = 0.0;
        for (&bias, (sum, magnitude)) in linear.iter().zip(sums) {
            let field = if spins { 2.0 * (bias - sum) } else { bias };
            let reach = field.abs() + model.coupler_scale() * magnitude;
            model.fields.push(field);
            model.floor += if spins { sum / 2.0 - bias } else { 0.0 };
            model.bound = model.bound.max(reach);
            total += reach;
        }
        if total.is_finite() { Ok(model) } else { Err(ModelError::NotFinite) }
    }

    pub fn num_variables(&self) -> usize {
        self.linear.len()
    }

    /// What turns one of `values` into a coupler between bits.
    pub(super) fn coupler_scale(&self) -> f64 {
        if self.spins { 4.0 } else { 1.0 }
    }

    /// The energy of a state, from the caller's own coefficients.
    pub fn energy(&self, bits: &[bool]) -> f64 {
        let levels = [if self.spins { -1.0 } else { 0.0 }, 1.0];
        let state: Vec<f64> = bits.iter().map(|&bit| levels[usize::from(bit)]).collect();
        let couplers = self.rows.iter().zip(self.columns).zip(self.values);
        let quadratic =
            couplers.map(|((&i, &j), bias)| bias * state[i as usize] * state[j as usize]);
        self.linear.iter().zip(&state).map(|(bias, x)| bias * x).chain(quadratic).sum()
    }

    /// The finest power of two in which `T` can count every field.
    pub(super) fn finest_unit<T: Level>(&self) -> f64 {
        let least = (self.bound / T::LIMIT).max(f64::MIN_POSITIVE * 8.0);
        2_f64.powi(least.log2().ceil() as i32)
    }

    /// A unit that divides every coefficient and in which `T` can count every field: the smallest
    /// coefficient if that will do, or else the largest power of two.
    pub(super) fn exact_unit<T: Level>(&self) -> Option<f64> {
        let scale = self.coupler_scale();
        let sizes = || {
            let couplers = self.values.iter().map(|value| value * scale);
            self.fields.iter().copied().chain(couplers).map(f64::abs).filter(|&size| size > 0.0)
        };
        let finest = self.finest_unit::<T>();
        let Some(smallest) = sizes().reduce(f64::min) else { return Some(1.0) };
        if smallest >= finest && sizes().all(|size| whole(size / smallest) * smallest == size) {
            return Some(smallest);
        }
        let bits = sizes().try_fold(0, |bits, size| {
            let multiple = whole(size / finest);
            (multiple * finest == size).then_some(bits | multiple as i64)
        })?;
        Some(finest * (1_u64 << bits.trailing_zeros()) as f64)
    }
}

/// The nearest whole number, for magnitudes up to 2⁵¹. `f64::round` is a library call on SSE2.
pub(super) fn whole(value: f64) -> f64 {
    const SHIFT: f64 = (3_u64 << 51) as f64;
    (value + SHIFT) - SHIFT
}
