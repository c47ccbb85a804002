const RANGE = 2 ** 32;

const rotateLeft = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

/** xoshiro128** (Blackman and Vigna): fast, and replayable from the host's seed. Not for secrets. */
export class Random {
  readonly #state: Int32Array;

  constructor(seed: () => number) {
    // The state must not be all zeros.
    this.#state = Int32Array.of(seed() | 1, seed(), seed(), seed());
  }

  /** Each of 0 to `limit` - 1 is exactly as likely: a draw from the uneven end of the range is made again. */
  below(limit: number): number {
    const evenRange = Math.floor(RANGE / limit) * limit;
    for (;;) {
      const draw = this.bits() >>> 0;
      if (draw < evenRange) return draw - Math.floor(draw / limit) * limit;
    }
  }

  /** An int32. */
  bits(): number {
    const state = this.#state;
    const result = Math.imul(rotateLeft(Math.imul(state[1], 5), 7), 9);
    const carried = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= carried;
    state[3] = rotateLeft(state[3], 11);
    return result;
  }
}
