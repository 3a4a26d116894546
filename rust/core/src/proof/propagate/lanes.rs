//! The [one-machine rules](super) for a small machine, with one vector lane for each operation.
//!
//! The earliest completion of a set comes from one pass over its members in order of their heads:
//! `end = max(end, head) + length`. Each lane keeps such sums for the sets that matter to its own
//! operation, and a mask says which lanes a member counts for. So one pass serves all lanes. Edge
//! finding takes a second, which tries each operation as an extra member of every lane's set.
//!
//! The work is quadratic but has few branches, which beats the tree of `theta` up to 64 operations.
//!
//! Invariant: all rules read the heads as they were at the call, and write only to `Raised`. So the
//! result depends on neither the order of the lanes nor the width of the vectors.
//!
//! Source: the rules are those of Vilím, Barták and Čepek (2005). Their layout in lanes is this
//! project's own.

use crate::model::Time;
use crate::vector::{Ints, Kernel};

/// Times in lanes lie strictly between `-FAR` and `FAR`, as does any time plus a machine's work.
pub const FAR: i32 = 1 << 29;
pub const MAX_LANES: usize = 64;

type Row = [i32; MAX_LANES];

/// One machine. Side 0 is forward time, and side 1 is mirrored time, where an operation's head is
/// its negated deadline.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct Lanes {
    pub heads: [Row; 2],
    pub(super) lengths: Row,
    /// `followers[side][a]` has bit `b` set where `b` is known to follow `a` on that side.
    pub followers: [[u64; MAX_LANES]; 2],
    count: usize,
    /// The lanes from here on hold optional tasks.
    sure: usize,
}

impl Lanes {
    /// A machine whose unused lanes can neither be updated nor update another.
    pub fn new(lengths: impl ExactSizeIterator<Item = Time>) -> Self {
        let mut lanes = Self {
            heads: [[-FAR; MAX_LANES]; 2],
            lengths: [0; MAX_LANES],
            followers: [[0; MAX_LANES]; 2],
            count: lengths.len(),
            sure: lengths.len(),
        };
        for (lane, length) in lanes.lengths.iter_mut().zip(lengths) {
            *lane = length as i32;
        }
        lanes
    }

    #[inline]
    pub fn set(&mut self, lane: usize, heads: [i32; 2], length: i32) {
        (self.heads[0][lane], self.heads[1][lane], self.lengths[lane]) =
            (heads[0], heads[1], length);
    }

    /// Uses the first `count` lanes, of which those from `sure` on are optional.
    #[inline]
    pub fn resize(&mut self, sure: usize, count: usize) {
        (count..self.count).for_each(|lane| self.set(lane, [-FAR; 2], 0));
        (self.sure, self.count) = (sure, count);
    }

    #[inline(always)]
    pub(super) fn count(&self) -> usize {
        self.count.min(MAX_LANES)
    }

    /// The first lane of each vector in use.
    #[inline(always)]
    pub(super) fn firsts<V: Ints>(&self) -> impl Iterator<Item = usize> + Clone + use<V> {
        (0..self.count().div_ceil(V::WIDTH)).map(|vector| vector * V::WIDTH)
    }

    /// By side, a bit for each lane whose head has risen.
    #[inline(always)]
    pub(super) fn risen<V: Ints>(&self, Raised(raised): &Raised) -> [u64; 2] {
        let mut risen = [0; 2];
        for first in self.firsts::<V>() {
            for side in 0..2 {
                let rose =
                    V::load(&self.heads[side][first..]).below(V::load(&raised[side][first..]));
                risen[side] |= (V::bits(rose) << first) & (u64::MAX >> (64 - self.count()));
            }
        }
        risen
    }
}

/// Each side's new heads.
#[repr(align(64))]
pub struct Raised(pub [Row; 2]);

impl Default for Raised {
    fn default() -> Self {
        Self([[0; MAX_LANES]; 2])
    }
}

