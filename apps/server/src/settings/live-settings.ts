import { assign } from './assign.js';
import { rewriteConfigFile } from './rewrite.js';
import { findSetting, type Row, type Settings } from './table.js';
import { judgeUnsupported } from './unsupported.js';
import { SettingError } from './values.js';

/** A setting that could not be changed, under the name that the client used. */
export class ChangeError extends Error {
  override readonly name = 'ChangeError';

  constructor(
    readonly setting: string,
    message: string,
  ) {
    super(message);
  }
}

/** Gives values for CONFIG REWRITE to write, knowing what the included files already say. */
type Overlay = (included: Readonly<Settings>) => Partial<Settings>;

interface Listener {
  readonly keys: readonly (keyof Settings)[];
  readonly apply: () => void;
}

/** The settings of a running server, and those who must act when they change. */
export class LiveSettings {
  readonly #listeners: Listener[] = [];
  readonly #lateListeners: Listener[] = [];
  readonly #overlays: Overlay[] = [];

  constructor(readonly values: Settings) {}

  onRewrite(current: Overlay): void {
    this.#overlays.push(current);
  }

  rewrite(configFile: string): void {
    rewriteConfigFile(configFile, (included) =>
      Object.assign({}, this.values, ...this.#overlays.map((current) => current(included))),
    );
  }

  onChange(keys: Listener['keys'], apply: Listener['apply']): void {
    this.#listeners.push({ keys, apply });
  }

  afterChange(keys: Listener['keys'], apply: Listener['apply']): void {
    this.#lateListeners.push({ keys, apply });
  }

  /**
   * Makes all of the changes or none. Each name must be a setting of Setwise or of Redis.
   * @throws ChangeError
   */
  change(changes: readonly (readonly [name: string, value: string])[]): void {
    const next = { ...this.values };
    const names = new Map<keyof Settings, string>();
    for (const [name, value] of changes) {
      const row = findSetting(name);
      try {
        if (row && names.has(row.key)) throw new SettingError('duplicate parameter');
        if (row) assign(next, changeable(row), [value]);
        else judgeUnsupported(name.toLowerCase(), [value]);
      } catch (error) {
        throw error instanceof SettingError ? new ChangeError(name, error.message) : error;
      }
      if (row) names.set(row.key, name);
    }

    const previous = { ...this.values };
    const told: Listener[] = [];
    Object.assign(this.values, next);
    for (const listener of this.#listeners) {
      const key = listener.keys.find((candidate) => names.has(candidate));
      if (key === undefined) continue;
      try {
        listener.apply();
        told.push(listener);
      } catch (error) {
        Object.assign(this.values, previous);
        for (const { apply } of told) apply();
        throw new ChangeError(names.get(key)!, (error as Error).message);
      }
    }
    for (const { keys, apply } of this.#lateListeners) if (keys.some((key) => names.has(key))) apply();
  }
}

function changeable(row: Row): Row {
  if (row.change === 'start') throw new SettingError("can't set immutable config");
  if (row.change === 'protected') throw new SettingError("can't set protected config");
  return row;
}
