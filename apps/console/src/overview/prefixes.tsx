import { quoteKey } from '@setwise/protocol/internal';
import type { ReactNode } from 'react';
import { optional, type Backend } from '../backend/backend.js';
import type { Catalog, Family } from '../catalog/catalog.js';
import { startingWith } from '../keys/find-keys.js';
import { TYPES } from '../keys/types.js';
import { useLive } from '../live/use-live.js';
import { Card, Failure } from '../shell/parts.js';
import { keyLink, queryLink } from '../shell/route.js';
import { byName, shown } from '../text/bytes.js';
import { counted, formatCount, formatSize } from '../text/figures.js';

const MAX_ROWS = 40;
/** A family with more keys than this has its sizes estimated from so many of them. */
const MEASURED_KEYS = 32;
const EXAMPLE_KEYS = 4;

interface Row extends Family {
  readonly size: number;
  /** Not every user may ask. */
  readonly sizeBytes?: number;
}

/** It answers undefined for a family that the user may not read. */
async function measure(backend: Backend, family: Family): Promise<Row | undefined> {
  const { keys, type } = family;
  const length = Math.min(keys.length, MEASURED_KEYS);
  const sample = Array.from({ length }, (_, i) => keys[Math.floor((i * keys.length) / length)]);

  async function total(...command: [string, ...string[]]): Promise<number | undefined> {
    const sizes = await Promise.all(sample.map((key) => optional(backend.call<number | null>(...command, key))));
    if (sizes.every((size) => size === undefined)) return undefined;
    return Math.round((sizes.reduce<number>((sum, size) => sum + (size ?? 0), 0) * keys.length) / length);
  }

  const [size, sizeBytes] = await Promise.all([total(TYPES[type].sizeCommand), total('MEMORY', 'USAGE')]);
  return size === undefined ? undefined : { ...family, size, sizeBytes };
}

export function Prefixes({ catalog }: { readonly catalog: Catalog }): ReactNode {
  const { families, isPartial } = catalog;
  const largest = new Set(families.toSorted((a, b) => b.keys.length - a.keys.length).slice(0, MAX_ROWS));
  const { value: rows, error } = useLive<(Row | undefined)[]>(
    async (backend, known) =>
      known ?? Promise.all(families.filter((it) => largest.has(it)).map((it) => measure(backend, it))),
    [catalog],
  );

  return (
    <Card
      title="Prefixes"
      tools={
        <a className="button" href="#keys">
          Browse keys
        </a>
      }
    >
      <Failure message={error} />
      <div className="table-box">
        <table>
          <thead>
            <tr>
              <th>prefix</th>
              <th className="number">keys</th>
              <th>type</th>
              <th className="number">size</th>
              <th className="number">memory</th>
              <th>such as</th>
            </tr>
          </thead>
          <tbody>
            {rows?.map((row) => {
              if (!row) return null;
              const { prefix, type, keys, size, sizeBytes } = row;
              const more = row.isPartial ? '+' : '';
              const about = row.isPartial ? 'over ' : keys.length > MEASURED_KEYS ? 'about ' : '';
              const hasMembers = type === 'set' || type === 'zset';
              const everyone = prefix && hasMembers ? queryLink(`any(${quoteKey(startingWith(prefix))})`) : undefined;
              return (
                <tr key={`${type} ${prefix}`}>
                  <th scope="row">
                    {prefix ? (
                      <a href={everyone}>
                        <code>{shown(prefix, 40)}</code>
                      </a>
                    ) : (
                      <span className="note">none</span>
                    )}
                  </th>
                  <td className="number">{formatCount(keys.length) + more}</td>
                  <td>{keys.length === 1 ? TYPES[type].noun : TYPES[type].plural}</td>
                  <td className="number">{about + counted(size, TYPES[type].item)}</td>
                  <td className="number">{sizeBytes !== undefined && about + formatSize(sizeBytes)}</td>
                  <td className="names">
                    {keys
                      .slice(0, MEASURED_KEYS)
                      .sort(byName)
                      .slice(0, EXAMPLE_KEYS)
                      .map((key) => (
                        <a key={key} href={hasMembers ? queryLink(quoteKey(key)) : keyLink(key)}>
                          {shown(key.slice(prefix.length), 24)}
                        </a>
                      ))}
                  </td>
                </tr>
              );
            })}
          </tbody>
        </table>
      </div>
      {families.length > MAX_ROWS && (
        <p className="note">
          These are the {MAX_ROWS} with the most keys, of {formatCount(families.length)}
          {isPartial && ' or more'}.
        </p>
      )}
    </Card>
  );
}
