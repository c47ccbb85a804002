import { latin1Of, spanOfLatin1, type Span } from '../bytes/span.js';
import {
  RdbError,
  TYPE_HASH,
  TYPE_HASH_WITH_DEADLINES,
  TYPE_SORTED_SET,
  TYPE_VALKEY_HASH_WITH_DEADLINES,
} from './format.js';
import type { RdbInput } from './input.js';
import { REDIS, type Dialect } from './other-types.js';
import { visitListpack, visitZiplist } from './packed-lists.js';
import type { RdbValueVisitor } from './visitor.js';

/** Reads one member or field. Like every step, it reads all that it needs before it tells the visitor. */
type ReadPair = (input: RdbInput, visitor: Required<RdbValueVisitor>, earliestMs: number) => void;

/** One of the ways in which a sorted set or a hash is written. */
export type PairEncoding = {
  readonly type: 'sortedSet' | 'hash';
  /** Whether the value starts with the earliest deadline of its fields, in 64 bits. */
  readonly hasEarliest?: boolean;
} & (
  | { readonly readPair: ReadPair }
  /** The value is one string, in which each member or field has so many elements. */
  | { readonly unpack: typeof visitListpack; readonly elements: 2 | 3 }
);

/** A decimal score's length byte from here up stands for NaN, infinity and minus infinity. */
const DECIMAL_NOT_FINITE = 253;
const MAX_NUMBER_BYTES = 512;

function checkScore(score: number): number {
  if (Number.isNaN(score)) throw new RdbError('a score is not a number');
  return score;
}

function numberOf(text: Span): number {
  const isSized = text.end > text.start && text.end - text.start <= MAX_NUMBER_BYTES;
  return isSized ? Number(latin1Of(text).replace('inf', 'Infinity')) : NaN;
}

const readBinaryScore: ReadPair = (input, { sortedSet }) =>
  sortedSet.member(input.string(), checkScore(input.view.getFloat64(input.take(8), true)));

const readDecimalScore: ReadPair = (input, { sortedSet }) => {
  const member = input.string();
  const length = input.byte();
  const isFinite = length < DECIMAL_NOT_FINITE;
  const score = isFinite ? numberOf(input.span(length)) : [NaN, Infinity, -Infinity][length - DECIMAL_NOT_FINITE];
  sortedSet.member(member, checkScore(score));
};

const readField: ReadPair = (input, { hash }) => hash.field(input.string(), input.string(), undefined);

/** The deadline comes first. It is 0 for none, and otherwise counts from 1 at the earliest. */
const readRedisField: ReadPair = (input, { hash }, earliestMs) => {
  const offset = input.length();
  hash.field(input.string(), input.string(), offset === 0 ? undefined : earliestMs + offset - 1);
};

/** The deadline comes last, and is -1 for none. */
const readValkeyField: ReadPair = (input, { hash }) => {
  const name = input.string();
  const value = input.string();
  const deadlineMs = input.time();
  hash.field(name, value, deadlineMs < 0 ? undefined : deadlineMs);
};

type Encodings = Readonly<Partial<Record<number, PairEncoding>>>;

const COMMON: Encodings = {
  3: { type: 'sortedSet', readPair: readDecimalScore },
  [TYPE_SORTED_SET]: { type: 'sortedSet', readPair: readBinaryScore },
  12: { type: 'sortedSet', unpack: visitZiplist, elements: 2 },
  17: { type: 'sortedSet', unpack: visitListpack, elements: 2 },
  [TYPE_HASH]: { type: 'hash', readPair: readField },
  13: { type: 'hash', unpack: visitZiplist, elements: 2 },
  16: { type: 'hash', unpack: visitListpack, elements: 2 },
};

const OF_REDIS: Encodings = {
  ...COMMON,
  [TYPE_HASH_WITH_DEADLINES]: { type: 'hash', hasEarliest: true, readPair: readRedisField },
  25: { type: 'hash', hasEarliest: true, unpack: visitListpack, elements: 3 },
};

const OF_VALKEY: Encodings = {
  ...COMMON,
  [TYPE_VALKEY_HASH_WITH_DEADLINES]: { type: 'hash', readPair: readValkeyField },
};

export const pairEncodingOf = (typeByte: number, dialect: Dialect): PairEncoding | undefined =>
  (dialect === REDIS ? OF_REDIS : OF_VALKEY)[typeByte];

/** Tells the visitor of each member or field of a value that is one string. */
export function visitPacked(
  { type, unpack, elements }: Extract<PairEncoding, { elements: number }>,
  packed: Span,
  visitor: Required<RdbValueVisitor>,
): void {
  const row: Span[] = [];
  const add = (element: Span): void => {
    if (row.push(element) < elements) return;
    const [name, value, deadline] = row.splice(0);
    if (type === 'sortedSet') visitor.sortedSet.member(name, checkScore(numberOf(value)));
    else visitor.hash.field(name, value, (deadline && numberOf(deadline)) || undefined);
  };
  unpack(packed, {
    member: (bytes, start, end) => add({ bytes, start, end }),
    integerMember: (value) => add(spanOfLatin1(String(value))),
  });
  if (row.length > 0) throw new RdbError('a packed value ends in the middle of a member');
}
