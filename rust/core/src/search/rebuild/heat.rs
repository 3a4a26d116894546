//! The temperatures of a round of rebuilding.

use super::tuning::Tuning;
use crate::timeline::Score;

/// A late job weighs little more however late it is, so a round under that sum begins cooler.
const HOT_FOR_LATE_JOBS: f64 = 2.5;
/// Where links have a price, the first and the last are at most these multiples of it. Else the order would melt,
/// unless there are homes to go back to.
const LINKED: (f64, f64) = (1.0, 0.1);
/// With homes, the plan sets at about the price, so a round ends at the lesser of these shares of that
/// and of its first temperature. At twice as much, it stays melted.
const HOMELY: (f64, f64) = (0.6, 0.12);

/// In typical durations, when a round has made some `progress` from 0 to 1.
pub fn heat(score: &Score, progress: f64) -> f64 {
    let Tuning { hot, cold, .. } = *Tuning::of(score);
    let hot = if score.charges[0].is_flat { HOT_FOR_LATE_JOBS } else { hot };
    let price = score.link_weight / score.scale.tick;
    let (hot, cold) = match score.links.as_ref().filter(|_| price > 0.0 && !score.plant.has_homes())
    {
        Some(_) => (hot.min(LINKED.0 * price), cold.min(LINKED.1 * price)),
        None if score.is_calm() => (hot, (HOMELY.0 * price).min(HOMELY.1 * hot).max(cold)),
        None => (hot, cold),
    };
    hot * (cold / hot).powf(progress)
}
