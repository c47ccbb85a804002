import type { Backend, Bytes } from '../backend/backend.js';

/** It fills the last row of 2, 3, 4, 6, 8, 9 or 12 columns. */
export const PAGE_SIZE = 72;

/** An expression and the keys for its placeholders, which is how a key that is not text is named. */
export interface Source {
  readonly expression: string;
  readonly keys?: readonly Bytes[];
}

export interface Page {
  readonly members: readonly Bytes[];
  /** Where the next page starts, if there is one: a cursor, or in sorted order the last member. */
  readonly next?: Bytes;
}

export async function readPage(backend: Backend, source: Source, isSorted: boolean, start?: Bytes): Promise<Page> {
  const { expression, keys = [] } = source;
  if (!isSorted) {
    const options = ['COUNT', PAGE_SIZE, 'KEYS', ...keys];
    const [cursor, members] = await backend.call<[string, Bytes[]]>('SQ.SCAN', expression, start ?? 0, ...options);
    return { members, next: cursor === '0' ? undefined : cursor };
  }
  const options = [...(start === undefined ? [] : ['AFTER', start]), 'LIMIT', PAGE_SIZE + 1, 'KEYS', ...keys];
  const members = await backend.call<Bytes[]>('SQ.MEMBERS', expression, 'SORTED', ...options);
  return {
    members: members.slice(0, PAGE_SIZE),
    next: members.length > PAGE_SIZE ? members[PAGE_SIZE - 1] : undefined,
  };
}

/** A page of the one member, or an empty one. */
export async function lookUp(backend: Backend, { expression, keys = [] }: Source, member: string): Promise<Page> {
  return { members: (await backend.call<number>('SQ.HAS', expression, member, 'KEYS', ...keys)) ? [member] : [] };
}
