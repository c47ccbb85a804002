import { command, CommandError, writeTree, type Command } from '@setwise/engine/internal';
import { addressAt, isHost } from './peer/address-argument.js';
import type { Role } from './role.js';
import { isSameAddress } from './settings.js';

export const replicaOf = (name: string, role: Role): Command =>
  command({
    name,
    syntax: '<host port | NO ONE>',
    summary: 'Follow a Setwise or Redis primary, or stop following and become one.',
    arity: 3,
    categories: ['admin', 'slow', 'dangerous'],
    // A key that is on its way in or out must finish under the role in which it began.
    flags: ['all_keys'],
    run({ args, reply }) {
      if (role.failover) throw new CommandError('ERR REPLICAOF not allowed while failing over.');
      if (args.word(1) === 'NO' && args.word(2) === 'ONE') {
        if (role.link) role.promote();
        return reply.status('OK');
      }
      const address = addressAt(args, 1);
      if (!address) throw new CommandError(`ERR Invalid master ${isHost(args.latin1(1)) ? 'port' : 'host'}`);
      if (role.link && isSameAddress(role.link.address, address)) {
        return reply.status('OK Already connected to specified master');
      }
      role.follow(address);
      reply.status('OK');
    },
  });

export const roleCommand = (role: Role): Command =>
  command({
    name: 'ROLE',
    summary: 'Tell whether this server is a primary or a replica, and of whom.',
    arity: 1,
    categories: ['admin', 'fast', 'dangerous'],
    run({ reply }) {
      const { history, link, replicas } = role;
      if (link) {
        const { host, port } = link.address;
        return writeTree(reply, ['slave', host, port, link.state, link.isUp ? history.offset : -1]);
      }
      role.changedOffset();
      const rows = replicas.online.map((it) => [it.host, it.port, Math.max(0, it.acknowledgedOffset)].map(String));
      writeTree(reply, ['master', history.offset, rows]);
    },
  });
