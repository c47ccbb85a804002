import { copyOf, spanOfLatin1, type ReplySink } from '@setwise/protocol';
import type { Random } from '../../environment/random.js';
import { CommandError } from '../../errors/command-error.js';
import { STEPS_PER_SLICE } from '../../query/merge-sort.js';
import { byBytes, byScore, mergeSorted } from '../../query/merging.js';
import { shapeFor, writePairsHeader } from '../../replies/frozen-values.js';
import { writeScore } from '../../replies/scores.js';
import { writeSpan } from '../../replies/values.js';
import type { Call } from '../../sessions/call.js';
import type { Slices } from '../../tick/slices.js';
import { rowsOf, STRING_BYTES } from '../../watches/part-changes.js';
import { sampleCount } from '../arguments/counts.js';
import { CURSOR_END, cursorAt } from '../arguments/scan.js';
import type { Parts } from '../parts/parts.js';
import type { Steps } from '../parts/steps.js';
import { limitOf, offsetOf, type SplitQuery } from './query-command.js';

/** How often a command of several rounds starts again because the data changed between them. */
export const MAX_TRIES = 3;
export const keptChanging = (): CommandError =>
  new CommandError('TRYAGAIN The parts kept changing while they were read');

export const sumOf = (numbers: readonly number[]): number => numbers.reduce((sum, it) => sum + it, 0);

/** Writes a string of one character per byte, and returns its length. */
export function writeName(name: string, sink: ReplySink): number {
  writeSpan(sink, spanOfLatin1(name));
  return name.length;
}

export function replyWithNames({ reply }: Call, parts: Parts, names: readonly string[]): void {
  reply.array(names.length);
  parts.writeItems(names, writeName);
}

const joined = (lists: readonly string[][]): string[] => ([] as string[]).concat(...lists);

/** Each part gives as many of its first members as the whole answer could need. */
function* mergeRanked(call: Call, query: SplitQuery): Steps {
  const { options, parts } = query;
  const offset = offsetOf(call, query);
  const wanted = offset + limitOf(call, query);
  const shape = shapeFor(call.reply, options.has('WITHSCORES'));
  const limit = Number.isSafeInteger(wanted) ? wanted : 0;
  const words = query.wordsOf(
    'SQ.MEMBERS',
    ...query.given('BY', 'DESC', 'SORTED', 'AFTER'),
    'WITHSCORES',
    'LIMIT',
    limit,
  );
  const lists = [];
  for (const flat of yield* parts.ask<string[]>(words)) {
    lists.push(rowsOf(flat));
    yield;
  }
  const rows = (yield* mergeSorted(lists, byScore(options.has('DESC')), wanted)).slice(offset);
  writePairsHeader(call.reply, shape, rows.length);
  parts.writeItems(rows, ({ name, value }, sink) => {
    if (shape === 'pairs') sink.array(2);
    writeName(name, sink);
    if (shape !== 'members') writeScore(sink, value);
    return name.length;
  });
}

export function* mergeMembers(call: Call, query: SplitQuery): Steps {
  const { options, parts } = query;
  if (options.has('BY')) return yield* mergeRanked(call, query);
  const limit = limitOf(call, query);
  const given = query.given('DESC', 'OFFSET', 'WITHSCORES', 'SORTED', 'AFTER', 'LIMIT');
  const lists = yield* parts.ask<string[]>(query.wordsOf('SQ.MEMBERS', ...given));
  replyWithNames(
    call,
    parts,
    options.has('SORTED') ? yield* mergeSorted(lists, byBytes, limit) : joined(lists).slice(0, limit),
  );
}

/** The scan goes through the parts in turn. Its cursor is the part's number, above the bits of the cursor within that. */
export function* mergeScan(call: Call, query: SplitQuery): Steps {
  const { parts } = query;
  const cursor = Math.min(cursorAt(call.args, 2), parts.count * CURSOR_END - 1);
  const part = Math.floor(cursor / CURSOR_END);
  const wordsFor = query.wordsOf('SQ.SCAN', cursor % CURSOR_END, ...query.given('COUNT'));
  const pages = yield* parts.ask<[string, string[]]>((it) => (it === part ? wordsFor(it) : undefined));
  const [inner, members] = pages[part];
  const next = inner === '0' ? ((part + 1) % parts.count) * CURSOR_END : part * CURSOR_END + Number(inner);
  call.reply.array(2);
  call.reply.text(String(next));
  replyWithNames(call, parts, members);
}

/** Parts together can have more members than `Random.below` takes. */
function drawBelow(random: Random, limit: number): number {
  const unit = 2 ** 26;
  if (limit <= unit) return random.below(limit);
  for (;;) {
    const draw = random.below(Math.ceil(limit / unit)) * unit + random.below(unit);
    if (draw < limit) return draw;
  }
}

/** Picks the part of each of `count` random members, so that every member of the whole is as likely as any other. */
function* drawParts(random: Random, sizes: readonly number[], count: number, mayRepeat: boolean): Slices<Uint16Array> {
  const left = [...sizes];
  let total = sumOf(sizes);
  const draws = new Uint16Array(count);
  for (let i = 0; i < count; i++) {
    let part = 0;
    for (let rank = drawBelow(random, total); rank >= left[part]; part++) rank -= left[part];
    draws[i] = part;
    if (!mayRepeat) left[part]--;
    if (!mayRepeat) total--;
    if ((i + 1) % STEPS_PER_SLICE === 0) yield;
  }
  return draws;
}

export function* mergeRandom(call: Call, query: SplitQuery): Steps {
  const { parts } = query;
  const wanted = sampleCount(call.args, 2);
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const sizes = yield* parts.ask<number>(query.wordsOf('SQ.COUNT'));
    const total = sumOf(sizes);
    const count = wanted < 0 && total > 0 ? -wanted : Math.max(0, Math.min(wanted, total));
    parts.charge(STRING_BYTES * count);
    const draws = yield* drawParts(call.random, sizes, count, wanted < 0);
    const shares = sizes.map(() => 0);
    for (const part of draws) shares[part]++;
    const samples = yield* parts.ask<string[]>((part) =>
      shares[part] > 0 ? query.wordsOf('SQ.RANDOM', Math.sign(wanted) * shares[part])(part) : undefined,
    );
    if (samples.every(({ length }, part) => length === shares[part]))
      return replyWithNames(
        call,
        parts,
        Array.from(draws, (part) => samples[part].pop()!),
      );
  }
  throw keptChanging();
}

export function* mergeHas({ args, reply }: Call, query: SplitQuery): Steps {
  const answers = yield* query.parts.ask<number>(query.wordsOf('SQ.HAS', copyOf(args.at(2))));
  reply.integer(Math.max(...answers));
}

export function* mergeStore({ args, reply }: Call, query: SplitQuery): Steps {
  const destination = copyOf(args.at(1));
  const wordsFor = query.wordsOf('SQ.STORE', ...query.given('EX'));
  // A key of the wrong type or a part that is out of reach shows in this round, before any part has changed.
  yield* query.parts.ask(query.wordsOf('SQ.HAS', ''));
  reply.integer(sumOf(yield* query.parts.ask<number>((part) => wordsFor(part).toSpliced(1, 0, destination))));
}

export function* mergePlans(call: Call, query: SplitQuery): Steps {
  const plans = yield* query.parts.ask<string[]>(query.wordsOf('SQ.EXPLAIN'));
  replyWithNames(
    call,
    query.parts,
    plans.flatMap((lines, part) => [`part ${part}`, ...lines.map((line) => `  ${line}`)]),
  );
}
