import {
  command,
  CommandError,
  excerpt,
  SnapshotWriter,
  syntaxError,
  type Call,
  type Command,
  type Logger,
} from '@setwise/engine/internal';
import { isHost } from '../peer/address-argument.js';
import type { Role } from '../role.js';
import { STREAM_DATABASE_AUX } from '../stream/history.js';
import type { Replica } from './replica.js';

const ADMIN = ['admin', 'slow', 'dangerous'] as const;

/** Brings the history up to the data, so that the offset is where the new replica starts. */
function prepare(role: Role, { session }: Call): void {
  if (!session.transport.writeRaw) throw new CommandError('ERR this connection cannot carry a replica');
  if (role.link && !role.link.isUp)
    throw new CommandError("NOMASTERLINK Can't SYNC while not connected with my master");
  role.checkpoint();
}

function syncInFull(role: Role, log: Logger, { keyspace, session }: Call, announce?: () => void): void {
  const aux = {
    [STREAM_DATABASE_AUX]: String(role.history.database),
    ...role.skips.aux,
  };
  const snapshot = new SnapshotWriter(keyspace, { aux });
  announce?.();
  const replica = role.replicas.add(session);
  role.counters.fullSyncs++;
  log.info(describe(replica), 'Sending a replica a full sync');
  replica.sendSnapshot(snapshot).catch((error: Error) => replica.drop(`its snapshot failed: ${error.message}`));
}

const describe = ({ host, port }: Replica): object => ({ replica: `${host}:${port}` });

export const psync = (role: Role, log: Logger): Command =>
  command({
    name: 'PSYNC',
    syntax: 'replicationid offset',
    summary: 'For replicas: take the stream of changes from this offset on, after a snapshot if need be.',
    arity: -3,
    categories: ADMIN,
    flags: ['no_multi'],
    run(call) {
      const { args, reply, session } = call;
      const { counters, history, replicas } = role;
      // The offset is that of the first byte wanted, counting from 1.
      const [id, offset] = [args.word(1).toLowerCase(), args.integer(2) - 1];
      prepare(role, call);
      const missed = history.since(id, offset, replicas.introductionOf(session).isSetwise === true);
      if (!missed) {
        if (id !== '?') counters.refusedPartialSyncs++;
        return syncInFull(role, log, call, () => reply.status(`FULLRESYNC ${history.id} ${history.offset}`));
      }
      counters.partialSyncs++;
      reply.status(`CONTINUE ${history.id}${replicas.introductionOf(session).isSetwise ? ' setwise' : ''}`);
      const replica = replicas.add(session);
      for (const bytes of missed) replica.stream(bytes);
      log.info({ ...describe(replica), missedBytes: history.offset - offset }, 'A replica resumed');
    },
  });

export const sync = (role: Role, log: Logger): Command =>
  command({
    name: 'SYNC',
    summary: 'For replicas and `redis-cli --rdb`: take a snapshot, and then the stream of changes.',
    arity: 1,
    categories: ADMIN,
    flags: ['no_multi'],
    run(call) {
      prepare(role, call);
      role.replicas.introductionOf(call.session).isSilent = true;
      syncInFull(role, log, call);
    },
  });

export const replconf = ({ replicas }: Role): Command =>
  command({
    name: 'REPLCONF',
    syntax: '[option value [option value ...]]',
    summary: 'For replicas: tell the primary of this connection, or acknowledge an offset.',
    arity: -1,
    categories: ADMIN,
    flags: ['no_multi'],
    run({ args, reply, session }) {
      if (args.count % 2 === 0) throw syntaxError();
      const introduction = replicas.introductionOf(session);
      for (let i = 1; i < args.count; i += 2) {
        const option = args.word(i);
        // Neither has a reply, which would land in the middle of the stream.
        if (option === 'ACK') return replicas.acknowledge(session, args.integer(i + 1));
        if (option === 'GETACK') return;
        if (option === 'CAPA') {
          introduction.takesEndMark ||= args.word(i + 1) === 'EOF';
          introduction.isSetwise ||= args.word(i + 1) === 'SETWISE';
        } else if (option === 'LISTENING-PORT') introduction.port = args.integer(i + 1);
        else if (option === 'RDB-ONLY') introduction.wantsSnapshotOnly = args.integer(i + 1) === 1;
        else if (option !== 'IP-ADDRESS') {
          throw new CommandError(`ERR Unrecognized REPLCONF option: ${excerpt(args.at(i))}`);
        } else if (isHost(args.latin1(i + 1))) introduction.host = args.latin1(i + 1);
        else throw new CommandError('ERR REPLCONF ip-address is no host name or address');
      }
      reply.status('OK');
    },
  });
