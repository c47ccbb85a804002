//! The layout of sets, which packages/engine/src/storage/sets/nodes.ts draws. No count in it is trusted.

use crate::{pages::Pages, Refusal, Result};
use std::ops::Range;

pub const LIST: i32 = 0;
pub const BITMAP: i32 = 1;
pub const DIRECTORY: i32 = 2;

pub const MAX_LIST_IDS: usize = 1024;
pub const MIN_BITMAP_IDS: usize = 512;
pub const BITMAP_HEADER_WORDS: usize = 32;
pub const BITMAP_WORDS: usize = 2048;
const DIRECTORY_HEADER_WORDS: usize = 3;

pub const FIRST_CHUNK: i32 = -32768;
pub const END_CHUNK: i32 = 32768;

/// Always aligned to eight bytes.
pub type Bits = [i32; BITMAP_WORDS];

pub const fn header(kind: i32, count: usize) -> i32 {
    (count as i32) << 2 | kind
}

pub const fn chunk_of(id: i32) -> i32 {
    id >> 16
}

pub const fn word_of(id: i32) -> usize {
    (id as u16 >> 5) as usize
}

pub fn kind_and_count(block: &[i32]) -> (i32, usize) {
    (block[0] & 3, (block[0] as u32 >> 2) as usize)
}

#[derive(Clone, Copy)]
pub enum Leaf<'a> {
    List(&'a [i32]),
    Bitmap(&'a Bits),
}

impl<'a> Leaf<'a> {
    #[inline]
    fn read(block: &'a [i32]) -> Result<Self> {
        let leaf = match kind_and_count(block) {
            (LIST, count) if count <= MAX_LIST_IDS => block.get(1..1 + count).map(Leaf::List),
            (BITMAP, _) if block.as_ptr().cast::<u64>().is_aligned() => {
                block.get(BITMAP_HEADER_WORDS..).and_then(<[i32]>::first_chunk).map(Leaf::Bitmap)
            }
            _ => None,
        };
        leaf.ok_or(Refusal("a block holds no leaf"))
    }
}

/// A set as a row of leaves. A set that is one list is a row of one.
pub struct Directory<'a> {
    pages: &'a Pages,
    /// Key, address and rank.
    entries: &'a [[i32; 3]],
    only_list: &'a [i32],
}

impl<'a> Directory<'a> {
    #[inline]
    pub fn read(pages: &'a Pages, root: i32) -> Result<Self> {
        let block = pages.block(root)?;
        if let (DIRECTORY, count) = kind_and_count(block) {
            let entries = block.get(DIRECTORY_HEADER_WORDS..).and_then(|rest| rest.as_chunks().0.get(..count));
            return Ok(Self {
                pages,
                entries: entries.ok_or(Refusal("a directory overruns its block"))?,
                only_list: &[],
            });
        }
        match Leaf::read(block)? {
            Leaf::List(only_list) => Ok(Self { pages, entries: &[], only_list }),
            Leaf::Bitmap(_) => Err(Refusal("a bitmap is not a whole set")),
        }
    }

    /// `END_CHUNK` past the last entry.
    #[inline]
    pub fn key(&self, index: usize) -> i32 {
        self.entries.get(index).map_or(END_CHUNK, |entry| entry[0].clamp(FIRST_CHUNK, END_CHUNK))
    }

    /// An empty list past the last leaf.
    #[inline]
    pub fn leaf(&self, index: usize) -> Result<Leaf<'a>> {
        match self.entries.get(index) {
            Some(entry) => Leaf::read(self.pages.block(entry[1])?),
            None => Ok(Leaf::List(if index == 0 { self.only_list } else { &[] })),
        }
    }

    /// About how many leaves lie in the window. A set that is one list counts as none.
    #[inline]
    pub fn leaves_in(&self, window: &Range<i32>) -> usize {
        let before = |chunk| self.entries.partition_point(|entry| entry[0] < chunk);
        before(window.end).saturating_sub(before(window.start))
    }

    /// The last leaf from `first` on whose key is not above `chunk`, or else `first`.
    #[inline]
    pub fn find(&self, first: usize, chunk: i32) -> usize {
        match self.entries.get(first + 1..) {
            Some(later @ [next, ..]) if next[0] <= chunk => first + later.partition_point(|entry| entry[0] <= chunk),
            _ => first,
        }
    }
}
