import { useEffect, useState, type ReactNode } from 'react';
import { messageOf, type Bytes } from '../backend/backend.js';
import { useBackend } from '../backend/context.js';
import { useAbortOnLeave } from '../live/use-abort-on-leave.js';
import { useAction } from '../live/use-action.js';
import { Confirm } from '../shell/dialog.js';
import { shown } from '../text/bytes.js';
import { counted, formatCount } from '../text/figures.js';
import { findKeys } from './find-keys.js';

/** The names are kept in the tab, so that exactly the keys that were counted are deleted. */
const MAX_KEYS = 2_000_000;
const KEYS_PER_COMMAND = 2000;
const EXAMPLE_KEYS = 5;

/** Counts the keys that match a glob, and deletes them once the user has seen the count. */
export function BulkDelete({ glob, onClose }: { readonly glob: string; onClose(): void }): ReactNode {
  const backend = useBackend();
  const signal = useAbortOnLeave();
  const [keys, setKeys] = useState<readonly Bytes[]>();
  const [foundCount, setFoundCount] = useState(0);
  const [deletedCount, setDeletedCount] = useState(0);
  const [countError, setCountError] = useState<string>();
  const { run, error = countError, isRunning } = useAction();

  useEffect(() => {
    function onProgress(count: number): void {
      signal.throwIfAborted();
      if (count > MAX_KEYS) throw new Error(`More than ${formatCount(MAX_KEYS)} keys match. Use a narrower pattern.`);
      setFoundCount(count);
    }
    findKeys(backend, glob, { wanted: Infinity, effort: Infinity, onProgress }).then(
      (found) => setKeys(found.keys),
      (cause) => setCountError(messageOf(cause)),
    );
  }, [backend, glob, signal]);

  async function remove(all: readonly Bytes[]): Promise<void> {
    for (let at = deletedCount; at < all.length && !signal.aborted; at += KEYS_PER_COMMAND) {
      await backend.call('UNLINK', ...all.slice(at, at + KEYS_PER_COMMAND));
      setDeletedCount(Math.min(all.length, at + KEYS_PER_COMMAND));
    }
  }

  return (
    <Confirm
      title="Delete keys"
      action={keys ? `Delete ${counted(keys.length, 'key')}` : 'Counting…'}
      isDisabled={!keys?.length || isRunning}
      error={error && deletedCount > 0 ? `${error} (${counted(deletedCount, 'key')} had been deleted.)` : error}
      onConfirm={async () => (await run(() => remove(keys!))) && onClose()}
      onClose={onClose}
    >
      <p>
        The pattern <code>{shown(glob)}</code> matches <strong>{counted(keys?.length ?? foundCount, 'key')}</strong>
        {keys ? '. Deleting cannot be undone.' : ' so far.'}
      </p>
      {keys && keys.length > 0 && (
        <ul className="excerpt">
          {keys.slice(0, EXAMPLE_KEYS).map((key, i) => (
            <li key={i}>
              <code>{shown(key, 80)}</code>
            </li>
          ))}
          {keys.length > EXAMPLE_KEYS && <li className="note">and {formatCount(keys.length - EXAMPLE_KEYS)} more</li>}
        </ul>
      )}
      {isRunning && <progress value={deletedCount} max={keys!.length} aria-label="Deleting" />}
    </Confirm>
  );
}
