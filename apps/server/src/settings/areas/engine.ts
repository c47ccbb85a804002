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
        'The data. At the limit, keys are evicted or writes get OOM, while reads and deletes go on. 0 is no limit.',
    }),
    row('maxmemory-clients', 'maxClientMemory', sizeOrShare, {
      isLimit: true,
      summary:
        'What all clients together may make the server hold. A percentage is of `maxmemory`, at least 64 MiB, and at most 45% of the JavaScript heap. 0 is no limit.',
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
      summary: 'How many keys are looked at for each one that is evicted.',
    }),
    row('lfu-log-factor', 'lfuLogFactor', integer(0, 2 ** 31 - 1), {
      summary: "The higher it is, the more uses it takes to raise a key's frequency.",
    }),
    row('lfu-decay-time', 'lfuDecayMinutes', integer(0, 2 ** 31 - 1), {
      summary: "The minutes in which an unused key's frequency falls by one. 0 is never.",
    }),
    row('max-transaction-size', 'maxTransactionBytes', bytes(1024), {
      isLimit: true,
      summary: 'What one transaction may queue.',
    }),
    row('max-subscriptions', 'maxSubscriptions', integer(1), {
      isLimit: true,
      summary: 'The channels and patterns of one connection.',
    }),
    row('max-watches', 'maxWatches', integer(), { isLimit: true, summary: 'The live results of one connection.' }),
    row('max-expression-len', 'maxExpressionBytes', bytes(1), {
      isLimit: true,
      summary: 'One set expression. It is also held to a 1,024th of `maxmemory-clients`.',
    }),
    row('notify-keyspace-events', 'keyspaceEvents', eventLetters, {
      summary: 'Which changes are published, in Redis’s letters. Empty is none.',
    }),
    row('tracking-table-max-keys', 'maxTrackedKeys', integer(), {
      summary:
        'How many keys the server remembers for clients that cache them. 0 leaves only the limit on their memory.',
    }),
    row('busy-reply-threshold', 'scriptTimeoutMs', integer(), {
      aliases: ['lua-time-limit'],
      summary: 'The milliseconds after which a script is stopped. 0 is no limit.',
    }),
    row('acllog-max-len', 'aclLogLength', integer(), { summary: 'How many refusals ACL LOG keeps.' }),
    row('slowlog-log-slower-than', 'slowlogThresholdUs', integer(-1), {
      aliases: ['commandlog-execution-slower-than'],
      summary: 'The microseconds from which a command goes in the slow log. -1 is never.',
    }),
    row('slowlog-max-len', 'slowlogLength', integer(), {
      aliases: ['commandlog-slow-execution-max-len'],
      summary: 'How many commands the slow log keeps.',
    }),
  ],
};
