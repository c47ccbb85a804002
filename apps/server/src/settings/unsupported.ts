import type { Directive } from './directive.js';
import { SettingError } from './values.js';

/** One of Redis's settings that bears on safety or data, and that Setwise has at one value only. */
interface FixedSetting {
  /** What CONFIG GET answers, if Redis answers. */
  readonly value?: string;
  /** Other values that ask for nothing more. */
  readonly alsoAccepts?: RegExp;
  readonly reason: string;
}

export const FIXED_SETTINGS: ReadonlyMap<string, FixedSetting> = new Map(
  Object.entries({
    'rename-command': { reason: 'commands keep their names; take one away from a user with an ACL rule' },
    loadmodule: { reason: 'there are no modules' },
    sentinel: { reason: 'Setwise is not a Sentinel; run the Sentinel of Redis or Valkey beside it' },
    'acl-pubsub-default': { value: 'resetchannels', reason: 'a new user has no channels; give it `allchannels`' },
    databases: { value: '16', alsoAccepts: /^([1-9]|1[0-5])$/, reason: 'there are 16 databases' },
    // valkey-cli cannot move a slot without this answer. A server outside a cluster starts with any value.
    'cluster-databases': { value: '1', alsoAccepts: /^\d+$/, reason: 'a cluster has one database' },
    'replica-read-only': { value: 'yes', reason: 'a replica refuses writes' },
    'replica-serve-stale-data': { value: 'yes', reason: 'a replica serves reads while its link is down' },
    'replica-announced': { value: 'yes', reason: 'Sentinel is told of every replica' },
    'import-mode': { value: 'no', reason: 'a primary always expires its keys' },
    'rdma-port': { value: '0', reason: 'there is no RDMA' },
    unixsocketgroup: { value: '', reason: 'the socket gets the group of the process, or of a setgid folder' },
    'tls-auth-clients-user': { value: 'off', reason: 'a certificate logs nobody in; clients send AUTH' },
    'tls-auto-reload-interval': { value: '0', reason: 'renewed files are loaded by CONFIG SET `tls-cert-file`' },
    'tls-ca-cert-dir': { value: '', reason: 'put the authorities in `tls-ca-cert-file`' },
    'tls-client-cert-file': { value: '', reason: '`tls-cert-file` serves outgoing connections too' },
    'tls-client-key-file': { value: '', reason: '`tls-key-file` serves outgoing connections too' },
    'tls-client-key-file-pass': { value: '', reason: '`tls-key-file-pass` serves outgoing connections too' },
    'bind-source-addr': { value: '', reason: 'the system picks the address of outgoing connections' },
    'shutdown-on-sigint': { value: 'default', reason: 'SIGINT acts as a plain SHUTDOWN' },
    'shutdown-on-sigterm': { value: 'default', reason: 'SIGTERM acts as a plain SHUTDOWN' },
  }),
);

/** Settings of Redis, Valkey and their usual modules that tune what Setwise does not have, or does in another way. */
export const IGNORED_SETTINGS: readonly string[] = `
  active-defrag-* active-expire-effort activedefrag activerehashing always-show-logo
  aof-disable-auto-gc aof-load-corrupt-tail-max-size aof-load-truncated aof-rewrite-incremental-fsync
  aof-timestamp-enabled aof-use-rdb-preamble array-* availability-zone bf-* bf.*
  cf-* cluster-allow-* cluster-announce-bus-port cluster-announce-client-* cluster-announce-human-nodename
  cluster-blacklist-ttl cluster-compatibility-* cluster-config-save-behavior cluster-link-sendbuf-limit
  cluster-manual-failover-timeout cluster-message-gossip-perc cluster-migration-barrier cluster-ping-interval cluster-port
  cluster-preferred-endpoint-type cluster-*-validity-factor cluster-require-full-coverage cluster-slot-*
  cluster-*-no-failover commandlog-large-* commandlog-reply-larger-than commandlog-request-larger-than
  *cpulist crash-log-enabled crash-memcheck-enabled daemonize debug-context disable-thp
  dual-channel-replication-enabled dynamic-hz enable-debug-assert enable-debug-command enable-module-command
  enable-protected-configs events-per-io-thread extended-redis-compatibility hash-max-* hash-seed
  hide-user-data-from-log hll-sparse-max-bytes hz ignore-warnings io-threads-* jemalloc-bg-thread json.*
  key-load-delay key-memory-histograms latency-* lazyexpire-nested-arbitrary-keys lazyfree-* list-compress-depth
  list-max-* loading-process-events-interval-bytes locale-collate log-timestamp-format lookahead lua-enable-*
  lua-replicate-commands lua.* max-new-* maxmemory-eviction-tenacity
  min-io-threads-avoid-copy-reply min-string-size-avoid-copy-reply* mptcp no-appendfsync-on-rewrite oom-score-adj
  oom-score-adj-values prefetch-batch-max-size proc-title-template propagation-error-behavior rdb-del-sync-files
  rdb-key-save-delay rdb-save-incremental-fsync rdb-version-check rdbchecksum rdbcompression rdma-* repl-backlog-ttl
  repl-disable-tcp-nodelay repl-diskless-* repl-mptcp repl-rdb-channel replica-full-sync-buffer-limit
  replica-ignore-disk-write-errors replica-ignore-maxmemory replica-lazy-flush sanitize-dump-payload search-* search.*
  set-max-* set-proc-title shutdown-timeout slot-migration-* slowlog-entry-max-* socket-mark-id stream-idmp-*
  stream-node-* supervised syslog-* tls-dh-params-file tls-prefer-server-ciphers tls-session-*
  ts-* use-exit-on-panic vset-* watchdog-period zset-max-*`
  .trim()
  .split(/\s+/);

const IGNORED = new RegExp(`^(${IGNORED_SETTINGS.join('|').replaceAll('.', '\\.').replaceAll('*', '[\\w-]*')})$`);

export const modernName = (name: string): string => name.replace(/^slave-/, 'replica-');

export const isRedisSetting = (name: string): boolean =>
  FIXED_SETTINGS.has(modernName(name)) || IGNORED.test(modernName(name));

/**
 * Judges a setting of Redis's that is not in the table: `same` if Setwise already does as it says.
 * @throws SettingError if running on without it would put safety or data at risk.
 */
export function judgeUnsupported(name: string, words: readonly string[]): 'same' | 'ignored' {
  const fixed = FIXED_SETTINGS.get(modernName(name));
  if (!fixed) return 'ignored';
  if (!accepts(fixed, words)) throw new SettingError(`Setwise cannot honour this: ${fixed.reason}`);
  return valueOf(words) === fixed.value ? 'same' : 'ignored';
}

/** The words of the line that overrides a refused value with the one that holds here, if there is such a line. */
export function correctionOf({ name, words }: Directive): string[][] {
  const fixed = FIXED_SETTINGS.get(modernName(name));
  return fixed?.value === undefined || accepts(fixed, words) ? [] : [[name, fixed.value]];
}

const valueOf = (words: readonly string[]): string => words.join(' ').toLowerCase();

const accepts = ({ value, alsoAccepts }: FixedSetting, words: readonly string[]): boolean =>
  valueOf(words) === value || alsoAccepts?.test(valueOf(words)) === true;
