import { KEY_TYPES, type KeyReader, type TypedKey } from '../connection/key-reader.js';
import { bytesOf, isError, itemsOf, stringOf, type Reply } from '../connection/reply.js';
import type { KeyRecord } from '../records/key-record.js';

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
  const [sourceSize, targetSize] = await onBoth(KEY_TYPES[type].sizeCommand);
  if (sourceSize !== targetSize) return false;
  for await (const records of source.records(typed)) {
    for (const record of records) if (!(await holdsRecord(target, typed, record))) return false;
  }
  return true;
}

async function holdsRecord(reader: KeyReader, typed: TypedKey, record: KeyRecord<Buffer>): Promise<boolean> {
  const isValue = (reply: Reply, value: Buffer): boolean => reply !== null && bytesOf(reply).equals(value);
  if ('value' in record) return isValue(await reader.connection.call(['GET', typed.key]), record.value);
  const found = await lookUp(reader, record);
  if ('scored' in record)
    return found.every((score, i) => score !== null && isSameScore(stringOf(score), record.scores[i]));
  const deadlinesMs = await reader.memberDeadlinesMs(typed, 'members' in record ? record.members : record.fields);
  if ('members' in record) return found.every((flag, i) => flag === 1 && deadlinesMs[i] === record.membersExpireAtMs);
  return found.every((value, i) => isValue(value, record.values[i]) && deadlinesMs[i] === record.fieldsExpireAtMs);
}

/** Servers may spell one score with different digits. */
const isSameScore = (a: string, b: string): boolean => a === b || Number(a) === Number(b);

/** What a server has for each member or field of a record: a flag, a score or a value. */
async function lookUp(
  { connection }: KeyReader,
  record: Exclude<KeyRecord<Buffer>, { value: Buffer }>,
): Promise<Reply[]> {
  const { key } = record;
  if ('members' in record) return itemsOf(await connection.call(['SMISMEMBER', key, ...record.members]));
  return itemsOf(
    await connection.call('scored' in record ? ['ZMSCORE', key, ...record.scored] : ['HMGET', key, ...record.fields]),
  );
}

/** Tells whether both servers hold a collection of one type under the key, and the source's has every member of the target's. */
export async function coversTarget(source: KeyReader, target: KeyReader, typed: TypedKey): Promise<boolean> {
  const surplus = await sizeOverTarget(source, target, typed);
  if (surplus === undefined || surplus < 0) return false;
  for await (const records of target.records(typed)) {
    for (const record of records) {
      if ('value' in record) return false;
      if ((await lookUp(source, record)).some((found) => found === 0 || found === null)) return false;
    }
  }
  return true;
}

/** How many more members the source's key has than the target's, or undefined unless both are such collections. */
export async function sizeOverTarget(
  source: KeyReader,
  target: KeyReader,
  { key, type }: TypedKey,
): Promise<number | undefined> {
  if (type === 'string') return undefined;
  const sizes = await Promise.all(
    [source, target].map(({ connection }) => connection.send([KEY_TYPES[type].sizeCommand, key])),
  );
  return sizes.some(isError) ? undefined : Number(sizes[0]) - Number(sizes[1]);
}
