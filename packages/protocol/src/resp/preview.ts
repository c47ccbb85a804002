import { CR, DOLLAR, STAR, ZERO } from './ascii.js';

const MAX_COMMANDS = 32;
/** With more arguments than this, a command's own look-ups already outweigh the wait for its first. */
const MAX_ARGUMENTS = 9;

/**
 * Where the first and the last argument of the next few short commands lie, which is usually a key and a member.
 * It is a hint for fetching memory early: nothing in it is checked, and no command runs from it.
 */
export class Preview {
  bytes: Uint8Array = new Uint8Array(0);
  /** The start and the end of command `i`'s first argument are at `2 * i` and `2 * i + 1`. */
  readonly firsts = new Int32Array(2 * MAX_COMMANDS);
  /** Likewise for its last. */
  readonly lasts = new Int32Array(2 * MAX_COMMANDS);
  count = 0;

  /** Stops at the first command that is inline, unfinished, without arguments, or has one of 100 bytes or more. */
  scan(bytes: Uint8Array, start: number, end: number): void {
    const { firsts, lasts } = this;
    this.bytes = bytes;
    this.count = 0;
    for (let at = start, place = 0; place < firsts.length && at + 4 < end; place += 2, this.count++) {
      const words = bytes[at + 1] - ZERO;
      if (bytes[at] !== STAR || bytes[at + 2] !== CR || words < 2 || words > MAX_ARGUMENTS) return;
      at += 4;
      for (let word = 0; word < words; word++) {
        if (at + 4 >= end || bytes[at] !== DOLLAR) return;
        let length = bytes[at + 1] - ZERO;
        if (bytes[at + 2] !== CR) length = 10 * length + bytes[++at + 1] - ZERO;
        if (bytes[at + 2] !== CR || length < 0 || at + length + 6 > end) return;
        lasts[place] = at += 4;
        lasts[place + 1] = at + length;
        if (word === 1) {
          firsts[place] = at;
          firsts[place + 1] = at + length;
        }
        at += length + 2;
      }
    }
  }
}
