import type { Random } from '../environment/random.js';
import { MEMORY_DEFAULTS, type EngineSettings, type EvictionPolicy } from '../environment/settings.js';

// A row's stamp records how its key has been used, in 28 bits. Its meaning depends on the eviction policy:
//
//   LFU policies:  | minute of the last use: 20 bits | frequency: 8 bits |
//   all others:    | time of the last use, in sixteenths of a second     |    It wraps after 194 days.
//
// The frequency is Redis's: a logarithmic counter that starts at 5, and falls while the key is not used.

const STAMP_MASK = 2 ** 28 - 1;
const STEPS_PER_SECOND = 16;
const MINUTE_MASK = 2 ** 20 - 1;
const FIRST_FREQUENCY = 5;
export const MAX_FREQUENCY = 255;

/** Makes and reads the stamps by which eviction and OBJECT tell how recently, or how often, a key was used. */
export class Usage {
  readonly #settings: Readonly<EngineSettings>;
  readonly #random: Random;
  #policy: EvictionPolicy | undefined;
  #countsUses = false;
  #ignoresReads = false;
  #nowMs = 0;

  constructor(settings: Readonly<EngineSettings>, random: Random) {
    this.#settings = settings;
    this.#random = random;
  }

  /** Whether stamps hold a frequency and not a time. */
  get countsUses(): boolean {
    return this.#countsUses;
  }

  /** Whether only a write counts as a use. */
  get ignoresReads(): boolean {
    return this.#ignoresReads;
  }

  /** The stamp of a key that is made now. */
  get fresh(): number {
    return this.#countsUses ? this.withFrequency(FIRST_FREQUENCY) : this.#step;
  }

  /** Takes the time, on the monotonic clock, and the policy that hold from now on. */
  advance(nowMs: number): void {
    this.#nowMs = nowMs;
    const policy = this.#settings.evictionPolicy;
    if (policy === this.#policy) return;
    this.#policy = policy;
    this.#countsUses = policy?.endsWith('lfu') ?? false;
    this.#ignoresReads = policy?.endsWith('lrm') ?? false;
  }

  /** The stamp after one more use. */
  used(stamp: number): number {
    if (!this.#countsUses) return this.#step;
    const frequency = this.frequencyOf(stamp);
    const { lfuLogFactor = MEMORY_DEFAULTS.lfuLogFactor } = this.#settings;
    const odds = Math.max(0, frequency - FIRST_FREQUENCY) * lfuLogFactor + 1;
    const rises = frequency < MAX_FREQUENCY && this.#random.below(Math.min(odds, 2 ** 32)) === 0;
    return this.withFrequency(rises ? frequency + 1 : frequency);
  }

  idleSecondsOf(stamp: number): number {
    return ((this.#step - stamp) & STAMP_MASK) / STEPS_PER_SECOND;
  }

  /** The time is on the monotonic clock. */
  lastUseMsOf(stamp: number): number {
    return this.#nowMs - 1000 * this.idleSecondsOf(stamp);
  }

  frequencyOf(stamp: number): number {
    const { lfuDecayMinutes = MEMORY_DEFAULTS.lfuDecayMinutes } = this.#settings;
    const idleMinutes = (this.#minute - (stamp >> 8)) & MINUTE_MASK;
    const decay = lfuDecayMinutes > 0 ? Math.floor(idleMinutes / lfuDecayMinutes) : 0;
    return Math.max(0, (stamp & MAX_FREQUENCY) - decay);
  }

  withIdleSeconds(idleSeconds: number): number {
    return (this.#step - Math.min(idleSeconds * STEPS_PER_SECOND, STAMP_MASK >> 1)) & STAMP_MASK;
  }

  withFrequency(frequency: number): number {
    return (this.#minute << 8) | frequency;
  }

  get #step(): number {
    return (this.#nowMs * (STEPS_PER_SECOND / 1000)) & STAMP_MASK;
  }

  get #minute(): number {
    return (this.#nowMs / 60_000) & MINUTE_MASK;
  }
}
