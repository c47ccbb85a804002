//! The records that pass between JavaScript and the sockets. src/network/records.ts has the other side.
//!
//! ```text
//! | kind + 256 * the length of the bytes | the socket's id | bytes, padded to a whole word |
//! ```

pub type Id = u32;

pub const HEADER_BYTES: usize = 8;

/// What JavaScript asks of a socket.
pub mod order {
    pub const WRITE: u8 = 0;
    pub const PAUSE: u8 = 1;
    pub const RESUME: u8 = 2;
    /// Asks for `WRITTEN` once the system has taken all that was written.
    pub const CONFIRM: u8 = 3;
    /// Tells the peer that nothing more will be written.
    pub const END: u8 = 4;
    pub const CLOSE: u8 = 5;
}

/// What a socket tells JavaScript.
pub mod event {
    pub const INPUT: u8 = 0;
    pub const INPUT_END: u8 = 1;
    /// The system has not taken all that was written.
    pub const BLOCKED: u8 = 2;
    pub const WRITTEN: u8 = 3;
    pub const BROKEN: u8 = 4;
    /// A listener has connections to accept.
    pub const ACCEPTABLE: u8 = 5;
}

pub struct Record<'a> {
    pub kind: u8,
    pub id: Id,
    pub bytes: &'a [u8],
    /// The record as it was encoded.
    pub whole: &'a [u8],
}

/// The records in a buffer, up to the first that is not whole.
pub fn read(mut buffer: &[u8]) -> impl Iterator<Item = Record<'_>> {
    std::iter::from_fn(move || {
        let [head, id]: [u32; 2] = bytemuck::pod_read_unaligned(buffer.get(..HEADER_BYTES)?);
        let length = (head >> 8) as usize;
        let (whole, rest) = buffer.split_at_checked(size_of_record(length))?;
        buffer = rest;
        Some(Record { kind: head as u8, id, bytes: &whole[HEADER_BYTES..][..length], whole })
    })
}

/// Fills a buffer with records.
pub struct Writer<'a> {
    buffer: &'a mut [u8],
    length: usize,
}

impl<'a> Writer<'a> {
    pub fn new(buffer: &'a mut [u8]) -> Self {
        Self { buffer, length: 0 }
    }

    pub fn length(&self) -> usize {
        self.length
    }

    /// Where the next record's bytes go, if a record of that many fits.
    pub fn room_for(&mut self, length: usize) -> Option<&mut [u8]> {
        let record = self.buffer[self.length..].get_mut(..size_of_record(length))?;
        Some(&mut record[HEADER_BYTES..][..length])
    }

    /// Completes a record whose bytes are in the place that `room_for` gave.
    pub fn push(&mut self, kind: u8, id: Id, length: usize) {
        let header = [u32::from(kind) | (length as u32) << 8, id];
        self.buffer[self.length..][..HEADER_BYTES].copy_from_slice(bytemuck::cast_slice(&header));
        self.length += size_of_record(length);
    }
}

fn size_of_record(length: usize) -> usize {
    HEADER_BYTES + length.next_multiple_of(4)
}
