import { useState, type ReactNode } from 'react';
import type { Command } from '../backend/backend.js';
import { useAction } from '../live/use-action.js';
import { Failure, Field, Form } from '../shell/parts.js';
import type { Collection } from './read-items.js';

const LABELS = {
  set: { item: 'New member', detail: 'Seconds to live', action: 'Add' },
  zset: { item: 'Member', detail: 'Score', action: 'Set' },
  hash: { item: 'Field', detail: 'Value', action: 'Set' },
};

function commandFor({ name, type }: Collection, item: string, detail: string): Command {
  if (type === 'zset') return ['ZADD', name, detail.trim(), item];
  if (type === 'hash') return ['HSET', name, item, detail];
  return detail.trim() ? ['SADDEX', name, 'EX', detail.trim(), 'MEMBERS', 1, item] : ['SADD', name, item];
}

/** Adds a member or a field, or changes the score, value or deadline of one that is there. */
export function AddItem(collection: Collection): ReactNode {
  const [item, setItem] = useState('');
  const [detail, setDetail] = useState('');
  const { run, error } = useAction();
  const labels = LABELS[collection.type];

  async function add(): Promise<void> {
    setItem('');
    if (await run((backend) => backend.call(...commandFor(collection, item, detail)))) setDetail('');
    else setItem(item);
  }

  return (
    <>
      <Form className="inline" onSend={add}>
        <Field label={labels.item} required value={item} onText={setItem} />
        <Field
          label={labels.detail}
          className={collection.type === 'hash' ? undefined : 'short'}
          required={collection.type === 'zset'}
          value={detail}
          onText={setDetail}
        />
        <button className="primary">{labels.action}</button>
      </Form>
      <Failure message={error} />
    </>
  );
}
