import type { Connection } from '../connection/connection.js';
import { bytesOf, itemsOf, stringOf } from '../connection/reply.js';
import { addressOf, type Target } from '../connection/target.js';
import { withNode } from '../connection/with-connection.js';
import { counted } from '../terminal/output.js';

const KEYS_PER_MIGRATE = 100;
const MIGRATE_TIMEOUT_MS = 60_000;

interface Primary {
  readonly id: string;
  readonly target: Target;
  /** The slots that are moving to it. A node lists only its own. */
  readonly imports: readonly { readonly slot: number; readonly sourceId: string }[];
}

async function primariesSeenBy(node: Target): Promise<Primary[]> {
  const lines = stringOf(await withNode(node, (connection) => connection.call(['CLUSTER', 'NODES']))).split('\n');
  return lines.flatMap((line) => {
    const [, id, host, port] = /^(\w+) (\S*):(\d+)@\S* \S*master/.exec(line) ?? [];
    if (id === undefined) return [];
    const imports = [...line.matchAll(/\[(\d+)-<-(\w+)\]/g)].map(([, slot, sourceId]) => ({
      slot: Number(slot),
      sourceId,
    }));
    return [{ id, target: { ...node, host, port: Number(port), socket: undefined }, imports }];
  });
}

/** Returns how many keys it moved. */
async function finishMove(source: Connection, slot: number, { id, target }: Primary): Promise<number> {
  const { host, port, user = 'default', password } = target;
  const login = password === undefined ? [] : ['AUTH2', user, password];
  await source.call(['CLUSTER', 'SETSLOT', slot, 'MIGRATING', id]);
  let movedCount = 0;
  for (;;) {
    const keys = itemsOf(await source.call(['CLUSTER', 'GETKEYSINSLOT', slot, KEYS_PER_MIGRATE])).map(bytesOf);
    if (keys.length === 0) break;
    await source.call(['MIGRATE', host, port, '', 0, MIGRATE_TIMEOUT_MS, ...login, 'KEYS', ...keys]);
    movedCount += keys.length;
  }
  await source.call(['CLUSTER', 'SETSLOT', slot, 'NODE', id]);
  return movedCount;
}

/** Takes each open slot the rest of the way to its target. It is safe to interrupt, and to run again. */
export async function finishMoves(entry: Target): Promise<void> {
  const primaries = await primariesSeenBy(entry);
  let slotCount = 0;
  for (const primary of primaries) {
    const ownView = await primariesSeenBy(primary.target);
    for (const { slot, sourceId } of ownView.find(({ id }) => id === primary.id)?.imports ?? []) {
      const source = ownView.find(({ id }) => id === sourceId)!;
      const keyCount = await withNode(source.target, (connection) => finishMove(connection, slot, primary));
      process.stdout.write(
        `Moved ${counted(keyCount, 'key')} of slot ${slot}, which is now on ${addressOf(primary.target)}.\n`,
      );
      slotCount++;
    }
  }
  if (slotCount === 0) process.stdout.write('No slot is moving.\n');
}
