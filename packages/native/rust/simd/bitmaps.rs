//! Loops over whole bitmaps. The compiler turns them into the vector code of each instruction set.
#![allow(clippy::extra_unused_type_parameters, reason = "`compile!` calls every routine alike")]

use crate::nodes::{word_of, Bits};
use crate::Operator;
use bytemuck::{cast_slice, cast_slice_mut};

#[inline(always)]
fn wide(bits: &Bits) -> &[u64] {
    cast_slice(bits)
}

#[inline(always)]
pub fn count_shared_bits<L, const N: usize>(a: &Bits, b: &Bits) -> usize {
    wide(a).iter().zip(wide(b)).map(|(a, b)| (a & b).count_ones() as usize).sum()
}

#[inline(always)]
pub fn combine_bits<L, const N: usize>(operator: Operator, a: &Bits, b: &Bits, out: &mut Bits) -> usize {
    #[inline(always)]
    fn each(a: &Bits, b: &Bits, out: &mut Bits, combine: impl Fn(u64, u64) -> u64) -> usize {
        let mut count = 0;
        for ((out, &a), &b) in cast_slice_mut::<_, u64>(out).iter_mut().zip(wide(a)).zip(wide(b)) {
            *out = combine(a, b);
            count += out.count_ones() as usize;
        }
        count
    }
    match operator {
        Operator::And => each(a, b, out, |a, b| a & b),
        Operator::Or => each(a, b, out, |a, b| a | b),
        Operator::Not => each(a, b, out, |a, b| a & !b),
        Operator::Xor => each(a, b, out, |a, b| a ^ b),
    }
}

#[inline(always)]
pub fn apply_ids<L, const N: usize>(operator: Operator, ids: &[i32], bits: &mut Bits) -> usize {
    #[inline(always)]
    fn each(ids: &[i32], bits: &mut Bits, apply: impl Fn(i32, i32) -> i32) {
        for &id in ids {
            bits[word_of(id)] = apply(bits[word_of(id)], 1 << (id & 31));
        }
    }
    match operator {
        Operator::Or => each(ids, bits, |word, bit| word | bit),
        Operator::Not => each(ids, bits, |word, bit| word & !bit),
        Operator::Xor => each(ids, bits, |word, bit| word ^ bit),
        Operator::And => unreachable!("an intersection filters the list"),
    }
    wide(bits).iter().map(|word| word.count_ones() as usize).sum()
}

/// Made for few bits: it visits only the words that have one, and most of those have no second.
#[inline(always)]
pub fn list_bits<L, const N: usize>(bits: &Bits, chunk: i32, out: &mut [i32]) -> usize {
    let mut count = 0;
    for (group, words) in bits.as_chunks::<64>().0.iter().enumerate() {
        let mut occupied = 0_u64;
        for (i, &word) in words.iter().enumerate() {
            occupied |= u64::from(word != 0) << i;
        }
        while occupied != 0 {
            let i = occupied.trailing_zeros() as usize;
            occupied &= occupied - 1;
            let first_id = chunk << 16 | (32 * (64 * group + i)) as i32;
            let mut word = words[i];
            loop {
                out[count] = first_id | word.trailing_zeros() as i32;
                word &= word.wrapping_sub(1);
                out[count + 1] = first_id | word.trailing_zeros() as i32;
                count += 1 + usize::from(word != 0);
                word &= word.wrapping_sub(1);
                if word == 0 {
                    break;
                }
            }
        }
    }
    count
}
