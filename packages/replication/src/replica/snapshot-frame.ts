import type { Peer } from '../peer/peer.js';

const MARK_BYTES = 40;

/** The bytes of a full sync's RDB file. A primary gives its length first, or a mark that it repeats after the end. */
export async function* readSnapshot(peer: Peer): AsyncGenerator<Uint8Array> {
  const header = (await peer.readLine()).toString('latin1');
  const [, length, mark] = /^\$(?:(\d{1,15})|EOF:(.{40}))$/s.exec(header) ?? [];
  if (mark !== undefined) yield* untilMark(peer, Buffer.from(mark, 'latin1'));
  else if (length !== undefined) yield* counted(peer, Number(length));
  else throw new Error(`the primary sent "${header.slice(0, 100)}" in place of a snapshot`);
}

async function* counted(peer: Peer, lengthBytes: number): AsyncGenerator<Uint8Array> {
  for (let left = lengthBytes; left > 0;) {
    const chunk = await peer.read();
    const piece = chunk.subarray(0, left);
    peer.unread(chunk.subarray(piece.length));
    left -= piece.length;
    yield piece;
  }
}

/** The primary sends nothing after the mark until it is acknowledged, so the mark ends a read. */
async function* untilMark(peer: Peer, mark: Buffer): AsyncGenerator<Uint8Array> {
  for (let tail = Buffer.alloc(0); !tail.equals(mark);) {
    const chunk = await peer.read();
    tail = Buffer.concat([tail, chunk.subarray(-MARK_BYTES)]).subarray(-MARK_BYTES);
    // The mark goes along, since a reader of RDB ignores what follows the file's end.
    yield chunk;
  }
}
