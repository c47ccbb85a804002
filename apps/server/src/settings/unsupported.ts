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
    aclfile: { value: '', reason: 'users are read from `user` lines in the config file' },
    'acl-pubsub-default': { value: 'resetchannels', reason: 'a new user has no channels; give it `allchannels`' },
    'maxmemory-policy': { value: 'noeviction', reason: 'nothing is evicted; at `maxmemory`, writes are refused' },
    'maxmemory-clients': { value: '0', reason: 'clients are bounded one by one; see `client-output-buffer-limit`' },
    databases: { value: '16', alsoAccepts: /^([1-9]|1[0-5])$/, reason: 'there are 16 databases' },
    'cluster-enabled': { value: 'no', reason: 'there is no cluster mode' },
    'replica-read-only': { value: 'yes', reason: 'a replica refuses writes' },
    'replica-serve-stale-data': { value: 'yes', reason: 'a replica serves reads while its link is down' },
    'tls-ca-cert-dir': { value: '', reason: 'put the authorities in `tls-ca-cert-file`' },
    'tls-client-cert-file': { value: '', reason: '`tls-cert-file` serves outgoing connections too' },
    'tls-client-key-file': { value: '', reason: '`tls-key-file` serves outgoing connections too' },
    'bind-source-addr': { value: '', reason: 'the system picks the address of outgoing connections' },
    'shutdown-on-sigint': { value: 'default', reason: 'SIGINT acts as a plain SHUTDOWN' },
    'shutdown-on-sigterm': { value: 'default', reason: 'SIGTERM acts as a plain SHUTDOWN' },
  }),
);

/** Redis's settings that tune what Setwise does not have, or does in another way. */
export const IGNORED_SETTINGS: readonly string[] = `
  acllog-max-len active-defrag-* active-expire-effort activedefrag activerehashing always-show-logo
  aof-disable-auto-gc aof-load-truncated aof-rewrite-incremental-fsync aof-timestamp-enabled aof-use-rdb-preamble
  appenddirname appendfilename busy-reply-threshold cluster-* *cpulist crash-log-enabled crash-memcheck-enabled
  daemonize disable-thp dynamic-hz enable-debug-command enable-module-command enable-protected-configs hash-max-*
  hll-sparse-max-bytes hz ignore-warnings io-threads io-threads-do-reads jemalloc-bg-thread latency-* lazyfree-* lfu-*
  list-compress-depth list-max-* locale-collate lua-time-limit maxmemory-eviction-tenacity maxmemory-samples
  no-appendfsync-on-rewrite oom-score-adj oom-score-adj-values proc-title-template propagation-error-behavior
  rdb-del-sync-files rdb-save-incremental-fsync rdbchecksum rdbcompression repl-backlog-ttl repl-disable-tcp-nodelay
  repl-diskless-* replica-ignore-disk-write-errors replica-ignore-maxmemory replica-lazy-flush sanitize-dump-payload
  set-max-* set-proc-title shutdown-timeout socket-mark-id stream-node-* supervised syslog-*
  tls-dh-params-file tls-prefer-server-ciphers tls-session-* tracking-table-max-keys zset-max-*`
  .trim()
  .split(/\s+/);

const IGNORED = new RegExp(`^(${IGNORED_SETTINGS.join('|').replaceAll('*', '[a-z_-]*')})$`);

const modernName = (name: string): string => name.replace(/^slave-/, 'replica-');

export const isRedisSetting = (name: string): boolean =>
  FIXED_SETTINGS.has(modernName(name)) || IGNORED.test(modernName(name));

/**
 * Judges a setting of Redis's that is not in the table: `same` if Setwise already does as it says.
 * @throws SettingError if running on without it would put safety or data at risk.
 */
export function judgeUnsupported(name: string, words: readonly string[]): 'same' | 'ignored' {
  const fixed = FIXED_SETTINGS.get(modernName(name));
  const value = words.join(' ').toLowerCase();
  if (value === fixed?.value) return 'same';
  if (!fixed || fixed.alsoAccepts?.test(value)) return 'ignored';
  throw new SettingError(`Setwise cannot honour this: ${fixed.reason}`);
}
