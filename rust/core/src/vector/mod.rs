//! Vector instructions, chosen at run time.

mod floats;
mod instructions;
mod ints;
mod streams;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use floats::{Floats, Row, WIDTH};
pub use instructions::Instructions;
pub(crate) use ints::{Ints, Kernel, Pairs, Vector};
pub(crate) use streams::Streams;
