//! Look-ups in the engine's byte tables, whose parts packages/engine/src/storage owns. In 32-bit words:
//!
//! ```text
//! index    | depth | the segment for each value of a hash's leading `depth` bits ... |   tables/hash-index.ts
//! segment  | hash, id + 1 | hash, id + 1 ... |                                          tables/segment.ts
//! rows     | a block for each 4,096 words of rows ... |                                  memory/column.ts
//! row      | string | in a database also: header, which ends in a tag | value | ... |     keyspace/key-table.ts
//! string   | length, in one byte or in a larger block in four | bytes ... |              memory/strings.ts
//! ```

use crate::{hash::half_sip_hash, pages::Pages, Refusal, Result};
use bytemuck::cast_slice;

const NO_ID: i32 = -1;
const TAG_MASK: i32 = 15;
const COLUMN_BLOCK_BITS: u32 = 12;
const SHORT_STRING_BLOCK_WORDS: usize = 64;
/// As many reads as a processor keeps in flight.
pub const GROUP_KEYS: usize = 32;
const DAMAGED: Refusal = Refusal("a table points outside its blocks");

/// Rows of `2^row_bits` words, by id. Each starts with the address of a block.
pub struct Rows<'a> {
    pages: &'a Pages,
    blocks: &'a [i32],
    row_bits: u32,
}

impl<'a> Rows<'a> {
    pub fn read(pages: &'a Pages, outline: i32, row_bits: u32) -> Result<Self> {
        Ok(Self { pages, blocks: pages.block(outline)?, row_bits: row_bits.min(2) })
    }

    #[inline]
    fn row_of(&self, id: u32) -> Result<&'a [i32]> {
        let word = (id as usize) << self.row_bits;
        let block = *self.blocks.get(word >> COLUMN_BLOCK_BITS).ok_or(DAMAGED)?;
        let at = word % (1 << COLUMN_BLOCK_BITS);
        self.pages.block(block)?.get(at..at + (1 << self.row_bits)).ok_or(DAMAGED)
    }

    #[inline]
    pub fn block_of(&self, id: u32) -> Result<&'a [i32]> {
        self.pages.block(self.row_of(id)?[0])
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
    rows: Rows<'a>,
}

impl<'a> Table<'a> {
    pub fn read(pages: &'a Pages, hash_key: [u32; 2], index: i32, rows: Rows<'a>) -> Result<Self> {
        let (&depth, segments) = pages.block(index)?.split_first().ok_or(DAMAGED)?;
        Ok(Self { pages, hash_key, depth: depth.clamp(0, 16) as u32, segments, rows })
    }

    /// Replaces each key's bounds in `bytes` with its hash and its id. `KeyFinder` explains `value_outlines`.
    pub fn find_all(&self, bytes: &[u8], keys: &mut [[i32; 2]], value_outlines: &[i32]) -> Result<()> {
        keys.chunks_mut(GROUP_KEYS).try_for_each(|group| self.find_group(bytes, group, value_outlines))
    }

    /// Each step asks for the memory that the next will read, for all of the keys before it waits for any.
    fn find_group(&self, bytes: &[u8], group: &mut [[i32; 2]], value_outlines: &[i32]) -> Result<()> {
        let mut keys: [&[u8]; GROUP_KEYS] = [&[]; GROUP_KEYS];
        let mut blocks: [&[i32]; GROUP_KEYS] = [&[]; GROUP_KEYS];
        let mut value_handles: [Option<&i32>; GROUP_KEYS] = [None; GROUP_KEYS];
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
                blocks[i] = self.rows.row_of(*id as u32)?;
                prefetch(&blocks[i][..1]);
            }
        }
        for (i, _) in group.iter().enumerate().filter(|(_, entry)| entry[1] != NO_ID) {
            value_handles[i] = self.approach_value(blocks[i], value_outlines);
            blocks[i] = self.pages.block(blocks[i][0])?;
            prefetch(blocks[i]);
        }
        for (i, [_, id]) in group.iter_mut().enumerate() {
            if *id != NO_ID && Rows::string_in(blocks[i])? != keys[i] {
                *id = NO_ID;
            }
            if let Some(Ok(block)) = value_handles[i].map(|&address| self.pages.block(address)) {
                prefetch(block);
            }
        }
        Ok(())
    }

    /// Asks for the next step toward a row's value. If that is a handle and not yet the value, it answers the handle.
    #[inline]
    fn approach_value(&self, row: &[i32], value_outlines: &[i32]) -> Option<&'a i32> {
        let &[_, header, value, ..] = row else { return None };
        let outline = *value_outlines.get((header & TAG_MASK) as usize)?;
        if outline == 0 {
            prefetch(self.pages.block(value).ok()?);
            return None;
        }
        let handle = Rows::read(self.pages, outline, 0).ok()?.row_of((value as u32).wrapping_sub(1)).ok()?;
        prefetch(handle);
        handle.first()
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
