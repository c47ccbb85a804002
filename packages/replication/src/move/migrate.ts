import { command, CommandError, type Call, type Command, type Engine } from '@setwise/engine/internal';
import { copyOf, spanOf, type Span } from '@setwise/protocol';
import { addressAt } from '../peer/address-argument.js';
import { PeerError, type Peer, type Word } from '../peer/peer.js';
import { isSameAddress, type ReplicationSettings } from '../settings.js';
import { readMigrateOptions, type MigrateOptions } from './migrate-arguments.js';
import { dropWaitingRestores } from './restore.js';
import type { FindShipment, Shipment } from './shipment.js';
import { targetError, type Target, type Targets } from './targets.js';
import { Transfer } from './transfer.js';

const DEFAULT_TIMEOUT_MS = 1000;

const IO_ERRORS: Record<PeerError['phase'], string> = {
  connecting: 'IOERR error or timeout connecting to the client',
  writing: 'IOERR error or timeout writing to target instance',
  reading: 'IOERR error or timeout reading to target instance',
};

async function ask(peer: Peer, words: readonly Word[]): Promise<void> {
  peer.send(words);
  const { isError, text } = await peer.readReply();
  if (isError) throw targetError(text);
}

/** A key is deleted only once the target has acknowledged it. Outside a shipment, that holds whatever becomes of the others. */
async function move(
  engine: Engine,
  call: Call,
  targets: Targets,
  target: Target,
  options: MigrateOptions,
  shipment: Shipment | undefined,
): Promise<void> {
  const { db, reply } = call;
  const peer = await targets.borrow(target);
  // While a slot moves, the source's key is the true one, and the target's is left from an earlier try.
  const transfer = new Transfer(engine, call.session, peer, options.replaces || shipment !== undefined);
  let hasBegun = false;
  let isWhole = false;
  try {
    if (shipment) await ask(peer, shipment.opening);
    hasBegun = true;
    await transfer.send(db, options.keys);
    if (shipment) await ask(peer, shipment.closing);
    isWhole = true;
  } finally {
    targets.giveBack(peer, isWhole);
    const deletes = !options.copies && (isWhole || !shipment);
    if (deletes) for (const key of transfer.acknowledged) db.delete(key);
    else if (hasBegun) shipment?.leftCopies();
  }
  if (transfer.refusal) throw transfer.refusal;
  reply.status('OK');
}

export const migrate = (
  engine: Engine,
  targets: Targets,
  settings: Readonly<ReplicationSettings>,
  findShipment: FindShipment,
): Command =>
  command({
    name: 'MIGRATE',
    syntax:
      'host port <key | ""> destination-db timeout [COPY] [REPLACE] [AUTH password | AUTH2 username password] ' +
      '[KEYS key [key ...]]',
    summary: 'Move keys to another Setwise or Redis server. Only commands on those keys wait for it.',
    arity: -6,
    keys: (args) => readMigrateOptions(args).keys.map((key) => ({ key, access: 'read-write' })),
    categories: ['keyspace', 'write', 'slow', 'dangerous'],
    flags: ['secret', 'waits'],
    run(call) {
      const { args, db, reply, session } = call;
      const options = readMigrateOptions(args);
      const [timeoutMs, targetDb] = [args.integer(5), args.int64(4)];
      const keys: Span[] = options.keys.filter((key) => db.has(key)).map((key) => spanOf(copyOf(key)));
      if (keys.length === 0) return reply.status('NOKEY');
      const address = addressAt(args, 1);
      if (!address) throw new CommandError(IO_ERRORS.connecting);
      const allowed = settings.migrateTargets;
      if (allowed.length > 0 && !allowed.some((it) => isSameAddress(it, address))) {
        throw new CommandError('ERR Target instance is not in migrate-allowed-targets');
      }

      const { login } = options;
      const target = { ...address, login, db: targetDb, timeoutMs: timeoutMs > 0 ? timeoutMs : DEFAULT_TIMEOUT_MS };
      const release = engine.locks.hold(session, keys);
      return move(engine, call, targets, target, { ...options, keys }, findShipment(keys[0]))
        .catch((error: unknown) => {
          if (!(error instanceof PeerError)) throw error;
          engine.host.log.warn({ ...address, cause: error.message }, 'MIGRATE lost its target');
          if (error.phase !== 'connecting') dropWaitingRestores(engine);
          throw new CommandError(IO_ERRORS[error.phase]);
        })
        .finally(release);
    },
  });
