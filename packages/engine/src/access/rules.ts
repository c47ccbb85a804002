import { spanOfLatin1 } from '@setwise/protocol';
import { CommandError } from '../errors/command-error.js';
import { Glob } from '../patterns/glob.js';
import { CATEGORIES } from '../specs/command-spec.js';
import { hashPassword } from './passwords.js';
import { isPeerName } from './peer-names.js';
import { NO_PERMISSIONS, type Pattern, type Permissions } from './user.js';

type Edit = Partial<Permissions>;

/** What rules need to know of the command table. */
export interface CommandNames {
  family(id: string): { readonly subcommands: ReadonlyMap<string, unknown> } | undefined;
}

const ALIASES = new Map([
  ['allkeys', '~*'],
  ['allchannels', '&*'],
  ['allcommands', '+@all'],
  ['nocommands', '-@all'],
]);

const KEYWORDS = new Map<string, Edit>([
  ['on', { isEnabled: true }],
  ['off', { isEnabled: false }],
  ['nopass', { needsNoPassword: true, passwordHashes: [] }],
  ['resetpass', { needsNoPassword: false, passwordHashes: [] }],
  ['resetkeys', { keyPatterns: [] }],
  ['resetchannels', { channelPatterns: [] }],
  ['clearselectors', { selectors: [] }],
  ['reset', NO_PERMISSIONS],
  ['+@all', { allowsByDefault: true, commandRules: [] }],
  ['-@all', { allowsByDefault: false, commandRules: [] }],
  // Redis writes these into its files. Payloads are always checked here.
  ['sanitize-payload', {}],
  ['skip-sanitize-payload', {}],
  // Valkey writes this one. Every user has every database here.
  ['alldbs', {}],
  ['', {}],
]);

const KEY_RULE = /^(?:%([rw]+))?~([^\s\0]*)$/i;
const CHANNEL_RULE = /^&([^\s\0]*)$/;
const COMMAND_NAME = /^([\w.-]+)(?:\|([\w-]+))?$/;

/** Applies rules in ACL SETUSER's language, each a string of one character per byte. The original is not changed. */
export function applyRules(original: Permissions, rules: readonly string[], commands: CommandNames): Permissions {
  return joinSelectors(rules).reduce((permissions, rule) => {
    const edit = editFor(ALIASES.get(rule.toLowerCase()) ?? rule, permissions, commands);
    if (typeof edit !== 'string') return { ...permissions, ...edit };
    const shown = rule.startsWith('<') ? '<(redacted)' : rule;
    throw new CommandError(`ERR Error in ACL SETUSER modifier '${shown}': ${edit}`);
  }, original);
}

/** The edit that a rule makes, or what is wrong with it. */
function editFor(rule: string, permissions: Permissions, commands: CommandNames): Edit | string {
  const keyword = KEYWORDS.get(rule.toLowerCase());
  if (keyword) return keyword;
  if ('><#!'.includes(rule[0])) return passwordEdit(rule, permissions);
  if ('+-'.includes(rule[0])) return commandEdit(rule, permissions, commands);
  if (rule.startsWith('(')) return selectorEdit(rule, permissions, commands);
  if (/^(db=|resetdbs$)/i.test(rule)) return 'Rules on databases are not supported';
  const key = KEY_RULE.exec(rule);
  if (key) return keyEdit(key[2], (key[1] ?? 'rw').toLowerCase(), permissions);
  const channel = CHANNEL_RULE.exec(rule);
  return channel ? channelEdit(channel[1], permissions) : 'Syntax error';
}

/** A selector is one rule in parentheses, which a config file or a client may have cut at its spaces. */
function joinSelectors(rules: readonly string[]): string[] {
  const joined: string[] = [];
  const isOpen = (rule = ''): boolean => rule.startsWith('(') && !rule.endsWith(')');
  for (const rule of rules) joined.push(isOpen(joined.at(-1)) ? `${joined.pop()} ${rule}` : rule);
  if (isOpen(joined.at(-1)))
    throw new CommandError(`ERR Unmatched parenthesis in acl selector starting at '${joined.at(-1)!.split(' ')[0]}'.`);
  return joined;
}

function selectorEdit(rule: string, { selectors = [] }: Permissions, commands: CommandNames): Edit | string {
  let selector = NO_PERMISSIONS;
  for (const inner of rule.slice(1, -1).split(' ')) {
    const edit = editFor(ALIASES.get(inner.toLowerCase()) ?? inner, selector, commands);
    if (typeof edit === 'string') return edit;
    if (['isEnabled', 'passwordHashes', 'selectors'].some((field) => field in edit)) return 'Syntax error';
    selector = { ...selector, ...edit };
  }
  return { selectors: [...selectors, selector] };
}

