//! Choosing vector instructions at run time.
//!
//! A kernel is plain loops over fixed-size arrays, or is written on [`super::Ints`], and is compiled
//! once for each set. None uses fused or reordered arithmetic, so every set gives the same bits.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Kernel;
use super::ints::Portable;
#[cfg(target_arch = "x86_64")]
use super::x86::{Avx2, Avx512};

static ALLOWED: AtomicUsize = AtomicUsize::new(usize::MAX);

/// A set of instructions that this processor has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Instructions(Set);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Set {
    /// What every processor of the target has: SSE2 on x86-64, NEON on AArch64.
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Instructions {
    /// Every usable set, from the portable one to the widest.
    pub fn available() -> Vec<Self> {
        let sets = [
            Some(Set::Portable),
            #[cfg(target_arch = "x86_64")]
            is_x86_feature_detected!("avx2").then_some(Set::Avx2),
            #[cfg(target_arch = "x86_64")]
            (is_x86_feature_detected!("avx512bw")
                && is_x86_feature_detected!("avx512dq")
                && is_x86_feature_detected!("avx512vl"))
            .then_some(Set::Avx512),
        ];
        sets.into_iter().flatten().map(Self).collect()
    }

    /// The widest usable set, within any limit that was set.
    pub fn widest() -> Self {
        let mut allowed = Self::available().into_iter().take(ALLOWED.load(Relaxed));
        allowed.next_back().unwrap_or(Self(Set::Portable))
    }

    /// Keeps all later work in this process to the first `count` available sets, for comparisons.
    pub fn allow(count: usize) {
        ALLOWED.store(count, Relaxed);
    }

    pub fn name(self) -> String {
        format!("{:?}", self.0)
    }

    /// Runs `kernel` compiled for this set. It and all that it calls must be `#[inline(always)]`.
    #[allow(unsafe_code)]
    #[inline(always)]
    pub(crate) fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        match self.0 {
            Set::Portable => kernel(),
            // SAFETY: only `available` makes these two values, after detecting their features.
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => unsafe { with_avx2(kernel) },
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => unsafe { with_avx512(kernel) },
        }
    }

    /// Runs `kernel` on this set's vectors.
    #[inline(always)]
    pub(crate) fn dispatch<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            Set::Portable => kernel.run::<Portable>(),
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => self.run(
                #[inline(always)]
                || kernel.run::<Avx2>(),
            ),
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => self.run(
                #[inline(always)]
                || kernel.run::<Avx512>(),
            ),
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn with_avx2<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512bw,avx512dq,avx512vl")]
fn with_avx512<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}
