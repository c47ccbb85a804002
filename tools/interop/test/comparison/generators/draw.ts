import type { Random } from '@setwise/testing';

/** The arguments after the name, in any nesting. */
export type Arguments = (string | number | Arguments)[];
export type Generators = Record<string, (draw: Draw) => Arguments>;

const SET_KEYS = ['s1', 's2', 's3', 'numbers', ''];
const STRING_KEYS = ['text', 'counter', 'w:1', 'w:2', 'w:7', 'k\xff\x00\r\n'];
const NUMBERS = ['0', '1', '2', '7', '-1', '65535', '65536', '2147483647', '2147483648', '3758096383', '3758096384'];
const EXTREMES = ['9223372036854775807', '-9223372036854775808', '9223372036854775808', '9007199254740993'];
const NEAR_NUMBERS = ['07', '+7', '-0', '7.0', ' 7', '7 ', '1e1', '0x7'];
const TEXTS = ['', 'a', 'b', 'A', 'ab', 'z\x00z', '\xff\xfe', 'a\r\nb', 'caf\xc3\xa9', 'x'.repeat(300)];
const PATTERNS = ['*', 's*', '?', '??', 's[12]', 's[^1]', '[a-z]*', '[9-0]*', '*7*', 'w:\\7', '', '[', 'a\\', '*\xff*'];
/** In the years 2001 and 2100. */
const PAST_SECONDS = 1_000_000_000;
const FUTURE_SECONDS = 4_102_444_800;

/** Draws arguments from pools so small that commands meet each other's data. */
export class Draw {
  constructor(readonly random: Random) {}

  oneOf = <T>(...choices: T[]) => this.random.pick(choices);
  maybe = (...words: Arguments): Arguments => (this.random.chance(0.4) ? words : []);
  some = (make: () => Arguments[number], most = 4): Arguments =>
    Array.from({ length: this.random.between(1, most) }, make);
  /** Each option or not, in any order. */
  options = (...options: Arguments): Arguments => this.random.shuffle(options.map((option) => this.maybe(option)));

  key = () => this.random.pick([...SET_KEYS, ...STRING_KEYS, 'missing']);
  setKey = () => (this.random.chance(0.92) ? this.random.pick(SET_KEYS) : this.key());
  stringKey = () => (this.random.chance(0.85) ? this.random.pick(STRING_KEYS) : this.key());
  setKeys = () => this.some(this.setKey);
  number = () => this.random.pick(this.random.chance(0.85) ? NUMBERS : EXTREMES);
  value = () => (this.random.chance(0.5) ? this.number() : this.random.pick(this.oneOf(NEAR_NUMBERS, TEXTS, TEXTS)));
  values = () => this.some(this.value, 8);
  pattern = () => this.random.pick(PATTERNS);
  database = () => this.oneOf(0, 0, 0, 0, 1, 1, 15, 16);
  channel = () => this.oneOf('s1', 's2', 'news', '', 'a\r\n\xff');

  /** Either past, or far off even in milliseconds. Two of them are hardly ever so close that the clocks decide. */
  duration = () => (this.random.chance(0.1) ? this.oneOf(0, -1) : 1_000_003 * this.random.between(1, 100_000));
  unixSeconds = () =>
    this.random.chance(0.1) ? this.oneOf(0, -1, PAST_SECONDS) : FUTURE_SECONDS + this.random.below(3);
  unixMs = () => this.unixSeconds() * 1000;
  expiry = (): Arguments =>
    this.oneOf(['EX', this.duration()], ['PX', this.duration()], ['EXAT', this.unixSeconds()], ['PXAT', this.unixMs()]);
}
