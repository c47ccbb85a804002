import { StartError } from '../start-error.js';
import { assign } from './assign.js';
import type { CommandLine } from './command-line.js';
import { at, expandIncludes, readConfigFile } from './config-file.js';
import { DEFAULTS, findSetting, type Settings } from './table.js';
import { isRedisSetting, judgeUnsupported } from './unsupported.js';

export interface LoadedSettings {
  readonly settings: Settings;
  /** The names that were given and have no meaning here. */
  readonly ignored: readonly string[];
}

/**
 * The defaults, then the config file, then the flags.
 * @throws StartError
 */
export function loadSettings({ configFile, flags }: Omit<CommandLine, 'action'>): LoadedSettings {
  const settings = { ...DEFAULTS };
  const given = new Set<string>();
  const ignored = new Set<string>();
  const directives = [...(configFile === undefined ? [] : readConfigFile(configFile)), ...flags];
  for (const { name, words, place } of expandIncludes(directives)) {
    const row = findSetting(name);
    if (row) {
      at(place, () => assign(settings, row, words, given.has(row.name)));
      given.add(row.name);
    } else if (!isRedisSetting(name)) {
      throw new StartError(`${place}: no such setting; see --help`);
    } else if (at(place, () => judgeUnsupported(name, words)) === 'ignored') {
      ignored.add(name);
    }
  }
  return { settings, ignored: [...ignored] };
}
