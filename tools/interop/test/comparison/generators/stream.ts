import { isError, Random } from '@setwise/testing';
import type { Twin } from '../twins.js';
import { fullName } from '../normalize.js';
import { Draw, type Generators } from './draw.js';

const WRONG_CHANCE = 0.15;
/** None is a short time to live or a long negative count, whose effects would depend on the clock or never end. */
const WRONG_WORDS = [
  ...[
    '',
    'x',
    '0',
    '-1',
    '1.5',
    '01',
    '+1',
    ' 1',
    '9223372036854775807',
    '9223372036854775808',
    '-9223372036854775808',
  ],
  ...['NX', 'XX', 'GT', 'EX', 'GET', 'LIMIT', 'COUNT', 'MATCH', 'REPLACE', 'DB', 'BY'],
];

/** SETWISE_SEED explores other streams than the ones that always run. */
const BASE_SEED = Number(process.env.SETWISE_SEED ?? 0);

/** Seeded commands, some of them with a wrong, missing or extra argument. */
export class Stream {
  readonly random: Random;
  /** The commands that Redis has accepted at least once. */
  readonly accepted = new Set<string>();
  private readonly draw: Draw;

  /** With `popsWholeSets`, SPOP makes no random choice, which Redis would have to be made to follow. */
  constructor(
    seed: number,
    private readonly popsWholeSets = false,
  ) {
    this.random = new Random(BASE_SEED * 1000 + seed);
    this.draw = new Draw(this.random);
  }

  async step(twin: Twin, generators: Generators, name = this.random.pick(Object.keys(generators))) {
    const words = name.split('|').map((word) => (this.random.chance(0.8) ? word.toUpperCase() : word));
    const args = (generators[name](this.draw) as unknown[]).flat(Infinity).map(String);
    const command = [...words, ...(this.random.chance(WRONG_CHANCE) ? this.spoil(args) : args)];
    this.makeComparable(command, twin);
    const { replies } = await twin.run(command);
    if (!isError(replies[0])) this.accepted.add(name);
  }

  private spoil(args: string[]) {
    const at = this.random.below(args.length + 1);
    const word = this.random.pick(WRONG_WORDS);
    return this.draw.oneOf(
      args.toSpliced(at, 1),
      args.toSpliced(at, 1, word),
      args.toSpliced(at, 0, word),
      args.slice(0, at),
    );
  }

  private makeComparable(command: string[], twin: Twin) {
    const name = fullName(command);
    const popsAtRandom = name === 'spop' && command.length > 1 && /^[1-9]$/.test(command[2] ?? '1');
    if (popsAtRandom && (this.popsWholeSets || twin.inTransaction)) command[2] = '1000';
    // SET stores a key whose deadline has passed, and DBSIZE counts it until a moment that each server chooses.
    const deadlineAt = /^(set|msetex)$/.test(name) ? command.findLastIndex((word) => /^[EP]XAT$/.test(word)) + 1 : 0;
    if (deadlineAt > 0 && /^10{9,12}$/.test(command[deadlineAt]))
      command[deadlineAt] = command[deadlineAt].replace('1', '5');
    // With GET, Redis 8.8 answers a digest of the wrong length twice.
    const digestAt = name === 'set' && command.includes('GET') ? command.findIndex((word) => /^IFD/.test(word)) + 1 : 0;
    if (digestAt > 0 && digestAt < command.length) command[digestAt] = command[digestAt].padEnd(16, '0').slice(0, 16);
    // Redis reports no change when only operations that fail make a string longer, so one that succeeds goes first.
    if (name === 'bitfield' && command.includes('FAIL')) command.splice(2, 0, 'INCRBY', 'u2', '3', '1');
    // Setwise has no score -0, which a weight of 0 or below would make.
    const weightsAt = command.indexOf('WEIGHTS');
    for (let at = weightsAt + 1; weightsAt > 0 && at < command.length; at++)
      command[at] = command[at].replace(/^(0$|-(?=\d))/, '4');
    // A cursor means something only to the server that gave it.
    const cursorAt = { scan: 1, sscan: 2, zscan: 2, hscan: 2 }[name];
    if (cursorAt && /^[-+]?\d+$/.test(command[cursorAt])) command[cursorAt] = '0';
  }
}
