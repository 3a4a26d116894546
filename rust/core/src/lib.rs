//! The algorithms of jspqa, free of any Python.

pub mod anneal;
pub mod board;
pub mod bounds;
pub mod control;
pub mod ledger;
pub mod model;
pub mod orders;
pub mod paper;
pub mod project;
pub mod proof;
pub mod qubo;
pub mod search;
pub mod timeline;
pub mod vector;

/// The random number generator behind every seeded algorithm.
pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// Returns the generator of one numbered stream (a thread, a read) under a user's seed.
pub fn random_stream(seed: u64, stream: u64) -> Random {
    use rand::{RngCore, SeedableRng};
    let base = Random::seed_from_u64(seed).next_u64();
    Random::seed_from_u64(base ^ stream.wrapping_mul(0xD134_2543_DE82_EF95))
}
