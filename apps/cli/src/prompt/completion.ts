import { quoteKey } from '@setwise/protocol/internal';
import type { CompleterResult } from 'node:readline';
import { escapeGlob, findKeys } from '../query/find-keys.js';
import { shown } from '../terminal/escape.js';
import { looksLikeExpression } from './expressions.js';
import type { Manual } from './manual.js';
import type { Session } from './session.js';

const SEARCH_MS = 300;
const MAX_CHOICES = 100;
const COMMAND_WORD = /"(?:[^"\\]|\\.)*"?|[^\s"]+/g;
const EXPRESSION_WORD = /"(?:[^"\\]|\\.)*"?|[^\s"&|^(),]+/g;

/** What Tab offers for the text before the cursor, and the part of that text which a choice replaces. */
export async function complete(line: string, manual: Manual, session: Session): Promise<CompleterResult> {
  const topic = /^\s*help\s+(.*)$/i.exec(line)?.[1];
  if (topic !== undefined) return [namesStartingWith(topic, [...manual.names, 'expressions']), topic];

  // Commands come first, and a subcommand is offered once its command is typed.
  const typed = line.trimStart();
  const wordCount = typed.split(' ').length;
  const names = manual.names.filter((name) => name.split(' ').length === wordCount);
  const commands = namesStartingWith(typed, names);
  if (commands.length > 0) return [commands, typed];

  const last = [...line.matchAll(looksLikeExpression(line, manual) ? EXPRESSION_WORD : COMMAND_WORD)].at(-1);
  const word = last && last.index + last[0].length === line.length ? last[0] : '';
  return [session.answersAtOnce ? await keysStartingWith(word, session) : [], word];
}

function namesStartingWith(typed: string, names: string[]): string[] {
  const inCase = (name: string): string => (typed === typed.toUpperCase() ? name.toUpperCase() : name);
  return names
    .map(inCase)
    .filter((name) => name.startsWith(typed))
    .sort();
}

/** Keys are offered up to their next colon, as a shell offers folders. */
async function keysStartingWith(word: string, { connection }: Session): Promise<string[]> {
  const isQuoted = word.startsWith('"');
  const start = isQuoted ? word.slice(1).replace(/\\(["\\])/g, '$1') : word;
  const { keys, isComplete } = await findKeys(connection, `${escapeGlob(start)}*`, performance.now() + SEARCH_MS);
  // A key that could act on the terminal, or that is not UTF-8, is not offered.
  const names = keys.filter((key) => shown(key) === key.toString()).map(String);
  const choices = [...new Set(names.map((name) => choiceOf(name, start.length, isQuoted)))].sort();
  if (isComplete && choices.length <= MAX_CHOICES) return choices;
  // Tab inserts what all choices start with. The word itself keeps it from inserting what a key left out would lack.
  return [word, ...choices.slice(0, MAX_CHOICES)];
}

function choiceOf(key: string, typedLength: number, isQuoted: boolean): string {
  const text = key.slice(0, key.indexOf(':', typedLength) + 1 || undefined);
  if (!isQuoted && quoteKey(text) === text && !text.includes("'")) return text;
  // The quotes stay open if there is more to type.
  return JSON.stringify(text).slice(0, text === key ? undefined : -1);
}
