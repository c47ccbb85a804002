import type { Span } from '@setwise/protocol';
import type { KeyEvent } from '../../changes/change.js';
import { CommandError, syntaxError } from '../../errors/command-error.js';
import { sortScored } from '../../query/ranking.js';
import { AGGREGATES, combineWeighted } from '../../query/weighted-algebra.js';
import { shapeFor } from '../../replies/frozen-values.js';
import { checkRoom } from '../../replies/replier.js';
import { prepareScored } from '../../replies/scores.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import type { KeyUse } from '../../specs/command-spec.js';
import { runAtOnce } from '../../tick/slices.js';
import { SCORED_MEMBER_BYTES, type ScoredMembers } from '../../values/sorted-set/scored-members.js';
import { scoreAt } from './scores.js';
import { storeScored } from './store.js';

interface Operation {
  readonly name: 'ZINTER' | 'ZUNION' | 'ZDIFF';
  readonly op: 'and' | 'or' | 'not';
  readonly result: string;
}

const OPERATIONS: readonly Operation[] = [
  { name: 'ZINTER', op: 'and', result: 'the members that every set or sorted set has' },
  { name: 'ZUNION', op: 'or', result: 'the members that any of the sets or sorted sets has' },
  { name: 'ZDIFF', op: 'not', result: 'the members that only the first set or sorted set has' },
];

const KEYS_SYNTAX = 'numkeys key [key ...]';
const weightingSyntax = (op: Operation['op']): string =>
  op === 'not' ? '' : ' [WEIGHTS weight [weight ...]] [AGGREGATE <SUM | MIN | MAX | COUNT>]';

/** The keys that the `numkeys` at `index` announces. */
function inputKeys(args: Args, index: number): Span[] {
  const count = args.integer(index);
  if (count < 1)
    throw new CommandError(`ERR at least 1 input key is needed for '${args.word(0).toLowerCase()}' command`);
  if (index + count >= args.count) throw syntaxError();
  return args.from(index + 1).slice(0, count);
}

const readKeys = (args: Args, index: number): KeyUse[] =>
  inputKeys(args, index).map((key) => ({ key, access: 'read' }));

interface Combined {
  readonly result: ScoredMembers;
  readonly hasScores: boolean;
  readonly aggregate: keyof typeof AGGREGATES;
}

/** Reads the inputs, whose number is at `index`, and the options after them. Only a listing takes WITHSCORES. */
function combine(call: Call, op: Operation['op'], index: number): Combined {
  const { args, storage } = call;
  let inputs = inputKeys(args, index).map((key) => ({ ...call.db.findScoredMembers(key), weight: 1 }));
  let aggregate: Combined['aggregate'] = 'SUM';
  let hasScores = false;
  for (let i = index + 1 + inputs.length; i < args.count; i++) {
    const option = args.word(i);
    if (option === 'WEIGHTS' && op !== 'not' && i + inputs.length < args.count) {
      inputs = inputs.map((input) => ({ ...input, weight: scoreAt(args, ++i, 'ERR weight value is not a float') }));
    } else if (option === 'AGGREGATE' && op !== 'not' && Object.hasOwn(AGGREGATES, args.word(args.required(i + 1)))) {
      aggregate = args.word(++i) as Combined['aggregate'];
    } else if (option === 'WITHSCORES' && index === 1) hasScores = true;
    else throw syntaxError();
  }
  // The result and one input are held as arrays at the same time.
  checkRoom(
    call,
    2 * SCORED_MEMBER_BYTES * storage.algebra.count({ op, inputs: inputs.map(({ members }) => members) }),
  );
  return { result: combineWeighted(storage, op, inputs, aggregate), hasScores, aggregate };
}

const listing = ({ name, op, result }: Operation): Command =>
  command({
    name,
    syntax: `${KEYS_SYNTAX}${weightingSyntax(op)} [WITHSCORES]`,
    summary: `List ${result}, lowest score first.`,
    arity: -3,
    keys: (args) => readKeys(args, 1),
    categories: ['read', 'sortedset', 'slow'],
    run(call) {
      const { result, hasScores } = combine(call, op, 1);
      prepareScored(call, runAtOnce(sortScored(call.storage, result)), shapeFor(call.reply, hasScores))();
    },
  });

const storing = ({ name, op, result }: Operation): Command =>
  command({
    name: `${name}STORE`,
    syntax: `destination ${KEYS_SYNTAX}${weightingSyntax(op)}`,
    summary: `Store ${result}, as a sorted set.`,
    arity: -4,
    keys: (args) => [{ key: args.at(1), access: 'write' }, ...readKeys(args, 2)],
    categories: ['write', 'sortedset', 'slow'],
    flags: ['denyoom'],
    run(call) {
      const { result, aggregate } = combine(call, op, 2);
      // Valkey, and Redis before 8.8, have no COUNT.
      storeScored(call, result, `${name.toLowerCase()}store` as KeyEvent, aggregate !== 'COUNT');
    },
  });

const zintercard = command({
  name: 'ZINTERCARD',
  syntax: `${KEYS_SYNTAX} [LIMIT limit]`,
  summary: `Count ${OPERATIONS[0].result}.`,
  arity: -3,
  keys: (args) => readKeys(args, 1),
  categories: ['read', 'sortedset', 'slow'],
  run({ args, db, reply, storage }) {
    const inputs = inputKeys(args, 1).map((key) => db.findMembers(key));
    let limit = 0;
    for (let i = 2 + inputs.length; i < args.count; i++) {
      if (args.word(i) !== 'LIMIT') throw syntaxError();
      limit = args.integerFrom(args.required(++i), 0, "ERR LIMIT can't be negative");
    }
    reply.integer(storage.algebra.count({ op: 'and', inputs }, limit || undefined));
  },
});

export const SORTED_ALGEBRA_COMMANDS = [...OPERATIONS.flatMap((it) => [listing(it), storing(it)]), zintercard];
