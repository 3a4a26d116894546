//! Counts what a small file makes us build, so that too much is refused before it is built.

use crate::formats::{FormatError, MAX_OPERATIONS, Result};

#[derive(Default)]
pub struct Budget(usize);

impl Budget {
    pub fn spend(&mut self, count: usize) -> Result<()> {
        const LIMIT: usize = 2 * MAX_OPERATIONS;
        self.0 = self.0.saturating_add(count);
        if self.0 > LIMIT {
            let kinds = "choices of a machine, intervals of time off, changeovers or precedences";
            return Err(FormatError(format!(
                "the book has more than the limit of {LIMIT} {kinds}"
            )));
        }
        Ok(())
    }
}
