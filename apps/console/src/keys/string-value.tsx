import { useState, type ReactNode } from 'react';
import type { Bytes } from '../backend/backend.js';
import { useMayWrite } from '../backend/context.js';
import { useAction } from '../live/use-action.js';
import { useLive } from '../live/use-live.js';
import { Card, Failure, Form } from '../shell/parts.js';
import { shown } from '../text/bytes.js';
import { formatSize } from '../text/figures.js';

const MAX_SHOWN_BYTES = 64 * 1024;

export function StringValue({ name, sizeBytes }: { readonly name: Bytes; readonly sizeBytes: number }): ReactNode {
  const isTooLong = sizeBytes > MAX_SHOWN_BYTES;
  const { value, error: readError } = useLive(
    async (backend) => (isTooLong ? null : backend.call<Bytes | null>('GET', name)),
    [name, isTooLong],
  );
  const { run, error = readError } = useAction();
  const mayWrite = useMayWrite();
  const [draft, setDraft] = useState<string>();

  async function save(): Promise<void> {
    if (await run((backend) => backend.call('SET', name, draft!, 'KEEPTTL'))) setDraft(undefined);
  }

  // A text area would change a carriage return, as it would bytes that are not text.
  const isEditable = mayWrite && typeof value === 'string' && !value.includes('\r');
  return (
    <Card title="Value">
      {isTooLong && <p className="empty">A value over {formatSize(MAX_SHOWN_BYTES)} is not shown.</p>}
      {value && !isEditable && <code>{shown(value, MAX_SHOWN_BYTES)}</code>}
      {isEditable && (
        <Form className="stack" onSend={save}>
          <textarea
            aria-label="Text"
            rows={8}
            spellCheck={false}
            value={draft ?? value}
            onChange={({ target }) => setDraft(target.value)}
          />
          <button className="primary" disabled={draft === undefined}>
            Save
          </button>
        </Form>
      )}
      <Failure message={error} />
    </Card>
  );
}
