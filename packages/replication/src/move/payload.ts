import {
  copyEntry,
  freeEntry,
  writeEntryPayload,
  type Entry,
  type Session,
  type Slices,
  type Storage,
} from '@setwise/engine/internal';

export interface Payload {
  readonly pieces: readonly Uint8Array[];
  readonly sizeBytes: number;
  /** The session is charged for the pieces until this is called. */
  release(): void;
}

/** The DUMP payload of the entry as it is at the first slice. */
export function* payloadOf(storage: Storage, entry: Entry, session: Session, isForValkey = false): Slices<Payload> {
  const frozen = copyEntry(storage, entry);
  const releases: (() => void)[] = [];
  try {
    const pieces: Uint8Array[] = [];
    for (const piece of writeEntryPayload(storage, frozen, isForValkey)) {
      releases.push(session.hold(piece.length));
      if (pieces.push(piece.slice()) > 1) yield;
    }
    const held = releases.splice(0);
    const sizeBytes = pieces.reduce((sum, { length }) => sum + length, 0);
    return { pieces, sizeBytes, release: () => held.forEach((release) => release()) };
  } finally {
    for (const release of releases) release();
    freeEntry(storage, frozen);
  }
}
