//! The inner loops. Each is written once, over `Lanes`, and compiled for every instruction set.

mod bitmaps;
mod lists;
mod portable;
mod ranges;

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;

use crate::scores::{Mask, Scores};
use crate::{nodes::Bits, Operator};

/// A routine may write this many words past the ids that it keeps.
pub const SLACK: usize = 16;

/// What an instruction set does to `N` ids at once. Bit `i` of a mask stands for `ids[i]`.
///
/// # Safety
/// The processor must have the instruction set. No method reads or writes outside its arguments.
trait Lanes<const N: usize> {
    /// Which of `ids` are among `others`.
    unsafe fn among(ids: &[i32; N], others: &[i32; N]) -> u32;
    /// Whether `id` is among `others`.
    unsafe fn has(others: &[i32; N], id: i32) -> bool;
    /// Which of `ids` are set in `bits`.
    unsafe fn in_bits(ids: &[i32; N], bits: &Bits) -> u32;
    /// Moves the ids in `mask` to the front of `out`.
    unsafe fn pack(ids: &[i32; N], mask: u32, out: &mut [i32; N]);
    /// Which of `scores` are from `min` to `max`.
    #[inline(always)]
    unsafe fn in_range(scores: &[f32; 32], min: f32, max: f32) -> u32 {
        ranges::in_range(scores, min, max)
    }
}

/// Declares each routine once: as a field of `Routines`, as a safe method, and in `compile!` for an instruction set.
macro_rules! routines {
    ($($(#[$doc:meta])* fn $module:ident::$name:ident($($argument:ident: $type:ty),*) -> usize;)*) => {
        /// The routines of one instruction set. A value exists only if the processor has that set.
        #[derive(Clone, Copy)]
        pub struct Routines {
            name: &'static str,
            $($name: unsafe fn($($type),*) -> usize,)*
        }

        impl Routines {
            $($(#[$doc])* #[inline(always)] pub fn $name(&self, $($argument: $type),*) -> usize {
                // SAFETY: `available` checked the processor's features.
                unsafe { (self.$name)($($argument),*) }
            })*
        }

        macro_rules! compile {
            ($set:literal, $lanes:ty, $width:literal, #[$features:meta]) => {{
                $(#[$features] unsafe fn $name($($argument: $type),*) -> usize {
                    $module::$name::<$lanes, $width>($($argument),*)
                })*
                Routines { name: $set, $($name,)* }
            }};
        }
    };
}

routines! {
    fn bitmaps::count_shared_bits(a: &Bits, b: &Bits) -> usize;
    /// Answers how many bits `out` then has.
    fn bitmaps::combine_bits(operator: Operator, a: &Bits, b: &Bits, out: &mut Bits) -> usize;
    /// Sets, clears or flips the ids, and answers how many bits are then set.
    fn bitmaps::apply_ids(operator: Operator, ids: &[i32], bits: &mut Bits) -> usize;
    /// Writes the ids of the set bits.
    fn bitmaps::list_bits(bits: &Bits, chunk: i32, out: &mut [i32]) -> usize;
    fn lists::count_in_bits(ids: &[i32], bits: &Bits) -> usize;
    /// Keeps the ids that are set, or those that are not.
    fn lists::filter_by_bits(ids: &[i32], bits: &Bits, keeps_found: bool, out: &mut [i32]) -> usize;
    fn lists::count_in_list(a: &[i32], b: &[i32]) -> usize;
    /// Keeps the ids of `a` that `b` has, or those that it lacks.
    fn lists::filter_by_list(a: &[i32], b: &[i32], keeps_found: bool, out: &mut [i32]) -> usize;
    /// The union, or without the shared ids the symmetric difference.
    fn lists::merge(a: &[i32], b: &[i32], keeps_shared: bool, out: &mut [i32]) -> usize;
    /// Clears the bits of the ids that have no score from `min` to `max`, and answers how many bits are left.
    fn ranges::keep_in_range(scores: Scores, min: f64, max: f64, mask: &mut Mask) -> usize;
}

impl Routines {
    /// What this processor can run, fastest first.
    pub fn available() -> Vec<Self> {
        let mut sets = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            let has_avx2 = has!("avx2") && has!("bmi1") && has!("bmi2") && has!("popcnt");
            if has_avx2 && has!("avx512f") && has!("avx512vpopcntdq") {
                sets.push(compile!("avx512", avx512::Avx512, 16, #[target_feature(enable = "avx512f,avx512vpopcntdq,bmi1,bmi2,popcnt")]));
            }
            if has_avx2 {
                sets.push(compile!("avx2", avx2::Avx2, 8, #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]));
            }
        }
        #[cfg(target_arch = "aarch64")]
        if std::arch::is_aarch64_feature_detected!("neon") {
            sets.push(compile!("neon", neon::Neon, 8, #[target_feature(enable = "neon")]));
        }
        sets.push(compile!("scalar", portable::Portable, 4, #[inline(never)]));
        sets
    }

    pub fn name(&self) -> &'static str {
        self.name
    }
}
