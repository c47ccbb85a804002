//! Memory from the system.

use memmap2::{MmapOptions, MmapRaw};
use std::{io, ops::Range, rc::Rc, slice};

/// A multiple of the size of a page on every system.
const ALIGNMENT_BYTES: usize = if cfg!(target_arch = "x86_64") { 4096 } else { 65_536 };
const HUGE_PAGE_BYTES: usize = 2 << 20;
const ARENA_BYTES: usize = 64 << 20;
/// What the data leaves of a limit on the process's memory. Node aborts if it cannot get memory of its own.
const HEADROOM_BYTES: usize = 128 << 20;

/// Zeroed words, mapped for as long as the kernel or an `ArrayBuffer` holds them.
///
/// JavaScript writes them only between calls, on the kernel's thread: the buffers cannot be shared or transferred, and
/// no call runs JavaScript while it holds a slice.
pub struct Mapping {
    region: Rc<MmapRaw>,
    start: *mut u8,
    length: usize,
}

impl Mapping {
    pub fn new(size_bytes: usize) -> io::Result<Rc<Self>> {
        Ok(Self::inside(map(size_bytes)?, 0..size_bytes))
    }

    fn inside(region: Rc<MmapRaw>, part: Range<usize>) -> Rc<Self> {
        assert!(part.end <= region.len());
        Rc::new(Self { start: region.as_mut_ptr().wrapping_add(part.start), length: part.len(), region })
    }

    pub fn as_raw(&self) -> (*mut u8, usize) {
        (self.start, self.length)
    }

    pub fn words(&self) -> &[i32] {
        // SAFETY: the mapping is aligned to a page, initialised, and not written while this borrow lasts.
        unsafe { slice::from_raw_parts(self.start.cast(), self.length / 4) }
    }

    /// Gives the memory back now. The addresses stay mapped until the garbage collector has dropped the buffer.
    /// Advice that fails leaves the memory to go back when it is unmapped.
    pub fn discard(&self) {
        let offset = self.start.addr() - self.region.as_ptr().addr();
        // Or Linux would fill the hole again, to make a huge page of it and its neighbours.
        #[cfg(target_os = "linux")]
        let _ = self.region.advise_range(memmap2::Advice::NoHugePage, offset, self.length);
        #[cfg(unix)]
        // SAFETY: no slice of the mapping is alive, and no other mapping shares one of its pages.
        let _ = unsafe { self.region.unchecked_advise_range(memmap2::UncheckedAdvice::DontNeed, offset, self.length) };
    }
}

/// Lays mappings side by side, so that Linux can back them with huge pages. In a large table, finding the address of
/// an ordinary page takes longer than reading the entry.
#[derive(Default)]
pub struct Arena {
    region: Option<Rc<MmapRaw>>,
    used_bytes: usize,
}

impl Arena {
    pub fn carve(&mut self, size_bytes: usize) -> io::Result<Rc<Mapping>> {
        if size_bytes > HUGE_PAGE_BYTES {
            return Mapping::new(size_bytes);
        }
        let region = match &self.region {
            Some(region) if self.used_bytes + size_bytes <= ARENA_BYTES => region.clone(),
            _ => self.renew()?,
        };
        let start = self.used_bytes;
        self.used_bytes += size_bytes.next_multiple_of(ALIGNMENT_BYTES);
        Ok(Mapping::inside(region, start..start + size_bytes))
    }

    fn renew(&mut self) -> io::Result<Rc<MmapRaw>> {
        let region = map(ARENA_BYTES)?;
        #[cfg(target_os = "linux")]
        let _ = region.advise(memmap2::Advice::HugePage);
        self.used_bytes = 0;
        Ok(self.region.insert(region).clone())
    }
}

fn map(size_bytes: usize) -> io::Result<Rc<MmapRaw>> {
    // It is never touched, and is unmapped on return.
    let _headroom =
        (size_bytes > HUGE_PAGE_BYTES).then(|| MmapOptions::new().len(HEADROOM_BYTES).map_anon()).transpose()?;
    Ok(Rc::new(MmapOptions::new().len(size_bytes).map_anon()?.into()))
}
