import {
  candidatePatterns,
  explainMissingKey,
  namesIn,
  nearestKey,
  prefixOfPart,
  type NameUse,
} from '@setwise/protocol/internal';
import type { Connection } from '../connection/connection.js';
import { isError, itemsOf } from '../connection/reply.js';
import { excerpt } from '../terminal/escape.js';
import { escapeGlob, findKeys } from './find-keys.js';
import { isInPart, keysOfSet, partsOption } from './parts.js';

/** Advice costs scans, so only the first missing keys get any, and the scans share a time limit. */
const MAX_ADVISED_KEYS = 10;
const SEARCH_MS = 1000;
/** Parts have much the same keys, so only the first ones are searched. */
const MAX_SEARCHED_PARTS = 16;

/** Whether any set or sorted set matches a pattern. If the server will not say, it counts as yes. */
export async function matchesAnySet(connection: Connection, pattern: string, parts?: number): Promise<boolean> {
  const reply = await connection.send(['SQ.MEMBERS', 'any($1)', 'LIMIT', 1, ...partsOption(parts), 'KEYS', pattern]);
  return isError(reply) || itemsOf(reply).length > 0;
}

/**
 * A sentence for each key of a valid expression that does not exist, and for each pattern that matches no set. Either
 * counts as empty, so a slip would otherwise give a wrong answer without a sign.
 */
export async function notesOnMissingKeys(
  connection: Connection,
  expression: string,
  placeholders: readonly string[] = [],
  parts?: number,
): Promise<string[]> {
  const identityOf = ({ name, role }: NameUse): string => `${role === 'pattern'} ${name}`;
  const uses = [...new Map(namesIn(expression, placeholders).map((use) => [identityOf(use), use])).values()];
  const areMissing = await Promise.all(uses.map((use) => isMissing(connection, use, parts)));
  const missing = uses.filter((_, index) => areMissing[index]);
  const untilMs = performance.now() + SEARCH_MS;
  return Promise.all(
    missing.map(async (use, index) => {
      const problem =
        use.role === 'pattern'
          ? `No set matches the pattern ${excerpt(use.name)}.`
          : `The key ${excerpt(use.name)} does not exist, so it counts as empty.`;
      const advice = index < MAX_ADVISED_KEYS ? await adviceOn(connection, use, untilMs, parts) : undefined;
      return advice ? `${problem} ${advice}` : problem;
    }),
  );
}

async function isMissing(connection: Connection, { name, role }: NameUse, parts?: number): Promise<boolean> {
  if (role === 'pattern') return !(await matchesAnySet(connection, name, parts));
  const counts = await Promise.all(keysOfSet(name, parts).map((key) => connection.send(['EXISTS', key])));
  return counts.every((count) => count === 0);
}

async function isCutIntoParts(connection: Connection, use: NameUse): Promise<boolean> {
  // A server keeps only so many patterns current, so a pattern is tried on one part.
  const length = use.role === 'pattern' ? 1 : MAX_SEARCHED_PARTS;
  return (await Promise.all(Array.from({ length }, (_, part) => isInPart(connection, use, part)))).includes(true);
}

async function adviceOn(
  connection: Connection,
  use: NameUse,
  untilMs: number,
  parts?: number,
): Promise<string | undefined> {
  if (parts === undefined && (await isCutIntoParts(connection, use))) return 'It is cut into parts: add --parts.';
  const { name, role } = use;
  if (role === 'pattern') return undefined;
  const patterns = candidatePatterns(name);
  // Only a sorted set can be compared, but the column may have been loaded as sets.
  const setPatterns = [`${escapeGlob(name)}:*`, ...(role === 'column' ? [] : patterns)];
  const found = await Promise.all([
    findCandidates(connection, setPatterns, 'set', untilMs, parts),
    findCandidates(connection, patterns, 'zset', untilMs, parts),
  ]);
  return explainMissingKey(name, found.flat())?.advice;
}

/** The column whose name is nearest to one that does not exist: a sorted set, or the prefix of some sets. */
export async function nearestColumn(connection: Connection, name: string, parts?: number): Promise<string | undefined> {
  const untilMs = performance.now() + SEARCH_MS;
  const patterns = candidatePatterns(name);
  const [sets, sortedSets] = await Promise.all([
    findCandidates(connection, [`${patterns[0]}:*`, ...patterns], 'set', untilMs, parts),
    findCandidates(connection, patterns, 'zset', untilMs, parts),
  ]);
  const prefixes = sets.filter((key) => key.includes(':')).map((key) => key.slice(0, key.lastIndexOf(':')));
  return nearestKey(name, new Set([...sortedSets, ...prefixes]));
}

async function findCandidates(
  connection: Connection,
  patterns: readonly string[],
  type: 'set' | 'zset',
  untilMs: number,
  parts?: number,
): Promise<string[]> {
  const prefixes =
    parts === undefined
      ? ['']
      : Array.from({ length: Math.min(parts, MAX_SEARCHED_PARTS) }, (_, part) => prefixOfPart(part));
  async function find(prefix: string, pattern: string): Promise<string[]> {
    const { keys } = await findKeys(connection, prefix + pattern, untilMs, type);
    return keys.map((key) => String(key).slice(prefix.length));
  }
  const found = await Promise.all(prefixes.flatMap((prefix) => patterns.map((pattern) => find(prefix, pattern))));
  return found.flat();
}
