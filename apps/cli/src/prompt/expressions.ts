import { namesIn } from '@setwise/protocol/internal';
import type { Connection } from '../connection/connection.js';
import { isError, itemsOf } from '../connection/reply.js';
import { notesOnMissingKeys } from '../query/missing-keys.js';
import { formatReply } from '../terminal/format-reply.js';
import { counted, print, tell } from '../terminal/output.js';
import type { Manual } from './manual.js';
import { argumentsOf } from './scripted.js';

const MEMBERS_SHOWN = 20;
/** What the name of a command could be. */
const PLAIN_WORD = /^[\w.]+$/;
/** After a key, these can only go on as an expression. */
const OPERATOR = /^([&|^<>=!(-]|in$)/;
/** Further on in a line, these mark an expression too, whose first key has spaces and lacks its quotes. */
const LATER_OPERATOR = /\s([&|]|[<>]=?)\s/;

/** Whether a line, which may be half typed, has an expression's form. One that starts with a command's name has not. */
export function looksLikeExpression(line: string, manual: Manual): boolean {
  const [typed, second = ''] = line.trim().split(/\s+/);
  const first = String(argumentsOf(typed)?.[0] ?? typed);
  if (manual.isEmpty) return !PLAIN_WORD.test(first);
  if (manual.has(first) || !manual.has('sq.count')) return false;
  return !PLAIN_WORD.test(first) || OPERATOR.test(second) || LATER_OPERATOR.test(line);
}

/** A plain word alone is an expression if there is such a key, and otherwise a command that was mistyped. */
export async function isExpression(line: string, manual: Manual, connection: Connection): Promise<boolean> {
  const word = line.trim();
  if (!PLAIN_WORD.test(word)) return looksLikeExpression(line, manual);
  return manual.has('sq.count') && !manual.has(word) && (await connection.send(['EXISTS', word])) === 1;
}

/** Shows the first members and the count. Resolves to whether the expression is valid and names anything that exists. */
export async function showExpression(expression: string, connection: Connection): Promise<boolean> {
  const replies = await Promise.all([
    connection.send(['SQ.MEMBERS', expression, 'SORTED', 'LIMIT', MEMBERS_SHOWN]),
    connection.send(['SQ.COUNT', expression]),
  ]);
  const error = replies.find(isError);
  if (error) {
    await print(formatReply(error));
    return false;
  }
  const [members, count] = [replies[0], Number(replies[1])];
  if (itemsOf(members).length > 0) await print(formatReply(members));
  await print(`(${count > MEMBERS_SHOWN ? `the first ${MEMBERS_SHOWN} of ` : ''}${counted(count, 'member')})\n`);
  const notes = await notesOnMissingKeys(connection, expression);
  notes.forEach(tell);
  return notes.length < new Set(namesIn(expression).map(({ name }) => name)).size;
}
