//! The memory that the engine writes and the kernel reads.

use crate::{Refusal, Result};
use memmap2::{MmapOptions, MmapRaw};
use std::{io, rc::Rc, slice};

const BLOCK_BITS: u32 = 16;
const MAX_PAGES: usize = 1 << 15;

/// Zeroed words from the system, mapped for as long as the kernel or an `ArrayBuffer` holds them.
///
/// JavaScript writes them only between calls, on the kernel's thread: the buffers cannot be shared or transferred, and
/// no call runs JavaScript while it holds a slice.
pub struct Mapping(MmapRaw);

impl Mapping {
    pub fn new(size_bytes: usize) -> io::Result<Rc<Self>> {
        Ok(Rc::new(Self(MmapOptions::new().len(size_bytes).map_anon()?.into())))
    }

    pub fn as_raw(&self) -> (*mut u8, usize) {
        (self.0.as_mut_ptr(), self.0.len())
    }

    fn words(&self) -> &[i32] {
        // SAFETY: the mapping is aligned to a page, initialised, and not written while this borrow lasts.
        unsafe { slice::from_raw_parts(self.0.as_ptr().cast(), self.0.len() / 4) }
    }

    /// Gives the memory back now. The addresses stay mapped until the garbage collector has dropped the buffer.
    fn discard(&self) {
        #[cfg(unix)]
        // SAFETY: no slice of the mapping is alive. If the advice fails, the memory goes back when it is unmapped.
        let _ = unsafe { self.0.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
    }
}

struct Page {
    mapping: Rc<Mapping>,
    block_words: usize,
}

#[derive(Default)]
pub struct Pages(Vec<Option<Page>>);

impl Pages {
    pub fn create(&mut self, index: usize, size_bytes: usize, block_words: usize) -> Result<Rc<Mapping>> {
        if index >= MAX_PAGES || block_words == 0 || size_bytes / 4 < block_words {
            return Err(Refusal("a page's index or size is out of range"));
        }
        if index >= self.0.len() {
            self.0.resize_with(index + 1, || None);
        }
        if self.0[index].is_some() {
            return Err(Refusal("the page exists already: a kernel serves one engine"));
        }
        let mapping = Mapping::new(size_bytes).map_err(|_| Refusal("the system has no memory for a page"))?;
        self.0[index] = Some(Page { mapping: mapping.clone(), block_words });
        Ok(mapping)
    }

    pub fn remove(&mut self, index: usize) {
        if let Some(page) = self.0.get_mut(index).and_then(Option::take) {
            page.mapping.discard();
        }
    }

    /// The words of the block at `address`, which are at least one. Every address from JavaScript passes through here.
    #[inline]
    pub fn block(&self, address: i32) -> Result<&[i32]> {
        let page = self.0.get((address as u32 >> BLOCK_BITS) as usize).and_then(Option::as_ref);
        let page = page.ok_or(Refusal("an address names no page"))?;
        let start = (address as u16 as usize).saturating_mul(page.block_words);
        let block = page.mapping.words().get(start..).and_then(|rest| rest.get(..page.block_words));
        block.ok_or(Refusal("an address lies outside its page"))
    }
}
