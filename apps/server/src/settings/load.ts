import { adviceOnName, adviceOnValue } from './advice.js';
import { assign } from './assign.js';
import type { CommandLine } from './command-line.js';
import { expandIncludes, readConfigFile } from './config-file.js';
import { type Directive, refuseIfAny } from './directive.js';
import { DEFAULTS, findSetting, type Row, type Settings } from './table.js';
import { FIXED_SETTINGS, isRedisSetting, judgeUnsupported, modernName } from './unsupported.js';
import { SettingError } from './values.js';

export interface LoadedSettings {
  readonly settings: Settings;
  /** The settings that a line or a flag gave. */
  readonly given: ReadonlySet<Row>;
  /** The names that were given and have no meaning here. */
  readonly ignored: readonly string[];
}

/**
 * The defaults, then the config file, then the flags.
 * @throws StartError that lists every directive that is refused.
 */
export function loadSettings({ configFile, flags }: Omit<CommandLine, 'action'>): LoadedSettings {
  return settingsOf([...(configFile === undefined ? [] : readConfigFile(configFile)), ...flags]);
}

/** @throws StartError that lists every directive that is refused. */
export function settingsOf(unexpanded: readonly Directive[]): LoadedSettings {
  const directives = withoutOverridden(expandIncludes(unexpanded));
  const settings = { ...DEFAULTS };
  const given = new Set<Row>();
  const ignored = new Set<string>();
  const definedUsers = new Set<string>();

  function apply(directive: Directive): void {
    const { name, words, file, problem } = directive;
    if (problem !== undefined) throw new SettingError(problem);
    if (name === 'user') {
      const definition = JSON.stringify([file, words[0]]);
      if (definedUsers.has(definition)) throw new SettingError('a user can be defined only once in one place');
      definedUsers.add(definition);
    }
    const row = findSetting(name);
    if (row) {
      assignOrAdvise(settings, row, directive, given.has(row));
      given.add(row);
    } else if (!isRedisSetting(name)) {
      throw new SettingError(`no such setting; ${adviceOnName(directive)}`);
    } else if (judgeUnsupported(name, words) === 'ignored') {
      ignored.add(name);
    }
  }

  const problems: string[] = [];
  for (const directive of directives) {
    try {
      apply(directive);
    } catch (error) {
      if (!(error instanceof SettingError)) throw error;
      problems.push(`${directive.place}: ${error.message}`);
    }
  }
  refuseIfAny(problems);
  return { settings, given, ignored: [...ignored] };
}

function assignOrAdvise(settings: Settings, row: Row, directive: Directive, isRepeat: boolean): void {
  try {
    assign(settings, row, directive.words, isRepeat);
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    throw new SettingError(`${error.message.replace(/\.$/, '')}; ${adviceOnValue(directive, row)}`);
  }
}

/** Only the last value of a fixed setting is judged, so that a flag can correct a file. */
export function withoutOverridden(directives: readonly Directive[]): Directive[] {
  const last = new Map(directives.map((directive) => [modernName(directive.name), directive]));
  return directives.filter((directive) => {
    const name = modernName(directive.name);
    return FIXED_SETTINGS.get(name)?.value === undefined || last.get(name) === directive;
  });
}
