import { createHash } from 'node:crypto';
import { lookup } from 'node:dns/promises';
import fs from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { addressOf, type Target } from '../connection/target.js';
import { causeOf } from '../failure.js';
import { tell } from '../terminal/output.js';
import { LargeSet } from './large-set.js';

// The file has one entry a line:  +DIGEST (the key was sent)  |  -DIGEST (it did not go after all)  |  incomplete
const INCOMPLETE = 'incomplete';

/** What the servers say about earlier runs. */
export interface Evidence {
  readonly isTargetEmpty: boolean;
  readonly hasSourceMigrated: boolean;
}

const digestOf = (name: string | Buffer): string => createHash('sha256').update(name).digest('base64url').slice(0, 20);

/** Names a database alike whether its server was given by name or by address. */
async function placeOf(target: Target): Promise<string> {
  const found = target.socket ? [] : await lookup(target.host, { all: true }).catch(() => []);
  const [first = target.host] = found.map(({ address }) => address).sort();
  const host = /^(127\.|::1$)/.test(first) ? 'localhost' : first;
  return `${addressOf({ ...target, host })}/${target.db}`;
}

/**
 * The keys that have moved from one database to another, kept in a file from run to run. A write to a moved key makes
 * it anew on the source with only a part of its contents, and nothing on either server tells that part from a whole.
 */
export class MovedKeys {
  /** The source sent keys somewhere before this record began, so a key that is missing from it may have moved too. */
  isIncomplete = false;

  readonly #earlier = new LargeSet();
  readonly #path: string;
  #isWritable = true;

  private constructor(path: string) {
    this.#path = path;
  }

  static async open(from: Target, to: Target, evidence: Evidence): Promise<MovedKeys> {
    const stateHome = process.env.XDG_STATE_HOME || join(homedir(), '.local', 'state');
    const name = digestOf(`${await placeOf(from)} ${await placeOf(to)}`);
    const record = new MovedKeys(join(stateHome, 'setwise', 'migrate', name));
    // An empty target holds nothing that an earlier run moved.
    if (fs.existsSync(record.#path) && !evidence.isTargetEmpty) {
      await record.#read();
    } else {
      record.isIncomplete = evidence.hasSourceMigrated && !evidence.isTargetEmpty;
      record.#write(record.isIncomplete ? [INCOMPLETE] : [], 'w');
    }
    return record;
  }

  /** Whether an earlier run moved the key. */
  has(key: Buffer): boolean {
    return this.#earlier.has(digestOf(key));
  }

  /** Call it before the keys are sent, since this program may be stopped at any moment. */
  add(keys: readonly Buffer[]): void {
    const digests = keys.map(digestOf).filter((digest) => !this.#earlier.has(digest));
    if (digests.length > 0)
      this.#write(
        digests.map((digest) => `+${digest}`),
        'a',
      );
  }

  /** Takes back this run's `add` of a key that the target refused. */
  retract(key: Buffer): void {
    if (!this.has(key)) this.#write([`-${digestOf(key)}`], 'a');
  }

  async #read(): Promise<void> {
    for await (const line of createInterface({ input: fs.createReadStream(this.#path) })) {
      const digest = line.slice(1);
      if (line === INCOMPLETE) this.isIncomplete = true;
      else if (line.startsWith('+')) this.#earlier.add(digest);
      else if (line.startsWith('-')) this.#earlier.delete(digest);
    }
  }

  #write(entries: readonly string[], flag: 'w' | 'a'): void {
    if (!this.#isWritable) return;
    try {
      if (flag === 'w') fs.mkdirSync(dirname(this.#path), { recursive: true, mode: 0o700 });
      // The line feed comes first, so that an entry that a crash cut short cannot spoil the next.
      fs.writeFileSync(this.#path, entries.map((entry) => `\n${entry}`).join(''), { flag });
    } catch (error) {
      this.#isWritable = false;
      tell(`A later run will not know which keys moved (set XDG_STATE_HOME to a writable folder): ${causeOf(error)}`);
    }
  }
}
