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
    row('dir', 'dir', path, {
      change: 'protected',
      summary: 'The data folder, which holds the write-ahead log and the snapshots.',
    }),
    row('appendonly', 'appendOnly', yesNo, {
      summary: 'Whether each write goes into the write-ahead log before it is acknowledged.',
    }),
    row('appendfsync', 'appendFsync', oneOf('everysec', 'always', 'no'), {
      summary:
        'How often the write-ahead log is forced onto the disk. This decides how many writes a loss of power can cost.',
    }),
    row('auto-aof-rewrite-percentage', 'rewriteGrowthPercent', integer(0, 2 ** 31 - 1), {
      summary:
        'The write-ahead log is compacted when it is this many percent larger than the snapshot that it begins with. With 0, only BGREWRITEAOF compacts it.',
    }),
    row('auto-aof-rewrite-min-size', 'rewriteMinBytes', bytes(), {
      summary: 'A write-ahead log that is smaller than this is compacted only by BGREWRITEAOF.',
    }),
    row('save', 'saveRules', saveRules, {
      summary:
        'The rules for saving snapshots. Each pair saves one after that many seconds, if there were at least that many changes. With any rule, a stop saves one too. An empty value turns both off.',
    }),
    row('dbfilename', 'dumpName', dumpName, {
      change: 'protected',
      summary: 'The name of the snapshot in the data folder.',
    }),
    row('appendfilename', 'redisAofName', nameInFolder, {
      change: 'start',
      summary:
        'The name of Redis’s append-only files, which Setwise loads if it has no data of its own. It never writes to them.',
    }),
    row('appenddirname', 'redisAofFolder', nameInFolder, {
      change: 'start',
      summary: 'The folder in the data folder that holds Redis’s append-only files.',
    }),
    row('stop-writes-on-bgsave-error', 'stopWritesOnSaveError', yesNo, {
      summary:
        'Whether to refuse writes while snapshots fail. It applies only when `appendonly` is off and there are `save` rules.',
    }),
    row('skip-other-types', 'skipOtherTypes', yesIfGiven, {
      change: 'start',
      summary:
        'Whether to start from a snapshot that holds types which Setwise lacks, leaving those keys out. That snapshot is then never overwritten.',
    }),
  ],
};
