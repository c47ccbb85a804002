import { SLOT_COUNT, slotOfKey, slotOfPattern, spanOf, type Span } from '@setwise/protocol';
import { asSpan } from '../records/key-record.js';
import { Connection, MAX_UNANSWERED, ownCopyOf, type Argument } from './connection.js';
import { isRedirect, type Address, type Nodes } from './nodes.js';
import { isError, itemsOf, stringOf, type Reply } from './reply.js';
import type { SocketConnection } from './socket-connection.js';

const MAX_UNANSWERED_BYTES = 16 * 2 ** 20;
/** The commands of this program whose first argument is a key. Any other goes to the first node, which may redirect it. */
const HAS_KEY_FIRST = /^(S(?!CAN$|ELECT$|Q\.)|Z|H(?!ELLO$)|GET|TYPE|EXISTS|DEL|UNLINK|RENAME|P(?!ING$))/;
const CROSS_SLOT: Reply = {
  kind: 'error',
  bytes: Buffer.from("CROSSSLOT Keys in request don't hash to the same slot"),
};

interface Posted {
  readonly args: readonly Argument[];
  readonly sizeBytes: number;
  readonly onReply: (reply: Reply) => void;
  readonly onLoss: ((error: Error) => void) | undefined;
}

/** The commands of one slot that have no answer yet. After a redirect they go one at a time, which keeps their order. */
interface Lane {
  sentCount: number;
  readonly redirected: Posted[];
  readonly waiting: Posted[];
}

const spanOfArgument = (arg: Argument): Span => asSpan(typeof arg === 'number' ? String(arg) : arg);

function slotOf(args: readonly Argument[]): number | undefined {
  const name = String(args[0]);
  if (name === 'SCAN' && args[2] === 'MATCH') return slotOfPattern(spanOfArgument(args[3]));
  return args.length > 1 && HAS_KEY_FIRST.test(name) ? slotOfKey(spanOfArgument(args[1])) : undefined;
}

/** Sends each command to the node that has its key, and follows MOVED, ASK and TRYAGAIN. */
export class ClusterConnection extends Connection {
  readonly #first: SocketConnection;
  readonly #nodes: Nodes;
  readonly #owners = new Array<Address | undefined>(SLOT_COUNT);
  readonly #lanes = new Map<number | undefined, Lane>();
  #unansweredCount = 0;
  #unansweredBytes = 0;
  #loss: Error | undefined;
  #wake = (): void => {};

  /** `slots` is the reply to CLUSTER SLOTS. Without it, each slot's node is learnt from its redirect. */
  constructor(first: SocketConnection, nodes: Nodes, slots?: Reply) {
    super();
    this.#first = first;
    this.#nodes = nodes;
    this.#nodes.onMoved = (slot, address) => (this.#owners[slot] = address);
    for (const [start, last, primary] of slots === undefined || isError(slots) ? [] : itemsOf(slots).map(itemsOf)) {
      const [host, port] = itemsOf(primary);
      this.#owners.fill(
        { host: stringOf(host) || first.target.host, port: Number(port) },
        Number(start),
        Number(last) + 1,
      );
    }
  }

  /** Where the primaries are, as far as is known. */
  get addresses(): Address[] {
    return [...new Set(this.#owners)].filter((owner) => owner !== undefined);
  }

  post(borrowed: readonly Argument[], onReply: (reply: Reply) => void, onLoss?: (error: Error) => void): void {
    if (this.#loss) return onLoss?.(this.#loss);
    const args = borrowed.map(ownCopyOf);
    const sizeBytes = args.reduce<number>((sum, arg) => sum + (typeof arg === 'number' ? 0 : arg.length), 0);
    const posted = { args, sizeBytes, onReply, onLoss };
    this.#unansweredCount++;
    this.#unansweredBytes += sizeBytes;
    const slot = slotOf(args);
    const lane = this.#lanes.get(slot) ?? { sentCount: 0, redirected: [], waiting: [] };
    this.#lanes.set(slot, lane);
    if (lane.redirected.length > 0) lane.waiting.push(posted);
    else void this.#sendAhead(slot, lane, posted);
  }

  async transaction(commands: readonly (readonly Argument[])[]): Promise<Reply> {
    const slots = [...new Set(commands.map(slotOf))];
    if (slots.length > 1) return CROSS_SLOT;
    const node = await this.#nodeOfSlot(slots[0]);
    const attempt = (to: SocketConnection, isAsking: boolean): Promise<Reply> => to.transaction(commands, isAsking);
    return (await this.#nodes.follow(node, await attempt(node, false), attempt)).reply;
  }

  async catchUp(maxUnanswered = MAX_UNANSWERED): Promise<void> {
    while (!this.#loss && (this.#unansweredCount > maxUnanswered || this.#unansweredBytes > MAX_UNANSWERED_BYTES)) {
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    if (this.#loss) throw this.#loss;
  }

  async primaries(): Promise<SocketConnection[]> {
    const owners = this.addresses;
    if (owners.length === 0)
      throw new Error('cannot list the nodes: this user may not run CLUSTER SLOTS, or no node has a slot');
    return [...new Set(await Promise.all(owners.map((owner) => this.#nodes.at(owner))))];
  }

  nodeOf(key: Uint8Array): Promise<SocketConnection> {
    return this.#nodeOfSlot(slotOfKey(spanOf(key)));
  }

  close(): void {
    this.#nodes.close();
  }

  #nodeOfSlot(slot: number | undefined): Promise<SocketConnection> {
    const owner = slot === undefined ? undefined : this.#owners[slot];
    return owner ? this.#nodes.at(owner) : Promise.resolve(this.#first);
  }

  /** Sends a command without waiting for those before it. */
  async #sendAhead(slot: number | undefined, lane: Lane, posted: Posted): Promise<void> {
    lane.sentCount++;
    try {
      const reply = await (await this.#nodeOfSlot(slot)).send(posted.args);
      if (isRedirect(reply)) lane.redirected.push(posted);
      else this.#answer(posted, reply);
    } catch (error) {
      this.#lose(posted, error as Error);
    }
    if (--lane.sentCount > 0) return;
    // A command stays in the list until it is answered, so that later ones wait.
    for (; lane.redirected.length > 0; lane.redirected.shift()) {
      await this.#sendAlone(slot, lane.redirected[0]);
      for (const later of lane.waiting.splice(0)) lane.redirected.push(later);
    }
    if (lane.sentCount === 0) this.#lanes.delete(slot);
  }

  async #sendAlone(slot: number | undefined, posted: Posted): Promise<void> {
    const attempt = (node: SocketConnection, isAsking: boolean): Promise<Reply> =>
      node.sendAsking(posted.args, isAsking);
    try {
      if (this.#loss) throw this.#loss;
      const node = await this.#nodeOfSlot(slot);
      this.#answer(posted, (await this.#nodes.follow(node, await attempt(node, false), attempt)).reply);
    } catch (error) {
      this.#lose(posted, error as Error);
    }
  }

  #answer(posted: Posted, reply: Reply): void {
    posted.onReply(reply);
    this.#unansweredCount--;
    this.#unansweredBytes -= posted.sizeBytes;
    this.#wake();
  }

  #lose({ onLoss }: Posted, error: Error): void {
    this.#loss ??= error;
    onLoss?.(error);
    this.#wake();
  }
}
