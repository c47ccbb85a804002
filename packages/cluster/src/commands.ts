import { type Command, CommandError } from '@setwise/engine/internal';
import { nodeCommands } from './commands/between-nodes.js';
import { memberCommands } from './commands/members.js';
import type { NodeParts } from './commands/parts.js';
import { reportCommands } from './commands/reports.js';
import { slotCommands } from './commands/slots.js';
import { rightsCommands } from './parts/rights.js';

/** Every server has these commands, so that ACL rules may name them. Outside a cluster they fail as in Redis. */
export function clusterCommands(current: () => { readonly parts: NodeParts } | undefined): Command[] {
  const findNode = (): NodeParts => {
    const node = current();
    if (!node) throw new CommandError('ERR This instance has cluster support disabled');
    return node.parts;
  };
  return [reportCommands, slotCommands, memberCommands, nodeCommands, rightsCommands].flatMap((make) => make(findNode));
}
