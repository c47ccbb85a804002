import { useState, type ReactNode } from 'react';
import { requireNew } from '../keys/require-new.js';
import { useAction } from '../live/use-action.js';
import { Dialog } from '../shell/dialog.js';
import { Failure, Field, Form } from '../shell/parts.js';
import { goTo, keyLink } from '../shell/route.js';
import { counted } from '../text/figures.js';

interface Props {
  readonly expression: string;
  readonly count: number;
  onClose(): void;
}

export function SaveAsSet({ expression, count, onClose }: Props): ReactNode {
  const [key, setKey] = useState('');
  const [mayReplace, setMayReplace] = useState(false);
  const { run, error, isRunning } = useAction();

  async function save(): Promise<void> {
    const isSaved = await run(async (backend) => {
      if (!mayReplace) await requireNew(backend, key);
      await backend.call('SQ.STORE', key, expression);
    });
    if (isSaved) goTo(keyLink(key));
  }

  return (
    <Dialog title="Save as a set" onClose={onClose}>
      <Form className="stack" onSend={save}>
        <p>The set gets the {counted(count, 'member')} that the result has now, and does not follow later changes.</p>
        <label>
          Key
          <Field label="Key" placeholder="segment:big-spenders" required value={key} onText={setKey} />
        </label>
        <label className="check">
          <input type="checkbox" checked={mayReplace} onChange={({ target }) => setMayReplace(target.checked)} />
          Replace the key if it exists
        </label>
        <Failure message={error} />
        <footer className="actions">
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button className="primary" disabled={isRunning}>
            Save
          </button>
        </footer>
      </Form>
    </Dialog>
  );
}
