import { messageOf, TableError } from '../messages.js';

/** How many small commands are sent before their answers are awaited. */
const PIPELINE_COMMANDS = 1000;

/**
 * A connection to Setwise or Redis. Both methods reject with the server's message if it answers with an error.
 * In a reply, an integer is a number, text is a string, and a list is an array.
 */
export interface TableServer {
  /** Several calls may be under way at once. */
  call(command: string[]): Promise<unknown>;
  /** Runs the commands between MULTI and EXEC, and gives their replies. */
  transaction(commands: string[][]): Promise<unknown[]>;
}

export type Command = string[];

/** The server has changed, or may have, although the load failed. The message says how. */
export class IncompleteLoadError extends TableError {}

/** The server would not run a command at all, for lack of rights or because it does not offer it. */
export const isNotAllowed = (error: unknown): boolean =>
  /^(NOPERM|CROSSSLOT|ERR unknown command)/.test(messageOf(error));

export function* slicesOf<Item>(items: readonly Item[], length: number): Generator<Item[]> {
  for (let at = 0; at < items.length; at += length) yield items.slice(at, at + length);
}

/** Asks one question for each item, many at a time. */
export async function askEach<Item, Answer>(
  items: readonly Item[],
  ask: (item: Item) => Promise<Answer>,
): Promise<Answer[]> {
  const answers: Answer[] = [];
  for (const slice of slicesOf(items, PIPELINE_COMMANDS)) answers.push(...(await Promise.all(slice.map(ask))));
  return answers;
}
