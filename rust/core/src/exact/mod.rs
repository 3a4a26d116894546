//! Exhaustive searches, which can prove a schedule optimal.
