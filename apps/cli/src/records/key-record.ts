import type { Span } from '@setwise/protocol';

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

export interface StringRecord<T = Bytes> extends Keyed<T> {
  value: T;
}

/** What `load` reads from a file of any format, and `export` writes to one. */
export type KeyRecord<T = Bytes> = SetRecord<T> | StringRecord<T>;

/** Divides members into one record for each deadline among them. */
export function byDeadline<T>(record: SetRecord<T>, deadlinesMs: ArrayLike<number | undefined>): SetRecord<T>[] {
  const groups = new Map<number | undefined, SetRecord<T>>();
  record.members.forEach((member, index) => {
    const membersExpireAtMs = deadlinesMs[index];
    const group = groups.get(membersExpireAtMs);
    if (group) group.members.push(member);
    else groups.set(membersExpireAtMs, { ...record, members: [member], membersExpireAtMs });
  });
  return [...groups.values()];
}
