import type { ReactNode } from 'react';
import { useBackend } from '../backend/context.js';
import { useAction } from '../live/use-action.js';
import type { Live } from '../live/use-live.js';
import { Card, Failure } from '../shell/parts.js';
import { counted, formatCount, formatSeconds, formatSize, sizeUnitOf } from '../text/figures.js';
import { ClusterCard } from './cluster-card.js';
import { Trend } from './trend.js';
import type { Reading } from './use-readings.js';

type Info = Reading['info'];

const FACTS: [label: string, field: string, format?: (value: number) => string][] = [
  ['Version', 'setwise_version'],
  ['Kernel', 'set_kernel'],
  ['Role', 'role'],
  ['Up for', 'uptime_in_seconds', formatSeconds],
  ['Clients', 'connected_clients', formatCount],
  ['Live queries', 'live_queries', formatCount],
  ['Commands run', 'total_commands_processed', formatCount],
  ['Process memory', 'used_memory_rss', formatSize],
  ['Memory limit', 'maxmemory', (bytes) => (bytes > 0 ? formatSize(bytes) : 'none')],
];

interface Props {
  readonly readings: Live<readonly Reading[]>;
  onSelect(database: number): Promise<void>;
}

export function StatusView({ readings: { value: readings, error }, onSelect }: Props): ReactNode {
  if (!readings) return <Failure message={error} />;
  const { info } = readings.at(-1)!;
  // The server samples its peak, and can miss one that the chart shows.
  const peakBytes = Math.max(Number(info.get('used_memory_peak')), ...readings.map(({ usedBytes }) => usedBytes));
  return (
    <>
      <Failure message={error} />
      <div className="status">
        <Trend
          title="Memory"
          note={`peak ${formatSize(peakBytes)}`}
          points={readings.map(({ atMs, usedBytes }) => ({ atMs, value: usedBytes }))}
          unitOf={sizeUnitOf}
          format={formatSize}
        />
        <Trend
          title="Commands per second"
          note="with this page's own"
          points={readings.map(({ atMs, commandsPerSecond }) => ({ atMs, value: commandsPerSecond }))}
          format={formatCount}
        />
        <Card title="Engine">
          <dl className="facts">
            {FACTS.filter(([, field]) => info.has(field)).map(([label, field, format]) => (
              <div key={field}>
                <dt>{label}</dt>
                <dd>{format?.(Number(info.get(field))) ?? info.get(field)}</dd>
              </div>
            ))}
          </dl>
        </Card>
        <Databases info={info} onSelect={onSelect} />
        {info.get('cluster_enabled') === '1' && <ClusterCard />}
      </div>
    </>
  );
}

/** Those that have keys, the first, and the one in use. */
function Databases({ info, onSelect }: Pick<Props, 'onSelect'> & { readonly info: Info }): ReactNode {
  const current = useBackend().identity.database;
  const { run, error } = useAction();
  const filled = [...info.keys()].filter((field) => /^db\d+$/.test(field)).map((field) => Number(field.slice(2)));
  return (
    <Card title="Databases">
      <Failure message={error} />
      <ul className="rows">
        {[...new Set([0, current, ...filled])]
          .sort((a, b) => a - b)
          .map((index) => (
            <li key={index}>
              <button aria-current={index === current} onClick={() => run(() => onSelect(index))}>
                <span>Database {index}</span>
                <span className="figure">
                  {counted(Number(/keys=(\d+)/.exec(info.get(`db${index}`) ?? '')?.[1] ?? 0), 'key')}
                </span>
              </button>
            </li>
          ))}
      </ul>
    </Card>
  );
}
