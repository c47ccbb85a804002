//! Walks two sets side by side, and picks the routine for each pair of leaves.

use crate::cursor::Cursor;
use crate::nodes::Leaf::{self, Bitmap, List};
use crate::nodes::{chunk_of, END_CHUNK, FIRST_CHUNK, MAX_LIST_IDS};
use crate::output::{copy_ids, Output};
use crate::simd::Routines;
use crate::Operator::{self, And, Not, Or, Xor};
use crate::{pages::Pages, Refusal, Result};
use std::ops::Range;

const DISORDER: Refusal = Refusal("a set's leaves are out of order");

pub struct Kernel {
    pub pages: Pages,
    pub routines: Routines,
}

impl Kernel {
    pub fn new(routines: Routines) -> Self {
        Self { pages: Pages::default(), routines }
    }

    pub fn name(&self) -> &'static str {
        self.routines.name()
    }

    /// The size of the intersection inside a window of chunks.
    pub fn count_shared(&self, a: i32, b: i32, window: Range<i32>) -> Result<u64> {
        let (mut a, mut b) = self.open(a, b, &window)?;
        let (mut count, mut chunk) = (0, window.start);
        loop {
            let first = a.first_chunk.max(b.first_chunk);
            if first >= window.end {
                return Ok(count);
            }
            let end = a.step_end(&b).min(window.end);
            if first < end {
                count += match (a.before(end), b.before(end)) {
                    (Bitmap(a), Bitmap(b)) => self.routines.count_shared_bits(a, b),
                    (List(ids), Bitmap(bits)) | (Bitmap(bits), List(ids)) => self.routines.count_in_bits(ids, bits),
                    (List(a), List(b)) => self.routines.count_in_list(a, b),
                } as u64;
            }
            chunk = Some(first.max(end)).filter(|&next| next > chunk).ok_or(DISORDER)?;
            a.seek(chunk)?;
            b.seek(chunk)?;
        }
    }

    /// Writes the result inside a window to `out`, as much as fits, and answers the chunk at which to go on.
    pub fn combine(&self, operator: Operator, a: i32, b: i32, window: Range<i32>, out: &mut [i32]) -> Result<i32> {
        let (mut a, mut b) = self.open(a, b, &window)?;
        let mut out = Output::new(out);
        let mut chunk = window.start;
        while chunk < window.end && out.has_room() {
            let end = a.step_end(&b).min(window.end);
            let next = match (a.first_chunk < end, b.first_chunk < end, operator) {
                (false, false, _) => a.first_chunk.min(b.first_chunk),
                (true, false, And) => b.first_chunk,
                (false, true, And | Not) => a.first_chunk,
                (true, false, _) => self.copy(&a, end, &mut out),
                (false, true, _) => self.copy(&b, end, &mut out),
                (true, true, _) => {
                    let first = a.first_chunk.min(b.first_chunk);
                    self.combine_leaves(operator, a.before(end), b.before(end), first, &mut out);
                    end
                }
            };
            chunk = Some(next).filter(|&next| next > chunk).ok_or(DISORDER)?;
            a.seek(chunk)?;
            b.seek(chunk)?;
        }
        out.finish();
        Ok(chunk.min(window.end))
    }

    #[inline(always)]
    fn open(&self, a: i32, b: i32, window: &Range<i32>) -> Result<(Cursor<'_>, Cursor<'_>)> {
        if window.start < FIRST_CHUNK || window.end > END_CHUNK {
            return Err(Refusal("a window reaches past the chunks"));
        }
        Ok((Cursor::open(&self.pages, a, window.start)?, Cursor::open(&self.pages, b, window.start)?))
    }

    /// Copies the cursor's leaf up to `end`, and answers `end`.
    fn copy(&self, cursor: &Cursor, end: i32, out: &mut Output) -> i32 {
        match cursor.before(end) {
            List(ids) => out.add_ids(|out| copy_ids(ids, out)),
            Bitmap(bits) => out
                .add_bitmap(&self.routines, cursor.first_chunk, |out| self.routines.combine_bits(Or, bits, bits, out)),
        }
        end
    }

    fn combine_leaves(&self, operator: Operator, a: Leaf, b: Leaf, chunk: i32, out: &mut Output) {
        let routines = &self.routines;
        let is_in_chunk = |ids: &[i32]| ids.last().is_some_and(|&id| chunk_of(id) == chunk);
        match (a, b, operator) {
            (Bitmap(a), Bitmap(b), _) => {
                out.add_bitmap(routines, chunk, |out| routines.combine_bits(operator, a, b, out));
            }
            (List(ids), Bitmap(bits), And | Not) | (Bitmap(bits), List(ids), And) => {
                out.add_ids(|out| routines.filter_by_bits(ids, bits, operator == And, out));
            }
            (List(ids), Bitmap(bits), _) | (Bitmap(bits), List(ids), _) => {
                out.add_bitmap(routines, chunk, |out| {
                    *out = *bits;
                    routines.apply_ids(operator, ids, out)
                });
            }
            (List(a), List(b), And | Not) => out.add_ids(|out| routines.filter_by_list(a, b, operator == And, out)),
            (List(a), List(b), _) if a.len() + b.len() > MAX_LIST_IDS && is_in_chunk(a) && is_in_chunk(b) => {
                out.add_bitmap(routines, chunk, |out| {
                    out.fill(0);
                    routines.apply_ids(Or, a, out);
                    routines.apply_ids(operator, b, out)
                });
            }
            (List(a), List(b), Or | Xor) => out.add_ids(|out| routines.merge(a, b, operator == Or, out)),
        }
    }
}
