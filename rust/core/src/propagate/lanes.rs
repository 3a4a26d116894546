//! The one-machine rules for a small machine, with one vector lane for each operation.
//!
//! The work is quadratic but has no branches, which beats the tree of `theta` up to 64 operations.
//! The loops are plain Rust, compiled once for each instruction set.

use multiversion::multiversion;

/// Times in lanes lie strictly between `-FAR` and `FAR`, as does any time plus a machine's work.
pub const FAR: i32 = 1 << 29;

/// One machine. Side 0 is forward time, and side 1 is mirrored time, where an operation's head is
/// its negated deadline.
#[derive(Clone)]
#[repr(align(64))]
pub struct Lanes<const L: usize> {
    pub heads: [[i32; L]; 2],
    pub lengths: [i32; L],
    pub count: usize,
}

impl<const L: usize> Lanes<L> {
    /// A machine whose unused lanes can neither be updated nor update another.
    pub fn new(lengths: &[i64]) -> Self {
        let mut lanes = Self { heads: [[-FAR; L]; 2], lengths: [0; L], count: lengths.len() };
        for (lane, &length) in lanes.lengths.iter_mut().zip(lengths) {
            *lane = length as i32;
        }
        lanes
    }
}

/// Writes each side's new heads to `raised`, and returns which of them rose as bit masks, or
/// `None` if the machine is overloaded.
///
/// Always applies ascendant sets. Without `FULL` it adds immediate selections; with it, detectable
/// precedences and not-first/not-last. `followers[side][a]` has bit `b` set where `b` is known to
/// follow `a` on that side.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512vl+avx512dq", "x86_64+avx2"))]
pub fn filter<const L: usize, const FULL: bool>(
    machine: &Lanes<L>,
    followers: [&[u64]; 2],
    raised: &mut [[i32; L]; 2],
) -> Option<[u64; 2]> {
    *raised = machine.heads;
    for side in 0..2 {
        if !filter_side::<L, FULL>(machine, side, followers[side], raised) {
            return None;
        }
    }
    let mut changed = [0; 2];
    for side in 0..2 {
        for lane in 0..L {
            changed[side] |= u64::from(raised[side][lane] > machine.heads[side][lane]) << lane;
        }
        changed[side] &= u64::MAX >> (64 - machine.count);
    }
    Some(changed)
}

#[inline(always)]
fn each<const L: usize>(value: impl Fn(usize) -> i32) -> [i32; L] {
    let mut lanes = [0; L];
    for lane in 0..L {
        lanes[lane] = value(lane);
    }
    lanes
}

#[inline(always)]
fn pick(condition: bool, yes: i32, no: i32) -> i32 {
    if condition { yes } else { no }
}

#[inline(always)]
fn filter_side<const L: usize, const FULL: bool>(
    machine: &Lanes<L>,
    side: usize,
    followers: &[u64],
    raised: &mut [[i32; L]; 2],
) -> bool {
    let (head, length, count) = (&machine.heads[side], &machine.lengths, machine.count.min(L));
    let deadline: [i32; L] = each(|k| -machine.heads[1 - side][k]);
    let end: [i32; L] = each(|k| head[k] + length[k]);

    let mut rank = [0; L];
    for j in 0..count {
        rank = each(|k| rank[k] + i32::from(head[j] < head[k] + i32::from((j as i32) < k as i32)));
    }
    let mut by_head = [0; L];
    for j in 0..count {
        by_head[rank[j] as usize % L] = j as u8;
    }

    // Lane k follows three sets, each as its earliest completion: the operations due by k's
    // deadline, those that precede k, and those that must start before k's deadline.
    let (mut due, mut due_work) = ([-FAR; L], [0; L]);
    let mut preceding = [-FAR; L];
    let (mut rivals, mut rival_start) = ([-FAR; L], [-FAR; L]);
    for &j in &by_head[..count] {
        let j = usize::from(j) % L;
        let (from, work, until) = (head[j], length[j], deadline[j]);
        let latest = until - work;
        due = each(|k| pick(until <= deadline[k], due[k].max(from) + work, due[k]));
        due_work = each(|k| due_work[k] + pick(until <= deadline[k], work, 0));
        let other = |k: usize| k as i32 != j as i32;
        if FULL {
            let halves = [followers[j] as u32, (followers[j] >> 32) as u32];
            let known = |k: usize| halves[k / 32] & (1 << (k % 32)) != 0;
            let precedes = |k: usize| (other(k) & (latest < end[k])) | known(k);
            preceding = each(|k| pick(precedes(k), preceding[k].max(from) + work, preceding[k]));
            let rival = |k: usize| other(k) & (latest < deadline[k]);
            rivals = each(|k| pick(rival(k), rivals[k].max(from) + work, rivals[k]));
            rival_start = each(|k| pick(rival(k), rival_start[k].max(latest), rival_start[k]));
        } else {
            let precedes = |k: usize| other(k) & (latest < end[k]);
            preceding = each(|k| pick(precedes(k), preceding[k].max(from + work), preceding[k]));
        }
    }
    if (0..L).fold(false, |overloaded, k| overloaded | (due[k] > deadline[k])) {
        return false;
    }
    raised[side] = each(|k| raised[side][k].max(preceding[k]));
    if FULL {
        let not_last = |k: usize| rivals[k] > deadline[k] - length[k];
        let mirrored = raised[1 - side];
        raised[1 - side] = each(|k| mirrored[k].max(pick(not_last(k), -rival_start[k], -FAR)));
    }

    // An operation that would overload lane k's set by joining it comes after the whole set.
    let mut before = [-FAR; L];
    let mut room: [i32; L] = each(|k| deadline[k] - due_work[k]);
    for &j in &by_head[..count] {
        let j = usize::from(j) % L;
        let (from, work, until) = (head[j], length[j], deadline[j]);
        let finish: [i32; L] = each(|k| before[k].max(from) + work);
        let ascends = |k: usize| (until > deadline[k]) & (finish[k] > room[k]);
        let after = (0..L).fold(-FAR, |after, k| after.max(pick(ascends(k), due[k], -FAR)));
        raised[side][j] = raised[side][j].max(after);
        before = each(|k| pick(until <= deadline[k], finish[k], before[k]));
        room = each(|k| room[k] + pick(until <= deadline[k], work, 0));
    }
    true
}
