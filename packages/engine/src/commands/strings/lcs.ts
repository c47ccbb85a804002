import { CommandError, syntaxError } from '../../errors/command-error.js';
import { checkRoom } from '../../replies/replier.js';
import { writeTree } from '../../replies/values.js';
import { command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import { commonSubsequence, tableBytesFor, type Match } from '../../values/string/common-subsequence.js';
import { stringType } from '../../values/string/string-type.js';
import { bytesAt } from './store-string.js';

/** Redis's default, which two strings of 11,584 bytes reach. A higher `proto-max-bulk-len` does not raise it. */
const MAX_TABLE_BYTES = 512 * 2 ** 20;

function parseOptions(args: Args): { words: Set<string>; minLength: number } {
  const options = { words: new Set<string>(), minLength: 0 };
  for (let i = 3; i < args.count; i++) {
    const word = args.word(i);
    if (word === 'MINMATCHLEN') options.minLength = args.integer(args.required(++i));
    else if (['LEN', 'IDX', 'WITHMATCHLEN'].includes(word)) options.words.add(word);
    else throw syntaxError();
  }
  if (options.words.has('LEN') && options.words.has('IDX')) {
    throw new CommandError('ERR If you want both the length and indexes, please just use IDX.');
  }
  return options;
}

function joinMatches(a: Uint8Array, matches: readonly Match[], totalLength: number): Uint8Array {
  const joined = new Uint8Array(totalLength);
  let at = totalLength;
  for (const { startInA, length } of matches) {
    at -= length;
    joined.set(a.subarray(startInA, startInA + length), at);
  }
  return joined;
}

export const lcs = command({
  name: 'LCS',
  syntax: 'key1 key2 [LEN] [IDX] [MINMATCHLEN length] [WITHMATCHLEN]',
  summary: 'Find the longest common subsequence of two strings, whose lengths may multiply to about 134 million.',
  arity: -3,
  keys: { first: 1, last: 2 },
  categories: ['read', 'string', 'slow'],
  run(call) {
    const { db, args, reply, limits } = call;
    const keys = [args.at(1), args.at(2)];
    if (keys.some((key) => (db.findType(key) ?? stringType) !== stringType)) {
      throw new CommandError('ERR The specified keys must contain string values');
    }
    const { words, minLength } = parseOptions(args);
    const [a, b] = keys.map((key) => bytesAt(call, key));
    if (tableBytesFor(a, b) > Math.min(limits.maxBulkBytes, MAX_TABLE_BYTES)) {
      throw new CommandError('ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len');
    }
    checkRoom(call, tableBytesFor(a, b));
    const matches = commonSubsequence(a, b);
    const len = matches.reduce((sum, { length }) => sum + length, 0);
    if (words.has('LEN')) return reply.integer(len);
    if (!words.has('IDX')) return reply.bulk(joinMatches(a, matches, len), 0, len);

    const listed = matches
      .filter(({ length }) => length >= minLength)
      .map(({ startInA, startInB, length }) => {
        const ranges = [startInA, startInB].map((start) => [start, start + length - 1]);
        return words.has('WITHMATCHLEN') ? [...ranges, length] : ranges;
      });
    writeTree(reply, { matches: listed, len });
  },
});
