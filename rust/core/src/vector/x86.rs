//! [`Ints`] in AVX2 and AVX-512 registers.
//!
//! SAFETY: outside this module only `Instructions::dispatch` names these types, for a set that the
//! processor has. Loads and stores go through a slice of the vector's length.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::Ints;

/// Defines each method as its intrinsics, inlined.
macro_rules! intrinsics {
    ($(fn $name:ident($($parameters:tt)*) $(-> $output:ty)? $body:block)*) => {
        $(#[inline(always)] fn $name($($parameters)*) $(-> $output)? { unsafe { $body } })*
    };
}

#[derive(Clone, Copy)]
pub(super) struct Avx2(__m256i);

impl Ints for Avx2 {
    const WIDTH: usize = 8;
    type Mask = __m256i;

    intrinsics! {
        fn splat(value: i32) -> Self { Self(_mm256_set1_epi32(value)) }
        fn load(values: &[i32]) -> Self { Self(_mm256_loadu_si256(values[..8].as_ptr().cast())) }
        fn store(self, values: &mut [i32]) {
            _mm256_storeu_si256(values[..8].as_mut_ptr().cast(), self.0)
        }
        fn plus(self, other: Self) -> Self { Self(_mm256_add_epi32(self.0, other.0)) }
        fn minus(self, other: Self) -> Self { Self(_mm256_sub_epi32(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm256_max_epi32(self.0, other.0)) }
        fn below(self, other: Self) -> __m256i { _mm256_cmpgt_epi32(other.0, self.0) }
        fn or_else(self, mask: __m256i, other: Self) -> Self {
            Self(_mm256_blendv_epi8(other.0, self.0, mask))
        }
        fn both(first: __m256i, second: __m256i) -> __m256i { _mm256_and_si256(first, second) }
        fn either(first: __m256i, second: __m256i) -> __m256i { _mm256_or_si256(first, second) }
        fn mask(bits: u64) -> __m256i {
            let own = _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128);
            _mm256_cmpeq_epi32(_mm256_and_si256(_mm256_set1_epi32(bits as i32), own), own)
        }
        fn bits(mask: __m256i) -> u64 { _mm256_movemask_ps(_mm256_castsi256_ps(mask)) as u64 }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Avx512(__m512i);

impl Ints for Avx512 {
    const WIDTH: usize = 16;
    type Mask = __mmask16;

    intrinsics! {
        fn splat(value: i32) -> Self { Self(_mm512_set1_epi32(value)) }
        fn load(values: &[i32]) -> Self { Self(_mm512_loadu_epi32(values[..16].as_ptr())) }
        fn store(self, values: &mut [i32]) { _mm512_storeu_epi32(values[..16].as_mut_ptr(), self.0) }
        fn plus(self, other: Self) -> Self { Self(_mm512_add_epi32(self.0, other.0)) }
        fn minus(self, other: Self) -> Self { Self(_mm512_sub_epi32(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm512_max_epi32(self.0, other.0)) }
        fn below(self, other: Self) -> u16 { _mm512_cmplt_epi32_mask(self.0, other.0) }
        fn or_else(self, mask: u16, other: Self) -> Self {
            Self(_mm512_mask_blend_epi32(mask, other.0, self.0))
        }
        fn both(first: u16, second: u16) -> u16 { _kand_mask16(first, second) }
        fn either(first: u16, second: u16) -> u16 { _kor_mask16(first, second) }
        fn mask(bits: u64) -> u16 { _cvtu32_mask16(bits as u32) }
        fn bits(mask: u16) -> u64 { _cvtmask16_u32(mask).into() }
    }
}
