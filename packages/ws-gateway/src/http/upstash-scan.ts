import type { Database } from '@setwise/engine/internal';
import { latin1Of, ReplyWriter, Request, type ReplyListener, type Span } from '@setwise/protocol';

// Upstash gives SCAN one option that Redis lacks. With WITHTYPE, each key in the reply is followed by its type.
// The engine runs a plain SCAN, and the types are added while it writes its reply, so the two are of the same moment.

/** A command as the engine is to run it. */
export interface RestCommand {
  readonly request: Request;
  readonly listsTypes: boolean;
}

const isWord = (span: Span, word: string): boolean =>
  span.end - span.start === word.length && latin1Of(span).toUpperCase() === word;

/** Takes WITHTYPE out of a SCAN. Any other request is left as it is. */
export function restCommandOf(request: Request): RestCommand {
  if (!isWord(request.at(0), 'SCAN')) return { request, listsTypes: false };
  const args = request.from(0);
  const kept = args.slice(0, 2);
  for (let i = 2; i < args.length; i++) {
    if (isWord(args[i], 'WITHTYPE')) continue;
    // Every other option has a value, which may itself be the word WITHTYPE.
    kept.push(...args.slice(i, i + 2));
    i++;
  }
  return {
    request: Request.of(kept.map(({ bytes, start, end }) => bytes.subarray(start, end))),
    listsTypes: kept.length < args.length,
  };
}

/** Writes the replies of one REST request, with the types that its SCANs asked for. */
export class RestReplyWriter extends ReplyWriter {
  readonly #database: () => Database;
  #expected: readonly RestCommand[] = [];
  #answeredCount = 0;
  #isInKeyList = false;

  constructor(listener: ReplyListener, isBase64: boolean, database: () => Database) {
    super(listener, isBase64 ? 'rest-base64' : 'rest');
    this.#database = database;
  }

  /** Names the commands that the next replies answer, in order. */
  expect(commands: readonly RestCommand[]): void {
    this.#expected = commands;
    this.#answeredCount = 0;
  }

  /** Call it after each whole reply. */
  advance(): void {
    this.#answeredCount++;
    this.#isInKeyList = false;
  }

  override array(length: number): void {
    // SCAN answers a cursor and a list, so the only array inside its reply holds the keys.
    this.#isInKeyList = !this.isAtTop && this.#expected[this.#answeredCount]?.listsTypes === true;
    super.array(this.#isInKeyList ? 2 * length : length);
  }

  override bulk(bytes: Uint8Array, start: number, end: number): void {
    const type = this.#isInKeyList ? typeOf(this.#database(), { bytes, start, end }) : undefined;
    super.bulk(bytes, start, end);
    if (type) super.bulk(type, 0, type.length);
  }
}

const typeOf = (db: Database, key: Span): Uint8Array => Buffer.from(db.findEntry(key)?.type ?? 'none');
