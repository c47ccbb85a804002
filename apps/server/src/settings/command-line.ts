import { resolve } from 'node:path';
import { StartError } from '../start-error.js';
import type { Directive } from './config-file.js';
import { findSetting } from './table.js';

export interface CommandLine {
  readonly action: 'run' | 'help' | 'version';
  readonly configFile: string | undefined;
  readonly flags: readonly Directive[];
}

const ACTIONS = new Map<string, CommandLine['action']>([
  ['--help', 'help'],
  ['-h', 'help'],
  ['--version', 'version'],
  ['-v', 'version'],
]);

/**
 * Reads `[file.conf] [--setting value ...]`. As with Redis, a flag takes every word up to the next flag, which no
 * general parser of options does: `--bind 127.0.0.1 -::1`, `--user alice on -@all`.
 */
export function parseCommandLine(args: readonly string[]): CommandLine {
  const flags: (Directive & { words: string[] })[] = [];
  let configFile: string | undefined;
  for (const arg of args) {
    const last = flags.at(-1);
    const [, name, value] = /^--([^=]*)(?:=(.*))?$/s.exec(arg) ?? [];
    // A password may start with dashes, and must not come back in a message about an unknown flag.
    const isSecret = last?.words.length === 0 && findSetting(last.name)?.isSecret && !findSetting(name ?? '');
    const action = ACTIONS.get(arg);
    if (last && isSecret) last.words.push(arg);
    else if (action) return { action, configFile, flags };
    else if (name)
      flags.push({ name: name.toLowerCase(), words: value === undefined ? [] : [value], place: `--${name}` });
    else if (last) last.words.push(arg);
    else if (configFile === undefined && !arg.startsWith('-')) configFile = resolve(arg);
    else throw new StartError(`${arg}: expected one config file and then --setting value; see --help`);
  }
  return { action: 'run', configFile, flags };
}
