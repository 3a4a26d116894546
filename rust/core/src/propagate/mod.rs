//! Narrowing the windows of start times that a timespan leaves.

mod windows;

pub use windows::Windows;
