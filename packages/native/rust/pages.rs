//! The memory that the engine writes and the kernel reads.

use crate::mapping::{Arena, Mapping};
use crate::{Refusal, Result};
use std::rc::Rc;

const BLOCK_BITS: u32 = 16;
const MAX_PAGES: usize = 1 << 15;
/// A huge page takes its memory all at once, so small databases, and size classes that are little used, get none.
const MIN_ARENA_TOTAL_BYTES: usize = 16 << 20;
const MIN_ARENA_PAGE_BYTES: usize = 256 << 10;

struct Page {
    mapping: Rc<Mapping>,
    block_words: usize,
}

#[derive(Default)]
pub struct Pages {
    pages: Vec<Option<Page>>,
    total_bytes: usize,
    arena: Arena,
}

impl Pages {
    pub fn create(&mut self, index: usize, size_bytes: usize, block_words: usize) -> Result<Rc<Mapping>> {
        if index >= MAX_PAGES || block_words == 0 || size_bytes / 4 < block_words {
            return Err(Refusal("a page's index or size is out of range"));
        }
        if index >= self.pages.len() {
            self.pages.resize_with(index + 1, || None);
        }
        if self.pages[index].is_some() {
            return Err(Refusal("the page exists already: a kernel serves one engine"));
        }
        let is_large = self.total_bytes >= MIN_ARENA_TOTAL_BYTES && size_bytes >= MIN_ARENA_PAGE_BYTES;
        let mapping = if is_large { self.arena.carve(size_bytes) } else { Mapping::new(size_bytes) };
        let mapping = mapping.map_err(|_| Refusal("the system has no memory for a page"))?;
        self.pages[index] = Some(Page { mapping: mapping.clone(), block_words });
        self.total_bytes += size_bytes;
        Ok(mapping)
    }

    pub fn remove(&mut self, index: usize) {
        if let Some(page) = self.pages.get_mut(index).and_then(Option::take) {
            self.total_bytes -= page.mapping.as_raw().1;
            page.mapping.discard();
        }
    }

    /// The words of the block at `address`, which are at least one. Every address from JavaScript passes through here.
    #[inline]
    pub fn block(&self, address: i32) -> Result<&[i32]> {
        let page = self.pages.get((address as u32 >> BLOCK_BITS) as usize).and_then(Option::as_ref);
        let page = page.ok_or(Refusal("an address names no page"))?;
        let start = (address as u16 as usize).saturating_mul(page.block_words);
        let block = page.mapping.words().get(start..).and_then(|rest| rest.get(..page.block_words));
        block.ok_or(Refusal("an address lies outside its page"))
    }
}

// SAFETY: the only method that takes `&self` reads words and no count of owners, and nothing writes during a call.
unsafe impl Sync for Pages {}
