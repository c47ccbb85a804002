import type { ChangeStream } from '../changes/change-stream.js';
import { CommandError, excerpt } from '../errors/command-error.js';

/** The Lua source of some functions. Its texts hold one character per byte. */
export interface Library {
  readonly name: string;
  /** The language, in capitals. */
  readonly engine: string;
  /** All of the text, with its first line. */
  readonly source: string;
}

/** Reads the first line of a library, such as `#!lua name=mine`. The rest is not looked at. */
export function parseLibrary(source: string): Library {
  if (!source.startsWith('#!')) throw new CommandError('ERR Missing library metadata');
  const lineEnd = source.indexOf('\n');
  if (lineEnd < 0) throw new CommandError('ERR Invalid library metadata');
  const [engine, ...options] = source.slice('#!'.length, lineEnd).trimEnd().split(/\s+/);
  let name: string | undefined;
  for (const option of options) {
    if (!/^name=/i.test(option)) throw new CommandError(`ERR Invalid metadata value given: ${excerpt(option)}`);
    if (name !== undefined)
      throw new CommandError('ERR Invalid metadata value, name argument was given multiple times');
    name = option.slice('name='.length).replace(/^(["'])(.*)\1$/, '$2');
  }
  if (name === undefined) throw new CommandError('ERR Library name was not given');
  if (!/^\w+$/.test(name)) {
    throw new CommandError(
      'ERR Library names can only contain letters, numbers, or underscores(_) and must be at least one character long',
    );
  }
  return { name, engine: engine.toUpperCase(), source };
}

export const sourceBytesOf = (libraries: readonly Library[]): number =>
  libraries.reduce((sum, { source }) => sum + source.length, 0);

/** The libraries of functions. They are data that belongs to no database, so FLUSHALL leaves them. */
export class Libraries {
  /** It changes whenever the libraries do. */
  version = 0;
  readonly #changes: ChangeStream;
  readonly #byName = new Map<string, Library>();

  constructor(changes: ChangeStream) {
    this.#changes = changes;
  }

  get all(): Library[] {
    return [...this.#byName.values()];
  }

  has(name: string): boolean {
    return this.#byName.has(name);
  }

  put(library: Library): void {
    this.#byName.set(library.name, library);
    this.#announce(library.name, library.source);
  }

  delete(name: string): void {
    if (this.#byName.delete(name)) this.#announce(name, undefined);
  }

  /** Exchanges all libraries for those of a snapshot. The caller emits the change. */
  adopt(libraries: readonly Library[]): void {
    this.#byName.clear();
    for (const library of libraries) this.#byName.set(library.name, library);
    this.version++;
  }

  #announce(name: string, source: string | undefined): void {
    this.version++;
    this.#changes.emit({ kind: 'library', name, source });
  }
}
