import { CommandError, excerpt } from '../../errors/command-error.js';
import { command, type Command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import { NO_DEADLINE } from '../../storage/index.js';
import {
  CONDITIONS,
  deadlineAt,
  describeForm,
  EXPIRE_FORMS,
  timeIn,
  TTL_FORMS,
  type TimeForm,
} from '../arguments/time.js';

function conditionsOf(args: Args): string[] {
  const given = new Set<string>();
  for (let i = 3; i < args.count; i++) {
    if (!CONDITIONS.has(args.word(i))) throw new CommandError(`ERR Unsupported option ${excerpt(args.at(i))}`);
    given.add(args.word(i));
  }
  if (given.has('NX') && given.size > 1) {
    throw new CommandError('ERR NX and XX, GT or LT options at the same time are not compatible');
  }
  if (given.has('GT') && given.has('LT'))
    throw new CommandError('ERR GT and LT options at the same time are not compatible');
  return [...given];
}

const expiring = (name: string, form: TimeForm): Command =>
  command({
    name,
    syntax: `key ${describeForm(form)} [NX | XX | GT | LT]`,
    summary: 'Give a key a deadline.',
    arity: -3,
    keys: { first: 1 },
    categories: ['keyspace', 'write', 'fast'],
    run(call) {
      const { db, args, reply } = call;
      const conditions = conditionsOf(args);
      const nextMs = deadlineAt(call, 2, form, name.toLowerCase());
      const currentMs = db.findDeadline(args.at(1));
      if (currentMs === undefined) return reply.integer(0);
      if (!conditions.every((it) => CONDITIONS.get(it)!(currentMs, nextMs))) return reply.integer(0);
      if (db.isPast(nextMs)) db.delete(args.at(1));
      else db.setDeadline(args.at(1), nextMs);
      reply.integer(1);
    },
  });

const reading = (name: string, form: TimeForm): Command =>
  command({
    name,
    syntax: 'key',
    summary: `Get a key's deadline, in ${describeForm(form)}: -2 if it is missing, -1 if it has none.`,
    arity: 2,
    keys: { first: 1 },
    categories: ['keyspace', 'read', 'fast'],
    flags: ['no_touch'],
    run(call) {
      const deadlineMs = call.db.findDeadline(call.args.at(1));
      if (deadlineMs === undefined) return call.reply.integer(-2);
      call.reply.integer(deadlineMs === NO_DEADLINE ? -1 : Math.round(timeIn(call, deadlineMs, form)));
    },
  });

const persist = command({
  name: 'PERSIST',
  syntax: 'key',
  summary: "Take a key's deadline off.",
  arity: 2,
  keys: { first: 1 },
  categories: ['keyspace', 'write', 'fast'],
  run({ db, args, reply }) {
    if (!db.findDeadline(args.at(1))) return reply.integer(0);
    db.setDeadline(args.at(1), NO_DEADLINE);
    reply.integer(1);
  },
});

export const EXPIRY_COMMANDS = [
  ...Object.entries(EXPIRE_FORMS).map((entry) => expiring(...entry)),
  ...Object.entries(TTL_FORMS).map((entry) => reading(...entry)),
  persist,
];
