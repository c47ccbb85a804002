use super::Lanes;
use crate::nodes::{word_of, Bits};

/// Plain Rust, for any processor.
pub struct Portable;

#[inline(always)]
fn mask_of<const N: usize>(ids: &[i32; N], holds: impl Fn(i32) -> bool) -> u32 {
    ids.iter().enumerate().fold(0, |mask, (i, &id)| mask | u32::from(holds(id)) << i)
}

impl<const N: usize> Lanes<N> for Portable {
    #[inline(always)]
    unsafe fn among(ids: &[i32; N], others: &[i32; N]) -> u32 {
        mask_of(ids, |id| Self::has(others, id))
    }

    #[inline(always)]
    unsafe fn has(others: &[i32; N], id: i32) -> bool {
        others.iter().fold(false, |found, &other| found | (other == id))
    }

    #[inline(always)]
    unsafe fn in_bits(ids: &[i32; N], bits: &Bits) -> u32 {
        mask_of(ids, |id| bits[word_of(id)] >> (id & 31) & 1 == 1)
    }

    #[inline(always)]
    unsafe fn pack(ids: &[i32; N], mask: u32, out: &mut [i32; N]) {
        let mut count = 0;
        for (i, &id) in ids.iter().enumerate() {
            out[count] = id;
            count += (mask >> i & 1) as usize;
        }
    }
}
