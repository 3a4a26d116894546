//! A model in the form that draws need: jobs as chains, and tables in single precision.
//!
//! Two steps of a job interact in the QUBO, but mostly only to keep their order, which every state
//! does anyway. What remains between neighbours, such as a longest wait, is a *tie*, which a draw
//! sums over. A chain is cut where two steps that are further apart interact.

use std::ops::Range;

use super::model::{Model, Site, Table};
use crate::control::Stop;
use crate::vector::{Row, WIDTH};

/// The energy of what is out of order: far above any other, and far below overflow.
pub const FORBIDDEN: f32 = 1e30;
/// A chain is cut before it has more states than this, so that single precision can count them.
const MOST_STATES: f64 = (1u128 << 96) as f64;
/// In units of the largest coefficient, less than this is a rounded zero.
const ROUNDING: f64 = 1e-13;
/// The parts of a job hold each other back. To forget the earliest state, a job in n parts gets this
/// many times n² sweeps, up to the second figure.
const SCRAMBLING: (usize, usize) = (4, 400);

/// What each spot of another site adds to the energies of one's own. Rows are stored without most
/// of their zeros: each has as many vectors, from some first one.
pub struct Link {
    pub other: usize,
    pub firsts: Vec<u32>,
    pub length: usize,
    pub rows: Vec<Row>,
}

/// A site, with its spots *ranked* by when its job can go on.
#[derive(Default)]
pub struct Step {
    /// The spot of each rank.
    pub spots: Vec<u32>,
    /// By rank: how many ranks of the step before it in its chain leave it in order.
    pub after: Vec<u32>,
    /// Those two as floats, for vector lanes.
    pub labels: Vec<[f32; 2]>,
    pub fields: Vec<Row>,
    pub links: Vec<Link>,
    /// By own spot, and then by rank of the step before. Empty if there is no tie.
    pub tie: Vec<f32>,
}

pub struct Chains {
    pub steps: Vec<Step>,
    /// The steps that are drawn together.
    pub ranges: Vec<Range<usize>>,
    /// A spot for each step, with every job in order if it can be.
    pub earliest: Vec<u32>,
    /// The sweeps at infinite temperature that make a random state of that.
    pub scrambling: usize,
    /// What an energy of 1 is in the model's own terms: a power of two.
    pub unit: f64,
}

impl Chains {
    /// `None` if `stop` came first.
    pub fn new(model: &Model, stop: &Stop) -> Option<Self> {
        let (sites, largest) = (&model.sites, model.largest());
        let unit = if largest > 0.0 { largest.log2().ceil().exp2() } else { 1.0 };
        let scale = unit.recip();
        let scaled = |energy: f64| {
            if energy.abs() * scale > ROUNDING { (energy * scale) as f32 } else { 0.0 }
        };
        let mut steps: Vec<_> = (0..sites.len()).map(|op| Step::ranked(sites, op)).collect();
        let mut fields: Vec<_> = sites.iter().map(|site| vec![0.0; site.times.len()]).collect();
        // By site: the earlier steps of its job that it interacts with beyond their order.
        let mut within: Vec<Vec<(usize, Table)>> = sites.iter().map(|_| Vec::new()).collect();
        for op in 0..sites.len() {
            let (own, tables) = model.terms(op);
            fields[op].iter_mut().zip(own).for_each(|(field, value)| *field += value);
            for (other, mut table) in tables {
                if stop.is_due() {
                    return None;
                }
                if sites[op].job != sites[other].job {
                    link(&mut steps, sites, [op, other], |a, b| scaled(table.at(a, b)));
                } else if !separate(&mut table, sites, [op, other], &mut fields, unit) {
                    within[other].push((op, table));
                }
            }
        }

        let (mut ranges, mut states) = (Vec::<Range<usize>>::new(), Vec::new());
        for (op, earlier) in within.iter().enumerate() {
            let follows = op > 0 && sites[op - 1].job == sites[op].job;
            let first = ranges.last().map_or(0, |chain| chain.start);
            let is_tangled = earlier.iter().any(|&(other, _)| other >= first && other + 1 < op);
            if follows {
                states = steps[op]
                    .count_states(|after| after.checked_sub(1).map_or(1.0, |at| states[at]));
            }
            if follows && !is_tangled && states[states.len() - 1] < MOST_STATES {
                ranges.last_mut().expect("the first step began one").end += 1;
            } else {
                ranges.push(op..op + 1);
                states = steps[op].count_states(|_| 1.0);
                if follows {
                    let barrier =
                        |a, b| if in_order(sites, [op - 1, op], a, b) { 0.0 } else { FORBIDDEN };
                    link(&mut steps, sites, [op - 1, op], barrier);
                }
            }
            for (other, table) in earlier {
                let energy = |a, b| scaled(table.at(a, b));
                if *other < ranges[ranges.len() - 1].start {
                    link(&mut steps, sites, [*other, op], energy);
                } else {
                    let row = |b| steps[*other].spots.iter().map(move |&a| energy(a as usize, b));
                    steps[op].tie = (0..table.columns).flat_map(row).collect();
                }
            }
        }

        let mut earliest = Vec::<u32>::new();
        for (op, (step, fields)) in steps.iter_mut().zip(fields).enumerate() {
            let least = fields.iter().copied().fold(f64::INFINITY, f64::min);
            step.fields = vectors(0, fields.len().div_ceil(WIDTH), fields.len(), |spot| {
                scaled(fields[spot] - least)
            })
            .collect();
            let opens = op == 0 || sites[op - 1].job != sites[op].job;
            let fits = |&&spot: &&u32| {
                opens || in_order(sites, [op - 1, op], earliest[op - 1] as usize, spot as usize)
            };
            earliest.push(*step.spots.iter().find(fits).unwrap_or(&0));
        }
        let jobs = ranges.chunk_by(|a, b| sites[a.start].job == sites[b.start].job);
        let scrambling = match jobs.map(<[_]>::len).max() {
            Some(parts @ 2..) => (SCRAMBLING.0 * parts * parts).min(SCRAMBLING.1),
            _ => 1,
        };
        Some(Self { steps, ranges, earliest, scrambling, unit })
    }
}

