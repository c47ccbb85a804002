import { Request, viewOf } from '@setwise/protocol';
import type { DenialLog } from '../../access/denial-log.js';
import type { Users } from '../../access/users.js';
import type { Host } from '../../environment/host.js';
import { CommandError, excerpt, wrongArity, wrongSubcommand } from '../../errors/command-error.js';
import { writeDouble, writeTree } from '../../replies/values.js';
import type { CommandTable } from '../../sessions/command-table.js';
import { command, type Command } from '../../sessions/command.js';
import { Args } from '../../specs/args.js';
import { keysOrNone, type KeyContext } from '../../specs/command-spec.js';

const ADMIN = ['admin', 'slow', 'dangerous'] as const;
const DEFAULT_LOG_ENTRIES = 10;
const DEFAULT_PASSWORD_BITS = 256;
const MAX_PASSWORD_BITS = 4096;

interface Parts {
  readonly host: Host;
  readonly users: Users;
  readonly commands: CommandTable;
  readonly denialLog: DenialLog;
  readonly context: KeyContext;
}

/** The commands that help to set up users and to see why they are refused. */
export const aclToolCommands = ({ commands, context, denialLog, host, users }: Parts): Command[] => [
  command({
    name: 'ACL LOG',
    syntax: '[count | RESET]',
    summary: 'List the latest commands and logins that were refused, or forget them.',
    arity: -2,
    categories: ADMIN,
    run({ args, clock, reply }) {
      if (args.count > 3) throw wrongSubcommand('ACL', args.at(1));
      if (args.count === 3 && args.word(2) === 'RESET') {
        denialLog.entries.length = 0;
        return reply.status('OK');
      }
      const entries = denialLog.entries.slice(0, args.count === 3 ? Math.max(0, args.integer(2)) : DEFAULT_LOG_ENTRIES);
      reply.array(entries.length);
      for (const {
        count,
        reason,
        context: place,
        object,
        username,
        clientInfo,
        id,
        createdAtMs,
        updatedAtMs,
      } of entries) {
        const before = Object.entries({ count, reason, context: place, object, username });
        const after = Object.entries({
          'client-info': clientInfo,
          'entry-id': id,
          'timestamp-created': createdAtMs,
          'timestamp-last-updated': updatedAtMs,
        });
        reply.map(before.length + 1 + after.length);
        for (const item of [...before.flat(), 'age-seconds']) writeTree(reply, item);
        writeDouble(reply, String((clock.nowMs - updatedAtMs) / 1000));
        for (const item of after.flat()) writeTree(reply, item);
      }
    },
  }),
  command({
    name: 'ACL DRYRUN',
    syntax: 'username command [arg [arg ...]]',
    summary: 'Tell whether a user may run a command, without running it.',
    arity: -4,
    categories: ADMIN,
    run({ args, reply }) {
      const user = users.get(args.latin1(2));
      if (!user) throw new CommandError(`ERR User '${excerpt(args.at(2))}' not found`);
      const tried = new Args(Request.of(args.from(3).map(viewOf)));
      const name = tried.word(0).toLowerCase();
      const found = (tried.count > 1 && commands.get(`${name}|${tried.word(1).toLowerCase()}`)) || commands.get(name);
      if (!found) throw new CommandError(`ERR Command '${excerpt(tried.at(0))}' not found`);
      if (!found.accepts(tried.count)) throw wrongArity(found.id);
      const denial = user.denialOf(found, keysOrNone(found, tried, context), found.channelsOf?.(tried));
      if (!denial) return reply.status('OK');
      const what =
        'name' in denial ? `access the '${excerpt(denial.name)}' ${denial.reason}` : `run the '${found.id}' command`;
      writeTree(reply, `User ${user.name} has no permissions to ${what}`);
    },
  }),
  command({
    name: 'ACL GENPASS',
    syntax: '[bits]',
    summary: 'Make a random password in hexadecimal, of 256 bits by default.',
    arity: -2,
    categories: ['slow'],
    run({ args, reply }) {
      if (args.count > 3) throw wrongSubcommand('ACL', args.at(1));
      const bits = args.count === 3 ? args.integer(2) : DEFAULT_PASSWORD_BITS;
      if (bits <= 0 || bits > MAX_PASSWORD_BITS) {
        throw new CommandError(
          `ERR ACL GENPASS argument must be the number of bits for the output password, a positive number up to ${MAX_PASSWORD_BITS}`,
        );
      }
      // The host's numbers are unpredictable, and those of the engine's own generator are not.
      const words = Array.from({ length: Math.ceil(bits / 32) }, () =>
        (host.randomUint32() >>> 0).toString(16).padStart(8, '0'),
      );
      reply.text(words.join('').slice(0, Math.ceil(bits / 4)));
    },
  }),
];
