// The quick way through what nearly all input is: whole, sound, and in arguments of under 100 bytes.
// It stops at anything else, which the decoder then reads, or refuses, with care.
import type { Request } from '../commands/request.js';
import { CR, DOLLAR, LF, STAR, ZERO } from './ascii.js';

export const MAX_SHORT_BYTES = 99;
export const MAX_SHORT_WORDS = 9;
/** `$0\r\n\r\n` */
export const MIN_ARGUMENT_BYTES = 6;
/** The engine has room for the arguments of this many. */
const BATCH_COMMANDS = 32;

/** Writes the bounds of short arguments to `bounds[place..lastPlace)`, and answers the place after the last. */
export function readShortArguments(
  bytes: Uint8Array,
  at: number,
  inputEnd: number,
  bounds: Int32Array,
  place: number,
  lastPlace: number,
): number {
  while (place < lastPlace && at + MIN_ARGUMENT_BYTES <= inputEnd && bytes[at] === DOLLAR) {
    let length = bytes[at + 1] - ZERO;
    let start = at + 4;
    if (length >>> 0 > 9) break;
    if (bytes[at + 2] !== CR) {
      const units = bytes[at + 2] - ZERO;
      if (length === 0 || units >>> 0 > 9 || bytes[at + 3] !== CR) break;
      length = 10 * length + units;
      start++;
    }
    const end = start + length;
    if (end + 2 > inputEnd || bytes[start - 1] !== LF || bytes[end] !== CR || bytes[end + 1] !== LF) break;
    bounds[place++] = start;
    bounds[place++] = end;
    at = end + 2;
  }
  return place;
}

/** Short commands of a pipeline that were read together, so that the memory they need can be fetched together. */
export class CommandBatch {
  count = 0;
  /** How many of them `take` has given. */
  taken = 0;
  /** As in a request, for all of the commands in a row. */
  readonly bounds = new Int32Array(2 * MAX_SHORT_WORDS * BATCH_COMMANDS);
  /** Command `i` has `bounds[places[i]..places[i + 1])`. */
  readonly places = new Int32Array(BATCH_COMMANDS + 1);

  read(bytes: Uint8Array, at: number, end: number): void {
    const { bounds, places } = this;
    let count = 0;
    for (let place = 0; count < BATCH_COMMANDS && at + 4 < end; at = bounds[place - 1] + 2) {
      const words = bytes[at + 1] - ZERO;
      if (bytes[at] !== STAR || words < 1 || words > MAX_SHORT_WORDS) break;
      if (bytes[at + 2] !== CR || bytes[at + 3] !== LF) break;
      const lastPlace = place + 2 * words;
      if (readShortArguments(bytes, at + 4, end, bounds, place, lastPlace) < lastPlace) break;
      places[++count] = place = lastPlace;
    }
    this.count = count;
    this.taken = 0;
  }

  /** Gives `request` the bounds of the next command, and answers where in the input that command ends. */
  take(request: Request): number {
    const { bounds } = this;
    const first = this.places[this.taken];
    const length = this.places[++this.taken] - first;
    request.count = length >> 1;
    const target = request.reserve(request.count);
    for (let i = 0; i < length; i++) target[i] = bounds[first + i];
    return bounds[first + length - 1] + 2;
  }
}
