import type { ReplicationOptions } from '../options.js';
import type { Peer, Word } from '../peer/peer.js';
import type { Address } from '../settings.js';
import type { History } from '../stream/history.js';

/** Valkey sends an older RDB format to a replica that names no version, and hangs up if a key does not fit it. */
const VALKEY_VERSION = '9.0.0';

export type SyncAnswer =
  | { readonly kind: 'full'; readonly id: string; readonly offset: number }
  | { readonly kind: 'partial'; readonly id: string | undefined; readonly isSetwise: boolean };

/** How a replica in a cluster begins each connection to its primary. */
export interface Greeting {
  /** The address at which the cluster knows this replica. */
  readonly self: Address;
  /** A command that fails unless the other server is the primary that this replica was told to follow. */
  readonly check: readonly Word[];
}

/** The primary has answered with an error. */
export class Refusal extends Error {}

/**
 * Logs in, says who this replica is, and asks for the stream from where the history ends. In a failover the other server
 * is still a replica, and the same request orders it to take over.
 */
export async function shakeHands(
  peer: Peer,
  options: ReplicationOptions,
  history: History,
  { ordersTakeover, greeting }: { ordersTakeover?: boolean; greeting?: Greeting | undefined } = {},
): Promise<SyncAnswer> {
  const { primaryUser, primaryPassword } = options.settings;
  const announcedHost = greeting?.self.host ?? options.settings.announcedHost;
  const announcedPort = greeting?.self.port ?? options.settings.announcedPort;
  const ask = async (...words: Word[]): Promise<string> => {
    peer.send(words);
    const { isError, text } = await peer.readReply();
    // A server that does not know a command repeats its arguments.
    if (isError) throw new Refusal(`the primary refused ${words[0]}: ${text.replace(/, with args beginning.*/, '')}`);
    return text;
  };

  if (primaryPassword !== '') await ask('AUTH', ...(primaryUser === '' ? [] : [primaryUser]), primaryPassword);
  if (greeting) await ask(...greeting.check);
  await ask('REPLCONF', 'listening-port', announcedPort || options.listeningPort());
  if (announcedHost !== '') await ask('REPLCONF', 'ip-address', announcedHost);
  await ask('REPLCONF', 'capa', 'eof', 'capa', 'psync2', 'capa', 'setwise');
  // Redis refuses this option, which does no harm.
  peer.send(['REPLCONF', 'version', VALKEY_VERSION]);
  await peer.readReply();
  const position = history.backlog ? [history.id, history.offset + 1] : ['?', -1];
  const answer = await ask('PSYNC', ...position, ...(ordersTakeover ? ['FAILOVER'] : []));

  const full = /^FULLRESYNC ([0-9a-f]{40}) (\d{1,15})$/.exec(answer);
  if (full) return { kind: 'full', id: full[1], offset: Number(full[2]) };
  const partial = /^CONTINUE(?: ([0-9a-f]{40}))?( setwise)?$/.exec(answer);
  if (partial && history.backlog) return { kind: 'partial', id: partial[1], isSetwise: partial[2] !== undefined };
  throw new Error(`the primary answered PSYNC with "${answer.slice(0, 100)}"`);
}
