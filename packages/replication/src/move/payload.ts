import {
  copyEntry,
  freeEntry,
  TimeSlice,
  writeEntryPayload,
  type Entry,
  type Host,
  type Storage,
} from '@setwise/engine/internal';

/** Work that yields between slices. */
export type Slices<T> = Generator<void, T, void>;

/** The DUMP payload of the entry as it is at the first slice, in pieces. */
export function* payloadOf(storage: Storage, entry: Entry): Slices<Uint8Array[]> {
  const frozen = copyEntry(storage, entry);
  try {
    const pieces: Uint8Array[] = [];
    for (const piece of writeEntryPayload(storage, frozen)) if (pieces.push(piece.slice()) > 1) yield;
    return pieces;
  } finally {
    freeEntry(storage, frozen);
  }
}

export function runNow<T>(slices: Slices<T>): T {
  for (;;) {
    const step = slices.next();
    if (step.done) return step.value;
  }
}

/** Lets others run between slices. */
export async function runInSlices<T>(host: Host, slices: Slices<T>): Promise<T> {
  const slice = new TimeSlice(host);
  for (;;) {
    const step = slices.next();
    if (step.done) return step.value;
    if (slice.isOver) await slice.next();
  }
}
