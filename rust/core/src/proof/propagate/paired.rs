//! The full rules of [`super::lanes`] for a machine whose times fit 16 bits.
//!
//! Each lane holds a pair: an operation in forward time, and the same in mirrored time. So one pass
//! does the work of two. It takes no decided arcs and no optional tasks.
//!
//! Invariant: it finds exactly what `lanes` finds. A test holds the two equal on every instruction
//! set.

use super::lanes::{Lanes, MAX_LANES, Raised};
use crate::vector::{Ints, Kernel, Pairs, Vector};

/// Any time of the machine, plus or minus all its work, lies strictly between `-NEAR` and `NEAR`.
pub const NEAR: i32 = i16::MAX as i32;

type Pair = [i16; 2];

#[inline(always)]
fn pack(forward: i32, mirrored: i32) -> i32 {
    (forward & 0xFFFF) | (mirrored << 16)
}

#[inline(always)]
fn half(pair: i32, side: usize) -> i32 {
    if side == 0 { i32::from(pair as i16) } else { pair >> 16 }
}

#[inline(always)]
fn splat<P: Pairs>([forward, mirrored]: Pair) -> P {
    P::splat(pack(forward.into(), mirrored.into()))
}

/// On each side, the operation that has one rank in the order of heads.
#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
struct Member {
    head: Pair,
    length: Pair,
    deadline: Pair,
    lane: Pair,
}

/// Scratch space, kept between calls. The rows hold packed pairs, by lane.
#[repr(C, align(64))]
pub struct Paired {
    heads: [i32; MAX_LANES],
    lengths: [i32; MAX_LANES],
    deadlines: [i32; MAX_LANES],
    ranks: [i32; MAX_LANES],
    numbers: [i32; MAX_LANES],
    members: [Member; MAX_LANES],
}

impl Default for Paired {
    fn default() -> Self {
        let numbers = std::array::from_fn(|lane| pack(lane as i32, lane as i32));
        let (row, members) = ([0; MAX_LANES], [Member::default(); MAX_LANES]);
        Self { heads: row, lengths: row, deadlines: row, ranks: row, numbers, members }
    }
}

/// Gives what [`super::lanes::Filter`] gives with all its rules.
pub struct PairedFilter<'a> {
    pub lanes: &'a Lanes,
    pub raised: &'a mut Raised,
    pub scratch: &'a mut Paired,
}

impl Kernel for PairedFilter<'_> {
    type Output = Option<[u64; 2]>;

    #[inline(always)]
    fn run<V: Ints>(self) -> Self::Output {
        let Self { lanes, raised, scratch } = self;
        let (count, firsts) = (lanes.count(), lanes.firsts::<V>());
        for first in firsts.clone() {
            let near = |side: usize| V::load(&lanes.heads[side][first..]).max(V::splat(-NEAR));
            let (forward, mirrored) = (near(0), near(1));
            let (length, zero) = (V::load(&lanes.lengths[first..]), V::splat(0));
            forward.store(&mut raised.0[0][first..]);
            mirrored.store(&mut raised.0[1][first..]);
            forward.pair_with(mirrored).store(&mut scratch.heads[first..]);
            length.pair_with(length).store(&mut scratch.lengths[first..]);
            zero.minus(mirrored)
                .pair_with(zero.minus(forward))
                .store(&mut scratch.deadlines[first..]);
        }
        scratch.sort::<V::Pairs>(count);
        for first in firsts {
            scratch.filter::<V>(count, first, raised)?;
        }
        Some(lanes.risen::<V>(raised))
    }
}

impl Paired {
    /// Ranks the lanes by head, and ties by number, and lists the members in that order.
    #[inline(always)]
    fn sort<P: Pairs>(&mut self, count: usize) {
        for first in (0..count.div_ceil(P::WIDTH)).map(|vector| vector * P::WIDTH) {
            let (own, number) = (P::load(&self.heads[first..]), P::load(&self.numbers[first..]));
            let mut rank = P::splat(0);
            for (&head, &other) in self.heads[..count].iter().zip(&self.numbers) {
                rank = rank
                    .counting(P::splat(head).below(own.counting(P::splat(other).below(number))));
            }
            rank.store(&mut self.ranks[first..]);
        }
        for lane in 0..count {
            for side in 0..2 {
                let own = |row: &[i32; MAX_LANES]| half(row[lane], side) as i16;
                let member = &mut self.members[own(&self.ranks) as usize % MAX_LANES];
                (member.head[side], member.length[side]) = (own(&self.heads), own(&self.lengths));
                (member.deadline[side], member.lane[side]) = (own(&self.deadlines), lane as i16);
            }
        }
    }

