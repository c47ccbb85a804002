use super::Lanes;
use crate::nodes::{Bits, BITMAP_WORDS};
use std::arch::x86_64::*;

pub struct Avx512;

#[inline(always)]
unsafe fn load(ids: &[i32; 16]) -> __m512i {
    _mm512_loadu_epi32(ids.as_ptr())
}

impl Lanes<16> for Avx512 {
    #[inline(always)]
    unsafe fn among(ids: &[i32; 16], others: &[i32; 16]) -> u32 {
        // A lane of the least difference is zero where an id is equal to one of the others.
        let ids = load(ids);
        let mut least = _mm512_set1_epi32(-1);
        for &other in others {
            least = _mm512_min_epu32(least, _mm512_xor_si512(ids, _mm512_set1_epi32(other)));
        }
        _mm512_testn_epi32_mask(least, least).into()
    }

    #[inline(always)]
    unsafe fn has(others: &[i32; 16], id: i32) -> bool {
        _mm512_cmpeq_epi32_mask(load(others), _mm512_set1_epi32(id)) != 0
    }

    #[inline(always)]
    unsafe fn in_bits(ids: &[i32; 16], bits: &Bits) -> u32 {
        let ids = load(ids);
        // The mask keeps every index inside `bits`.
        let indexes = _mm512_and_si512(_mm512_srli_epi32::<5>(ids), _mm512_set1_epi32(BITMAP_WORDS as i32 - 1));
        let words = _mm512_i32gather_epi32::<4>(indexes, bits.as_ptr());
        _mm512_test_epi32_mask(words, _mm512_rolv_epi32(_mm512_set1_epi32(1), ids)).into()
    }

    #[inline(always)]
    unsafe fn pack(ids: &[i32; 16], mask: u32, out: &mut [i32; 16]) {
        _mm512_storeu_epi32(out.as_mut_ptr(), _mm512_maskz_compress_epi32(mask as u16, load(ids)));
    }
}
