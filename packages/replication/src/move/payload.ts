import {
  copyEntry,
  freeEntry,
  writeEntryPayload,
  type Entry,
  type Session,
  type Slices,
  type Storage,
} from '@setwise/engine/internal';

/** The DUMP payload of the entry as it is at the first slice, in pieces. The session is charged for them meanwhile. */
export function* payloadOf(
  storage: Storage,
  entry: Entry,
  session: Session,
  isForValkey = false,
): Slices<Uint8Array[]> {
  const frozen = copyEntry(storage, entry);
  const releases: (() => void)[] = [];
  try {
    const pieces: Uint8Array[] = [];
    for (const piece of writeEntryPayload(storage, frozen, isForValkey)) {
      releases.push(session.hold(piece.length));
      if (pieces.push(piece.slice()) > 1) yield;
    }
    return pieces;
  } finally {
    for (const release of releases) release();
    freeEntry(storage, frozen);
  }
}
