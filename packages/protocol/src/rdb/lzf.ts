import type { Span } from '../bytes/span.js';
import { RdbError } from './format.js';

/** The longest back-reference gives 264 bytes for 3. */
const MAX_EXPANSION = 88;

const damaged = (): RdbError => new RdbError('a compressed string is damaged');

/** Allocates only what the compressed bytes could really expand to. */
export function decompressLzf({ bytes, start, end }: Span, plainBytes: number): Uint8Array {
  if (plainBytes > MAX_EXPANSION * (end - start)) throw damaged();
  const plain = new Uint8Array(plainBytes);
  let written = 0;
  for (let at = start; at < end;) {
    const control = bytes[at++];
    if (control < 32) {
      const literalEnd = at + control + 1;
      if (literalEnd > end || written + control + 1 > plainBytes) throw damaged();
      while (at < literalEnd) plain[written++] = bytes[at++];
    } else {
      const isLong = control >= 0xe0;
      if (at + (isLong ? 2 : 1) > end) throw damaged();
      const copyEnd = written + 2 + (control >> 5) + (isLong ? bytes[at++] : 0);
      let from = written - 1 - (((control & 0x1f) << 8) | bytes[at++]);
      if (from < 0 || copyEnd > plainBytes) throw damaged();
      // Byte by byte, since a run overlaps what it writes.
      while (written < copyEnd) plain[written++] = plain[from++];
    }
  }
  if (written !== plainBytes) throw damaged();
  return plain;
}
