import { spanOf, type Span } from '@setwise/protocol';

/** Text stands for its UTF-8. */
export type Bytes = string | Uint8Array | Span;

interface Keyed<T> {
  key: T;
  /** The key's deadline, in Unix time. */
  expiresAtMs?: number;
}

/** Members of one set: all of them, or some, with the others in further records. */
export interface SetRecord<T = Bytes> extends Keyed<T> {
  members: T[];
  /** The deadline of each of these members, in Unix time. */
  membersExpireAtMs?: number;
}

/** Members of one sorted set, each with the score at the same index, as the server reads and writes it. */
export interface ScoresRecord<T = Bytes> extends Keyed<T> {
  scored: T[];
  scores: string[];
}

/** Fields of one hash, each with the value at the same index. */
export interface FieldsRecord<T = Bytes> extends Keyed<T> {
  fields: T[];
  values: T[];
  /** The deadline of each of these fields, in Unix time. */
  fieldsExpireAtMs?: number;
}

export interface StringRecord<T = Bytes> extends Keyed<T> {
  value: T;
}

/** What `load` reads from a file of any format, and `export` writes to one. */
export type KeyRecord<T = Bytes> = SetRecord<T> | ScoresRecord<T> | FieldsRecord<T> | StringRecord<T>;

/** How many members or fields a record has. A string counts as one. */
export function sizeOf(record: KeyRecord): number {
  if ('value' in record) return 1;
  return ('members' in record ? record.members : 'scored' in record ? record.scored : record.fields).length;
}

/** The indexes of `count` members or fields, by their deadline. Those that have gone, whose deadline is 0, are left out. */
export function byDeadline(
  count: number,
  deadlinesMs: ArrayLike<number | undefined>,
): [deadlineMs: number | undefined, indexes: number[]][] {
  const groups = new Map<number | undefined, number[]>();
  for (let index = 0; index < count; index++) {
    if (!groups.has(deadlinesMs[index])) groups.set(deadlinesMs[index], []);
    groups.get(deadlinesMs[index])!.push(index);
  }
  groups.delete(0);
  return [...groups];
}

export const asSpan = (bytes: Bytes): Span =>
  typeof bytes === 'string' || ArrayBuffer.isView(bytes) ? spanOf(bytes) : bytes;
