import { type Call, type Command, command, CommandError, type Engine } from '@setwise/engine/internal';
import type { Agent } from '../agent/agent.js';
import type { Data, Peers, Roles } from '../agent/ports.js';
import type { Arrivals } from '../routing/arrivals.js';
import type { Departures } from '../routing/departures.js';
import type { SlotRouter } from '../routing/router.js';
import { StoreError } from '../store/store.js';

/** What the commands use of a running node. */
export interface NodeParts {
  readonly engine: Engine;
  readonly agent: Agent;
  readonly roles: Roles;
  readonly data: Data;
  readonly peers: Peers;
  readonly router: SlotRouter;
  readonly departures: Departures;
  readonly arrivals: Arrivals;
}

/** Gives the parts, or throws on a server that is not in cluster mode. */
export type FindNode = () => NodeParts;

interface Description {
  readonly name: string;
  readonly syntax?: string;
  readonly summary: string;
  readonly arity: number;
  readonly categories?: Command['record']['categories'];
}

/** Makes a subcommand of CLUSTER that answers at once. Any client may use it, unless it has categories that say otherwise. */
export const report = (
  findNode: FindNode,
  { name, ...description }: Description,
  run: (node: NodeParts, call: Call) => void,
): Command =>
  command({ name: `CLUSTER ${name}`, categories: ['slow'], ...description, run: (call) => run(findNode(), call) });

/** Makes a subcommand of CLUSTER for operators and other nodes. It answers OK once `act` has ended. */
export const order = (
  findNode: FindNode,
  { name, ...description }: Description,
  act: (node: NodeParts, call: Call) => Promise<void> | void,
): Command =>
  command({
    name: `CLUSTER ${name}`,
    ...description,
    categories: ['admin', 'slow', 'dangerous'],
    flags: ['waits', 'no_multi'],
    run(call) {
      const { reply } = call;
      const pending = act(findNode(), call);
      if (!pending) return reply.status('OK');
      return pending.then(
        () => reply.status('OK'),
        (error: unknown) => {
          throw error instanceof StoreError ? new CommandError(`CLUSTERDOWN Cannot use ${error.message}`) : error;
        },
      );
    },
  });
