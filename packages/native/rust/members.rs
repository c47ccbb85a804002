//! Members as RESP's bulk strings. packages/engine/src/storage/members/member-id.ts says what an id stands for.

use crate::tables::{prefetch, Rows, GROUP_KEYS};
use crate::Result;

const FIRST_ENTRY: u32 = 0xe000_0000;
/// The most that is written for an integer, or around other bytes.
const FRAME_BYTES: usize = 20;
const CRLF: &[u8; 2] = b"\r\n";

/// Writes members while they fit, and answers how many it wrote and in how many bytes.
pub fn encode(dictionary: &Rows, ids: &[i32], out: &mut [u8]) -> Result<(usize, usize)> {
    let entry_of = |id: &i32| (*id as u32).checked_sub(FIRST_ENTRY);
    let (mut count, mut at) = (0, 0);
    while let Some(id) = ids.get(count) {
        if entry_of(id).is_none() {
            let Some(room) = out[at..].first_chunk_mut() else { break };
            at += write_integer(*id as u32, room);
            count += 1;
            continue;
        }
        let mut blocks: [&[i32]; GROUP_KEYS] = [&[]; GROUP_KEYS];
        for (block, entry) in blocks.iter_mut().zip(ids[count..].iter().map_while(entry_of)) {
            *block = dictionary.block_of(entry)?;
            prefetch(block);
        }
        for block in blocks.iter().take_while(|block| !block.is_empty()) {
            let member = Rows::string_in(block)?;
            let Some(room) = out.get_mut(at..at + member.len() + FRAME_BYTES) else { return Ok((count, at)) };
            at += write_bytes(member, room);
            count += 1;
        }
    }
    Ok((count, at))
}

/// `bytes` must be shorter than 10^8.
#[inline(always)]
fn write_bytes(bytes: &[u8], out: &mut [u8]) -> usize {
    let (digits, count) = digits_of(bytes.len() as u32);
    let start = count + 3;
    let end = start + bytes.len();
    out[0] = b'$';
    out[1..9].copy_from_slice(&digits);
    out[start - 2..start].copy_from_slice(CRLF);
    out[start..end].copy_from_slice(bytes);
    out[end..end + 2].copy_from_slice(CRLF);
    end + 2
}

#[inline(always)]
fn write_integer(value: u32, out: &mut [u8; FRAME_BYTES]) -> usize {
    if value >= 100_000_000 {
        let mut text = [0; 10];
        let (high, count) = digits_of(value / 100_000_000);
        text[..8].copy_from_slice(&high);
        text[count..count + 8].copy_from_slice(&(eight_digits(value % 100_000_000) | ZEROS).to_le_bytes());
        return write_bytes(&text[..count + 8], out);
    }
    let (digits, count) = digits_of(value);
    out[..4].copy_from_slice(&[b'$', b'0' + count as u8, b'\r', b'\n']);
    out[4..12].copy_from_slice(&digits);
    out[4 + count..6 + count].copy_from_slice(CRLF);
    count + 6
}

const ZEROS: u64 = u64::from_le_bytes(*b"00000000");

/// The text of a number under 10^8, and how much of it counts.
#[inline(always)]
fn digits_of(value: u32) -> ([u8; 8], usize) {
    let digits = eight_digits(value);
    let padding = (digits | 1 << 56).trailing_zeros() / 8;
    (((digits | ZEROS) >> (8 * padding)).to_le_bytes(), 8 - padding as usize)
}

/// One digit's value in each byte, the first in the lowest. Each step halves every lane at once.
#[inline(always)]
fn eight_digits(value: u32) -> u64 {
    let fours = u64::from(value / 10_000) | u64::from(value % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
}
