//! [`Ints`], [`Pairs`] and [`Floats`] in AVX2 and AVX-512 registers.
//!
//! SAFETY: outside this module only `Instructions::dispatch` names these types, for a set that the
//! processor has. Loads and stores go through a slice of the vector's length.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Floats, Ints, Pairs, Row, Vector};

/// Defines each method as its intrinsics, inlined.
macro_rules! intrinsics {
    ($(fn $name:ident($($parameters:tt)*) $(-> $output:ty)? $body:block)*) => {
        $(#[inline(always)] fn $name($($parameters)*) $(-> $output)? { unsafe { $body } })*
    };
}

#[derive(Clone, Copy)]
pub(super) struct Avx2(__m256i);

impl Vector for Avx2 {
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
        fn bits(mask: __m256i) -> u64 { _mm256_movemask_ps(_mm256_castsi256_ps(mask)) as u64 }
    }
}

impl Ints for Avx2 {
    type Floats = Avx2Floats;
    type Pairs = Avx2Pairs;

    intrinsics! {
        fn either(first: __m256i, second: __m256i) -> __m256i { _mm256_or_si256(first, second) }
        fn mask(bits: u64) -> __m256i {
            let own = _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128);
            _mm256_cmpeq_epi32(_mm256_and_si256(_mm256_set1_epi32(bits as i32), own), own)
        }
        fn pair_with(self, high: Self) -> Avx2Pairs {
            Avx2Pairs(_mm256_blend_epi16::<0xAA>(self.0, _mm256_slli_epi32::<16>(high.0)))
        }
        fn halves(pairs: Avx2Pairs) -> [Self; 2] {
            let low = _mm256_slli_epi32::<16>(pairs.0);
            [Self(_mm256_srai_epi32::<16>(low)), Self(_mm256_srai_epi32::<16>(pairs.0))]
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Avx2Pairs(__m256i);

impl Vector for Avx2Pairs {
    const WIDTH: usize = 8;
    type Mask = __m256i;

    intrinsics! {
        fn splat(value: i32) -> Self { Self(_mm256_set1_epi32(value)) }
        fn load(values: &[i32]) -> Self { Self(_mm256_loadu_si256(values[..8].as_ptr().cast())) }
        fn store(self, values: &mut [i32]) {
            _mm256_storeu_si256(values[..8].as_mut_ptr().cast(), self.0)
        }
        fn plus(self, other: Self) -> Self { Self(_mm256_add_epi16(self.0, other.0)) }
        fn minus(self, other: Self) -> Self { Self(_mm256_sub_epi16(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm256_max_epi16(self.0, other.0)) }
        fn below(self, other: Self) -> __m256i { _mm256_cmpgt_epi16(other.0, self.0) }
        fn or_else(self, mask: __m256i, other: Self) -> Self {
            Self(_mm256_blendv_epi8(other.0, self.0, mask))
        }
        fn both(first: __m256i, second: __m256i) -> __m256i { _mm256_and_si256(first, second) }
        fn bits(mask: __m256i) -> u64 { (_mm256_movemask_epi8(mask) & 0x5555_5555) as u64 }
    }
}

impl Pairs for Avx2Pairs {
    const BITS: usize = 2;

    intrinsics! {
        fn equals(self, other: Self) -> __m256i { _mm256_cmpeq_epi16(self.0, other.0) }
        fn counting(self, mask: __m256i) -> Self { Self(_mm256_sub_epi16(self.0, mask)) }
        fn unless(self, mask: __m256i) -> Self { Self(_mm256_andnot_si256(mask, self.0)) }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Avx512(__m512i);

impl Vector for Avx512 {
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
        fn bits(mask: u16) -> u64 { _cvtmask16_u32(mask).into() }
    }
}

impl Ints for Avx512 {
    type Floats = Avx512Floats;
    type Pairs = Avx512Pairs;

    intrinsics! {
        fn either(first: u16, second: u16) -> u16 { _kor_mask16(first, second) }
        fn mask(bits: u64) -> u16 { _cvtu32_mask16(bits as u32) }
        fn pair_with(self, high: Self) -> Avx512Pairs {
            let high = _mm512_slli_epi32::<16>(high.0);
            Avx512Pairs(_mm512_mask_blend_epi16(0xAAAA_AAAA, self.0, high))
        }
        fn halves(pairs: Avx512Pairs) -> [Self; 2] {
            let low = _mm512_slli_epi32::<16>(pairs.0);
            [Self(_mm512_srai_epi32::<16>(low)), Self(_mm512_srai_epi32::<16>(pairs.0))]
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Avx512Pairs(__m512i);

impl Vector for Avx512Pairs {
    const WIDTH: usize = 16;
    type Mask = __mmask32;

    intrinsics! {
        fn splat(value: i32) -> Self { Self(_mm512_set1_epi32(value)) }
        fn load(values: &[i32]) -> Self { Self(_mm512_loadu_epi32(values[..16].as_ptr())) }
        fn store(self, values: &mut [i32]) { _mm512_storeu_epi32(values[..16].as_mut_ptr(), self.0) }
        fn plus(self, other: Self) -> Self { Self(_mm512_add_epi16(self.0, other.0)) }
        fn minus(self, other: Self) -> Self { Self(_mm512_sub_epi16(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm512_max_epi16(self.0, other.0)) }
        fn below(self, other: Self) -> u32 { _mm512_cmplt_epi16_mask(self.0, other.0) }
        fn or_else(self, mask: u32, other: Self) -> Self {
            Self(_mm512_mask_blend_epi16(mask, other.0, self.0))
        }
        fn both(first: u32, second: u32) -> u32 { _kand_mask32(first, second) }
        fn bits(mask: u32) -> u64 { _cvtmask32_u32(mask).into() }
    }
}

impl Pairs for Avx512Pairs {
    const BITS: usize = 1;

    intrinsics! {
        fn equals(self, other: Self) -> u32 { _mm512_cmpeq_epi16_mask(self.0, other.0) }
        fn counting(self, mask: u32) -> Self {
            Self(_mm512_mask_add_epi16(self.0, mask, self.0, _mm512_set1_epi16(1)))
        }
        fn unless(self, mask: u32) -> Self { Self(_mm512_maskz_mov_epi16(!mask, self.0)) }
    }
}

/// The lower and the upper eight lanes.
#[derive(Clone, Copy)]
pub(super) struct Avx2Floats([__m256; 2]);

/// Applies an intrinsic to both halves of its arguments.
macro_rules! halves {
    ($intrinsic:expr, $($vector:expr),*) => {
        [$intrinsic($($vector[0]),*), $intrinsic($($vector[1]),*)]
    };
}

impl Floats for Avx2Floats {
    type Mask = [__m256; 2];

    intrinsics! {
        fn splat(value: f32) -> Self { Self([_mm256_set1_ps(value); 2]) }
        fn load(values: &[f32]) -> Self {
            let first = values[..16].as_ptr();
            Self([_mm256_loadu_ps(first), _mm256_loadu_ps(first.add(8))])
        }
        fn row(self) -> Row { transmute::<[__m256; 2], Row>(self.0) }
        fn plus(self, other: Self) -> Self { Self(halves!(_mm256_add_ps, self.0, other.0)) }
        fn minus(self, other: Self) -> Self { Self(halves!(_mm256_sub_ps, self.0, other.0)) }
        fn times(self, other: Self) -> Self { Self(halves!(_mm256_mul_ps, self.0, other.0)) }
        fn over(self, other: Self) -> Self { Self(halves!(_mm256_div_ps, self.0, other.0)) }
        fn min(self, other: Self) -> Self { Self(halves!(_mm256_min_ps, self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(halves!(_mm256_max_ps, self.0, other.0)) }
        fn abs(self) -> Self { Self(halves!(_mm256_andnot_ps, [_mm256_set1_ps(-0.0); 2], self.0)) }
        fn below(self, other: Self) -> Self::Mask {
            halves!(_mm256_cmp_ps::<_CMP_LT_OQ>, self.0, other.0)
        }
        fn or_else(self, mask: Self::Mask, other: Self) -> Self {
            Self(halves!(_mm256_blendv_ps, other.0, self.0, mask))
        }
        fn only(self, mask: Self::Mask) -> Self { Self(halves!(_mm256_and_ps, self.0, mask)) }
        fn bits(mask: Self::Mask) -> u32 {
            let [low, high] = halves!(_mm256_movemask_ps, mask);
            (low | high << 8) as u32
        }
        fn shifted(self, lanes: usize) -> Self {
            let own = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
            let from = _mm256_sub_epi32(own, _mm256_set1_epi32(lanes as i32));
            let [low, high] = halves!(_mm256_permutevar8x32_ps, self.0, [from; 2]);
            let wrapped = [_mm256_castsi256_ps(from); 2];
            Self(halves!(_mm256_blendv_ps, [low, high], [_mm256_setzero_ps(), low], wrapped))
        }
        fn raised(self, other: Self) -> Self {
            let exponents = halves!(_mm256_slli_epi32::<23>, halves!(_mm256_castps_si256, other.0));
            let sums = halves!(_mm256_add_epi32, halves!(_mm256_castps_si256, self.0), exponents);
            Self(halves!(_mm256_castsi256_ps, sums))
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Avx512Floats(__m512);

impl Floats for Avx512Floats {
    type Mask = __mmask16;

    intrinsics! {
        fn splat(value: f32) -> Self { Self(_mm512_set1_ps(value)) }
        fn load(values: &[f32]) -> Self { Self(_mm512_loadu_ps(values[..16].as_ptr())) }
        fn row(self) -> Row { transmute::<__m512, Row>(self.0) }
        fn plus(self, other: Self) -> Self { Self(_mm512_add_ps(self.0, other.0)) }
        fn minus(self, other: Self) -> Self { Self(_mm512_sub_ps(self.0, other.0)) }
        fn times(self, other: Self) -> Self { Self(_mm512_mul_ps(self.0, other.0)) }
        fn over(self, other: Self) -> Self { Self(_mm512_div_ps(self.0, other.0)) }
        fn min(self, other: Self) -> Self { Self(_mm512_min_ps(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm512_max_ps(self.0, other.0)) }
        fn abs(self) -> Self { Self(_mm512_abs_ps(self.0)) }
        fn below(self, other: Self) -> u16 { _mm512_cmp_ps_mask::<_CMP_LT_OQ>(self.0, other.0) }
        fn or_else(self, mask: u16, other: Self) -> Self {
            Self(_mm512_mask_blend_ps(mask, other.0, self.0))
        }
        fn bits(mask: u16) -> u32 { _cvtmask16_u32(mask) }
        fn shifted(self, lanes: usize) -> Self {
            let own = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
            let from = _mm512_sub_epi32(own, _mm512_set1_epi32(lanes as i32));
            Self(_mm512_maskz_permutexvar_ps(u16::MAX << lanes, from, self.0))
        }
        fn raised(self, other: Self) -> Self {
            let exponents = _mm512_slli_epi32::<23>(_mm512_castps_si512(other.0));
            Self(_mm512_castsi512_ps(_mm512_add_epi32(_mm512_castps_si512(self.0), exponents)))
        }
    }
}
