import { rowsOf, type SettingsArea } from '../setting.js';
import { parseInteger, path, SettingError, type ValueType, yesNo } from '../values.js';

export interface PersistenceSettings {
  dir: string;
  appendOnly: boolean;
  saveRules: readonly { readonly seconds: number; readonly changes: number }[];
}

export const PERSISTENCE_DEFAULTS: Readonly<PersistenceSettings> = {
  dir: './setwise-data',
  appendOnly: true,
  saveRules: [],
};

const row = rowsOf<PersistenceSettings>();

/** The first `save` of a start replaces the default, later ones add to it, and an empty one clears it. */
const saveRules: ValueType<PersistenceSettings['saveRules']> = {
  syntax: 'seconds changes ...',
  isList: true,
  parse(words, current, isRepeat) {
    if (words.length % 2 !== 0) throw new SettingError('Invalid save parameters');
    const rules = Array.from({ length: words.length / 2 }, (_, i) => ({
      seconds: parseInteger(words[2 * i], 1),
      changes: parseInteger(words[2 * i + 1]),
    }));
    return isRepeat && rules.length > 0 ? [...current, ...rules] : rules;
  },
  format: (rules) => rules.flatMap(({ seconds, changes }) => [String(seconds), String(changes)]),
};

export const PERSISTENCE: SettingsArea<keyof PersistenceSettings> = {
  title: 'Persistence',
  rows: [
    row('dir', 'dir', path, { change: 'protected', summary: 'The folder for the log and snapshots.' }),
    row('appendonly', 'appendOnly', yesNo, { summary: 'Log every write before it is acknowledged.' }),
    row('save', 'saveRules', saveRules, {
      summary: 'Write a snapshot after so many seconds, if there were so many changes. Empty is never.',
    }),
  ],
};
