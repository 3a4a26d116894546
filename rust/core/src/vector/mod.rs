//! Vector instructions, chosen at run time.

mod instructions;
mod ints;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use instructions::Instructions;
pub(crate) use ints::{Ints, Kernel};