/// Fills `raised`, and gives the lanes that rose as a bit mask for each side, or `None` if the
/// machine is overloaded.
///
/// Always applies edge finding. Without `FULL` it adds immediate selections; with it, detectable
/// precedences and not-first/not-last. Only with `OPTIONAL` may some lanes be optional.
pub struct Filter<'a, const FULL: bool, const OPTIONAL: bool> {
    pub lanes: &'a Lanes,
    pub raised: &'a mut Raised,
}

impl<const FULL: bool, const OPTIONAL: bool> Kernel for Filter<'_, FULL, OPTIONAL> {
    type Output = Option<[u64; 2]>;

    #[inline(always)]
    fn run<V: Ints>(self) -> Self::Output {
        let (lanes, raised) = (self.lanes, &mut self.raised.0);
        let (count, firsts) = (lanes.count(), lanes.firsts::<V>());
        let mut by_head = [[0; MAX_LANES]; 2];
        for first in firsts.clone() {
            for side in 0..2 {
                V::load(&lanes.heads[side][first..]).store(&mut raised[side][first..]);
                sort_into::<V>(
                    &lanes.heads[side][..count],
                    &lanes.heads[side],
                    first,
                    &mut by_head[side],
                );
            }
        }
        let (sure, mut sure_by_head) = (lanes.sure.min(MAX_LANES), [[0; MAX_LANES]; 2]);
        if OPTIONAL {
            for (all, kept) in by_head.iter().zip(&mut sure_by_head) {
                let mut filled = 0;
                for &lane in &all[..count] {
                    kept[filled % MAX_LANES] = lane;
                    filled += usize::from(usize::from(lane) <= sure);
                }
            }
        }
        for first in firsts.clone() {
            for side in 0..2 {
                let all = &by_head[side][..count];
                let members = if OPTIONAL { &sure_by_head[side][..sure] } else { all };
                filter_vector::<V, FULL, OPTIONAL>(lanes, side, first, [members, all], raised)?;
            }
        }
        Some(lanes.risen::<V>(self.raised))
    }
}

/// Puts the lanes of the vector at `first` into their places in the order of `used` heads.
#[inline(always)]
fn sort_into<V: Ints>(used: &[i32], heads: &Row, first: usize, order: &mut [u8; MAX_LANES]) {
    let (own, mut rank) = (V::load(&heads[first..]), V::splat(0));
    for &head in used {
        rank = rank.plus(V::splat(1)).or_else(V::splat(head).below(own), rank);
    }
    let mut ranks = [0; 16];
    rank.store(&mut ranks);
    // Equal heads have one rank, and take the free places from it on. Lanes are stored from 1.
    for lane in first..used.len().min(first + V::WIDTH) {
        let mut place = ranks[(lane - first) % 16] as usize % MAX_LANES;
        while order[place] != 0 {
            place = (place + 1) % MAX_LANES;
        }
        order[place] = lane as u8 + 1;
    }
}

