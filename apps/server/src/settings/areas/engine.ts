import {
  EVICTION_POLICIES,
  normalizeKeyspaceEvents,
  type ClientMemoryLimit,
  type EngineSettings,
  type MemorySettings,
  type FeatureLimits,
} from '@setwise/engine/internal';
import { rowsOf, type SettingsArea } from '../setting.js';
import { bytes, integer, oneOf, parseBytes, parseInteger, SettingError, word } from '../values.js';

const row = rowsOf<EngineSettings & MemorySettings & FeatureLimits>();

const eventLetters = word('letters', (given) => {
  // These letters of Redis 8 are for arrays and for events that name single fields, neither of which Setwise has.
  const letters = normalizeKeyspaceEvents(given.replace(/[aSTIV]/g, ''));
  if (letters === undefined && /[oc]/.test(given)) {
    throw new SettingError("Setwise cannot honour this: it has no 'overwritten' (o) or 'type_changed' (c) events");
  }
  if (letters === undefined) throw new SettingError("Invalid event class character. Use 'Ag$lshzxeKEtmdn'.");
  return letters;
});

const sizeOrShare = word<ClientMemoryLimit>(
  'size|percent%',
  (text) => {
    if (!text.endsWith('%')) return parseBytes(text);
    const percent = parseInteger(text.slice(0, -1));
    if (percent > 100) throw new SettingError('percentage argument must be less or equal to 100');
    return { percent };
  },
  (limit) => (typeof limit === 'number' ? String(limit) : `${limit.percent}%`),
);

export const ENGINE: SettingsArea<keyof EngineSettings> = {
  title: 'Commands',
  rows: [
    row('maxmemory', 'maxMemoryBytes', bytes(), {
      isLimit: true,
      summary:
        'The most memory that keys and their values may use. At the limit, keys are evicted or writes get an OOM error, while reads and deletes go on. 0 means no limit.',
    }),
    row('maxmemory-clients', 'maxClientMemory', sizeOrShare, {
      isLimit: true,
      summary:
        'The most memory that the server may hold for all clients together, such as their input, replies and watches. A percentage is of `maxmemory`, and comes to at least 64 MiB and at most 45% of the JavaScript heap. 0 means no limit.',
    }),
    row(
      'maxmemory-policy',
      'evictionPolicy',
      { ...oneOf(...EVICTION_POLICIES), syntax: 'policy' },
      {
        summary: `Which keys are evicted at \`maxmemory\`: ${EVICTION_POLICIES.join(', ')}.`,
      },
    ),
    row('maxmemory-samples', 'evictionSamples', integer(1, 64), {
      summary: 'How many keys the server compares to choose one to evict.',
    }),
    row('lfu-log-factor', 'lfuLogFactor', integer(0, 2 ** 31 - 1), {
      summary:
        'For the LFU policies of eviction: the higher this is, the more uses it takes to raise a key’s frequency.',
    }),
    row('lfu-decay-time', 'lfuDecayMinutes', integer(0, 2 ** 31 - 1), {
      summary:
        'For the LFU policies of eviction: an unused key’s frequency falls by one after this many minutes. With 0, it never falls.',
    }),
    row('max-transaction-size', 'maxTransactionBytes', bytes(1024), {
      isLimit: true,
      summary: 'The most that the queued commands of one transaction may take.',
    }),
    row('max-subscriptions', 'maxSubscriptions', integer(1), {
      isLimit: true,
      summary: 'The most channels and patterns that one connection may subscribe to.',
    }),
    row('max-watches', 'maxWatches', integer(), {
      isLimit: true,
      summary: 'The most live results that one connection may watch.',
    }),
    row('max-expression-len', 'maxExpressionBytes', bytes(1), {
      isLimit: true,
      summary:
        'The longest expression that a query may have. An expression must also be shorter than `maxmemory-clients` divided by 1,024.',
    }),
    row('notify-keyspace-events', 'keyspaceEvents', eventLetters, {
      summary:
        'Which changes of keys are published as pub/sub messages, in the letters that Redis uses. If it is empty, none are.',
    }),
    row('tracking-table-max-keys', 'maxTrackedKeys', integer(), {
      summary:
        'The most keys that the server tracks for clients that cache their values. With 0, only the limit on their memory applies.',
    }),
    row('busy-reply-threshold', 'scriptTimeoutMs', integer(), {
      aliases: ['lua-time-limit'],
      summary: 'A script is stopped after this many milliseconds. 0 means no limit.',
    }),
    row('acllog-max-len', 'aclLogLength', integer(), {
      summary: 'How many refused commands and logins ACL LOG keeps.',
    }),
    row('slowlog-log-slower-than', 'slowlogThresholdUs', integer(-1), {
      aliases: ['commandlog-execution-slower-than'],
      summary: 'SLOWLOG records each command that takes at least this many microseconds. With -1, it records none.',
    }),
    row('slowlog-max-len', 'slowlogLength', integer(), {
      aliases: ['commandlog-slow-execution-max-len'],
      summary: 'How many commands SLOWLOG keeps.',
    }),
  ],
};
