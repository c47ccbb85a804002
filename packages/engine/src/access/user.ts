import { latin1Of, type Span } from '@setwise/protocol';
import type { Glob } from '../patterns/glob.js';
import type { KeyReader } from '../query/scopes.js';
import type { Category, ChannelUse, CommandSpec, KeyAccess, KeyUse } from '../specs/command-spec.js';

export interface Pattern {
  /** One character per byte. */
  readonly text: string;
  readonly glob: Glob;
}

export interface KeyPattern extends Pattern {
  readonly reads: boolean;
  readonly writes: boolean;
}

export interface CommandRule {
  readonly allows: boolean;
  /** `@category`, a command's id, or a container's. */
  readonly subject: string;
}

/** What a user may do through one set of rules. A command needs one selector that allows it with all its keys and channels. */
interface Selector {
  /** Whether a command that no rule names is allowed. Of the rules that name it, the last decides. */
  readonly allowsByDefault: boolean;
  readonly commandRules: readonly CommandRule[];
  readonly keyPatterns: readonly KeyPattern[];
  readonly channelPatterns: readonly Pattern[];
}

/** A user's rules outside parentheses are its first selector. */
export interface Permissions extends Selector {
  readonly isEnabled: boolean;
  readonly needsNoPassword: boolean;
  /** SHA-256, in hexadecimal. */
  readonly passwordHashes: readonly string[];
  readonly selectors?: readonly Permissions[];
}

export const NO_PERMISSIONS: Permissions = {
  isEnabled: false,
  needsNoPassword: false,
  passwordHashes: [],
  allowsByDefault: false,
  commandRules: [],
  keyPatterns: [],
  channelPatterns: [],
  selectors: [],
};

/** Why a user may not run a command: the command itself, or the key or channel with this name. */
type Denial = { readonly reason: 'command' } | { readonly reason: 'key' | 'channel'; readonly name: Span };

const COMMAND_DENIED: Denial = { reason: 'command' };

/** Answers what one ACL user may do. Its connections share it, so a change reaches them at once. */
export class User {
  isDeleted = false;
  /** Whether every command that it may run may use every key. */
  mayUseEveryKey = false;
  #permissions = NO_PERMISSIONS;
  #selectors: readonly Selector[] = [NO_PERMISSIONS];
  #mayRunEverything = false;
  /** For each command, the selectors that allow it. */
  readonly #allowing = new Map<CommandSpec, readonly Selector[]>();

  constructor(readonly name: string) {}

  get permissions(): Permissions {
    return this.#permissions;
  }

  set permissions(permissions: Permissions) {
    this.#permissions = permissions;
    this.#selectors = [permissions, ...(permissions.selectors ?? [])];
    this.#allowing.clear();
    this.#mayRunEverything = permissions.allowsByDefault && permissions.commandRules.length === 0;
    this.mayUseEveryKey = this.#selectors.every(hasEveryKey);
  }

  mayRun(command: CommandSpec): boolean {
    return this.#mayRunEverything || this.#selectorsFor(command).length > 0;
  }

  /** Undefined if the user may run the command on these keys and channels. */
  denialOf(command: CommandSpec, keys: readonly KeyUse[], channels: readonly ChannelUse[] = []): Denial | undefined {
    let denial = COMMAND_DENIED;
    for (const selector of this.#selectorsFor(command)) {
      const key = keys.find((use) => !allowsKey(selector, use.key, use.access));
      const channel = channels.find((use) => !allowsChannel(selector, use));
      if (!key && !channel) return undefined;
      denial = key ? { reason: 'key', name: key.key } : { reason: 'channel', name: channel!.name };
    }
    return denial;
  }

  mayRunOn(command: CommandSpec, keys: readonly KeyUse[]): boolean {
    return this.denialOf(command, keys) === undefined;
  }

  /** Whether any selector allows this use of the key, whatever the command. */
  mayUse(key: Span, access: KeyAccess): boolean {
    return this.#selectors.some((selector) => allowsKey(selector, key, access));
  }

  mayUseChannel(use: ChannelUse): boolean {
    return this.#selectors.some((selector) => allowsChannel(selector, use));
  }

  /** The keys that a pattern in this command may match. It does not follow later changes of the user. */
  readerFor(command: CommandSpec): KeyReader {
    if (this.mayUseEveryKey) return READS_EVERYTHING;
    const patterns = this.#selectorsFor(command).flatMap(({ keyPatterns }) => keyPatterns.filter(({ reads }) => reads));
    return {
      identity: JSON.stringify(patterns.map(({ text }) => text)),
      mayRead: (key) => patterns.some(({ glob }) => glob.matches(key)),
    };
  }

  /** Permissions for the steps that carry out one admitted command: any command, on the keys that this one may use. */
  permissionsWithin(command: CommandSpec): Permissions {
    const [first = NO_PERMISSIONS, ...selectors] = this.#selectorsFor(command).map(({ keyPatterns }) => ({
      ...NO_PERMISSIONS,
      allowsByDefault: true,
      keyPatterns,
    }));
    return { ...first, isEnabled: true, selectors };
  }

  #selectorsFor(command: CommandSpec): readonly Selector[] {
    let selectors = this.#allowing.get(command);
    if (!selectors) {
      selectors = this.#selectors.filter((selector) => allowsCommand(selector, command));
      this.#allowing.set(command, selectors);
    }
    return selectors;
  }
}

const READS_EVERYTHING: KeyReader = { identity: JSON.stringify(['*']), mayRead: () => true };

const hasEveryKey = ({ keyPatterns }: Selector): boolean =>
  keyPatterns.some(({ glob, reads, writes }) => glob.matchesAll && reads && writes);

function allowsCommand({ allowsByDefault, commandRules }: Selector, command: CommandSpec): boolean {
  const rule = commandRules.findLast(({ subject }) => covers(subject, command));
  return command.has('no_auth') || (rule?.allows ?? allowsByDefault);
}

function allowsKey({ keyPatterns }: Selector, key: Span, access: KeyAccess): boolean {
  const needsRead = access.startsWith('read');
  const needsWrite = access.endsWith('write');
  return keyPatterns.some(
    ({ glob, reads, writes }) => (reads || !needsRead) && (writes || !needsWrite) && glob.matches(key),
  );
}

/** A subscription to a pattern needs that very pattern, since it could match more than the user's does. */
function allowsChannel({ channelPatterns }: Selector, { name, isPattern }: ChannelUse): boolean {
  return channelPatterns.some(
    ({ text, glob }) => glob.matchesAll || (isPattern ? text === latin1Of(name) : glob.matches(name)),
  );
}

function covers(subject: string, command: CommandSpec): boolean {
  if (subject.startsWith('@')) return command.isIn(subject.slice(1) as Category);
  return command.id === subject || command.id.startsWith(`${subject}|`);
}
