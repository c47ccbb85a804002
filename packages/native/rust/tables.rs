//! Look-ups in the engine's byte tables, whose parts packages/engine/src/storage owns. In 32-bit words:
//!
//! ```text
//! index    | depth | the segment for each value of a hash's leading `depth` bits ... |   tables/hash-index.ts
//! segment  | hash, id + 1 | hash, id + 1 ... |                                          tables/segment.ts
//! keys     | a block of string addresses for each 4,096 ids ... |                        memory/column.ts
//! string   | length, in one byte or in a larger block in four | bytes ... |              memory/strings.ts
//! ```

use crate::{hash::half_sip_hash, pages::Pages, Refusal, Result};
use bytemuck::cast_slice;

const NO_ID: i32 = -1;
const COLUMN_BLOCK_BITS: u32 = 12;
const SHORT_STRING_BLOCK_WORDS: usize = 64;
/// As many reads as a processor keeps in flight.
pub const GROUP_KEYS: usize = 32;
const DAMAGED: Refusal = Refusal("a table points outside its blocks");

/// A table's keys, by id.
pub struct Keys<'a> {
    pages: &'a Pages,
    blocks: &'a [i32],
}

impl<'a> Keys<'a> {
    pub fn read(pages: &'a Pages, keys: i32) -> Result<Self> {
        Ok(Self { pages, blocks: pages.block(keys)? })
    }

    /// The word that holds the address of a key's string.
    #[inline]
    fn handle_of(&self, id: u32) -> Result<&'a [i32]> {
        let block = *self.blocks.get((id >> COLUMN_BLOCK_BITS) as usize).ok_or(DAMAGED)?;
        let at = id as usize % (1 << COLUMN_BLOCK_BITS);
        self.pages.block(block)?.get(at..=at).ok_or(DAMAGED)
    }

    #[inline]
    pub fn block_of(&self, id: u32) -> Result<&'a [i32]> {
        self.pages.block(self.handle_of(id)?[0])
    }

    #[inline]
    pub fn string_in(block: &[i32]) -> Result<&[u8]> {
        let bytes: &[u8] = cast_slice(block);
        let is_short = block.len() <= SHORT_STRING_BLOCK_WORDS;
        if is_short { bytes[1..].get(..bytes[0].into()) } else { bytes[4..].get(..block[0] as usize) }.ok_or(DAMAGED)
    }
}

pub struct Table<'a> {
    pages: &'a Pages,
    hash_key: [u32; 2],
    depth: u32,
    segments: &'a [i32],
    keys: Keys<'a>,
}

impl<'a> Table<'a> {
    pub fn read(pages: &'a Pages, hash_key: [u32; 2], index: i32, keys: i32) -> Result<Self> {
        let (&depth, segments) = pages.block(index)?.split_first().ok_or(DAMAGED)?;
        Ok(Self { pages, hash_key, depth: depth.clamp(0, 16) as u32, segments, keys: Keys::read(pages, keys)? })
    }

    /// Replaces each key's bounds in `bytes` with its hash and its id.
    pub fn find_all(&self, bytes: &[u8], keys: &mut [[i32; 2]]) -> Result<()> {
        keys.chunks_mut(GROUP_KEYS).try_for_each(|group| self.find_group(bytes, group))
    }

    /// Each step asks for the memory that the next will read, for all of the keys before it waits for any.
    fn find_group(&self, bytes: &[u8], group: &mut [[i32; 2]]) -> Result<()> {
        let mut keys: [&[u8]; GROUP_KEYS] = [&[]; GROUP_KEYS];
        let mut blocks: [&[i32]; GROUP_KEYS] = [&[]; GROUP_KEYS];
        for (i, entry) in group.iter_mut().enumerate() {
            keys[i] =
                bytes.get(entry[0] as usize..entry[1] as usize).ok_or(Refusal("a key lies outside its buffer"))?;
            let hash = half_sip_hash(self.hash_key, keys[i]);
            let place = (hash >> 16 >> (16 - self.depth)) as usize;
            blocks[i] = self.pages.block(*self.segments.get(place).ok_or(DAMAGED)?)?;
            prefetch(&blocks[i][2 * home(blocks[i], hash)..]);
            entry[0] = hash as i32;
        }
        for (i, [hash, id]) in group.iter_mut().enumerate() {
            *id = first_with_hash(blocks[i], *hash);
            if *id != NO_ID {
                blocks[i] = self.keys.handle_of(*id as u32)?;
                prefetch(blocks[i]);
            }
        }
        for (i, _) in group.iter().enumerate().filter(|(_, entry)| entry[1] != NO_ID) {
            blocks[i] = self.pages.block(blocks[i][0])?;
            prefetch(blocks[i]);
        }
        for (i, [_, id]) in group.iter_mut().enumerate() {
            if *id != NO_ID && Keys::string_in(blocks[i])? != keys[i] {
                *id = NO_ID;
            }
        }
        Ok(())
    }
}

fn home(segment: &[i32], hash: u32) -> usize {
    (hash as u16 as usize * (segment.len() / 2)) >> 16
}

fn first_with_hash(segment: &[i32], hash: i32) -> i32 {
    let (before, after) = segment.as_chunks::<2>().0.split_at(home(segment, hash as u32));
    let slot = after.iter().chain(before).find(|slot| (slot[0] == hash) | (slot[1] == 0));
    slot.map_or(NO_ID, |slot| slot[1].wrapping_sub(1))
}

/// Asks for the first 36 bytes, which may lie in two cache lines.
#[inline(always)]
pub fn prefetch(words: &[i32]) {
    for word in [words.first(), words.get(8).or(words.last())].into_iter().flatten() {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 has the instruction, and it changes nothing.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(std::ptr::from_ref(word).cast());
        }
        #[cfg(not(target_arch = "x86_64"))]
        std::hint::black_box(*word);
    }
}
