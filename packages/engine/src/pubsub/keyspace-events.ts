import { latin1Of, spanOfLatin1, type Span } from '@setwise/protocol';
import type { Change, KeyEvent, MemberEvent, Transfer } from '../changes/change.js';
import type { EngineSettings } from '../environment/settings.js';
import type { Keyspace } from '../keyspace/keyspace.js';
import { NO_DEADLINE } from '../storage/index.js';
import { VALUE_TYPES } from '../values/index.js';

type Event = KeyEvent | MemberEvent | `${Transfer}_${'from' | 'to'}` | 'new' | 'keymiss';

/** The classes that `A` stands for, in the order that Redis shows them. */
const ALL_CLASSES = 'g$lshzxetd';

/** The letter of `notify-keyspace-events` that turns each event on. Any other event is generic. */
const CLASSES = new Map<Event, string>([
  ['expired', 'x'],
  ['evicted', 'e'],
  ['new', 'n'],
  ['keymiss', 'm'],
  ...VALUE_TYPES.flatMap(({ events }) => events.names.map((name): [Event, string] => [name, events.letter])),
]);

/** The setting as Redis shows it, or undefined if it has a letter that means nothing. */
export function normalizeKeyspaceEvents(letters: string): string | undefined {
  const given = new Set(letters.replaceAll('A', ALL_CLASSES));
  if (![...given].every((letter) => `${ALL_CLASSES}nKEm`.includes(letter))) return undefined;
  return [...`${ALL_CLASSES}nKEm`]
    .filter((letter) => given.has(letter))
    .join('')
    .replace(ALL_CLASSES, 'A');
}

/** Publishes the changes that the settings ask for. Returns the way to stop. */
export function publishKeyspaceEvents(
  keyspace: Keyspace,
  settings: EngineSettings,
  publish: (channel: Span, message: Span) => void,
): () => void {
  function notify(db: number, key: Span, event: Event): void {
    const letters = settings.keyspaceEvents.replace('A', () => ALL_CLASSES);
    if (!letters.includes(CLASSES.get(event) ?? 'g')) return;
    if (letters.includes('K')) publish(spanOfLatin1(`__keyspace@${db}__:${latin1Of(key)}`), spanOfLatin1(event));
    if (letters.includes('E')) publish(spanOfLatin1(`__keyevent@${db}__:${event}`), key);
  }

  function change(change: Change): void {
    if (settings.keyspaceEvents === '' || !('key' in change)) return;
    if (change.kind === 'transfer') notify(change.to.db, change.to.key, 'new');
    for (const event of eventsOf(change)) notify(change.db, change.key, event);
    if (change.kind === 'transfer') notify(change.to.db, change.to.key, `${change.how}_to`);
  }

  const unsubscribe = keyspace.changes.subscribe({ change });
  keyspace.onMiss = (db, key) => notify(db, key, 'keymiss');
  return () => {
    unsubscribe();
    keyspace.onMiss = undefined;
  };
}

function eventsOf(change: Extract<Change, { key: Span }>): readonly Event[] {
  switch (change.kind) {
    case 'add':
      return change.created ? ['new', 'sadd'] : ['sadd'];
    case 'remove':
      return change.emptied ? [change.event, 'del'] : [change.event];
    case 'member-deadline':
      return [change.deadlineMs === NO_DEADLINE ? 'spersist' : 'sexpire'];
    case 'put':
      // To Redis, a restored key is new even if it replaced another.
      return change.created || change.cause.events.includes('restore')
        ? ['new', ...change.cause.events]
        : change.cause.events;
    case 'append':
      return ['append'];
    case 'edit':
      return [
        ...(change.created ? ['new' as const] : []),
        ...change.edit.events,
        ...(change.emptied ? ['del' as const] : []),
      ];
    case 'deadline':
      return [change.deadlineMs === NO_DEADLINE ? 'persist' : 'expire'];
    case 'delete':
      return change.events;
    case 'transfer':
      return change.how === 'copy' ? [] : [`${change.how}_from`];
  }
}
