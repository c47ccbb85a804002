use super::{portable::Portable, Lanes};
use crate::nodes::Bits;
use std::arch::aarch64::*;

/// Eight ids in two registers. NEON cannot gather or compress, so those steps are the portable ones.
pub struct Neon;

const LANE_BITS: [u16; 8] = [1, 2, 4, 8, 16, 32, 64, 128];

impl Lanes<8> for Neon {
    #[inline(always)]
    unsafe fn among(ids: &[i32; 8], others: &[i32; 8]) -> u32 {
        let ids = vld1q_s32_x2(ids.as_ptr());
        let (mut low, mut high) = (vdupq_n_u32(0), vdupq_n_u32(0));
        for &other in others {
            low = vorrq_u32(low, vceqq_s32(ids.0, vdupq_n_s32(other)));
            high = vorrq_u32(high, vceqq_s32(ids.1, vdupq_n_s32(other)));
        }
        let found = vcombine_u16(vmovn_u32(low), vmovn_u32(high));
        vaddvq_u16(vandq_u16(found, vld1q_u16(LANE_BITS.as_ptr()))).into()
    }

    #[inline(always)]
    unsafe fn has(others: &[i32; 8], id: i32) -> bool {
        let (others, id) = (vld1q_s32_x2(others.as_ptr()), vdupq_n_s32(id));
        vmaxvq_u32(vorrq_u32(vceqq_s32(others.0, id), vceqq_s32(others.1, id))) != 0
    }

    #[inline(always)]
    unsafe fn in_bits(ids: &[i32; 8], bits: &Bits) -> u32 {
        Portable::in_bits(ids, bits)
    }

    #[inline(always)]
    unsafe fn pack(ids: &[i32; 8], mask: u32, out: &mut [i32; 8]) {
        Portable::pack(ids, mask, out);
    }
}
