import type { ValueType } from './values.js';

export interface SettingOptions {
  /** One or two sentences, for --help and the docs. */
  readonly summary: string;
  /** Older names, such as `slaveof`. */
  readonly aliases?: readonly string[];
  /**
   * Whether CONFIG SET may change it. The default is `live`. `start` is read once; `protected` is also read once, and
   * is for whatever decides where files are written or where the server may connect.
   */
  readonly change?: 'live' | 'start' | 'protected';
  /** Bounds a size, a number or a rate. The docs list these together. */
  readonly isLimit?: boolean;
  /** CONFIG GET gives an empty value, and no message repeats it. */
  readonly isSecret?: boolean;
}

/** One row of the table behind the config file, the flags, CONFIG, --help and the docs. */
export interface Setting<K> extends SettingOptions {
  readonly name: string;
  /** The field of the settings object that holds it. */
  readonly key: K;
  readonly type: ValueType<unknown>;
}

/** The settings of one part of the server, under one heading. */
export interface SettingsArea<K> {
  readonly title: string;
  readonly rows: readonly Setting<K>[];
}

/** Gives a function that makes rows for the settings interface `S`, checking each type against its field. */
export function rowsOf<S>() {
  return <K extends keyof S>(name: string, key: K, type: ValueType<S[K]>, options: SettingOptions): Setting<K> => ({
    name,
    key,
    type,
    ...options,
  });
}
