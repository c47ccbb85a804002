export type SlotRange = readonly [first: number, last: number];

export interface ClusterNode {
  readonly id: string;
  readonly address: string;
  /** Whether it is the node that serves this page. */
  readonly isSelf: boolean;
  readonly isUp: boolean;
  readonly slots: readonly SlotRange[];
  /** How many slots are on their way to it or from it. A node tells that only of itself. */
  readonly movingCount: number;
}

export interface Shard {
  readonly primary: ClusterNode;
  readonly replicas: readonly ClusterNode[];
}

export const countSlots = (ranges: readonly SlotRange[]): number =>
  ranges.reduce((sum, [first, last]) => sum + last - first + 1, 0);

function readLine(line: string): ClusterNode & { readonly primaryId: string } {
  const [id, address, flags, primaryId, , , , , ...slots] = line.split(' ');
  const ranges = slots.filter((it) => !it.startsWith('[')).map((it) => it.split('-').map(Number));
  return {
    id,
    primaryId,
    address: address.split('@')[0],
    isSelf: flags.split(',').includes('myself'),
    isUp: !flags.split(',').includes('fail'),
    slots: ranges.map(([first, last = first]) => [first, last]),
    movingCount: slots.length - ranges.length,
  };
}

/** Reads the reply to CLUSTER NODES. The shards come in the order of their first slots, and those without any last. */
export function readShards(text: string): Shard[] {
  const nodes = text.split('\n').filter(Boolean).map(readLine);
  const firstSlotOf = ({ slots }: ClusterNode): number => slots[0]?.[0] ?? Number.MAX_SAFE_INTEGER;
  return nodes
    .filter(({ primaryId }) => primaryId === '-')
    .sort((a, b) => firstSlotOf(a) - firstSlotOf(b))
    .map((primary) => ({ primary, replicas: nodes.filter(({ primaryId }) => primaryId === primary.id) }));
}
