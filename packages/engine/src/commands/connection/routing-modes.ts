import { CommandError } from '../../errors/command-error.js';
import { command, type Command } from '../../sessions/command.js';
import type { RoutingMode } from '../../sessions/router.js';

/** Outside a cluster it fails as it does on Redis, which is how some tools find out. */
const settingMode = (name: RoutingMode, summary: string): Command =>
  command({
    name,
    summary,
    arity: 1,
    categories: ['fast', 'connection'],
    run({ reply, session }) {
      const { router } = session.policy;
      if (!router) throw new CommandError('ERR This instance has cluster support disabled');
      router.setMode(session, name);
      reply.status('OK');
    },
  });

export const ROUTING_MODE_COMMANDS = [
  settingMode('ASKING', 'In a cluster, let the next command use a slot that is moving to this node.'),
  settingMode('READONLY', 'In a cluster, let this connection read from a replica.'),
  settingMode('READWRITE', 'In a cluster, end READONLY.'),
];