    /// The rules for the sets of the lanes from `first` on, as [`super::lanes`] explains them.
    #[inline(always)]
    fn filter<V: Ints>(&self, count: usize, first: usize, raised: &mut Raised) -> Option<()> {
        let load = |row: &[i32; MAX_LANES]| V::Pairs::load(&row[first..]);
        let (length, deadline, number) =
            (load(&self.lengths), load(&self.deadlines), load(&self.numbers));
        let (end, never) = (load(&self.heads).plus(length), V::Pairs::splat(pack(-NEAR, -NEAR)));
        let (mut due, mut room) = (never, deadline);
        let (mut preceding, mut rivals, mut rival_start) = (never, never, never);
        for member in &self.members[..count] {
            let [from, work, until, lane] =
                [member.head, member.length, member.deadline, member.lane];
            let (from, work, until) = (splat(from), splat(work), splat::<V::Pairs>(until));
            let is_later = deadline.below(until);
            due = due.or_else(is_later, due.max(from).plus(work));
            room = room.minus(work.unless(is_later));
            let latest = V::Pairs::splat(pack(NEAR, NEAR))
                .or_else(number.equals(splat(lane)), until.minus(work));
            preceding = preceding.max(from).plus(work).or_else(latest.below(end), preceding);
            let is_rival = latest.below(deadline);
            rivals = rivals.max(from).plus(work).or_else(is_rival, rivals);
            rival_start = rival_start.max(latest).or_else(is_rival, rival_start);
        }
        if V::Pairs::bits(deadline.below(due)) != 0 {
            return None;
        }
        let not_last = deadline.minus(length).below(rivals);
        let mirrored = V::Pairs::splat(0).minus(rival_start).or_else(not_last, never);
        let (preceding, mirrored) = (V::halves(preceding), V::halves(mirrored));
        for side in 0..2 {
            let row = &mut raised.0[side][first..];
            V::load(row).max(preceding[side]).max(mirrored[1 - side]).store(row);
        }

        let (mut before, mut completions) = (never, [0; 16]);
        due.store(&mut completions);
        for member in &self.members[..count] {
            let (from, work) = (splat::<V::Pairs>(member.head), splat(member.length));
            let (is_later, finish) =
                (deadline.below(splat(member.deadline)), before.max(from).plus(work));
            let ascends = V::Pairs::both(is_later, room.below(finish));
            let mut raising = V::Pairs::bits(V::Pairs::both(ascends, from.below(due)));
            while raising != 0 {
                let bit = raising.trailing_zeros() as usize / V::Pairs::BITS;
                let head = &mut raised.0[bit % 2][member.lane[bit % 2] as usize % MAX_LANES];
                *head = half(completions[bit / 2 % 16], bit % 2).max(*head);
                raising &= raising - 1;
            }
            before = before.or_else(is_later, finish);
            room = room.plus(work.unless(is_later));
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::proof::propagate::lanes::Filter;
    use crate::random_stream;
    use crate::vector::Instructions;

    #[test]
    fn pairs_find_what_whole_lanes_find_with_every_set_of_instructions() {
        let (mut narrowed, mut refuted, mut scratch) = (0, 0, Paired::default());
        for seed in 0..3000 {
            let mut random = random_stream(seed, 0);
            let count = random.random_range(2..=MAX_LANES);
            let mut lanes = Lanes::new((0..count).map(|_| random.random_range(0..9)));
            // Half of the machines lie as late as 16 bits allow.
            let work: i32 = lanes.lengths[..count].iter().sum();
            let mut now = if seed % 2 == 0 { 20 } else { NEAR - 3 * work - 21 };
            for lane in (0..count).rev() {
                lanes.heads[0][lane] = now - random.random_range(0..20);
                now += lanes.lengths[lane] - i32::from(random.random_ratio(1, 8));
                lanes.heads[1][lane] = -now - random.random_range(1..20);
            }
            let rows = |masks, raised: Raised| (masks, raised.0.map(|row| row[..count].to_vec()));
            for set in Instructions::available() {
                let (lanes, scratch) = (&lanes, &mut scratch);
                let (mut whole, mut paired) = (Raised::default(), Raised::default());
                let expected = set.dispatch(Filter::<true, false> { lanes, raised: &mut whole });
                let found = set.dispatch(PairedFilter { lanes, raised: &mut paired, scratch });
                assert_eq!(
                    found.map(|masks| rows(masks, paired)),
                    expected.map(|masks| rows(masks, whole)),
                    "seed {seed}"
                );
                narrowed += usize::from(found.is_some_and(|masks| masks != [0; 2]));
                refuted += usize::from(found.is_none());
            }
        }
        assert!(narrowed > 500 && refuted > 20, "{narrowed} and {refuted}");
    }
}
