import type { Span } from '@setwise/protocol';
import type { KeyEvent } from '../../changes/change.js';
import type { Call } from '../../dispatch/command.js';

/** Replaces whatever the key held. */
export function storeString(
  { db, engine }: Call,
  key: Span,
  value: Span,
  deadlineMs: number,
  ...events: KeyEvent[]
): void {
  db.put(key, { type: 'string', string: engine.storage.strings.create(value), deadlineMs }, { events });
}
