// The records that pass to and from the sockets. rust/network/records.rs has their layout and their meaning.

export const HEADER_BYTES = 8;

export const ORDER = { write: 0, pause: 1, resume: 2, confirm: 3, end: 4, close: 5 } as const;
export const EVENT = { input: 0, inputEnd: 1, blocked: 2, written: 3, broken: 4, acceptable: 5 } as const;

export const sizeOfRecord = (length: number): number => HEADER_BYTES + ((length + 3) & ~3);
