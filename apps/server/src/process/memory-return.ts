import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const MIN_RELEASED_BYTES = 8 * 2 ** 20;
const MIN_RELEASED_SHARE = 1 / 8;

/**
 * Pages that the engine lets go of return to the system only when the garbage collector runs, which an idle server
 * gives it no cause to do. The data is outside the JavaScript heap, so a collection is short.
 */
export class MemoryReturn {
  #peakBytes = 0;
  #lastBytes = 0;
  #collect: (() => void) | undefined;

  /** Collects once the engine has let go of much, and has finished doing so. */
  observe(reservedBytes: number): void {
    const isFalling = reservedBytes < this.#lastBytes;
    this.#lastBytes = reservedBytes;
    this.#peakBytes = Math.max(this.#peakBytes, reservedBytes);
    const releasedBytes = this.#peakBytes - reservedBytes;
    if (isFalling || releasedBytes < Math.max(MIN_RELEASED_BYTES, this.#peakBytes * MIN_RELEASED_SHARE)) return;
    this.#peakBytes = reservedBytes;
    (this.#collect ??= garbageCollector())();
  }
}

function garbageCollector(): () => void {
  setFlagsFromString('--expose-gc');
  return runInNewContext('gc') as () => void;
}
