import {
  copyEntry,
  freeEntry,
  writeEntryPayload,
  type Call,
  type Entry,
  type Slices,
  type Storage,
} from '@setwise/engine/internal';

/** The DUMP payload of the entry as it is at the first slice, in pieces. `hold` is as in a handler's call. */
export function* payloadOf(storage: Storage, entry: Entry, hold?: Call['hold']): Slices<Uint8Array[]> {
  const frozen = copyEntry(storage, entry);
  const releases: (() => void)[] = [];
  try {
    const pieces: Uint8Array[] = [];
    for (const piece of writeEntryPayload(storage, frozen)) {
      if (hold) releases.push(hold(piece.length));
      if (pieces.push(piece.slice()) > 1) yield;
    }
    return pieces;
  } finally {
    for (const release of releases) release();
    freeEntry(storage, frozen);
  }
}
