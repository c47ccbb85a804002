import { CommandError, excerpt } from '../errors/command-error.js';
import { sourceBytesOf, type Libraries, type Library } from '../keyspace/libraries.js';
import type { Session } from '../sessions/session.js';
import { MAX_SCRIPT_BYTES, type Script } from './script-cache.js';
import type { ScriptRunner } from './script-runner.js';

const MAX_LIBRARIES = 1000;
export const MAX_TOTAL_BYTES = 32 * 2 ** 20;
const MAX_FUNCTIONS = 100_000;

export interface StoredFunction extends Script {
  readonly description: string | null;
  readonly flags: readonly string[];
}

/**
 * The functions that the libraries register. A library that came in a snapshot, in the log or from a primary is only
 * text until it is first needed, so that storing data never depends on running Lua.
 */
export class FunctionCatalog {
  readonly #libraries: Libraries;
  readonly #runner: ScriptRunner;
  readonly #described = new WeakMap<Library, readonly StoredFunction[]>();
  /** By the name in lower case, as of `#indexedVersion` of the libraries. */
  #index = new Map<string, StoredFunction>();
  #indexedVersion = 0;

  constructor(libraries: Libraries, runner: ScriptRunner) {
    this.#libraries = libraries;
    this.#runner = runner;
  }

  /** Throws if the function is not there, with the error of a library that could not be run if there is one. */
  find(session: Session, name: string): StoredFunction {
    const failure = this.#indexedVersion === this.#libraries.version ? undefined : this.#buildIndex(session);
    const found = this.#index.get(name.toLowerCase());
    if (!found) throw failure ?? new CommandError('ERR Function not found');
    return found;
  }

  /** A library that cannot be run has no functions. */
  functionsOf(session: Session, library: Library): readonly StoredFunction[] {
    const described = this.#tryToDescribe(session, library);
    return described instanceof CommandError ? [] : described;
  }

  /** Throws unless the added libraries can be run, and can stand beside those that are kept. */
  check(session: Session, added: readonly Library[], kept: readonly Library[]): void {
    const all = [...kept, ...added];
    if (added.some(({ source }) => source.length > MAX_SCRIPT_BYTES)) {
      throw new CommandError(`ERR a library may have ${MAX_SCRIPT_BYTES} bytes at most`);
    }
    if (all.length > MAX_LIBRARIES || sourceBytesOf(all) > MAX_TOTAL_BYTES) {
      throw new CommandError(
        `ERR there may be ${MAX_LIBRARIES} libraries at most, with ${MAX_TOTAL_BYTES} bytes in all`,
      );
    }
    const names = new Set(kept.flatMap((it) => this.functionsOf(session, it)).map(({ name }) => name.toLowerCase()));
    for (const library of added) {
      for (const { name } of this.#describe(session, library)) {
        if (names.has(name.toLowerCase())) throw new CommandError(`ERR Function ${excerpt(name)} already exists`);
        names.add(name.toLowerCase());
      }
      if (names.size > MAX_FUNCTIONS) throw new CommandError(`ERR there may be ${MAX_FUNCTIONS} functions at most`);
    }
  }

  /** Returns the error of a library that could not be run. The next call then tries again, since it may have timed out. */
  #buildIndex(session: Session): CommandError | undefined {
    let failure: CommandError | undefined;
    this.#index = new Map();
    for (const library of this.#libraries.all) {
      const described = this.#tryToDescribe(session, library);
      if (described instanceof CommandError) failure = described;
      else for (const stored of described) this.#index.set(stored.name.toLowerCase(), stored);
    }
    if (!failure) this.#indexedVersion = this.#libraries.version;
    return failure;
  }

  #tryToDescribe(session: Session, library: Library): readonly StoredFunction[] | CommandError {
    try {
      return this.#describe(session, library);
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      return new CommandError(
        `ERR the library ${excerpt(library.name)} cannot be run: ${error.message.replace(/^ERR /, '')}`,
      );
    }
  }

  #describe(session: Session, library: Library): readonly StoredFunction[] {
    const known = this.#described.get(library);
    if (known) return known;
    if (library.engine !== 'LUA')
      throw new CommandError(`ERR Engine '${excerpt(library.engine.toLowerCase())}' not found`);
    const source = library.source.slice(library.source.indexOf('\n'));
    const rows = this.#runner.describe(session, source) as [string, string | null, string[]][];
    if (rows.length === 0) throw new CommandError('ERR No functions registered');
    const functions = rows.map(([name, description, flags]) => ({ name, source, description, flags }));
    this.#described.set(library, functions);
    return functions;
  }
}
