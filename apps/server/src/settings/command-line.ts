import { spanOf } from '@setwise/protocol';
import { resolve } from 'node:path';
import { nearestSetting } from './advice.js';
import { wordsOfLine } from './config-syntax.js';
import { type Directive, readAt, unreadable } from './directive.js';
import { isSecretSetting, shownName } from './secrets.js';
import { findSetting } from './table.js';
import { isRedisSetting } from './unsupported.js';

export interface CommandLine {
  readonly action: 'run' | 'help' | 'version';
  /** The argument after `--help`. */
  readonly helpTopic?: string | undefined;
  readonly configFile: string | undefined;
  readonly flags: readonly Directive[];
}

const ACTIONS = new Map<string, CommandLine['action']>([
  ['--help', 'help'],
  ['-h', 'help'],
  ['--version', 'version'],
  ['-v', 'version'],
]);

/** `--name`, `--name=value`, or `--name value ...` in one argument. */
const FLAG = /^--([^=\s]+)(?:=(.*)|(\s.*))?$/s;
/** A flag that lost a dash, or whose dashes a word processor replaced. */
const MISTYPED_FLAG = /^[-\u2013\u2014]([\w-]+)/;

/**
 * Reads `[file.conf] [--setting value ...]`. As with Redis, a flag takes every word up to the next flag, which no
 * general parser of options does: `--bind 127.0.0.1 -::1`, `--user alice on -@all`.
 */
export function parseCommandLine(args: readonly string[]): CommandLine {
  const flags: Directive[] = [];
  let configFile: string | undefined;
  for (const [index, arg] of args.entries()) {
    const last = flags.at(-1);
    // A message gives the position of an argument that may be a password, and not its text.
    const position = `argument ${index + 1}`;
    const followsSecret = last !== undefined && isSecretSetting(last.name);
    // A password may start with dashes.
    const isPassword = followsSecret && last.words.length === 0 && !findSetting(/^--([^=]*)/.exec(arg)?.[1] ?? '');
    const action = ACTIONS.get(arg);
    const meant = settingMeantBy(arg, last);
    if (isPassword) addWord(flags, arg);
    else if (action) return { action, helpTopic: args.at(index + 1), configFile, flags };
    else if (FLAG.test(arg)) flags.push(...readAt(position, () => [flagOf(arg, position, followsSecret)]));
    else if (meant) flags.push(unreadable(position, `a flag starts with two dashes; did you mean --${meant}?`));
    else if (last) addWord(flags, arg);
    else if (configFile === undefined && !arg.startsWith('-')) configFile = resolve(arg);
    else flags.push(unreadable(position, 'expected one config file and then --setting value; see --help'));
  }
  return { action: 'run', configFile, flags };
}

/** The setting that an argument with the wrong dashes names, unless the argument can be a value of the last flag. */
function settingMeantBy(arg: string, last: Directive | undefined): string | undefined {
  const name = MISTYPED_FLAG.exec(arg)?.[1].toLowerCase();
  if (name === undefined || isSecretSetting(name)) return name;
  if (last === undefined) return nearestSetting(name);
  const row = findSetting(last.name);
  const isComplete = row !== undefined && !row.type.isList && !row.isSecret && last.words.length > 0;
  return isComplete ? nearestSetting(name) : undefined;
}

function addWord(flags: Directive[], word: string): void {
  const last = flags.pop()!;
  flags.push({ ...last, words: [...last.words, word] });
}

/** Values in the flag's own argument are split and unquoted as in a config file. */
function flagOf(arg: string, position: string, followsSecret: boolean): Directive {
  const [, given, value, rest] = FLAG.exec(arg)!;
  const name = given.toLowerCase();
  const words = value === undefined ? wordsOfLine(spanOf(`name${rest ?? ''}`)).slice(1) : [value];
  if (findSetting(name) || isRedisSetting(name)) {
    const holdsFlag = rest !== undefined && words.slice(1).some((word) => FLAG.test(word));
    return holdsFlag
      ? unreadable(position, 'give each flag an argument of its own')
      : { name, words, place: `--${name}` };
  }
  // The rest of an unquoted password could look like an unknown flag.
  return { name, words, place: followsSecret ? position : `--${shownName(given)}` };
}
