import { useState, type ReactNode } from 'react';
import { useAction } from '../live/use-action.js';
import { Card, Failure, Field, Form } from '../shell/parts.js';

export function NewSet({ onMade }: { onMade(key: string): void }): ReactNode {
  const [key, setKey] = useState('');
  const [lines, setLines] = useState('');
  const { run, error } = useAction();

  async function make(): Promise<void> {
    const members = lines.split('\n').filter(Boolean);
    if (await run((backend) => backend.call('SADD', key, ...members))) onMade(key);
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
        <button className="primary">Create</button>
      </Form>
    </Card>
  );
}
