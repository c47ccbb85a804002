import { sha1 } from '@noble/hashes/legacy.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { latin1Of, viewOf, type Span } from '@setwise/protocol';
import { CommandError, excerpt } from '../errors/command-error.js';

export const MAX_SCRIPT_BYTES = 4 * 2 ** 20;
/** Past either limit, the scripts that were used longest ago are forgotten, and their clients get NOSCRIPT. */
const MAX_SCRIPTS = 10_000;
const MAX_CACHE_BYTES = 32 * 2 ** 20;

const FLAGS = ['no-writes', 'allow-oom', 'allow-stale', 'no-cluster', 'allow-cross-slot-keys'];

/** A script, or a function with the source of its library. */
export interface Script {
  /** The SHA-1 of a script, or the name of a function. */
  readonly name: string;
  /** Its first line is empty if that was a shebang. It holds one character per byte. */
  readonly source: string;
  /** Undefined if it has no shebang, and so does not say whether it writes. */
  readonly flags: readonly string[] | undefined;
}

function flagsOf(shebang: string): string[] {
  const [engine, ...options] = shebang.trim().split(/\s+/);
  if (engine !== '#!lua') throw new CommandError(`ERR Unexpected engine in script shebang: ${excerpt(engine)}`);
  return options.flatMap((option) => {
    if (!option.startsWith('flags=')) throw new CommandError(`ERR Unknown lua shebang option: ${excerpt(option)}`);
    const flags = option.slice('flags='.length).split(',').filter(Boolean);
    const unknown = flags.find((flag) => !FLAGS.includes(flag));
    if (unknown !== undefined) throw new CommandError(`ERR Unexpected flag in script shebang: ${excerpt(unknown)}`);
    return flags;
  });
}

export function parseScript(text: Span): Script {
  if (text.end - text.start > MAX_SCRIPT_BYTES)
    throw new CommandError(`ERR a script may have ${MAX_SCRIPT_BYTES} bytes at most`);
  const name = bytesToHex(sha1(viewOf(text)));
  const source = latin1Of(text);
  if (!source.startsWith('#!')) return { name, source, flags: undefined };
  const lineEnd = source.indexOf('\n');
  if (lineEnd < 0) throw new CommandError('ERR Invalid script shebang');
  return { name, source: source.slice(lineEnd), flags: flagsOf(source.slice(0, lineEnd)) };
}

/** The scripts that EVALSHA can run. As in Redis, they are neither stored nor replicated. */
export class ScriptCache {
  /** The least recently used comes first. */
  readonly #scripts = new Map<string, Script>();
  #sizeBytes = 0;

  get(sha: string): Script | undefined {
    const script = this.#scripts.get(sha);
    if (script && this.#scripts.delete(sha)) this.#scripts.set(sha, script);
    return script;
  }

  add(script: Script): void {
    if (this.get(script.name)) return;
    this.#scripts.set(script.name, script);
    this.#sizeBytes += script.source.length;
    for (const { name, source } of this.#scripts.values()) {
      if (this.#scripts.size <= MAX_SCRIPTS && this.#sizeBytes <= MAX_CACHE_BYTES) break;
      this.#scripts.delete(name);
      this.#sizeBytes -= source.length;
    }
  }

  clear(): void {
    this.#scripts.clear();
    this.#sizeBytes = 0;
  }
}
