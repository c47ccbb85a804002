import type { KeyReader, TypedKey } from '../connection/key-reader.js';
import { bytesOf, isError, itemsOf, stringOf } from '../connection/reply.js';

/** MIGRATE sends the time that a key has left, so its deadline moves by as long as the transfer took. */
const DEADLINE_SLACK_MS = 5000;

/** Tells whether two servers hold the same under a key, deadlines included, so that one copy can go. */
export async function holdsTheSame(source: KeyReader, target: KeyReader, typed: TypedKey): Promise<boolean> {
  const { key, type } = typed;
  const onBoth = (command: string): Promise<unknown[]> =>
    Promise.all([source, target].map(({ connection }) => connection.call([command, key])));

  if (stringOf(await target.connection.call(['TYPE', key])) !== type) return false;
  const [sourceLeftMs, targetLeftMs] = (await onBoth('PTTL')).map(Number);
  if (sourceLeftMs < 0 !== targetLeftMs < 0 || Math.abs(sourceLeftMs - targetLeftMs) > DEADLINE_SLACK_MS) return false;
  if (type === 'set') {
    const [sourceSize, targetSize] = await onBoth('SCARD');
    if (sourceSize !== targetSize) return false;
  }
  for await (const records of source.records(typed)) {
    for (const record of records) {
      if ('value' in record) {
        const value = await target.connection.call(['GET', key]);
        return value !== null && bytesOf(value).equals(record.value);
      }
      const { members, membersExpireAtMs } = record;
      const [present, deadlinesMs] = await Promise.all([
        target.connection.call(['SMISMEMBER', key, ...members]),
        target.memberDeadlinesMs(key, members),
      ]);
      if (itemsOf(present).some((flag, index) => flag !== 1 || deadlinesMs[index] !== membersExpireAtMs)) return false;
    }
  }
  return true;
}

/** Tells whether both servers hold a set under the key, and the source's has every member of the target's. */
export async function coversTarget(source: KeyReader, target: KeyReader, typed: TypedKey): Promise<boolean> {
  const surplus = await sizeOverTarget(source, target, typed);
  if (surplus === undefined || surplus < 0) return false;
  for await (const records of target.records(typed)) {
    const members = records.flatMap((record) => ('members' in record ? record.members : []));
    if (members.length === 0) continue;
    if (itemsOf(await source.connection.call(['SMISMEMBER', typed.key, ...members])).includes(0)) return false;
  }
  return true;
}

/** How many more members the source's set has than the target's, or undefined if either holds another type. */
export async function sizeOverTarget(
  source: KeyReader,
  target: KeyReader,
  { key }: TypedKey,
): Promise<number | undefined> {
  const sizes = await Promise.all([source, target].map(({ connection }) => connection.send(['SCARD', key])));
  return sizes.some(isError) ? undefined : Number(sizes[0]) - Number(sizes[1]);
}
