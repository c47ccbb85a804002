import { latin1Of, type Span } from '@setwise/protocol';
import type { Glob } from '../patterns/glob.js';
import type { Category, ChannelUse, CommandSpec, KeyAccess } from '../specs/command-spec.js';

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

export interface Permissions {
  readonly isEnabled: boolean;
  readonly needsNoPassword: boolean;
  /** SHA-256, in hexadecimal. */
  readonly passwordHashes: readonly string[];
  /** Whether a command that no rule names is allowed. Of the rules that name it, the last decides. */
  readonly allowsByDefault: boolean;
  readonly commandRules: readonly CommandRule[];
  readonly keyPatterns: readonly KeyPattern[];
  readonly channelPatterns: readonly Pattern[];
}

export const NO_PERMISSIONS: Permissions = {
  isEnabled: false,
  needsNoPassword: false,
  passwordHashes: [],
  allowsByDefault: false,
  commandRules: [],
  keyPatterns: [],
  channelPatterns: [],
};

/** Answers what one ACL user may do. Its connections share it, so a change reaches them at once. */
export class User {
  isDeleted = false;
  mayUseEveryKey = false;
  #mayRunEverything = false;
  #permissions = NO_PERMISSIONS;
  readonly #verdicts = new Map<CommandSpec, boolean>();

  constructor(readonly name: string) {}

  get permissions(): Permissions {
    return this.#permissions;
  }

  set permissions(permissions: Permissions) {
    this.#permissions = permissions;
    this.#verdicts.clear();
    this.#mayRunEverything = permissions.allowsByDefault && permissions.commandRules.length === 0;
    this.mayUseEveryKey = permissions.keyPatterns.some(({ glob, reads, writes }) => glob.matchesAll && reads && writes);
  }

  mayRun(command: CommandSpec): boolean {
    if (this.#mayRunEverything) return true;
    let verdict = this.#verdicts.get(command);
    if (verdict === undefined) {
      const rule = this.#permissions.commandRules.findLast(({ subject }) => covers(subject, command));
      verdict = command.has('no_auth') || (rule?.allows ?? this.#permissions.allowsByDefault);
      this.#verdicts.set(command, verdict);
    }
    return verdict;
  }

  mayUse(key: Span, access: KeyAccess): boolean {
    const [needsRead, needsWrite] = [access.startsWith('read'), access.endsWith('write')];
    return this.#permissions.keyPatterns.some(
      ({ glob, reads, writes }) => (reads || !needsRead) && (writes || !needsWrite) && glob.matches(key),
    );
  }

  /** A subscription to a pattern needs that very pattern, since it could match more than the user's does. */
  mayUseChannel({ name, isPattern }: ChannelUse): boolean {
    return this.#permissions.channelPatterns.some(
      ({ text, glob }) => glob.matchesAll || (isPattern ? text === latin1Of(name) : glob.matches(name)),
    );
  }
}

function covers(subject: string, command: CommandSpec): boolean {
  if (subject.startsWith('@')) return command.isIn(subject.slice(1) as Category);
  return command.id === subject || command.id.startsWith(`${subject}|`);
}
