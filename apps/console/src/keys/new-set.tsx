import { useState, type ReactNode } from 'react';
import { useAction } from '../live/use-action.js';
import { Card, Failure, Field, Form } from '../shell/parts.js';
import { formatCount } from '../text/figures.js';
import { requireNew } from './require-new.js';

const MAX_MEMBERS = 20_000;

export function NewSet({ onMade }: { onMade(key: string): void }): ReactNode {
  const [key, setKey] = useState('');
  const [lines, setLines] = useState('');
  const { run, error, isRunning } = useAction();

  async function make(): Promise<void> {
    const members = lines.split('\n').filter(Boolean);
    const isMade = await run(async (backend) => {
      if (members.length > MAX_MEMBERS)
        throw new Error(`This form takes ${formatCount(MAX_MEMBERS)} members. Load more from a file.`);
      await requireNew(backend, key);
      await backend.call('SADD', key, ...members);
    });
    if (isMade) onMade(key);
  }

  return (
    <Card title="New set">
      <Form className="stack" onSend={make}>
        <label>
          Key
          <Field label="Key" placeholder="colour:red" required value={key} onText={setKey} />
        </label>
        <label>
          Members, one a line
          <textarea
            rows={6}
            required
            spellCheck={false}
            value={lines}
            onChange={({ target }) => setLines(target.value)}
          />
        </label>
        <Failure message={error} />
        <button className="primary" disabled={isRunning}>
          Create
        </button>
      </Form>
    </Card>
  );
}
