import { useEffect, useRef, useState, type ReactNode } from 'react';
import type { Backend, Bytes } from '../backend/backend.js';
import { quoted } from '../expression/tokens.js';
import { useAction } from '../live/use-action.js';
import { useLive, useWatch } from '../live/use-live.js';
import { Members } from '../members/members.js';
import { Failure, Field, Form } from '../shell/parts.js';
import { queryLink } from '../shell/route.js';
import { shown } from '../text/bytes.js';
import { counted, formatSeconds, formatSize } from '../text/figures.js';
import { StringValue } from './string-value.js';

const TYPES = {
  set: { noun: 'set', item: 'member', sizeCommand: 'SCARD' },
  zset: { noun: 'sorted set', item: 'member', sizeCommand: 'ZCARD' },
  hash: { noun: 'hash', item: 'field', sizeCommand: 'HLEN' },
  string: { noun: 'string', item: 'byte', sizeCommand: 'STRLEN' },
};

interface Description {
  readonly type: keyof typeof TYPES | 'none';
  /** Members of a set, or bytes of a string. */
  readonly length: number;
  readonly summary: string;
}

async function describe(backend: Backend, key: Bytes): Promise<Description> {
  const type = await backend.call<Description['type']>('TYPE', key);
  if (type === 'none') return { type, length: 0, summary: 'There is no such key now. A member makes it again.' };
  const [length, ttlSeconds, sizeBytes] = await Promise.all([
    backend.call<number>(TYPES[type].sizeCommand, key),
    backend.call<number>('TTL', key),
    // Not every user may ask.
    backend.call<number | null>('MEMORY', 'USAGE', key).catch(() => null),
  ]);
  const facts = [
    `A ${TYPES[type].noun} of ${counted(length, TYPES[type].item)}`,
    sizeBytes !== null && `${formatSize(sizeBytes)} in memory`,
    ttlSeconds >= 0 && `expires in ${formatSeconds(ttlSeconds)}`,
  ];
  return { type, length, summary: facts.filter(Boolean).join(' · ') };
}

export function KeyDetail({ name, onClose }: { readonly name: Bytes; onClose(): void }): ReactNode {
  const { value: key, error: readError } = useLive((backend) => describe(backend, name), [name]);
  const { run, error = readError } = useAction();
  const [member, setMember] = useState('');
  const [isDeleting, setIsDeleting] = useState(false);
  const heading = useRef<HTMLHeadingElement>(null);
  const isSet = key?.type === 'set' || key?.type === 'none';
  const hasMembers = isSet || key?.type === 'zset';
  const expression = hasMembers && typeof name === 'string' ? quoted(name) : undefined;
  useWatch(expression);
  // The keyboard goes on from here, and a phone scrolls past the list.
  useEffect(() => heading.current!.focus(), []);

  async function add(): Promise<void> {
    setMember('');
    if (!(await run((backend) => backend.call('SADD', name, member)))) setMember(member);
  }

  async function remove(): Promise<void> {
    if (!isDeleting) setIsDeleting(true);
    else if (await run((backend) => backend.call('DEL', name))) onClose();
  }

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
          <button className={isDeleting ? 'danger' : undefined} onClick={remove} onBlur={() => setIsDeleting(false)}>
            {isDeleting ? 'Delete for good' : 'Delete'}
          </button>
        </header>
        <p className="note">{key?.summary}</p>
        {isSet && (
          <Form className="inline" onSend={add}>
            <Field label="New member" required value={member} onText={setMember} />
            <button className="primary">Add</button>
          </Form>
        )}
        <Failure message={error} />
      </section>
      {key?.type === 'string' && <StringValue name={name} sizeBytes={key.length} />}
      {hasMembers && (
        <Members
          expression="$1"
          keys={[name]}
          count={key.length}
          onRemove={(it) => run((backend) => backend.call(isSet ? 'SREM' : 'ZREM', name, it))}
        />
      )}
    </div>
  );
}
