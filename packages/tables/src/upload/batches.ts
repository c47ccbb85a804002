import type { Entry, RowEntries } from '../plan/entries.js';
import type { Command } from './server.js';

/** These keep a batch short enough not to hold up the server's other clients, and far below a gateway's frame size. */
const MAX_BATCH_ENTRIES = 20_000;
const MAX_BATCH_CHARACTERS = 1024 * 1024;
const MAX_BATCH_COMMANDS = 2000;

/**
 * Gathers the members of each key into one SADD or ZADD, and sends those in batches. The next batch is gathered while
 * the server works on the last.
 */
export async function sendInBatches(
  rows: AsyncIterable<RowEntries[]>,
  send: (commands: Command[]) => Promise<void>,
): Promise<void> {
  const commands = new Map<string, Command>();
  let entryCount = 0;
  let characters = 0;
  let sending = Promise.resolve();

  function add({ key, score }: Entry, member: string): void {
    let command = commands.get(key);
    if (!command) {
      command = [score === undefined ? 'SADD' : 'ZADD', key];
      commands.set(key, command);
      characters += key.length;
    }
    if (score !== undefined) command.push(String(score));
    command.push(member);
    entryCount++;
    characters += member.length;
  }

  async function flush(): Promise<void> {
    await sending;
    sending = send([...commands.values()]);
    // Its failure is thrown where it is next awaited.
    sending.catch(() => {});
    commands.clear();
    entryCount = characters = 0;
  }

  const isFull = (): boolean =>
    entryCount >= MAX_BATCH_ENTRIES || characters >= MAX_BATCH_CHARACTERS || commands.size >= MAX_BATCH_COMMANDS;
  try {
    for await (const batch of rows) {
      for (const { member, entries } of batch) {
        for (const entry of entries) {
          add(entry, member);
          if (isFull()) await flush();
        }
      }
    }
    if (commands.size > 0) await flush();
  } finally {
    await sending;
  }
}
