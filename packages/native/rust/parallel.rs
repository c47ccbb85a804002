//! The kernel's operations, cut into parts for several threads when the sets are large enough to repay waking them.

use crate::nodes::{Directory, Leaf, END_CHUNK, FIRST_CHUNK};
use crate::output::{link, OUTPUT_WORDS, STEP_WORDS};
use crate::Operator::{self, And, Not};
use crate::{kernel::Kernel, workers::Workers, Result};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A leaf takes up to about a microsecond, and waking a thread takes up to a hundred.
const MIN_LEAVES: usize = 512;
/// How many leaves of each set a part has.
const PART_LEAVES: usize = 32;
/// How many parts one call of `combine` works on.
const COMBINED_PARTS: usize = 16;
/// The room for one part's result.
const PART_WORDS: usize = (2 * PART_LEAVES + 4) * STEP_WORDS;
/// The room that `combine` needs if it is to use several threads.
pub const PARALLEL_OUTPUT_WORDS: usize = COMBINED_PARTS * PART_WORDS;

/// A window, and the sets whose leaves in it decide how much work an operation is.
struct Work<'a> {
    drivers: [Option<Directory<'a>>; 2],
    window: Range<i32>,
}

impl<'a> Work<'a> {
    fn of(kernel: &'a Kernel, operator: Operator, a: i32, b: i32, window: Range<i32>) -> Result<Self> {
        let (a, b) = (Directory::read(&kernel.pages, a)?, Directory::read(&kernel.pages, b)?);
        let drivers = match operator {
            And if b.leaves_in(&window) < a.leaves_in(&window) => [Some(b), None],
            And | Not => [Some(a), None],
            _ => [Some(a), Some(b)],
        };
        Ok(Self { drivers, window })
    }

    fn starts_with_bitmap(&self) -> bool {
        let mut leaves = self.drivers.iter().flatten().map(|set| set.leaf(set.find(0, self.window.start)));
        leaves.any(|leaf| matches!(leaf, Ok(Leaf::Bitmap(_))))
    }

    fn leaves(&self) -> usize {
        self.drivers.iter().flatten().map(|set| set.leaves_in(&self.window)).sum()
    }
}

/// It gives out the window, a part at a time.
impl Iterator for Work<'_> {
    type Item = Range<i32>;

    fn next(&mut self) -> Option<Range<i32>> {
        let Range { start, end } = Some(self.window.clone()).filter(|rest| !rest.is_empty())?;
        let ends = self.drivers.iter().flatten().map(|set| set.key(set.find(0, start) + PART_LEAVES));
        self.window.start = ends.fold(end, i32::min).max(start + 1);
        Some(start..self.window.start)
    }
}

pub struct Parallel<'a> {
    pub kernel: &'a Kernel,
    pub workers: &'a Workers,
}

impl Parallel<'_> {
    /// As `Kernel::count_shared`.
    pub fn count_shared(&self, a: i32, b: i32, window: Range<i32>) -> Result<u64> {
        let kernel = self.kernel;
        let work = Work::of(kernel, And, a, b, window)?;
        if !self.is_worth_it(work.leaves()) {
            return kernel.count_shared(a, b, work.window);
        }
        let total = AtomicU64::new(0);
        self.workers
            .run(work, |part| kernel.count_shared(a, b, part).map(|count| _ = total.fetch_add(count, Relaxed)))?;
        Ok(total.into_inner())
    }

    /// Replaces each address in `others` with the size of that set's intersection with `a`.
    pub fn count_each(&self, a: i32, others: &mut [i32]) -> Result<()> {
        const ALL: Range<i32> = FIRST_CHUNK..END_CHUNK;
        let kernel = self.kernel;
        let count = |other: &mut i32| kernel.count_shared(a, *other, ALL).map(|count| *other = count as i32);
        let leaves = others.iter().map(|&other| Ok(Work::of(kernel, And, a, other, ALL)?.leaves()));
        // Sizing the work reads every set once more, which a single thread can do without.
        if self.workers.threads > 1 && self.is_worth_it(leaves.sum::<Result<usize>>()?) {
            self.workers.run(others.iter_mut(), count)
        } else {
            others.iter_mut().try_for_each(count)
        }
    }

    /// As `Kernel::combine`. On one thread it uses only the first `OUTPUT_WORDS` of `out`, which then stay in the cache.
    pub fn combine(&self, operator: Operator, [a, b]: [i32; 2], window: Range<i32>, out: &mut [i32]) -> Result<i32> {
        let kernel = self.kernel;
        let work = Work::of(kernel, operator, a, b, window)?;
        // With bitmaps, most of the time goes into storing the result, which is quicker from this thread's own cache.
        if !self.is_worth_it(work.leaves()) || work.starts_with_bitmap() {
            return kernel.combine(operator, a, b, work.window, &mut out[..OUTPUT_WORDS]);
        }
        let parts: Vec<_> = work.take(COMBINED_PARTS).collect();
        let mut reached = [0; COMBINED_PARTS];
        self.workers
            .run(parts.iter().zip(out.chunks_mut(PART_WORDS)).zip(&mut reached), |((part, out), reached)| {
                kernel.combine(operator, a, b, part.clone(), out).map(|chunk| *reached = chunk)
            })?;
        // A part that ran out of room is the last that counts.
        let last = parts.iter().zip(reached).position(|(part, chunk)| chunk < part.end).unwrap_or(parts.len() - 1);
        for index in 0..last {
            link(out, index * PART_WORDS, (index + 1) * PART_WORDS);
        }
        Ok(reached[last])
    }

    fn is_worth_it(&self, leaves: usize) -> bool {
        self.workers.threads > 1 && leaves >= MIN_LEAVES
    }
}
