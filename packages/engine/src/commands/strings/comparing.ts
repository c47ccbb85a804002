import { compareSpans, latin1Of, viewOf, type Span } from '@setwise/protocol';
import { CommandError, wrongArity } from '../../errors/command-error.js';
import type { Call } from '../../sessions/call.js';
import { command } from '../../sessions/command.js';
import { stringType } from '../../values/string/string-type.js';
import { xxh3 } from '../../values/string/xxh3.js';

const DIGEST_DIGITS = 16;

const digestOf = (value: Span): string => xxh3(viewOf(value)).toString(16).padStart(DIGEST_DIGITS, '0');

function hasDigest(value: Span, digest: Span): boolean {
  if (digest.end - digest.start !== DIGEST_DIGITS) {
    throw new CommandError(`ERR must be exactly ${DIGEST_DIGITS} hexadecimal characters`);
  }
  return digestOf(value) === latin1Of(digest).toLowerCase();
}

const isEqual = (value: Span, other: Span): boolean => compareSpans(value, other) === 0;

/** Tests a key's string against an argument. A missing key equals nothing. */
export type Comparison = (value: Span | undefined, operand: Span) => boolean;

export const COMPARISONS: ReadonlyMap<string, Comparison> = new Map<string, Comparison>([
  ['IFEQ', (value, operand) => value !== undefined && isEqual(value, operand)],
  ['IFNE', (value, operand) => value === undefined || !isEqual(value, operand)],
  ['IFDEQ', (value, operand) => value !== undefined && hasDigest(value, operand)],
  ['IFDNE', (value, operand) => value === undefined || !hasDigest(value, operand)],
]);

export const COMPARISON_SYNTAX = 'IFEQ value | IFNE value | IFDEQ digest | IFDNE digest';

export const digest = command({
  name: 'DIGEST',
  syntax: 'key',
  summary: "Get a string's XXH3 hash, for IFDEQ and IFDNE.",
  arity: 2,
  keys: { first: 1 },
  categories: ['read', 'string', 'fast'],
  run({ db, args, reply }) {
    const value = db.findString(args.at(1));
    if (value) reply.text(digestOf(value));
    else reply.nil();
  },
});

function meetsCondition({ db, args }: Call): boolean {
  const type = db.findType(args.at(1));
  if (!type) return false;
  if (type !== stringType) throw new CommandError('ERR Key should be of string type if conditions are specified');
  const comparison = COMPARISONS.get(args.word(2));
  if (!comparison) throw new CommandError('ERR Invalid condition. Use IFEQ, IFNE, IFDEQ, or IFDNE');
  return comparison(db.findString(args.at(1)), args.at(3));
}

export const delex = command({
  name: 'DELEX',
  syntax: `key [${COMPARISON_SYNTAX}]`,
  summary: 'Delete a key, if its string meets the condition.',
  arity: -2,
  keys: { first: 1 },
  categories: ['write', 'string', 'fast'],
  run(call) {
    const { db, args, reply } = call;
    if (args.count !== 2 && args.count !== 4) throw wrongArity('delex');
    if (args.count === 4 && !meetsCondition(call)) return reply.integer(0);
    reply.integer(db.delete(args.at(1)) ? 1 : 0);
  },
});

export const delifeq = command({
  name: 'DELIFEQ',
  syntax: 'key value',
  summary: 'Delete a key, if it holds this string.',
  arity: 3,
  keys: { first: 1 },
  categories: ['write', 'string', 'fast'],
  run({ db, args, reply }) {
    const value = db.findString(args.at(1));
    if (!value || !isEqual(value, args.at(2))) return reply.integer(0);
    db.delete(args.at(1));
    reply.integer(1);
  },
});
