import type { Span } from '@setwise/protocol';
import type { Users } from '../../access/users.js';
import { REDIS_VERSION, REDIS_VERSION_IN_CLUSTER } from '../../environment/version.js';
import { CommandError, excerpt, syntaxError, wrongArity } from '../../errors/command-error.js';
import { writeSpan, writeTree } from '../../replies/values.js';
import { command, type Command } from '../../sessions/command.js';
import type { Session } from '../../sessions/session.js';
import { parseInt64 } from '../../values/string/integers.js';
import { labelAt } from './labels.js';

function logIn(users: Users, session: Session, name: string, password: Span): void {
  const user = users.authenticate(name, password);
  if (!user) session.logDenial('auth', session.call.command.record.name, name);
  if (!user) throw new CommandError('WRONGPASS invalid username-password pair or user is disabled.');
  session.logIn(user);
}

export const handshakeCommands = (users: Users): Command[] => [
  command({
    name: 'PING',
    syntax: '[message]',
    summary: 'Answer PONG, or the message.',
    arity: -1,
    categories: ['fast', 'connection'],
    flags: ['subscriber'],
    run({ args, reply, session }) {
      if (args.count > 2) throw wrongArity('ping');
      if (session.subscriptions && reply.protocol === 2)
        writeTree(reply, ['pong', args.count === 2 ? args.latin1(1) : '']);
      else if (args.count === 2) writeSpan(reply, args.at(1));
      else reply.status('PONG');
    },
  }),
  command({
    name: 'ECHO',
    syntax: 'message',
    summary: 'Answer with the message.',
    arity: 2,
    categories: ['fast', 'connection'],
    run: ({ args, reply }) => writeSpan(reply, args.at(1)),
  }),
  command({
    name: 'AUTH',
    syntax: '[username] password',
    summary: 'Log in.',
    arity: -2,
    categories: ['fast', 'connection'],
    flags: ['no_auth', 'secret'],
    run({ args, reply, session }) {
      if (args.count > 3) throw syntaxError();
      if (args.count === 2 && users.default.permissions.needsNoPassword) {
        throw new CommandError(
          'ERR AUTH <password> called without any password configured for the default user. Are you sure your configuration is correct?',
        );
      }
      logIn(users, session, args.count === 3 ? args.latin1(1) : 'default', args.at(args.count - 1));
      reply.status('OK');
    },
  }),
  command({
    name: 'HELLO',
    syntax: '[protover [AUTH username password] [SETNAME clientname]]',
    summary: 'Choose RESP2 or RESP3, log in, and learn about the server.',
    arity: -1,
    categories: ['fast', 'connection'],
    flags: ['no_auth', 'secret'],
    run({ args, keyspace, reply, session }) {
      const version = args.count > 1 ? parseInt64(args.at(1)) : BigInt(reply.protocol);
      if (version === undefined) throw new CommandError('ERR Protocol version is not an integer or out of range');
      if (version !== 2n && version !== 3n) throw new CommandError('NOPROTO unsupported protocol version');
      let { name } = session.labels;
      let loginAt: number | undefined;
      for (let i = 2; i < args.count; i++) {
        if (args.word(i) === 'AUTH' && i + 2 < args.count) loginAt = (i += 2) - 1;
        else if (args.word(i) === 'SETNAME' && i + 1 < args.count) name = labelAt(args, ++i, 'Client names');
        else throw new CommandError(`ERR Syntax error in HELLO option '${excerpt(args.at(i))}'`);
      }
      if (loginAt) logIn(users, session, args.latin1(loginAt), args.at(loginAt + 1));
      if (session.needsLogin) {
        throw new CommandError(
          'NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO AUTH <user> <pass> option can be used to authenticate the client and select the RESP protocol version at the same time',
        );
      }
      session.labels.name = name;
      reply.protocol = version === 2n ? 2 : 3;
      // Watches need pushes.
      if (reply.protocol === 2 && !session.transport.deliver) session.endWatches();
      const role = keyspace.expiry.isReplica ? 'replica' : 'master';
      const { id, policy } = session;
      writeTree(reply, {
        server: 'redis',
        version: policy.router ? REDIS_VERSION_IN_CLUSTER : REDIS_VERSION,
        proto: reply.protocol,
        id,
        mode: policy.router ? 'cluster' : 'standalone',
        role,
        modules: [],
      });
    },
  }),
  command({
    name: 'QUIT',
    summary: 'Close the connection.',
    arity: -1,
    categories: ['fast', 'connection'],
    flags: ['no_auth', 'immediate', 'subscriber'],
    run({ reply, session }) {
      reply.status('OK');
      session.kill();
    },
  }),
  command({
    name: 'RESET',
    summary: 'Put the connection back in the state of a new one.',
    arity: 1,
    categories: ['fast', 'connection'],
    flags: ['no_auth', 'immediate', 'subscriber'],
    run({ reply, session }) {
      if (session.kind !== 'normal') throw new CommandError('ERR can only reset normal client connections');
      session.reset();
      reply.status('RESET');
    },
  }),
];
