//! Compares a block of scores with a range.

use super::Lanes;
use crate::scores::{Mask, Scores};

#[inline(always)]
pub unsafe fn keep_in_range<L: Lanes<N>, const N: usize>(scores: Scores, min: f64, max: f64, mask: &mut Mask) -> usize {
    match scores {
        Scores::Doubles(scores) => keep(scores, mask, |scores| in_range(scores, min, max)),
        Scores::Singles(scores) => {
            let (min, max) = (single_at_least(min), -single_at_least(-max));
            keep(
                scores,
                mask,
                #[inline(always)]
                |scores| L::in_range(scores, min, max),
            )
        }
    }
}

/// The compiler turns this loop into the vector code of each instruction set.
#[inline(always)]
pub fn in_range<Score: Copy + PartialOrd>(scores: &[Score; 32], min: Score, max: Score) -> u32 {
    let mut mask = 0;
    for (i, &score) in scores.iter().enumerate() {
        mask |= u32::from((score >= min) & (score <= max)) << i;
    }
    mask
}

/// The lowest single that is not below `bound`.
#[inline(always)]
fn single_at_least(bound: f64) -> f32 {
    let nearest = bound as f32;
    if f64::from(nearest) < bound {
        nearest.next_up()
    } else {
        nearest
    }
}

#[inline(always)]
fn keep<Score>(scores: &[Score], mask: &mut Mask, holds: impl Fn(&[Score; 32]) -> u32) -> usize {
    let mut count = 0;
    for (word, scores) in mask.iter_mut().zip(scores.as_chunks().0) {
        *word &= holds(scores) as i32;
        count += word.count_ones() as usize;
    }
    count
}
