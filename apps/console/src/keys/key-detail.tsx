import { quoteKey } from '@setwise/protocol/internal';
import { useEffect, useRef, useState, type ReactNode } from 'react';
import { optional, type Backend, type Bytes } from '../backend/backend.js';
import { useMayWrite } from '../backend/context.js';
import { useAction } from '../live/use-action.js';
import { useLive, useWatch } from '../live/use-live.js';
import { Confirm } from '../shell/dialog.js';
import { Failure } from '../shell/parts.js';
import { queryLink } from '../shell/route.js';
import { shown } from '../text/bytes.js';
import { counted, formatDeadline, formatSize } from '../text/figures.js';
import { AddItem } from './add-item.js';
import type { KeyType } from './find-keys.js';
import { Items } from './items.js';
import { StringValue } from './string-value.js';
import { TYPES } from './types.js';

interface Description {
  /** A key that is gone keeps the type that it had, so that it can be made again. */
  readonly type: KeyType;
  readonly exists: boolean;
  /** Members, fields, or the bytes of a string. */
  readonly length: number;
  readonly summary: string;
}

async function describe(backend: Backend, key: Bytes, previous?: Description): Promise<Description> {
  const type = await backend.call<KeyType | 'none'>('TYPE', key);
  if (type === 'none')
    return { type: previous?.type ?? 'set', exists: false, length: 0, summary: 'There is no such key now.' };
  const [length, ttlMs, sizeBytes] = await Promise.all([
    backend.call<number>(TYPES[type].sizeCommand, key),
    backend.call<number>('PTTL', key),
    optional(backend.call<number | null>('MEMORY', 'USAGE', key)),
  ]);
  const facts = [
    `A ${TYPES[type].noun} of ${counted(length, TYPES[type].item)}`,
    sizeBytes && `${formatSize(sizeBytes)} in memory`,
    ttlMs >= 0 && `expires ${formatDeadline(ttlMs)}`,
  ];
  return { type, exists: true, length, summary: facts.filter(Boolean).join(' · ') };
}

export function KeyDetail({ name, onClose }: { readonly name: Bytes; onClose(): void }): ReactNode {
  const { value: key, error: readError } = useLive<Description>(
    (backend, previous) => describe(backend, name, previous),
    [name],
  );
  const { run, error } = useAction();
  const mayWrite = useMayWrite();
  const [isDeleting, setIsDeleting] = useState(false);
  const heading = useRef<HTMLHeadingElement>(null);
  const collection = key && key.type !== 'string' ? { name, type: key.type, length: key.length } : undefined;
  const expression = collection && collection.type !== 'hash' && typeof name === 'string' ? quoteKey(name) : undefined;
  useWatch(expression);
  // The keyboard goes on from here, and a phone scrolls past the list.
  useEffect(() => heading.current!.focus(), []);

  return (
    <div className="stack">
      <section className="card key-head" aria-label="Key">
        <header>
          <h2 ref={heading} tabIndex={-1}>
            <code>{shown(name)}</code>
          </h2>
          {expression && (
            <a className="button" href={queryLink(expression)}>
              Query
            </a>
          )}
          {mayWrite && (
            <button disabled={!key?.exists} onClick={() => setIsDeleting(true)}>
              Delete
            </button>
          )}
        </header>
        <p className="note">{key?.summary}</p>
        {collection && mayWrite && <AddItem {...collection} />}
        <Failure message={readError} />
      </section>
      {key?.type === 'string' && key.exists && <StringValue name={name} sizeBytes={key.length} />}
      {collection && <Items {...collection} />}
      {isDeleting && (
        <Confirm
          title="Delete this key"
          action="Delete for good"
          error={error}
          onConfirm={async () => (await run((backend) => backend.call('UNLINK', name))) && onClose()}
          onClose={() => setIsDeleting(false)}
        >
          <code>{shown(name)}</code>
          <p className="note">{key?.summary}</p>
        </Confirm>
      )}
    </div>
  );
}
