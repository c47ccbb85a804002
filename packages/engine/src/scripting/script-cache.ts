import { sha1 } from '@noble/hashes/legacy.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { latin1Of, viewOf, type Span } from '@setwise/protocol';
import { CommandError, excerpt } from '../errors/command-error.js';

export const MAX_SCRIPT_BYTES = 4 * 2 ** 20;
/** Past either limit, scripts that were not used lately are forgotten, and their clients get NOSCRIPT. */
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

function parseScript(text: Span, source: string): Script {
  const name = bytesToHex(sha1(viewOf(text)));
  if (!source.startsWith('#!')) return { name, source, flags: undefined };
  const lineEnd = source.indexOf('\n');
  if (lineEnd < 0) throw new CommandError('ERR Invalid script shebang');
  return { name, source: source.slice(lineEnd), flags: flagsOf(source.slice(0, lineEnd)) };
}

interface Entry {
  readonly script: Script;
  /** As the client sent it, with its shebang. */
  readonly text: string;
  /** Whether it was used since it last came up to be forgotten. */
  isRecent: boolean;
}

/** The scripts that EVALSHA can run. As in Redis, they are neither stored nor replicated. */
export class ScriptCache {
  /** The oldest comes first. */
  readonly #bySha = new Map<string, Entry>();
  /** It spares EVAL the SHA-1 of a script that it has seen. */
  readonly #byText = new Map<string, Entry>();
  /** What `load` last found. Comparing bytes with it costs less than making a key of them. */
  #latest: Entry | undefined;
  #sizeBytes = 0;

  get(sha: string): Script | undefined {
    return used(this.#bySha.get(sha));
  }

  /** The script with this text. A new one is remembered unless `check` throws. */
  load(span: Span, check: (script: Script) => void): Script {
    if (span.end - span.start > MAX_SCRIPT_BYTES)
      throw new CommandError(`ERR a script may have ${MAX_SCRIPT_BYTES} bytes at most`);
    if (this.#latest && hasText(span, this.#latest.text)) return used(this.#latest)!;
    const text = latin1Of(span);
    this.#latest = this.#byText.get(text);
    const known = used(this.#latest);
    if (known) return known;

    const script = parseScript(span, text);
    check(script);
    this.#makeRoom(text.length);
    const entry = { script, text, isRecent: false };
    this.#bySha.set(script.name, entry);
    this.#byText.set(text, entry);
    this.#sizeBytes += text.length;
    return script;
  }

  clear(): void {
    this.#bySha.clear();
    this.#byText.clear();
    this.#latest = undefined;
    this.#sizeBytes = 0;
  }

  /** Forgets the oldest scripts. One that is in use goes to the end of the line instead. */
  #makeRoom(sizeBytes: number): void {
    for (const [sha, entry] of this.#bySha) {
      if (this.#bySha.size < MAX_SCRIPTS && this.#sizeBytes + sizeBytes <= MAX_CACHE_BYTES) return;
      this.#bySha.delete(sha);
      if (entry.isRecent) {
        entry.isRecent = false;
        this.#bySha.set(sha, entry);
      } else {
        this.#byText.delete(entry.text);
        this.#sizeBytes -= entry.text.length;
      }
    }
  }
}

function hasText({ bytes, start, end }: Span, text: string): boolean {
  if (end - start !== text.length) return false;
  for (let i = 0; i < text.length; i++) if (bytes[start + i] !== text.charCodeAt(i)) return false;
  return true;
}

function used(entry: Entry | undefined): Script | undefined {
  if (entry) entry.isRecent = true;
  return entry?.script;
}
