//! Loops over sorted ids, `N` at a time and without branches on the data where that pays.
//!
//! Each function is unsafe only because the processor must have `L`'s instruction set.

use super::Lanes;
use crate::nodes::{word_of, Bits};
use crate::output::copy_ids;
use std::hint::select_unpredictable;

/// When one list is this many times longer than the other, looking each id up beats walking both.
const SEARCH_RATIO: usize = 12;

/// Takes the verdicts on a list's ids, in order.
trait Sink<const N: usize> {
    /// Bit `i` of `found` is the verdict on `ids[i]`. Only the bits in `settled` count.
    unsafe fn block<L: Lanes<N>>(&mut self, ids: &[i32; N], found: u32, settled: u32);
    fn one(&mut self, id: i32, found: bool);
}

struct Counter(usize);

impl<const N: usize> Sink<N> for Counter {
    #[inline(always)]
    unsafe fn block<L: Lanes<N>>(&mut self, _: &[i32; N], found: u32, settled: u32) {
        self.0 += (found & settled).count_ones() as usize;
    }

    #[inline(always)]
    fn one(&mut self, _: i32, found: bool) {
        self.0 += usize::from(found);
    }
}

struct Filter<'a> {
    keeps_found: bool,
    out: &'a mut [i32],
    count: usize,
}

impl<const N: usize> Sink<N> for Filter<'_> {
    #[inline(always)]
    unsafe fn block<L: Lanes<N>>(&mut self, ids: &[i32; N], found: u32, settled: u32) {
        let kept = if self.keeps_found { found } else { !found } & settled;
        L::pack(ids, kept, self.out[self.count..].first_chunk_mut().expect("the output has slack"));
        self.count += kept.count_ones() as usize;
    }

    #[inline(always)]
    fn one(&mut self, id: i32, found: bool) {
        self.out[self.count] = id;
        self.count += usize::from(found == self.keeps_found);
    }
}

#[inline(always)]
pub unsafe fn count_in_bits<L: Lanes<N>, const N: usize>(ids: &[i32], bits: &Bits) -> usize {
    seek_in_bits::<L, N, _>(ids, bits, Counter(0)).0
}

#[inline(always)]
pub unsafe fn filter_by_bits<L: Lanes<N>, const N: usize>(
    ids: &[i32],
    bits: &Bits,
    keeps_found: bool,
    out: &mut [i32],
) -> usize {
    seek_in_bits::<L, N, _>(ids, bits, Filter { keeps_found, out, count: 0 }).count
}

#[inline(always)]
pub unsafe fn count_in_list<L: Lanes<N>, const N: usize>(a: &[i32], b: &[i32]) -> usize {
    let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    seek_in_list::<L, N, _>(short, long, Counter(0)).0
}

#[inline(always)]
pub unsafe fn filter_by_list<L: Lanes<N>, const N: usize>(
    a: &[i32],
    b: &[i32],
    keeps_found: bool,
    out: &mut [i32],
) -> usize {
    let (a, b) = if keeps_found && b.len() < a.len() { (b, a) } else { (a, b) };
    seek_in_list::<L, N, _>(a, b, Filter { keeps_found, out, count: 0 }).count
}

#[inline(always)]
unsafe fn seek_in_bits<L: Lanes<N>, const N: usize, S: Sink<N>>(ids: &[i32], bits: &Bits, mut sink: S) -> S {
    let (blocks, rest) = ids.as_chunks::<N>();
    for block in blocks {
        sink.block::<L>(block, L::in_bits(block, bits), (1 << N) - 1);
    }
    for &id in rest {
        sink.one(id, bits[word_of(id)] >> (id & 31) & 1 == 1);
    }
    sink
}

#[inline(always)]
unsafe fn seek_in_list<L: Lanes<N>, const N: usize, S: Sink<N>>(ids: &[i32], others: &[i32], mut sink: S) -> S {
    if others.len() < N {
        let padded = std::array::from_fn(|i| others.get(i).or(others.first()).copied().unwrap_or(0));
        for &id in ids {
            sink.one(id, !others.is_empty() && L::has(&padded, id));
        }
    } else if ids.len() < N || others.len() > SEARCH_RATIO * ids.len() {
        for &id in ids {
            sink.one(id, L::has(block_of::<N>(others, id), id));
        }
    } else {
        walk_blocks::<L, N, S>(ids, others, &mut sink);
    }
    sink
}

/// The `N` ids in a row, of at least `N`, among which `id` would be.
#[inline(always)]
fn block_of<const N: usize>(ids: &[i32], id: i32) -> &[i32; N] {
    let (mut start, mut length) = (0, ids.len());
    while length > N {
        let half = length / 2;
        start = select_unpredictable(ids[start + half] <= id, start + half, start);
        length -= half;
    }
    block_at(ids, start)
}

/// The `N` ids from `start` on, or the last `N` if fewer are left.
#[inline(always)]
fn block_at<const N: usize>(ids: &[i32], start: usize) -> &[i32; N] {
    ids[start.min(ids.len() - N)..].first_chunk().expect("the list has a block")
}

/// Compares a block of each list with a block of the other, and moves on the one that ends first.
#[inline(always)]
unsafe fn walk_blocks<L: Lanes<N>, const N: usize, S: Sink<N>>(ids: &[i32], others: &[i32], sink: &mut S) {
    let all = (1 << N) - 1;
    let (mut i, mut j, mut found) = (0, 0, 0);
    while let (Some(block), Some(other)) = (ids[i..].first_chunk::<N>(), others[j..].first_chunk::<N>()) {
        found |= L::among(block, other);
        let is_settled = block[N - 1] <= other[N - 1];
        sink.block::<L>(block, found, select_unpredictable(is_settled, all, 0));
        found = select_unpredictable(is_settled, 0, found);
        i = select_unpredictable(is_settled, i + N, i);
        j = select_unpredictable(is_settled, j, j + N);
    }
    // One list is in its last block, which overlaps the one before it.
    while i < ids.len() {
        let (block, other) = (block_at::<N>(ids, i), block_at::<N>(others, j));
        found |= L::among(block, other);
        if block[N - 1] <= other[N - 1] || j + N >= others.len() {
            sink.block::<L>(block, found, all & all << (i + N).saturating_sub(ids.len()));
            (i, found) = (i + N, 0);
        } else {
            j += N;
        }
    }
}

#[inline(always)]
#[allow(clippy::extra_unused_type_parameters, reason = "`compile!` calls every routine alike")]
pub fn merge<L, const N: usize>(a: &[i32], b: &[i32], keeps_shared: bool, out: &mut [i32]) -> usize {
    let (short, mut long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    let mut count = 0;
    if long.len() > SEARCH_RATIO * short.len() {
        for &id in short {
            let (before, rest) = long.split_at(long.partition_point(|&other| other < id));
            count += copy_ids(before, &mut out[count..]);
            let is_shared = rest.first() == Some(&id);
            out[count] = id;
            count += usize::from(keeps_shared || !is_shared);
            long = &rest[usize::from(is_shared)..];
        }
        return count + copy_ids(long, &mut out[count..]);
    }
    let (mut i, mut j) = (0, 0);
    while let (Some(&x), Some(&y)) = (short.get(i), long.get(j)) {
        out[count] = x.min(y);
        count += usize::from(keeps_shared | (x != y));
        i += usize::from(x <= y);
        j += usize::from(y <= x);
    }
    count += copy_ids(&short[i..], &mut out[count..]);
    count + copy_ids(&long[j..], &mut out[count..])
}
