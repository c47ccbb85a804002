//! Compares each routine, on every instruction set that the processor has, with plain sets.
//! These tests need no Node, so an emulator can run them for another processor.

use setwise_native::nodes::{word_of, Bits, BITMAP_WORDS};
use setwise_native::scores::{Mask, Scores};
use setwise_native::simd::{Routines, SLACK};
use setwise_native::Operator::{self, And, Not, Or, Xor};
use std::collections::BTreeSet;

type Ids = BTreeSet<i32>;

const CHUNK_IDS: u32 = 1 << 16;

/// A seeded xorshift generator.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: u32) -> u32 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 32) as u32 % bound
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    /// Two sets in one chunk. Short, long and very unequal lists each take another path, so all of them come.
    fn pair(&mut self) -> (i32, Ids, Ids) {
        let chunk = self.pick(&[i16::MIN, -1, 0, 7, i16::MAX]).into();
        let spread = self.pick(&[40, 300, 3000, CHUNK_IDS]);
        let start = self.pick(&[0, CHUNK_IDS - spread]);
        let mut ids = || {
            let bound = self.pick(&[10, 40, 1025]);
            (0..self.below(bound)).map(|_| chunk << 16 | (start + self.below(spread)) as i32).collect()
        };
        (chunk, ids(), ids())
    }
}

#[repr(align(8))]
struct Bitmap(Bits);

fn bitmap_of(ids: &Ids) -> Bitmap {
    let mut bits = [0; BITMAP_WORDS];
    for &id in ids {
        bits[word_of(id)] |= 1 << (id & 31);
    }
    Bitmap(bits)
}

fn list_of(ids: &Ids) -> Vec<i32> {
    ids.iter().copied().collect()
}

fn model(operator: Operator, a: &Ids, b: &Ids) -> Ids {
    match operator {
        And => a & b,
        Or => a | b,
        Not => a - b,
        Xor => a ^ b,
    }
}

/// Runs a routine that writes ids, with no more room than it may use, and compares them with `expected`.
#[track_caller]
fn assert_writes(expected: &Ids, case: &str, routine: impl FnOnce(&mut [i32]) -> usize) {
    let mut out = vec![0; expected.len() + SLACK];
    let count = routine(&mut out);
    assert_eq!(out[..count], list_of(expected), "{case}");
}

/// Calls `check` with a generator and the name of the case, `rounds` times for each instruction set.
fn for_each_case(rounds: u32, check: impl Fn(&Routines, &mut Random, &str)) {
    for routines in Routines::available() {
        let mut random = Random(0x9e37_79b9_7f4a_7c15);
        for round in 0..rounds {
            check(&routines, &mut random, &format!("{}, round {round}", routines.name()));
        }
    }
}

#[test]
#[cfg(target_arch = "aarch64")]
fn arm_prefers_neon() {
    let names: Vec<_> = Routines::available().iter().map(Routines::name).collect();
    assert_eq!(names, ["neon", "scalar"]);
}

#[test]
fn two_lists() {
    for_each_case(2000, |routines, random, case| {
        let (_, a, b) = random.pair();
        let (left, right) = (list_of(&a), list_of(&b));
        assert_eq!(routines.count_in_list(&left, &right), (&a & &b).len(), "{case}");
        for operator in [And, Not, Or, Xor] {
            assert_writes(&model(operator, &a, &b), case, |out| match operator {
                And | Not => routines.filter_by_list(&left, &right, operator == And, out),
                Or | Xor => routines.merge(&left, &right, operator == Or, out),
            });
        }
    });
}

#[test]
fn a_list_and_a_bitmap() {
    for_each_case(500, |routines, random, case| {
        let (chunk, a, b) = random.pair();
        let (ids, bitmap) = (list_of(&a), bitmap_of(&b));
        assert_eq!(routines.count_in_bits(&ids, &bitmap.0), (&a & &b).len(), "{case}");
        assert_writes(&b, case, |out| routines.list_bits(&bitmap.0, chunk, out));
        for operator in [And, Not] {
            let expected = model(operator, &a, &b);
            assert_writes(&expected, case, |out| routines.filter_by_bits(&ids, &bitmap.0, operator == And, out));
        }
        for operator in [Or, Not, Xor] {
            let (expected, mut changed) = (model(operator, &b, &a), bitmap_of(&b));
            assert_eq!(routines.apply_ids(operator, &ids, &mut changed.0), expected.len(), "{case}");
            assert!(changed.0 == bitmap_of(&expected).0, "{case}");
        }
    });
}

#[test]
fn two_bitmaps() {
    for_each_case(200, |routines, random, case| {
        let (_, a, b) = random.pair();
        let (left, right) = (bitmap_of(&a), bitmap_of(&b));
        assert_eq!(routines.count_shared_bits(&left.0, &right.0), (&a & &b).len(), "{case}");
        for operator in [And, Or, Not, Xor] {
            let (expected, mut out) = (model(operator, &a, &b), Bitmap([-1; BITMAP_WORDS]));
            assert_eq!(routines.combine_bits(operator, &left.0, &right.0, &mut out.0), expected.len(), "{case}");
            assert!(out.0 == bitmap_of(&expected).0, "{case}");
        }
    });
}

#[test]
fn a_range_of_scores() {
    // No single is exactly 0.1, and none is as large as 1e300.
    const BOUNDS: [f64; 9] = [f64::NEG_INFINITY, -2.5, 0.0, 0.1, 0.1_f32 as f64, 1.0, 40.0, 1e300, f64::INFINITY];
    for_each_case(200, |routines, random, case| {
        let mut score = || if random.below(8) == 0 { f32::NAN } else { random.pick(&BOUNDS) as f32 };
        let singles = std::array::from_fn(|_| score());
        let doubles = singles.map(f64::from);
        let candidates: Mask = std::array::from_fn(|_| random.below(u32::MAX) as i32);
        let (min, max) = (random.pick(&BOUNDS), random.pick(&BOUNDS));
        let mut expected = candidates;
        for (id, _) in doubles.iter().enumerate().filter(|(_, score)| !(min..=max).contains(*score)) {
            expected[id / 32] &= !(1 << (id % 32));
        }
        for scores in [Scores::Singles(&singles), Scores::Doubles(&doubles)] {
            let mut mask = candidates;
            let count = routines.keep_in_range(scores, min, max, &mut mask);
            assert_eq!(mask, expected, "{case}");
            assert_eq!(count, expected.iter().map(|word| word.count_ones() as usize).sum(), "{case}");
        }
    });
}
