import { command, CommandError, excerpt, Glob, syntaxError, type Command } from '@setwise/engine/internal';
import { spanOf, type Span } from '@setwise/protocol';
import { shownValue } from '../settings/assign.js';
import { settingText } from '../settings/config-syntax.js';
import { ChangeError, type LiveSettings } from '../settings/live-settings.js';
import { shownName } from '../settings/secrets.js';
import { findSetting, ROWS_BY_NAME, type Settings } from '../settings/table.js';
import { FIXED_SETTINGS, isRedisSetting } from '../settings/unsupported.js';
import { causeOf } from '../start-error.js';

const categories = ['admin', 'slow', 'dangerous'] as const;

function shownSettings(settings: Settings): Map<string, string> {
  const shown = new Map<string, string>();
  for (const [name, { value }] of FIXED_SETTINGS) if (value !== undefined) shown.set(name, value);
  // Some clients still ask by the old names.
  for (const [name, value] of [...shown]) shown.set(name.replace(/^replica-/, 'slave-'), value);
  for (const [name, row] of ROWS_BY_NAME) if (row.name !== 'user') shown.set(name, shownValue(settings, row));
  return shown;
}

function setFailure(name: string, cause: string): CommandError {
  return new CommandError(`ERR CONFIG SET failed (possibly related to argument '${name}') - ${excerpt(cause, 1024)}`);
}

function readChange(name: string, value: Span): [string, string] {
  if (!findSetting(name) && !isRedisSetting(name.toLowerCase())) {
    throw new CommandError(`ERR Unknown option or number of arguments for CONFIG SET - '${shownName(name)}'`);
  }
  try {
    return [name, settingText(value)];
  } catch (error) {
    throw setFailure(name, causeOf(error));
  }
}

export function configCommands(
  settings: LiveSettings,
  configFile: string | undefined,
  resetStats: () => void,
): Command[] {
  return [
    command({
      name: 'CONFIG GET',
      syntax: 'parameter [parameter ...]',
      summary: 'Get the settings whose names match any of the patterns.',
      arity: -3,
      categories,
      run({ args, reply }) {
        const shown = shownSettings(settings.values);
        const found = new Map<string, string>();
        for (let i = 2; i < args.count; i++) {
          const pattern = excerpt(args.at(i), 1024);
          const glob = new Glob(spanOf(pattern.toLowerCase()));
          // As in Redis, a plain name comes back as the client spelled it.
          const isPlain = shown.has(pattern.toLowerCase());
          for (const [name, value] of shown) if (glob.matches(spanOf(name))) found.set(isPlain ? pattern : name, value);
        }
        reply.map(found.size);
        for (const text of [...found].flat()) reply.text(text);
      },
    }),
    command({
      name: 'CONFIG SET',
      syntax: 'parameter value [parameter value ...]',
      summary: 'Change settings: all of them or none.',
      arity: -4,
      categories,
      flags: ['secret'],
      run({ args, reply }) {
        if (args.count % 2 !== 0) throw syntaxError();
        const changes: [string, string][] = [];
        for (let i = 2; i < args.count; i += 2) changes.push(readChange(excerpt(args.at(i)), args.at(i + 1)));
        try {
          settings.change(changes);
        } catch (error) {
          throw error instanceof ChangeError ? setFailure(error.setting, error.message) : error;
        }
        reply.status('OK');
      },
    }),
    command({
      name: 'CONFIG REWRITE',
      summary: 'Write the current settings and users to the config file.',
      arity: 2,
      categories,
      run({ reply }) {
        if (configFile === undefined) throw new CommandError('ERR The server is running without a config file');
        try {
          settings.rewrite(configFile);
        } catch (error) {
          throw new CommandError(`ERR Rewriting config file: ${excerpt(causeOf(error), 1024)}`);
        }
        reply.status('OK');
      },
    }),
    command({
      name: 'CONFIG RESETSTAT',
      summary: 'Reset the counters of INFO.',
      arity: 2,
      categories,
      run({ reply }) {
        resetStats();
        reply.status('OK');
      },
    }),
  ];
}
