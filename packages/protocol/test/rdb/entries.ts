import type { RespClient } from '@setwise/testing';
import { Crc64, latin1Of, RdbFileReader, RdbWriter, readPayload, spanOf, spanOfLatin1 } from '../../src/index.js';
import type { RdbFileVisitor, Span } from '../../src/index.js';

/** Strings hold one character per byte, and members are sorted. */
export interface Entry {
  value: string | string[];
  deadlineMs?: number;
  memberDeadlines?: Record<string, number>;
}

/** By `database:key`. */
export type Entries = Record<string, Entry>;

class Collector implements RdbFileVisitor {
  readonly entries: Entries = {};
  entry: Entry = { value: '' };
  private members: string[] = [];

  key(database: number, key: Span, deadlineMs: number | undefined) {
    this.entry = this.entries[`${database}:${latin1Of(key)}`] = { value: '', deadlineMs };
  }
  string(value: Span) {
    this.entry.value = latin1Of(value);
  }
  beginSet() {
    this.members = [];
  }
  member(bytes: Uint8Array, start: number, end: number) {
    this.members.push(latin1Of({ bytes, start, end }));
  }
  integerMember(value: number) {
    this.members.push(String(value));
  }
  memberDeadline(member: Span, deadlineMs: number) {
    (this.entry.memberDeadlines ??= {})[latin1Of(member)] = deadlineMs;
  }
  endSet() {
    this.entry.value = this.members.sort();
  }
}

export function readFile(bytes: Uint8Array, chunkBytes = 65536) {
  const collector = new Collector();
  const reader = new RdbFileReader(collector);
  for (let at = 0; at < bytes.length; at += chunkBytes) reader.feed(bytes.subarray(at, at + chunkBytes));
  reader.end();
  return { entries: collector.entries, skipped: Object.fromEntries(reader.skipped), aux: reader.aux };
}

export function parsePayload(payload: Uint8Array): Entry {
  const collector = new Collector();
  Array.from(readPayload(spanOf(payload), collector));
  return collector.entry;
}

/** Makes a payload of any bytes, with a true checksum. */
export function sealed(value: ArrayLike<number>): Buffer {
  const payload = Buffer.concat([Buffer.from(value), Buffer.from([9, 0]), Buffer.alloc(8)]);
  new Crc64().update(payload, 0, payload.length - 8).writeTo(payload, payload.length - 8);
  return payload;
}

function writeValue(writer: RdbWriter, { value, memberDeadlines }: Entry) {
  if (typeof value === 'string') {
    writer.beginString(value.length);
    return writer.raw(spanOfLatin1(value).bytes, 0, value.length);
  }
  writer.beginSet(value.length, memberDeadlines !== undefined);
  for (const member of value) {
    if (/^(0|[1-9]\d*)$/.test(member) && Number(member) < 2 ** 31) writer.integerMembers(Int32Array.of(+member), 0, 1);
    else writer.member(spanOfLatin1(member).bytes, 0, member.length);
  }
  for (const [member, at] of Object.entries(memberDeadlines ?? {})) writer.memberDeadline(spanOfLatin1(member), at);
}

export function writePayload(entry: Entry): Buffer {
  const writer = RdbWriter.payload();
  writeValue(writer, entry);
  writer.end();
  return Buffer.from(writer.take());
}

export function writeFile(entries: Entries, options?: Parameters<typeof RdbWriter.file>[0]): Buffer {
  const writer = RdbWriter.file(options);
  const pieces: Buffer[] = [];
  for (const [name, entry] of Object.entries(entries)) {
    writer.key(parseInt(name), spanOfLatin1(name.slice(name.indexOf(':') + 1)), entry.deadlineMs);
    writeValue(writer, entry);
    pieces.push(Buffer.from(writer.take()));
  }
  writer.end();
  return Buffer.concat([...pieces, writer.take()]);
}

/** The sets and strings that a server holds. */
export async function entriesIn(client: RespClient): Promise<Entries> {
  const entries: Entries = {};
  for (let database = 15; database >= 0; database--) {
    await client.call('SELECT', database);
    for (const key of await client.call<string[]>('KEYS', '*')) {
      const type = await client.call('TYPE', key);
      if (type !== 'set' && type !== 'string') continue;
      const value = await client.call<string | string[]>(type === 'set' ? 'SMEMBERS' : 'GET', key);
      const deadlineMs = await client.call<number>('PEXPIRETIME', key);
      entries[`${database}:${key}`] = {
        value: typeof value === 'string' ? value : value.sort(),
        deadlineMs: deadlineMs < 0 ? undefined : deadlineMs,
      };
    }
  }
  return entries;
}
