import type { Span } from '@setwise/protocol';
import type { Cause, KeyEvent } from '../../changes/change.js';
import { CommandError, syntaxError } from '../../errors/command-error.js';
import { replyWithMembers } from '../../replies/members.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import { NO_DEADLINE, type Formula, type SetId } from '../../storage/index.js';

interface Operation {
  readonly name: 'SINTER' | 'SUNION' | 'SDIFF';
  readonly op: 'and' | 'or' | 'not';
  readonly result: string;
}

const INTERSECTION: Operation = { name: 'SINTER', op: 'and', result: 'the members that every set has' };
const UNION: Operation = { name: 'SUNION', op: 'or', result: 'the members that any of the sets has' };
const DIFFERENCE: Operation = { name: 'SDIFF', op: 'not', result: 'the members that only the first set has' };

/** Every key is looked up, so a wrong type is an error even after a missing key. */
function formulaOf({ db, args }: Call, op: Operation['op'], first: number, end: number): Formula {
  const inputs: SetId[] = [];
  for (let i = first; i < end; i++) inputs.push(db.findSet(args.at(i)));
  return inputs.length === 1 ? inputs[0] : { op, inputs };
}

/** Replaces the destination, deadline and all, or deletes it if the result is empty. Answers the size. */
export function storeResult(
  { db, reply, storage }: Call,
  key: Span,
  formula: Formula,
  cause: Cause,
  deadlineMs = NO_DEADLINE,
): void {
  const { algebra, sets } = storage;
  const set = algebra.build(formula);
  const size = sets.size(set);
  if (size > 0) db.put(key, { type: 'set', set, deadlineMs, memberDeadlines: undefined }, cause);
  else {
    sets.free(set);
    db.delete(key);
  }
  reply.integer(size);
}

/** The index after the keys that `numkeys` announces. */
function endOfKeys(args: Args): number {
  const end = 2 + args.integerFrom(1, 1, 'ERR numkeys should be greater than 0');
  if (end > args.count) throw new CommandError("ERR Number of keys can't be greater than number of args");
  return end;
}

const listing = ({ name, op, result }: Operation): Command =>
  command({
    name,
    syntax: 'key [key ...]',
    summary: `List ${result}.`,
    arity: -2,
    keys: { first: 1, last: -1 },
    categories: ['read', 'set', 'slow'],
    run: (call) => replyWithMembers(call, formulaOf(call, op, 1, call.args.count)),
  });

function storing({ name, op, result }: Operation): Command {
  const events = [`${name.toLowerCase()}store` as KeyEvent];
  return command({
    name: `${name}STORE`,
    syntax: 'destination key [key ...]',
    summary: `Store ${result}.`,
    arity: -3,
    keys: [{ first: 1 }, { first: 2, last: -1, access: 'read' }],
    categories: ['write', 'set', 'slow'],
    flags: ['denyoom'],
    run(call) {
      const { args } = call;
      const logged = { args: args.from(0), knownToRedis: true };
      storeResult(call, args.at(1), formulaOf(call, op, 2, args.count), { events, command: logged });
    },
  });
}

const counting = ({ name, op, result }: Operation): Command =>
  command({
    name: `${name}CARD`,
    syntax: `numkeys key [key ...] ${op === 'or' ? '[APPROX] ' : ''}[LIMIT limit]`,
    summary: `Count ${result}.`,
    arity: -3,
    keys: (args) =>
      args
        .from(2)
        .slice(0, endOfKeys(args) - 2)
        .map((key) => ({ key, access: 'read' })),
    categories: ['read', 'set', 'slow'],
    run(call) {
      const { args, reply, storage } = call;
      const end = endOfKeys(args);
      let limit = 0;
      for (let i = end; i < args.count; i++) {
        const option = args.word(i);
        if (option === 'LIMIT') limit = args.integerFrom(args.required(++i), 0, "ERR LIMIT can't be negative");
        // The exact answer satisfies APPROX.
        else if (option !== 'APPROX' || op !== 'or') throw syntaxError();
      }
      reply.integer(storage.algebra.count(formulaOf(call, op, 2, end), limit || undefined));
    },
  });

export const ALGEBRA_COMMANDS = [INTERSECTION, UNION, DIFFERENCE].flatMap((it) => [
  listing(it),
  storing(it),
  counting(it),
]);
