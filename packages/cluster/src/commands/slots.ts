import { type Args, type Command, CommandError, wrongArity } from '@setwise/engine/internal';
import { SLOT_COUNT } from '@setwise/protocol';
import {
  addSlots,
  beginImport,
  beginMigration,
  cancelMove,
  deleteSlots,
  giveSlot,
  primaryNamed,
} from '../record/ownership.js';
import { slotsIn } from '../record/ranges.js';
import { primaryOf, shardOfSlot } from '../record/record.js';
import { CONFIRM_TIMEOUT_MS } from '../routing/departures.js';
import { type FindNode, type NodeParts, order } from './parts.js';

function slotAt(args: Args, index: number): number {
  const problem = 'ERR Invalid or out of range slot';
  const slot = args.integerFrom(index, 0, problem);
  if (slot >= SLOT_COUNT) throw new CommandError(problem);
  return slot;
}

/** Reads the arguments as single slots, or as pairs of a first and a last. */
function slotsOf(args: Args, areRanges: boolean): number[] {
  const step = areRanges ? 2 : 1;
  if (args.count % step !== 0) throw wrongArity(`cluster|${args.word(1).toLowerCase()}`);
  const slots = new Set<number>();
  for (let i = 2; i < args.count; i += step) {
    const [first, last] = [slotAt(args, i), slotAt(args, i + step - 1)];
    if (first > last) throw new CommandError(`ERR start slot number ${first} is greater than end slot number ${last}`);
    for (let slot = first; slot <= last; slot++) {
      if (slots.has(slot)) throw new CommandError(`ERR Slot ${slot} specified multiple times`);
      slots.add(slot);
    }
  }
  return [...slots];
}

const hasKeysIn = ({ engine }: NodeParts, slot: number): boolean =>
  engine.keyspace.databases[0].table.slots!.countIn(slot) > 0;

const add = ({ agent: { shared, self } }: NodeParts, slots: number[]): Promise<void> =>
  shared.edit({ change: (draft) => addSlots(draft, self, slots) });

const remove = ({ agent: { shared, self } }: NodeParts, slots: number[]): Promise<void> =>
  shared.edit({ fence: 'shard', change: (draft) => deleteSlots(draft, self, slots) });

/** Any node takes this order, but only the slot's owner can carry it out. */
async function assign(node: NodeParts, slot: number, targetId: string): Promise<void> {
  const { agent, data, departures, peers } = node;
  const { shared, self } = agent;
  if (shardOfSlot(shared.record, slot)?.primaryId !== self.id) await shared.refresh();
  const owner = shardOfSlot(shared.record, slot);
  if (owner?.primaryId === self.id) {
    return shared.edit({
      fence: [slot],
      // A RESTORE that is half-way would add its key after the slot has gone.
      prepare: () => data.whenIdle(() => {}).then(() => departures.settle(slot)),
      change: (draft) => giveSlot(draft, self, slot, targetId, hasKeysIn(node, slot)),
    });
  }
  if (owner === primaryNamed(shared.record, targetId)) return;
  if (!owner && targetId === self.id) return add(node, [slot]);
  if (!owner)
    throw new CommandError(`ERR Hash slot ${slot} has no owner: send CLUSTER ADDSLOTS to the node that should have it`);
  await peers.call(
    primaryOf(shared.record, owner).address,
    ['CLUSTER', 'SETSLOT', slot, 'NODE', targetId],
    3 * CONFIRM_TIMEOUT_MS,
  );
  await shared.refresh();
}

function setSlot(node: NodeParts, args: Args): Promise<void> {
  const { shared, self } = node.agent;
  const slot = slotAt(args, 2);
  // Valkey's tools may add a timeout for its own way of telling the replicas.
  const count = args.count > 5 && args.word(args.count - 2) === 'TIMEOUT' ? args.count - 2 : args.count;
  const id = count === 5 ? args.latin1(4) : '';
  switch (`${args.word(3)} ${count}`) {
    case 'IMPORTING 5':
      return shared.edit({ change: (draft) => beginImport(draft, self, slot, id, hasKeysIn(node, slot)) });
    case 'MIGRATING 5':
      return shared.edit({ fence: [slot], change: (draft) => beginMigration(draft, self, slot, id) });
    case 'STABLE 4':
      return shared.edit({
        fence: [slot],
        prepare: () => node.data.whenIdle(() => {}),
        change: (draft) => cancelMove(draft, self, slot, hasKeysIn(node, slot)),
      });
    case 'NODE 5':
      return assign(node, slot, id);
    default:
      throw new CommandError('ERR Invalid CLUSTER SETSLOT action or number of arguments. Try CLUSTER HELP');
  }
}

const SINGLE = { syntax: 'slot [slot ...]', arity: -3 };
const RANGES = { syntax: 'first last [first last ...]', arity: -4 };

/** The subcommands of CLUSTER that change which shard has a slot. */
export const slotCommands = (findNode: FindNode): Command[] => [
  order(findNode, { name: 'ADDSLOTS', ...SINGLE, summary: 'Take slots that no node has.' }, (node, { args }) =>
    add(node, slotsOf(args, false)),
  ),
  order(
    findNode,
    { name: 'ADDSLOTSRANGE', ...RANGES, summary: 'Take ranges of slots that no node has.' },
    (node, { args }) => add(node, slotsOf(args, true)),
  ),
  order(findNode, { name: 'DELSLOTS', ...SINGLE, summary: 'Give up slots of this node.' }, (node, { args }) =>
    remove(node, slotsOf(args, false)),
  ),
  order(
    findNode,
    { name: 'DELSLOTSRANGE', ...RANGES, summary: 'Give up ranges of slots of this node.' },
    (node, { args }) => remove(node, slotsOf(args, true)),
  ),
  order(
    findNode,
    { name: 'FLUSHSLOTS', arity: 2, summary: 'Give up all slots of a node that has no keys.' },
    (node) => {
      if (node.data.hasKeys()) throw new CommandError('ERR DB must be empty to perform CLUSTER FLUSHSLOTS.');
      return remove(node, slotsIn(node.agent.shard?.slots ?? []));
    },
  ),
  order(
    findNode,
    {
      name: 'SETSLOT',
      syntax: 'slot <IMPORTING node-id | MIGRATING node-id | NODE node-id | STABLE>',
      arity: -4,
      summary: 'Begin, finish or call off the move of a slot.',
    },
    (node, { args }) => setSlot(node, args),
  ),
];
