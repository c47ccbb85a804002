//! A result on its way to the engine, in the form that `SetOperations.output` describes.

use crate::nodes::{
    header, kind_and_count, Bits, BITMAP, BITMAP_HEADER_WORDS, BITMAP_WORDS, DIRECTORY, LIST, MIN_BITMAP_IDS,
};
use crate::simd::{Routines, SLACK};

const ALIGNMENT_WORDS: usize = 16;
const BITMAP_NODE_WORDS: usize = BITMAP_HEADER_WORDS + BITMAP_WORDS;
/// The most that one step writes, with the padding and the closing list.
pub const STEP_WORDS: usize = BITMAP_NODE_WORDS + 3 * ALIGNMENT_WORDS;
pub const OUTPUT_WORDS: usize = 8 * STEP_WORDS;

/// Ids that follow each other join one list.
pub struct Output<'a> {
    words: &'a mut [i32],
    list: usize,
    at: usize,
}

impl<'a> Output<'a> {
    /// `words` must be aligned to eight bytes.
    pub fn new(words: &'a mut [i32]) -> Self {
        Self { words, list: 0, at: 1 }
    }

    pub fn has_room(&self) -> bool {
        self.at + STEP_WORDS <= self.words.len()
    }

    /// `write` fills the front of the slice that it gets, and answers how much of it counts.
    #[inline(always)]
    pub fn add_ids(&mut self, write: impl FnOnce(&mut [i32]) -> usize) {
        self.at += write(&mut self.words[self.at..]);
    }

    /// `write` sets every word and answers how many bits are set. If they are few, they are kept as ids.
    #[inline(always)]
    pub fn add_bitmap(&mut self, routines: &Routines, chunk: i32, write: impl FnOnce(&mut Bits) -> usize) {
        let node = self.next_piece();
        let bits = self.words[node + BITMAP_HEADER_WORDS..].first_chunk_mut().expect("there is room for a step");
        let count = write(bits);
        if count >= MIN_BITMAP_IDS {
            self.close_list();
            self.words[node..node + 3].copy_from_slice(&[header(BITMAP, count), chunk, 0]);
            self.list = node + BITMAP_NODE_WORDS;
            self.at = self.list + 1;
        } else if count > 0 {
            let mut ids = [0; MIN_BITMAP_IDS + SLACK];
            routines.list_bits(bits, chunk, &mut ids);
            self.add_ids(|out| copy_ids(&ids[..count], out));
        }
    }

    pub fn finish(mut self) {
        self.close_list();
        let last = self.next_piece();
        self.words[last] = header(LIST, 0);
    }

    fn next_piece(&self) -> usize {
        if self.at == self.list + 1 {
            self.list
        } else {
            self.at.next_multiple_of(ALIGNMENT_WORDS)
        }
    }

    fn close_list(&mut self) {
        self.words[self.list] = header(LIST, self.at - self.list - 1);
    }
}

/// Makes the finished output that starts at `words[first]` go on at `words[next]`.
pub fn link(words: &mut [i32], first: usize, next: usize) {
    let mut piece = first;
    loop {
        piece += match kind_and_count(&words[piece..]) {
            (_, 0) => break words[piece..piece + 2].copy_from_slice(&[header(DIRECTORY, 0), next as i32]),
            (BITMAP, _) => BITMAP_NODE_WORDS,
            (_, count) => (1 + count).next_multiple_of(ALIGNMENT_WORDS),
        };
    }
}

pub fn copy_ids(ids: &[i32], out: &mut [i32]) -> usize {
    out[..ids.len()].copy_from_slice(ids);
    ids.len()
}
