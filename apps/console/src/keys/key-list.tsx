import { useState, type ReactNode } from 'react';
import type { Backend, Bytes } from '../backend/backend.js';
import { useLive } from '../live/use-live.js';
import { useSettled } from '../live/use-settled.js';
import { Card, Failure, Field, Pager } from '../shell/parts.js';
import { identityOf, shown } from '../text/bytes.js';
import { formatCount } from '../text/figures.js';
import { containing, findKeys } from './find-keys.js';

const PAGE_SIZE = 14;
/** Keys are fetched and sorted in batches of about this many, so a small database is listed in order. */
const BATCH_SIZE = 1000;
const byName = new Intl.Collator('en', { numeric: true });

/** A page: the cursor of its batch, and how far into that it starts. */
interface Place {
  readonly cursor: string;
  readonly offset: number;
}

const START: Place = { cursor: '0', offset: 0 };

interface KeyPage {
  readonly place: Place;
  readonly rows: readonly { key: Bytes; size: string }[];
  readonly next?: Place;
}

const sizeOf = (backend: Backend, key: Bytes): Promise<string> =>
  backend
    .call<number>('SCARD', key)
    .then(formatCount, ({ message }: Error) =>
      message.startsWith('WRONGTYPE') ? backend.call<string>('TYPE', key) : '',
    );

async function readKeyPage(backend: Backend, filter: string, place: Place): Promise<KeyPage> {
  const glob = /[*?[]/.test(filter) ? filter : containing(filter);
  const { keys, cursor } = await findKeys(backend, glob, BATCH_SIZE, 'all', place.cursor);
  const end = place.offset + PAGE_SIZE;
  const page = keys
    .map((key) => ({ key, name: shown(key) }))
    .sort((a, b) => byName.compare(a.name, b.name))
    .slice(place.offset, end);
  return {
    place,
    rows: await Promise.all(page.map(async ({ key }) => ({ key, size: await sizeOf(backend, key) }))),
    next: end < keys.length ? { ...place, offset: end } : cursor === '0' ? undefined : { cursor, offset: 0 },
  };
}

interface Props {
  readonly selected?: Bytes;
  onSelect(key: Bytes | undefined): void;
}

export function KeyList({ selected, onSelect }: Props): ReactNode {
  const [typed, setTyped] = useState('');
  const [trail, setTrail] = useState([START]);
  const filter = useSettled(typed);
  const place = trail.at(-1)!;
  const { value: page, error } = useLive((backend) => readKeyPage(backend, filter, place), [filter, place]);
  const next = page?.place === place ? page.next : undefined;

  function onFilter(text: string): void {
    setTyped(text);
    setTrail([START]);
  }

  return (
    <Card title="Keys" tools={<button onClick={() => onSelect(undefined)}>New set</button>}>
      <Field
        type="search"
        label="Filter keys"
        placeholder="Filter: text, or a glob"
        data-shortcut
        value={typed}
        onText={onFilter}
      />
      <Failure message={error} />
      <ul className="rows">
        {page?.rows.map(({ key, size }) => (
          <li key={identityOf(key)}>
            <button
              aria-current={selected !== undefined && identityOf(key) === identityOf(selected)}
              onClick={() => onSelect(key)}
            >
              <code>{shown(key)}</code>
              <span className="figure">{size}</span>
            </button>
          </li>
        ))}
      </ul>
      {page?.rows.length === 0 && (
        <p className="empty">
          {next ? 'None so far. Next searches on.' : filter ? 'No key matches.' : 'No keys here.'}
        </p>
      )}
      <Pager
        onPrevious={trail.length > 1 ? () => setTrail(trail.slice(0, -1)) : undefined}
        onNext={next && (() => setTrail([...trail, next]))}
      >
        Page {formatCount(trail.length)}
      </Pager>
    </Card>
  );
}
