import { CommandError, syntaxError, type Args } from '@setwise/engine/internal';
import { copyOf, type Span } from '@setwise/protocol';
import type { Word } from '../peer/peer.js';

export interface MigrateOptions {
  readonly copies: boolean;
  readonly replaces: boolean;
  /** The arguments of AUTH, if any. */
  readonly login: readonly Word[];
  /** Borrowed. */
  readonly keys: readonly Span[];
}

export function readMigrateOptions(args: Args): MigrateOptions {
  const options = { copies: false, replaces: false, login: [] as Word[], keys: [args.at(3)] };
  const value = (index: number): Word => copyOf(args.at(args.required(index)));
  for (let i = 6; i < args.count; i++) {
    const word = args.word(i);
    if (word === 'COPY') options.copies = true;
    else if (word === 'REPLACE') options.replaces = true;
    else if (word === 'AUTH') options.login = [value(++i)];
    else if (word === 'AUTH2') options.login = [value(++i), value(++i)];
    else if (word !== 'KEYS') throw syntaxError();
    else if (args.word(3) === '') return { ...options, keys: args.from(i + 1) };
    else throw new CommandError('ERR When using MIGRATE KEYS option, the key argument must be set to the empty string');
  }
  return options;
}
