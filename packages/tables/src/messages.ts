import type { TableOptions } from './options.js';

const EXCERPT_CHARACTERS = 60;
const MAX_LISTED = 30;

/** The table could not be read or loaded. The message names the cause, and options as the command line spells them. */
export class TableError extends Error {
  /** The option that would settle the matter, if there is one. */
  readonly option: keyof TableOptions | undefined;

  constructor(message: string, option?: keyof TableOptions) {
    super(message);
    this.name = 'TableError';
    this.option = option;
  }
}

/** A fault of one row, which `skipBadRows` can pass over. */
export class RowError extends Error {}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The start of a value, quoted for a message. */
export const excerpt = (text: string): string =>
  JSON.stringify(text.slice(0, EXCERPT_CHARACTERS)) + (text.length > EXCERPT_CHARACTERS ? '...' : '');

export const listed = (names: readonly string[], max = MAX_LISTED): string =>
  names.slice(0, max).map(excerpt).join(', ') + (names.length > max ? ` and ${grouped(names.length - max)} more` : '');

export const grouped = (count: number): string => count.toLocaleString('en-US');

export const counted = (count: number, noun: string): string => `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Such as `--member-column` for `memberColumn`. */
export const flagOf = (option: string): string => `--${option.replace(/[A-Z]/g, '-$&').toLowerCase()}`;

/** What the user should know about a load that goes ahead. Each topic is told once, though the file is read often. */
export class Notes {
  static readonly #MAX_NOTES = 200;
  readonly #byTopic = new Map<string, string>();

  add(text: string, topic = text): void {
    if (this.#byTopic.size < Notes.#MAX_NOTES && !this.#byTopic.has(topic)) this.#byTopic.set(topic, text);
  }

  get all(): string[] {
    return [...this.#byTopic.values()];
  }
}
