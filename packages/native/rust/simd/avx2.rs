use super::Lanes;
use crate::nodes::{Bits, BITMAP_WORDS};
use std::arch::x86_64::*;

pub struct Avx2;

/// For each mask, the positions of its bits, one to a byte.
static POSITIONS: [u64; 256] = {
    let mut table = [0; 256];
    let mut mask = 1_usize;
    while mask < 256 {
        table[mask] = table[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
        mask += 1;
    }
    table
};

#[inline(always)]
unsafe fn load(ids: &[i32; 8]) -> __m256i {
    _mm256_loadu_si256(ids.as_ptr().cast())
}

#[inline(always)]
unsafe fn signs(lanes: __m256i) -> u32 {
    _mm256_movemask_ps(_mm256_castsi256_ps(lanes)) as u32
}

impl Lanes<8> for Avx2 {
    #[inline(always)]
    unsafe fn among(ids: &[i32; 8], others: &[i32; 8]) -> u32 {
        let ids = load(ids);
        let mut found = _mm256_setzero_si256();
        for &other in others {
            found = _mm256_or_si256(found, _mm256_cmpeq_epi32(ids, _mm256_set1_epi32(other)));
        }
        signs(found)
    }

    #[inline(always)]
    unsafe fn has(others: &[i32; 8], id: i32) -> bool {
        signs(_mm256_cmpeq_epi32(load(others), _mm256_set1_epi32(id))) != 0
    }

    #[inline(always)]
    unsafe fn in_bits(ids: &[i32; 8], bits: &Bits) -> u32 {
        let ids = load(ids);
        // The mask keeps every index inside `bits`.
        let indexes = _mm256_and_si256(_mm256_srli_epi32::<5>(ids), _mm256_set1_epi32(BITMAP_WORDS as i32 - 1));
        let words = _mm256_i32gather_epi32::<4>(bits.as_ptr(), indexes);
        signs(_mm256_sllv_epi32(words, _mm256_andnot_si256(ids, _mm256_set1_epi32(31))))
    }

    #[inline(always)]
    unsafe fn pack(ids: &[i32; 8], mask: u32, out: &mut [i32; 8]) {
        let positions = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(POSITIONS[mask as u8 as usize] as i64));
        _mm256_storeu_si256(out.as_mut_ptr().cast(), _mm256_permutevar8x32_epi32(load(ids), positions));
    }

    #[inline(always)]
    unsafe fn in_range(scores: &[f32; 32], min: f32, max: f32) -> u32 {
        let (min, max) = (_mm256_set1_ps(min), _mm256_set1_ps(max));
        let mut mask = 0;
        for (i, scores) in scores.as_chunks::<8>().0.iter().enumerate() {
            let scores = _mm256_loadu_ps(scores.as_ptr());
            let holds =
                _mm256_and_ps(_mm256_cmp_ps::<_CMP_GE_OQ>(scores, min), _mm256_cmp_ps::<_CMP_LE_OQ>(scores, max));
            mask |= (_mm256_movemask_ps(holds) as u32) << (8 * i);
        }
        mask
    }
}
