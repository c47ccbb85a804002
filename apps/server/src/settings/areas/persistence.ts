import { PERSISTENCE_DEFAULTS as PACKAGE_DEFAULTS, type PersistenceSettings } from '@setwise/persistence';
import { isDeepStrictEqual } from 'node:util';
import { rowsOf, type SettingsArea } from '../setting.js';
import { bytes, integer, oneOf, parseInteger, path, SettingError, type ValueType, word, yesNo } from '../values.js';

export const PERSISTENCE_DEFAULTS = { dir: './setwise-data', ...(PACKAGE_DEFAULTS as Required<PersistenceSettings>) };

const row = rowsOf<typeof PERSISTENCE_DEFAULTS>();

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
    if (!isRepeat || rules.length === 0) return rules;
    // After CONFIG REWRITE, the file repeats the rules that the flags give.
    return [...current, ...rules.filter((rule) => !current.some((other) => isDeepStrictEqual(other, rule)))];
  },
  reset: [''],
  format: (rules) => rules.flatMap(({ seconds, changes }) => [String(seconds), String(changes)]),
};

const dumpName = word('name', (name) => {
  if (/^\.{0,2}$|[/\\]/.test(name)) throw new SettingError("dbfilename can't be a path, just a filename");
  if (/^setwise\.(log|reserve)/i.test(name)) throw new SettingError('that name belongs to the log');
  return name;
});

const nameInFolder = word('name', (name) => {
  if (/^\.{0,2}$|[/\\]/.test(name)) throw new SettingError('argument must be a name, not a path');
  return name;
});

/** As a flag it needs no value. */
const yesIfGiven: ValueType<boolean> = {
  ...yesNo,
  syntax: '[yes|no]',
  parse: (words, current, isRepeat) => words.length === 0 || yesNo.parse(words, current, isRepeat),
};

export const PERSISTENCE: SettingsArea<keyof typeof PERSISTENCE_DEFAULTS> = {
  title: 'Persistence',
  rows: [
    row('dir', 'dir', path, { change: 'protected', summary: 'The folder for the log and snapshots.' }),
    row('appendonly', 'appendOnly', yesNo, { summary: 'Log every write before it is acknowledged.' }),
    row('appendfsync', 'appendFsync', oneOf('everysec', 'always', 'no'), {
      summary: 'When the log is synced, which decides what a loss of power can take.',
    }),
    row('auto-aof-rewrite-percentage', 'rewriteGrowthPercent', integer(0, 2 ** 31 - 1), {
      summary: 'Compact the log when it has outgrown its snapshot by this much. 0 is never.',
    }),
    row('auto-aof-rewrite-min-size', 'rewriteMinBytes', bytes(), {
      summary: 'A smaller log is compacted only by BGREWRITEAOF.',
    }),
    row('save', 'saveRules', saveRules, {
      summary: 'Write a snapshot after so many seconds, if there were so many changes, and at a stop. Empty is never.',
    }),
    row('dbfilename', 'dumpName', dumpName, { change: 'protected', summary: "The snapshot's name in `dir`." }),
    row('appendfilename', 'redisAofName', nameInFolder, {
      change: 'start',
      summary: "The name of a Redis's append-only files, which a first start loads. They are never written.",
    }),
    row('appenddirname', 'redisAofFolder', nameInFolder, {
      change: 'start',
      summary: "The folder in `dir` that holds a Redis's append-only files.",
    }),
    row('stop-writes-on-bgsave-error', 'stopWritesOnSaveError', yesNo, {
      summary: 'With the log off, refuse writes while the snapshots that `save` asks for fail.',
    }),
    row('skip-other-types', 'skipOtherTypes', yesIfGiven, {
      change: 'start',
      summary: 'Start from a snapshot although it holds types that Setwise lacks. It is never overwritten.',
    }),
  ],
};
