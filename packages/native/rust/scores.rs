//! A dense block of scores, whose layout packages/engine/src/storage/sorted-sets/dense-block.ts draws.

use crate::{Refusal, Result};
use bytemuck::try_cast_slice;

const BLOCK_IDS: usize = 4096;
const HEADER_WORDS: usize = 32;

/// A bit for each id of a block.
pub type Mask = [i32; BLOCK_IDS / 32];

/// An id that is no member has NaN.
#[derive(Clone, Copy)]
pub enum Scores<'a> {
    Singles(&'a [f32; BLOCK_IDS]),
    Doubles(&'a [f64; BLOCK_IDS]),
}

pub struct Totals {
    pub count: u32,
    pub sum: f64,
    pub min: f64,
    pub max: f64,
}

impl<'a> Scores<'a> {
    pub fn read(block: &'a [i32]) -> Result<Self> {
        let words = |count: usize| block.get(HEADER_WORDS..HEADER_WORDS + count);
        let scores = if block.get(1) == Some(&1) {
            words(2 * BLOCK_IDS).and_then(|words| try_cast_slice(words).ok()?.first_chunk()).map(Scores::Doubles)
        } else {
            words(BLOCK_IDS).and_then(|words| try_cast_slice(words).ok()?.first_chunk()).map(Scores::Singles)
        };
        scores.ok_or(Refusal("a block holds no scores"))
    }

    /// Adds in id order, as the TypeScript kernel does, so that the two round alike.
    pub fn add_up(self, mask: &Mask) -> Totals {
        match self {
            Scores::Singles(scores) => add_up(scores, mask),
            Scores::Doubles(scores) => add_up(scores, mask),
        }
    }
}

fn add_up<Score: Copy + Into<f64>>(scores: &[Score; BLOCK_IDS], mask: &Mask) -> Totals {
    let mut totals = Totals { count: 0, sum: 0.0, min: f64::INFINITY, max: f64::NEG_INFINITY };
    for (scores, &[low, high]) in scores.as_chunks::<64>().0.iter().zip(mask.as_chunks::<2>().0) {
        let mut bits = u64::from(low as u32) | u64::from(high as u32) << 32;
        while bits != 0 {
            let score: f64 = scores[bits.trailing_zeros() as usize % 64].into();
            bits &= bits - 1;
            if score.is_nan() {
                continue;
            }
            totals.count += 1;
            totals.sum += score;
            totals.min = if score < totals.min { score } else { totals.min };
            totals.max = if score > totals.max { score } else { totals.max };
        }
    }
    totals
}
