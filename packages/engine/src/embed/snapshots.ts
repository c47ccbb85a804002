import { RdbError } from '@setwise/protocol';
import { SnapshotLoader } from '../encoding/snapshot-loader.js';
import { SnapshotWriter } from '../encoding/snapshot-writer.js';
import type { Engine } from '../engine/engine.js';
import { OutOfMemoryError } from '../storage/index.js';
import { SetwiseError } from './errors.js';

/** The memory limit is checked after each chunk. */
const CHUNK_BYTES = 64 * 1024;

export interface LoadOptions {
  /** Load the rest of a file from Redis that also holds types that Setwise lacks, such as lists. */
  readonly skipOtherTypes?: boolean;
}

/** All the data, as one RDB file. */
export function saveSnapshot({ keyspace }: Engine): Uint8Array<ArrayBuffer> {
  const writer = new SnapshotWriter(keyspace);
  const pieces: Uint8Array[] = [];
  try {
    for (let piece = writer.next(); piece; piece = writer.next()) pieces.push(piece.slice());
  } finally {
    writer.close();
  }
  const file = new Uint8Array(pieces.reduce((sizeBytes, piece) => sizeBytes + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    file.set(piece, at);
    at += piece.length;
  }
  return file;
}

/** Replaces all the data with that of an RDB file, or throws and changes nothing. */
export function loadSnapshot(engine: Engine, file: Uint8Array | ArrayBuffer, { skipOtherTypes }: LoadOptions): void {
  const bytes = file instanceof ArrayBuffer ? new Uint8Array(file) : file;
  if (!(bytes instanceof Uint8Array)) throw new TypeError('The data to load must be a Uint8Array or an ArrayBuffer.');
  const loader = new SnapshotLoader(engine.keyspace);
  try {
    feedWithinLimit(engine, loader, bytes);
    if (loader.skipped.size > 0 && !skipOtherTypes) {
      const counts = Array.from(loader.skipped, ([type, count]) => `${count} ${type}`).join(', ');
      throw new SetwiseError(`ERR the data holds types that Setwise lacks (${counts}): skipOtherTypes loads the rest`);
    }
    loader.adopt();
  } catch (error) {
    if (error instanceof RdbError) throw new SetwiseError(`ERR the data cannot be loaded: ${error.message}`);
    throw error instanceof OutOfMemoryError ? new SetwiseError(`OOM ${error.message}`) : error;
  } finally {
    loader.discard();
    freeUnused(engine);
  }
}

/** The old data is held until the new is whole, so the limit is on what the new data adds. */
function feedWithinLimit({ keyspace: { storage }, settings }: Engine, loader: SnapshotLoader, bytes: Uint8Array): void {
  const ceilingBytes = storage.usedBytes + (settings.maxMemoryBytes || Infinity);
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
    loader.feed(bytes.subarray(at, at + CHUNK_BYTES));
    if (storage.usedBytes > ceilingBytes) throw new SetwiseError('OOM the data needs more than maxMemoryBytes');
  }
  loader.end();
}

/** A program that never yields gets no timer, so each load frees the data that it replaced or refused. */
function freeUnused({ keyspace }: Engine): void {
  while (keyspace.isFreeing) keyspace.freeSome();
  while (keyspace.storage.maintain());
}
