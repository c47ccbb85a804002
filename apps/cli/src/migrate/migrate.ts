import { ClusterConnection } from '../connection/cluster-connection.js';
import type { Connection } from '../connection/connection.js';
import { KeyReader } from '../connection/key-reader.js';
import { isError, stringOf, type Reply } from '../connection/reply.js';
import { addressOf, type Target } from '../connection/target.js';
import { withConnection } from '../connection/with-connection.js';
import { causeOf, UsageError } from '../failure.js';
import { counted, countsByType, grouped, print } from '../terminal/output.js';
import { secondsSince, withProgress } from '../terminal/progress.js';
import { Migration } from './migration.js';
import { type Evidence, MovedKeys } from './moved-keys.js';

const WRITERS_ADVICE =
  '. Stop the clients that write to the source, and merge what they wrote with setwise export and setwise load. ' +
  "--force would overwrite the target's keys with it";

export interface MigrateOptions {
  match?: string;
  copy?: boolean;
  replace?: boolean;
  force?: boolean;
  /** Where the source reaches the target, if not where this program does. */
  toAddress?: Pick<Target, 'host' | 'port'>;
  timeoutMs: number;
}

const isLocal = ({ host, socket }: Target): boolean => socket !== undefined || /^(localhost$|127\.|::1$)/.test(host);

/** Moves or copies the keys of one database. Throws if any stayed behind. */
export async function migrate(from: Target, to: Target, options: MigrateOptions): Promise<void> {
  if (!options.toAddress && (to.socket !== undefined || (isLocal(to) && !isLocal(from)))) {
    const advice = 'say where it reaches the target with --to-address HOST:PORT';
    throw new UsageError(`the source sends the keys itself, and cannot do so to ${addressOf(to)}: ${advice}`);
  }
  // Logging in to the target first matters: Redis's MIGRATE writes there even after its AUTH or SELECT has failed.
  await withConnection(from, (source) => withConnection(to, (target) => run(source, target, from, to, options)));
}

/** A key that is equal on both is deleted from the source, so the target's copy must not be that same key. */
async function checkIndependent(source: Connection, target: Connection): Promise<void> {
  const [sources, targets] = await Promise.all([source, target].map((server) => askPrimaries(server, ['INFO'])));
  const runIdOf = (info: Reply): string | undefined => /^run_id:(\w+)/m.exec(stringOf(info))?.[1];
  const refusal = [...sources, ...targets].find(isError);
  if (refusal) throw new Error(stringOf(refusal));
  if (sources.some((info) => targets.map(runIdOf).includes(runIdOf(info)))) {
    throw new UsageError('--from and --to are the same server; MOVE and COPY work between its databases');
  }
  if (!targets.every((info) => /^role:master/m.test(stringOf(info)))) {
    throw new UsageError('the target is a replica, which takes no keys: promote it first with REPLICAOF NO ONE');
  }
}

async function askPrimaries(server: Connection, command: string[]): Promise<Reply[]> {
  return Promise.all((await server.primaries()).map((node) => node.send(command)));
}

async function evidenceOf(source: Connection, target: Connection): Promise<Evidence> {
  const [calls, sizes] = await Promise.all([
    askPrimaries(source, ['INFO', 'commandstats']),
    askPrimaries(target, ['DBSIZE']),
  ]);
  return {
    hasSourceMigrated: calls.some((it) => /^cmdstat_migrate:calls=[1-9]/m.test(stringOf(it))),
    isTargetEmpty: sizes.every((size) => size === 0),
  };
}

async function mentionOtherDatabases(source: Connection, { db }: Target): Promise<void> {
  const filled = [...stringOf(await source.call(['INFO', 'keyspace'])).matchAll(/^db(\d+):/gm)];
  const others = filled.map(([, index]) => index).filter((index) => Number(index) !== db);
  if (others.length === 0) return;
  await print(
    `Other databases of the source have keys too: ${others.join(', ')}. End both URLs in /${others[0]} for that one.\n`,
  );
}

async function run(
  source: Connection,
  target: Connection,
  from: Target,
  to: Target,
  options: MigrateOptions,
): Promise<void> {
  await checkIndependent(source, target);
  if (options.toAddress && target instanceof ClusterConnection) {
    throw new UsageError(
      '--to-address is for one server: the source reaches a cluster at the addresses that its nodes announce',
    );
  }
  const startMs = performance.now();
  const reader = new KeyReader(source);
  const moved = await MovedKeys.open(from, to, await evidenceOf(source, target));
  const migration = new Migration(reader, new KeyReader(target), moved, {
    ...options,
    goesBySlot: [source, target].some((it) => it instanceof ClusterConnection),
  });
  const done = (): string => {
    const already = migration.alreadyThere > 0 ? ` (${grouped(migration.alreadyThere)} already there)` : '';
    return `${options.copy ? 'Copied' : 'Moved'} ${counted(migration.sent + migration.alreadyThere, 'key')}${already}`;
  };

  try {
    await withProgress(done, async () => {
      for await (const keys of reader.keys(options.match)) await migration.take(keys);
      if (options.copy) return;
      for await (const keys of new KeyReader(source).keys(options.match)) migration.noteLeft(keys);
    });
  } catch (error) {
    const cause = causeOf(error).replace(/\.$/, '');
    const reach = to.tls ? 'The source must be set to use TLS for MIGRATE' : 'See --to-address and --timeout';
    const advice = cause.includes('IOERR') ? ` ${reach}.` : '';
    throw new Error(`${cause}.${advice} ${done()}; run it again to go on.`, { cause: error });
  }
  await print(`${done()} in ${secondsSince(startMs)}.\n`);
  if (reader.otherTypes.size > 0) await print(`Left other types on the source: ${countsByType(reader.otherTypes)}.\n`);
  await mentionOtherDatabases(source, from);
  if (migration.failed > 0) {
    const advice = migration.rewritten > 0 ? WRITERS_ADVICE : '';
    throw new Error(`${counted(migration.failed, 'key')} could not be ${options.copy ? 'copied' : 'moved'}${advice}`);
  }
}
