import { StartError } from '../start-error.js';
import { SettingError } from './values.js';

/** A line of a config file, or a flag with its values. */
export interface Directive {
  /** In lower case. */
  readonly name: string;
  readonly words: readonly string[];
  /** The path of its file. A flag has none. */
  readonly file?: string;
  /** Where it stands, for a message. It holds no password. */
  readonly place: string;
  /** Why it could not be read. It is kept in the list so that every problem is reported together. */
  readonly problem?: string;
}

export const unreadable = (place: string, problem: string): Directive => ({ name: '', words: [], place, problem });

/** Gives what `read` gives, or one unreadable directive if it finds bad syntax. */
export function readAt(place: string, read: () => Directive[]): Directive[] {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    return [unreadable(place, error.message)];
  }
}

/** @throws StartError that lists the problems, if there are any. */
export function refuseIfAny(problems: readonly string[]): void {
  if (problems.length === 1) throw new StartError(problems[0]);
  if (problems.length > 1) throw new StartError([`${problems.length} settings are refused:`, ...problems].join('\n  '));
}
