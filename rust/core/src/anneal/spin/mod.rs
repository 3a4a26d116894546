//! Single-spin annealing of any Ising model.
