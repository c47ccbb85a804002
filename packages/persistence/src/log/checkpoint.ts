/** Facts about the data that are stored with it, in the log and in each snapshot. */
export type Metadata = Readonly<Record<string, string>>;

/** Tells one snapshot file from another. */
export interface DumpVersion {
  readonly id: string;
  /** Undefined while the file is being written, and on a disk that keeps no times. */
  readonly modifiedAtMs?: number | undefined;
}

/** A record in the log that describes the folder. Each one takes the place of the one before. */
export interface Checkpoint {
  /** The snapshots that the server may overwrite: the current one, and the next while it is being saved. */
  readonly dumps: readonly DumpVersion[];
  readonly metadata: Metadata;
  /** The file that the record was written to. In a copy of the folder it differs, and so do the snapshots' times. */
  readonly logFileId?: string | undefined;
}

// A checkpoint is a batch of one ECHO, so a server that knows nothing of checkpoints replays it to no effect.
const PREFIX = Buffer.from('*2\r\n$4\r\nECHO\r\n');

export function encodeCheckpoint(checkpoint: Checkpoint): Uint8Array {
  const json = JSON.stringify(checkpoint);
  return Buffer.concat([PREFIX, Buffer.from(`$${Buffer.byteLength(json)}\r\n${json}\r\n`)]);
}

/** Returns undefined if the batch holds changes. */
export function decodeCheckpoint(batch: Uint8Array): Checkpoint | undefined {
  if (!PREFIX.every((byte, i) => batch[i] === byte)) return undefined;
  const [, json] = Buffer.from(batch.subarray(PREFIX.length)).toString().split('\r\n');
  return JSON.parse(json) as Checkpoint;
}
