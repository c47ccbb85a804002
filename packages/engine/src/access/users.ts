import type { Span } from '@setwise/protocol';
import { CommandError } from '../errors/command-error.js';
import { isAmong } from './passwords.js';
import { applyRules, describeAccess, describeRules, type CommandNames } from './rules.js';
import { NO_PERMISSIONS, User } from './user.js';

/** The ACL users. Names and rules are strings of one character per byte. */
export class Users {
  readonly default: User;
  readonly #byName = new Map<string, User>();
  readonly #commands: CommandNames;
  readonly #onChange: () => void;

  constructor(commands: CommandNames, onChange: () => void) {
    this.#commands = commands;
    this.#onChange = onChange;
    this.default = this.unlisted('default', ['on', 'nopass', '~*', '&*', '+@all']);
    this.#byName.set('default', this.default);
  }

  /** False while a new connection is the default user without AUTH. */
  get isLoginRequired(): boolean {
    const { isEnabled, needsNoPassword } = this.default.permissions;
    return !(isEnabled && needsNoPassword);
  }

  get names(): string[] {
    return [...this.#byName.keys()].sort();
  }

  get(name: string): User | undefined {
    return this.#byName.get(name);
  }

  /** Makes or changes a user, as ACL SETUSER does: by all of the rules or, if one is wrong, by none. */
  set(name: string, rules: readonly string[]): void {
    if (/[\s\0]/.test(name)) throw new CommandError("ERR Usernames can't contain spaces or null characters");
    const user = this.#byName.get(name) ?? new User(name);
    user.permissions = applyRules(user.permissions, rules, this.#commands);
    this.#byName.set(name, user);
    this.#onChange();
  }

  /** A user that ACL commands do not see and AUTH does not reach, such as the bearer of a token. */
  unlisted(name: string, rules: readonly string[]): User {
    const user = new User(name);
    user.permissions = applyRules(NO_PERMISSIONS, rules, this.#commands);
    return user;
  }

  delete(name: string): boolean {
    const user = this.#byName.get(name);
    if (!user) return false;
    user.isDeleted = true;
    this.#byName.delete(name);
    this.#onChange();
    return true;
  }

  authenticate(name: string, password: Span): User | undefined {
    const user = this.#byName.get(name);
    const { isEnabled, needsNoPassword, passwordHashes } = user?.permissions ?? NO_PERMISSIONS;
    // Hashed for an unknown name too, so that the time does not tell which names exist.
    return (isAmong(password, passwordHashes) || needsNoPassword) && isEnabled ? user : undefined;
  }

  /** Each user as the words of a `user` line, which `set` reads back after the first two. */
  describe(): string[][] {
    return this.names.map((name) => {
      const { permissions } = this.#byName.get(name)!;
      const hashes = permissions.passwordHashes.map((hash) => `#${hash}`);
      return ['user', name, ...describeRules(permissions).flags, ...hashes, ...describeAccess(permissions)];
    });
  }
}
