import { spanOf, splitInline, viewOf } from '@setwise/protocol';
import { useRef, useState } from 'react';
import { messageOf, type Bytes, type Command, type Identity, type Reply } from '../backend/backend.js';
import { useBackend } from '../backend/context.js';
import { noteEdit } from '../live/use-live.js';
import { textOrBytes } from '../text/bytes.js';
import { formatReply } from './format-reply.js';

const KEPT_ENTRIES = 100;
/** The views share the connection, so nothing typed may change what it is or how it answers. */
const NOT_HERE = /^(hello|reset|quit|monitor|(sq\.)?(un)?watch|p?(un)?subscribe)$/i;
const WITH_SECRET = /^\s*["']?(auth|hello|migrate|acl\s+setuser|config\s+set)\b/i;

export interface Entry {
  readonly id: number;
  readonly line: string;
  readonly outcome?: { readonly text: string; readonly isError: boolean; readonly tookMs: number };
}

export interface Terminal {
  readonly entries: readonly Entry[];
  send(line: string): void;
  clear(): void;
}

const wordsOf = (line: string): Bytes[] => splitInline(spanOf(line)).from(0).map(viewOf).map(textOrBytes);

/** Runs typed lines in order. A transaction is gathered here and sent whole; SELECT and AUTH apply to the whole page. */
export function useTerminal(reopen: (change: Partial<Identity>) => Promise<void>): Terminal {
  const backend = useBackend();
  const [entries, setEntries] = useState<readonly Entry[]>([]);
  const queued = useRef<Command[]>(undefined);
  const lastId = useRef(0);

  async function execute(line: string): Promise<Reply> {
    const [first, ...args] = wordsOf(line);
    const name = String(first).toUpperCase();
    const queue = queued.current;
    if (NOT_HERE.test(name)) throw new Error(`${name} needs a connection of its own: use redis-cli or a client`);
    if (queue && /^(MULTI|SELECT|AUTH)$/.test(name)) throw new Error(`${name} cannot be part of a transaction here`);
    if (queue && (name === 'EXEC' || name === 'DISCARD')) {
      queued.current = undefined;
      return name === 'EXEC' ? backend.transaction(queue) : 'OK';
    }
    if (queue) {
      queue.push([String(first), ...args]);
      return 'QUEUED';
    }
    if (name === 'EXEC' || name === 'DISCARD') throw new Error(`ERR ${name} without MULTI`);
    if (name === 'MULTI') queued.current = [];
    else if (name === 'SELECT') await reopen({ database: databaseOf(args) });
    else if (name === 'AUTH')
      await reopen({ credentials: { username: args.at(-2)?.toString(), password: String(args.at(-1) ?? '') } });
    else return backend.call(String(first), ...args);
    return 'OK';
  }

  async function send(line: string): Promise<void> {
    const id = ++lastId.current;
    const secretAfter = WITH_SECRET.exec(line)?.[0];
    setEntries((all) => [...all, { id, line: secretAfter ? `${secretAfter} …` : line }].slice(-KEPT_ENTRIES));
    const startedMs = performance.now();
    const reply = await execute(line).catch((error) => new Error(messageOf(error)));
    const outcome = {
      tookMs: performance.now() - startedMs,
      text: formatReply(reply),
      isError: reply instanceof Error,
    };
    setEntries((all) => all.map((entry) => (entry.id === id ? { ...entry, outcome } : entry)));
    noteEdit();
  }

  return { entries, send, clear: () => setEntries([]) };
}

function databaseOf(args: readonly Bytes[]): number {
  if (!/^\d+$/.test(args.join(' '))) throw new Error('ERR SELECT takes the number of a database');
  return Number(args[0]);
}
