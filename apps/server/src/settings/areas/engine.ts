import { normalizeKeyspaceEvents, type EngineSettings } from '@setwise/engine/internal';
import { rowsOf, type SettingsArea } from '../setting.js';
import { bytes, integer, SettingError, word } from '../values.js';

const row = rowsOf<EngineSettings>();

const eventLetters = word('letters', (given) => {
  // These letters of Redis 8 are for arrays and the fields of hashes, so they select nothing here.
  const letters = normalizeKeyspaceEvents(given.replace(/[aSTIV]/g, ''));
  if (letters === undefined && /[oc]/.test(given)) {
    throw new SettingError("Setwise cannot honour this: it has no 'overwritten' (o) or 'type_changed' (c) events");
  }
  if (letters === undefined) throw new SettingError("Invalid event class character. Use 'Ag$lshzxeKEtmdn'.");
  return letters;
});

export const ENGINE: SettingsArea<keyof EngineSettings> = {
  title: 'Commands',
  rows: [
    row('maxmemory', 'maxMemoryBytes', bytes(), {
      isLimit: true,
      summary: 'The data. Above it, writes get OOM, while reads and deletes go on. Nothing is evicted. 0 is no limit.',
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
    row('max-expression-len', 'maxExpressionBytes', bytes(1), { isLimit: true, summary: 'One set expression.' }),
    row('notify-keyspace-events', 'keyspaceEvents', eventLetters, {
      summary: 'Which changes are published, in Redis’s letters. Empty is none.',
    }),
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
