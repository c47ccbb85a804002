// What a message adds so that the operator can correct a refused setting.
import { nearestKey } from '@setwise/protocol/internal';
import type { Directive } from './directive.js';
import { findSetting, type Row, ROWS_BY_NAME } from './table.js';

/** What other programs call these settings. */
const OTHER_NAMES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    p: 'port',
    host: 'bind',
    listen: 'bind',
    password: 'requirepass',
    data: 'dir',
    'data-dir': 'dir',
    console: 'http-port',
    'console-port': 'http-port',
    http: 'http-port',
    memory: 'maxmemory',
  }),
);

/** The name of the setting that `name` most likely is a slip for, if any is near enough. */
export function nearestSetting(name: string): string | undefined {
  return findSetting(name)?.name ?? OTHER_NAMES.get(name) ?? nearestKey(name, ROWS_BY_NAME.keys());
}

/** A name as it is written in the place where the directive stands. */
const spelled = (name: string, { file }: Directive): string => (file === undefined ? `--${name}` : name);

export function adviceOnName(directive: Directive): string {
  // A name that the message withholds may be a password, so nothing is guessed from it.
  const isShown = directive.place.toLowerCase().endsWith(directive.name);
  const meant = isShown ? nearestSetting(directive.name) : undefined;
  return meant ? `did you mean ${spelled(meant, directive)}?` : 'setwise-server --help all lists them';
}

export function adviceOnValue(directive: Directive, { name, type }: Row): string {
  return `write ${spelled(name, directive)} <${type.syntax}>${type.accepts ? `, with ${type.accepts}` : ''}`;
}