function passwordEdit(rule: string, { passwordHashes }: Permissions): Edit | string {
  const hash = '><'.includes(rule[0]) ? hashPassword(spanOfLatin1(rule.slice(1))) : rule.slice(1);
  if (!/^[0-9a-f]{64}$/.test(hash)) {
    return 'The password hash must be exactly 64 characters and contain only lowercase hexadecimal characters';
  }
  if ('>#'.includes(rule[0]))
    return { needsNoPassword: false, passwordHashes: [...new Set([...passwordHashes, hash])] };
  if (!passwordHashes.includes(hash)) return 'The password you are trying to remove from the user does not exist';
  return { passwordHashes: passwordHashes.filter((other) => other !== hash) };
}

function commandEdit(rule: string, { commandRules }: Permissions, commands: CommandNames): Edit | string {
  const subject = rule.slice(1).toLowerCase();
  if (!isSubject(subject, commands)) return 'Unknown command or category name in ACL';
  return {
    commandRules: [...commandRules.filter((it) => it.subject !== subject), { allows: rule[0] === '+', subject }],
  };
}

/** A rule may name a command or subcommand that the table lacks. It takes effect if that is added later. */
function isSubject(subject: string, commands: CommandNames): boolean {
  if (subject.startsWith('@')) return CATEGORIES.some((name) => subject === `@${name}`) || isPeerName(subject);
  const [, name, subcommand] = COMMAND_NAME.exec(subject) ?? [];
  if (name === undefined) return false;
  const family = commands.family(name);
  if (!family) return isPeerName(name);
  // A rule on a first argument, such as `+select|0`, would never take effect.
  return subcommand === undefined || family.subcommands.size > 0;
}

function keyEdit(text: string, access: string, { keyPatterns }: Permissions): Edit | string {
  const same = keyPatterns.find((other) => other.text === text);
  const added = {
    ...patternOf(text),
    reads: access.includes('r') || same?.reads === true,
    writes: access.includes('w') || same?.writes === true,
  };
  if (text === '*' && added.reads && added.writes) return { keyPatterns: [added] };
  if (keyPatterns.some((it) => it.text === '*' && it.reads && it.writes)) return redundant('keys', 'patterns');
  return { keyPatterns: same ? keyPatterns.map((it) => (it === same ? added : it)) : [...keyPatterns, added] };
}

function channelEdit(text: string, { channelPatterns }: Permissions): Edit | string {
  if (text === '*') return { channelPatterns: [patternOf(text)] };
  if (channelPatterns.some((it) => it.text === '*')) return redundant('channels', 'channels');
  return channelPatterns.some((it) => it.text === text)
    ? {}
    : { channelPatterns: [...channelPatterns, patternOf(text)] };
}

const patternOf = (text: string): Pattern => ({ text, glob: new Glob(spanOfLatin1(text)) });

const redundant = (kind: string, items: string): string =>
  `Adding a pattern after the * pattern (or the 'all${kind}' flag) is not valid and does not have any effect. ` +
  `Try 'reset${kind}' to start with an empty list of ${items}`;

/** The parts of a description, each a list of rules. */
export function describeRules(permissions: Permissions): Record<'flags' | 'keys' | 'channels' | 'commands', string[]> {
  return {
    flags: [permissions.isEnabled ? 'on' : 'off', ...(permissions.needsNoPassword ? ['nopass'] : [])],
    keys: permissions.keyPatterns.map(
      ({ text, reads, writes }) => `${reads && writes ? '' : reads ? '%R' : '%W'}~${text}`,
    ),
    channels: permissions.channelPatterns.map(({ text }) => `&${text}`),
    commands: [
      permissions.allowsByDefault ? '+@all' : '-@all',
      ...permissions.commandRules.map(({ allows, subject }) => (allows ? '+' : '-') + subject),
    ],
  };
}

/** The rules on keys, channels and commands, as a `user` line or a selector has them. */
export function describeAccess(permissions: Permissions): string[] {
  const { keys, channels, commands } = describeRules(permissions);
  const selectors = (permissions.selectors ?? []).map((selector) => `(${describeAccess(selector).join(' ')})`);
  return [...keys, ...(channels[0] === '&*' ? [] : ['resetchannels']), ...channels, ...commands, ...selectors];
}
