import type { ReactNode } from 'react';
import { useLive } from '../live/use-live.js';
import { Card, Failure } from '../shell/parts.js';
import { counted, formatCount } from '../text/figures.js';
import { countSlots, readShards, type ClusterNode, type Shard } from './cluster-nodes.js';

const SLOT_COUNT = 16_384;
const COLOUR_COUNT = 6;
const RANGES_SHOWN = 4;

const colourOf = (shard: number): string => `var(--set-${shard % COLOUR_COUNT})`;

/** The nodes of the cluster that the server belongs to, and which of them has each slot. */
export function ClusterCard(): ReactNode {
  const { value: shards = [], error } = useLive(
    async (backend) => readShards(await backend.call<string>('CLUSTER', 'NODES')),
    [],
  );
  const served = shards.filter(({ primary }) => primary.isUp).flatMap(({ primary }) => primary.slots);
  const summary = `${formatCount(countSlots(served))} of ${formatCount(SLOT_COUNT)} slots served`;
  return (
    <Card title="Cluster" className="cluster" tools={shards.length > 0 && <span>{summary}</span>}>
      <Failure message={error} />
      <SlotMap shards={shards} />
      <div className="table-box">
        <table>
          <thead>
            <tr>
              {['Node', 'Role', 'State', 'Slots', 'Ranges'].map((heading) => (
                <th key={heading}>{heading}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shards.flatMap(({ primary, replicas }, shard) =>
              [primary, ...replicas].map((node) => (
                <NodeRow key={node.id} node={node} shard={shard} isPrimary={node === primary} />
              )),
            )}
          </tbody>
        </table>
      </div>
    </Card>
  );
}

function SlotMap({ shards }: { readonly shards: readonly Shard[] }): ReactNode {
  return (
    <svg
      role="img"
      aria-label="The slots, coloured by shard"
      viewBox={`0 0 ${SLOT_COUNT} 1`}
      preserveAspectRatio="none"
    >
      {shards.flatMap(({ primary }, shard) =>
        primary.slots.map(([first, last]) => (
          <rect
            key={first}
            x={first}
            width={last - first + 1}
            height={1}
            fill={colourOf(shard)}
            opacity={primary.isUp ? 1 : 0.25}
          />
        )),
      )}
    </svg>
  );
}

interface RowProps {
  readonly node: ClusterNode;
  readonly shard: number;
  readonly isPrimary: boolean;
}

function NodeRow({ node, shard, isPrimary }: RowProps): ReactNode {
  const { address, isSelf, isUp, movingCount, slots } = node;
  const ranges = slots
    .slice(0, RANGES_SHOWN)
    .map(([first, last]) => (first === last ? `${first}` : `${first}–${last}`));
  if (slots.length > RANGES_SHOWN) ranges.push(`${formatCount(slots.length - RANGES_SHOWN)} more`);
  return (
    <tr>
      <td>
        <span className="swatch" style={{ background: colourOf(shard) }} />
        {address}
        {isSelf && ' (this one)'}
      </td>
      <td>{isPrimary ? 'primary' : 'replica'}</td>
      <td className={isUp ? undefined : 'down'}>
        {!isUp ? 'down' : movingCount > 0 ? `moving ${counted(movingCount, 'slot')}` : 'up'}
      </td>
      <td>{isPrimary && formatCount(countSlots(slots))}</td>
      <td>{ranges.join(', ')}</td>
    </tr>
  );
}
