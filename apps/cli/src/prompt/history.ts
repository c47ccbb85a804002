import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { causeOf } from '../failure.js';
import { tell } from '../terminal/output.js';
import { holdsSecret } from './secrets.js';

export const HISTORY_LINES = 1000;
const MAX_LINE_LENGTH = 10_000;

/** The lines that were typed at earlier prompts, in a file that only its owner may read. */
export class History {
  /** It is empty when no history is kept. */
  #path: string;

  constructor({ SETWISE_HISTORY, XDG_STATE_HOME } = process.env) {
    this.#path = SETWISE_HISTORY ?? join(XDG_STATE_HOME || join(homedir(), '.local/state'), 'setwise/history');
  }

  /** The latest lines, newest first. It cuts the file back when that has grown to twice as many. */
  read(): string[] {
    let latest: string[] = [];
    this.#withFile((path) => {
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      appendFileSync(path, '', { mode: 0o600 });
      const lines = readFileSync(path, 'utf8').split('\n').filter(Boolean);
      latest = lines.slice(-HISTORY_LINES);
      if (lines.length > 2 * HISTORY_LINES) writeFileSync(path, `${latest.join('\n')}\n`);
    });
    return latest.reverse();
  }

  /** Appends the line at once, so that prompts in several terminals all keep theirs. */
  add(line: string): void {
    if (line.length > MAX_LINE_LENGTH || holdsSecret(line)) return;
    this.#withFile((path) => appendFileSync(path, `${line}\n`, { mode: 0o600 }));
  }

  /** The prompt works without its history, so a failure is told once. */
  #withFile(use: (path: string) => void): void {
    try {
      if (this.#path) use(this.#path);
    } catch (error) {
      tell(`The history is not saved, because ${this.#path} cannot be used: ${causeOf(error)}.`);
      this.#path = '';
    }
  }
}
