//! The time-indexed QUBO of a decision question.
