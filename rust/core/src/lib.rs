//! The algorithms of jspqa, free of any Python.

pub mod anneal;
pub mod board;
pub mod control;
pub mod exact;
pub mod general;
pub mod heuristic;
pub mod ledger;
pub mod model;
pub mod optimise;
pub mod propagate;
pub mod qubo;
pub mod vector;

/// The random number generator behind every seeded algorithm.
pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// Returns the generator of one numbered stream (a thread, a read) under a user's seed.
pub fn random_stream(seed: u64, stream: u64) -> Random {
    use rand::{RngCore, SeedableRng};
    let base = Random::seed_from_u64(seed).next_u64();
    Random::seed_from_u64(base ^ stream.wrapping_mul(0xD134_2543_DE82_EF95))
}