impl Step {
    /// The most that its links take off an energy. In walls, that cancels what others add.
    pub fn cancelled(&self) -> f32 {
        let lowest = |link: &Link| link.rows.iter().flat_map(|row| row.0).fold(0.0, f32::min);
        -self.links.iter().map(lowest).sum::<f32>()
    }

    fn ranked(sites: &[Site], op: usize) -> Self {
        let (times, before) = (&sites[op].times, &sites[op.saturating_sub(1)].times);
        let mut spots: Vec<u32> = (0..times.len() as u32).collect();
        spots.sort_by_key(|&spot| times[spot as usize].1);
        let mut ready: Vec<_> = before.iter().map(|time| time.1).collect();
        ready.sort_unstable();
        let after =
            |&spot: &u32| ready.partition_point(|&time| time <= times[spot as usize].0) as u32;
        let after: Vec<_> = spots.iter().map(after).collect();
        let labels = spots.iter().zip(&after).map(|(&spot, &after)| [spot as f32, after as f32]);
        Self { labels: labels.collect(), spots, after, ..Self::default() }
    }

    /// By rank: the states of its chain up to here that have at most this rank. `before` gives
    /// those of the step before, for a number of its ranks.
    fn count_states(&self, before: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut total = 0.0;
        let add = |&after: &u32| {
            total += before(after as usize);
            total
        };
        self.after.iter().map(add).collect()
    }
}

fn in_order(sites: &[Site], [first, second]: [usize; 2], a: usize, b: usize) -> bool {
    sites[first].times[a].1 <= sites[second].times[b].0
}

/// Moves into the fields of two steps of a job what depends on only one of them, and clears what is
/// out of order. Returns whether nothing is left. The earliest spot of the first and the latest of
/// the second are in order with all spots that matter, so they serve as the zero.
fn separate(
    table: &mut Table,
    sites: &[Site],
    pair @ [first, second]: [usize; 2],
    fields: &mut [Vec<f64>],
    unit: f64,
) -> bool {
    let (height, width) = (fields[first].len(), fields[second].len());
    let soonest = (0..height).min_by_key(|&a| sites[first].times[a].1).unwrap_or(0);
    let latest = (0..width).max_by_key(|&b| sites[second].times[b].0).unwrap_or(0);
    let of_second: Vec<_> =
        (0..width).map(|b| table.at(soonest, b) - table.at(soonest, latest)).collect();
    fields[second].iter_mut().zip(&of_second).for_each(|(field, value)| *field += value);
    for (a, row) in table.values.chunks_mut(width).enumerate() {
        let of_first = row[latest];
        fields[first][a] += of_first;
        for (b, value) in row.iter_mut().enumerate() {
            *value =
                if in_order(sites, pair, a, b) { *value - of_first - of_second[b] } else { 0.0 };
        }
    }
    table.values.iter().all(|value| value.abs() <= ROUNDING * unit)
}

/// Tells each of two steps the energy of a spot of the first with a spot of the second.
fn link(
    steps: &mut [Step],
    sites: &[Site],
    [first, second]: [usize; 2],
    energy: impl Fn(usize, usize) -> f32,
) {
    let [height, width] = [first, second].map(|op| sites[op].times.len());
    steps[first].links.push(Link::new(second, width, height, |b, a| energy(a, b)));
    steps[second].links.push(Link::new(first, height, width, energy));
}

impl Link {
    fn new(other: usize, count: usize, width: usize, energy: impl Fn(usize, usize) -> f32) -> Self {
        let band = |row: usize| {
            let mut used = (0..width).filter(|&spot| energy(row, spot) != 0.0);
            let first = used.next().unwrap_or(0);
            first / WIDTH..used.next_back().unwrap_or(first) / WIDTH + 1
        };
        let bands: Vec<_> = (0..count).map(band).collect();
        let length = bands.iter().map(Range::len).max().unwrap_or(0);
        let first = |band: &Range<usize>| band.start.min(width.div_ceil(WIDTH) - length) as u32;
        let (firsts, energy): (Vec<_>, _) = (bands.iter().map(first).collect(), &energy);
        let mut rows = Vec::with_capacity(count * length);
        for (row, &first) in firsts.iter().enumerate() {
            rows.extend(vectors(first as usize, length, width, |spot| energy(row, spot)));
        }
        Self { other, firsts, length, rows }
    }
}

/// Some vectors of a row of `width` values, with zeros past its end.
fn vectors(
    first: usize,
    count: usize,
    width: usize,
    value: impl Fn(usize) -> f32,
) -> impl Iterator<Item = Row> {
    let padded = move |spot| if spot < width { value(spot) } else { 0.0 };
    (first..first + count).map(move |at| Row(std::array::from_fn(|lane| padded(at * WIDTH + lane))))
}
