//! Members as RESP's bulk strings. packages/engine/src/storage/members/member-id.ts says what an id stands for.

use crate::tables::{prefetch, Keys, GROUP_KEYS};
use crate::Result;

const FIRST_ENTRY: u32 = 0xe000_0000;
/// The most that is written around a member's bytes, or for an integer.
const FRAME_BYTES: usize = 24;

/// Writes members while they fit, and answers how many it wrote and in how many bytes.
pub fn encode(dictionary: &Keys, ids: &[i32], out: &mut [u8]) -> Result<(usize, usize)> {
    let (mut count, mut at) = (0, 0);
    for group in ids.chunks(GROUP_KEYS) {
        let entries =
            || group.iter().enumerate().filter_map(|(i, &id)| Some((i, (id as u32).checked_sub(FIRST_ENTRY)?)));
        let mut blocks: [&[i32]; GROUP_KEYS] = [&[]; GROUP_KEYS];
        for (i, entry) in entries() {
            blocks[i] = dictionary.block_of(entry)?;
            prefetch(blocks[i]);
        }
        for (&id, block) in group.iter().zip(blocks) {
            let member = if block.is_empty() { None } else { Some(Keys::string_in(block)?) };
            let Some(room) = out.get_mut(at..at + member.map_or(0, <[u8]>::len) + FRAME_BYTES) else {
                return Ok((count, at));
            };
            at += match member {
                Some(bytes) => write_bytes(bytes, room),
                None => write_integer(id as u32, room),
            };
            count += 1;
        }
    }
    Ok((count, at))
}

fn write_bytes(bytes: &[u8], out: &mut [u8]) -> usize {
    out[0] = b'$';
    let start = 1 + write_line(bytes.len() as u32, &mut out[1..]);
    let end = start + bytes.len();
    out[start..end].copy_from_slice(bytes);
    out[end..end + 2].copy_from_slice(b"\r\n");
    end + 2
}

fn write_integer(value: u32, out: &mut [u8]) -> usize {
    out[0] = b'$';
    let start = 1 + write_line(digit_count(value) as u32, &mut out[1..]);
    start + write_line(value, &mut out[start..])
}

#[inline(always)]
fn digit_count(value: u32) -> usize {
    (value | 1).ilog10() as usize + 1
}

/// Writes the digits and a line ending, and may overwrite the bytes up to the tenth. Answers the line's length.
#[inline(always)]
fn write_line(value: u32, out: &mut [u8]) -> usize {
    let count = digit_count(value);
    if count == 1 {
        out[0] = b'0' + value as u8;
    } else if count <= 8 {
        out[..8].copy_from_slice(&(eight_digits(value) >> (64 - 8 * count)).to_le_bytes());
    } else {
        out[..8].copy_from_slice(&(eight_digits(value / 100_000_000) >> (128 - 8 * count)).to_le_bytes());
        out[count - 8..count].copy_from_slice(&eight_digits(value % 100_000_000).to_le_bytes());
    }
    out[count..count + 2].copy_from_slice(b"\r\n");
    count + 2
}

/// The digits of a number under 10^8, zero-padded, the first in the lowest byte. Each step halves every lane at once.
#[inline(always)]
fn eight_digits(value: u32) -> u64 {
    let fours = u64::from(value / 10_000) | u64::from(value % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | (twos - 10 * tens) << 8 | u64::from_le_bytes(*b"00000000")
}