/// The rules on one side, for the sets of the lanes from `first` on. `by_head` lists the sure
/// lanes, which alone are members of sets, and then all the lanes.
#[inline(always)]
fn filter_vector<V: Ints, const FULL: bool, const OPTIONAL: bool>(
    lanes: &Lanes,
    side: usize,
    first: usize,
    by_head: [&[u8]; 2],
    raised: &mut [Row; 2],
) -> Option<()> {
    let (heads, mirrored) = (&lanes.heads[side], &lanes.heads[1 - side]);
    let (zero, never) = (V::splat(0), V::splat(-FAR));
    let length = V::load(&lanes.lengths[first..]);
    let end = V::load(&heads[first..]).plus(length);
    let deadline = zero.minus(V::load(&mirrored[first..]));
    let [members, all] =
        by_head.map(|list| list.iter().map(|&lane| usize::from(lane.wrapping_sub(1)) % MAX_LANES));

    // Lane k follows three sets, each as its earliest completion: the operations due by k's
    // deadline, those that precede k, and those that must start before k's deadline.
    let (mut due, mut room) = (never, deadline);
    let (mut preceding, mut rivals, mut rival_start) = (never, never, never);
    for j in members {
        let (from, work) = (V::splat(heads[j]), V::splat(lanes.lengths[j]));
        let until = zero.minus(V::splat(mirrored[j]));
        let (latest, is_later) = (until.minus(work), deadline.below(until));
        due = due.or_else(is_later, due.max(from).plus(work));
        room = room.or_else(is_later, room.minus(work));
        let other = V::mask(!(1 << j) >> first);
        let precedes = V::both(other, latest.below(end));
        if FULL {
            let precedes = V::either(precedes, V::mask(lanes.followers[side][j] >> first));
            preceding = preceding.max(from).plus(work).or_else(precedes, preceding);
            let is_rival = V::both(other, latest.below(deadline));
            rivals = rivals.max(from).plus(work).or_else(is_rival, rivals);
            rival_start = rival_start.max(latest).or_else(is_rival, rival_start);
        } else {
            preceding = preceding.max(from.plus(work)).or_else(precedes, preceding);
        }
    }
    if V::bits(deadline.below(due)) != 0 {
        return None;
    }
    V::load(&raised[side][first..]).max(preceding).store(&mut raised[side][first..]);
    if FULL {
        let (not_last, row) =
            (deadline.minus(length).below(rivals), &mut raised[1 - side][first..]);
        V::load(row).max(zero.minus(rival_start).or_else(not_last, never)).store(row);
    }
    // The set of an optional lane is also that of a sure one, which is due no later.
    if OPTIONAL && first >= lanes.sure {
        return Some(());
    }

    // Edge finding: an operation that would overload lane k's set by joining it comes after the set.
    let (mut before, mut completions) = (never, [0; 16]);
    due.store(&mut completions);
    for j in all {
        let (from, work) = (V::splat(heads[j]), V::splat(lanes.lengths[j]));
        let until = if OPTIONAL && j >= lanes.sure { FAR + 1 } else { -mirrored[j] };
        let is_later = deadline.below(V::splat(until));
        let (finish, head) = (before.max(from).plus(work), &mut raised[side][j]);
        let ascends = V::both(is_later, room.below(finish));
        let mut raising = V::bits(V::both(ascends, V::splat(*head).below(due)));
        while raising != 0 {
            *head = completions[raising.trailing_zeros() as usize % 16].max(*head);
            raising &= raising - 1;
        }
        before = before.or_else(is_later, finish);
        room = room.or_else(is_later, room.plus(work));
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::random_stream;
    use crate::vector::Instructions;

    #[test]
    fn every_set_of_instructions_finds_the_same() {
        let mut narrowed = 0;
        for seed in 0..2000 {
            let mut random = random_stream(seed, 0);
            let count = random.random_range(2..=MAX_LANES);
            let mut lanes = Lanes::new((0..count).map(|_| random.random_range(0..9)));
            let mut now = 0;
            for lane in (0..count).rev() {
                lanes.heads[0][lane] = now - random.random_range(0..20);
                now += lanes.lengths[lane] - i32::from(random.random_ratio(1, 20));
                lanes.heads[1][lane] = -now - random.random_range(1..20);
            }
            lanes.followers[0][count - 1] = 1;
            let run = |set: Instructions| {
                let (lanes, mut full, mut paper) = (&lanes, Raised::default(), Raised::default());
                let changed = [
                    set.dispatch(Filter::<true, false> { lanes, raised: &mut full }),
                    set.dispatch(Filter::<false, false> { lanes, raised: &mut paper }),
                ];
                let rows = [full.0, paper.0].map(|sides| sides.map(|row| row[..count].to_vec()));
                changed[0].map(|_| (changed, rows))
            };
            let found: Vec<_> = Instructions::available().into_iter().map(run).collect();
            assert!(found.iter().all(|other| *other == found[0]), "seed {seed}");
            narrowed +=
                usize::from(found[0].as_ref().is_some_and(|(masks, _)| masks[1] != Some([0; 2])));
        }
        assert!(narrowed > 500);
    }
}
