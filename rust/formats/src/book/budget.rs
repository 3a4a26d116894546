//! Counts what a small file makes us build, so that too much is refused before it is built.

use crate::MAX_OPERATIONS;
use crate::error::{Result, past_limit};

#[derive(Default)]
pub struct Budget(usize);

impl Budget {
    pub fn spend(&mut self, count: usize) -> Result<()> {
        const LIMIT: usize = 2 * MAX_OPERATIONS;
        self.0 = self.0.saturating_add(count);
        if self.0 > LIMIT {
            let kinds = "choices of a machine, intervals of time off, changeovers or precedences";
            return Err(past_limit(LIMIT, kinds));
        }
        Ok(())
    }
}
