//! The job annealer.
