import { byDeadline, type KeyRecord } from '../records/key-record.js';
import type { Argument, Connection } from './connection.js';
import { bytesOf, itemsOf, stringOf } from './reply.js';

const KEYS_PER_PAGE = 250;
const MEMBERS_PER_PAGE = 1000;
const NO_DEADLINE = -1;
const ABSENT = -2;

export interface TypedKey {
  key: Buffer;
  type: 'set' | 'string';
}

/** Reads the sets and strings of Setwise or Redis a page at a time, so that the server goes on serving. */
export class KeyReader {
  /** How many keys of each other type `keys` has passed over. */
  readonly otherTypes = new Map<string, number>();
  readonly connection: Connection;
  #hasMemberDeadlines: Promise<boolean> | undefined;
  #hasExpireTime: Promise<boolean> | undefined;

  constructor(connection: Connection) {
    this.connection = connection;
  }

  /** Every key that is there from the first page to the last comes at least once. */
  async *keys(pattern = '*'): AsyncGenerator<TypedKey[]> {
    for await (const keys of this.#pages(['SCAN'], ['MATCH', pattern, 'COUNT', KEYS_PER_PAGE])) {
      const types = await Promise.all(keys.map((key) => this.connection.call(['TYPE', key])));
      yield types.map(stringOf).flatMap((type, index) => {
        if (type === 'set' || type === 'string') return [{ key: keys[index], type }];
        if (type !== 'none') this.otherTypes.set(type, (this.otherTypes.get(type) ?? 0) + 1);
        return [];
      });
    }
  }

  /** The contents of a key, a page at a time. There are none if it has gone. */
  async *records({ key, type }: TypedKey): AsyncGenerator<KeyRecord<Buffer>[]> {
    const expiresAtMs = await this.expiresAtMs(key);
    if (expiresAtMs === 0) return;
    if (type === 'string') {
      const value = await this.connection.call(['GET', key]);
      if (value !== null) yield [{ key, value: bytesOf(value), expiresAtMs }];
      return;
    }
    for await (const members of this.#pages(['SSCAN', key], ['COUNT', MEMBERS_PER_PAGE])) {
      const records = byDeadline({ key, members, expiresAtMs }, await this.memberDeadlinesMs(key, members));
      yield records.filter(({ membersExpireAtMs }) => membersExpireAtMs !== 0);
    }
  }

  /** A key that has gone gives 0. */
  async expiresAtMs(key: Buffer): Promise<number | undefined> {
    // Redis before 7.0 tells only the time that is left.
    const isAbsolute = await (this.#hasExpireTime ??= this.connection.knows('PEXPIRETIME'));
    const timeMs = Number(await this.connection.call([isAbsolute ? 'PEXPIRETIME' : 'PTTL', key]));
    if (timeMs === ABSENT) return 0;
    return timeMs === NO_DEADLINE ? undefined : timeMs + (isAbsolute ? 0 : Date.now());
  }

  /** A member that has gone gives 0. */
  async memberDeadlinesMs(key: Buffer, members: Buffer[]): Promise<(number | undefined)[]> {
    if (!(await (this.#hasMemberDeadlines ??= this.connection.knows('SPEXPIRETIME')))) return [];
    const times = await this.connection.call(['SPEXPIRETIME', key, 'MEMBERS', members.length, ...members]);
    return itemsOf(times).map((timeMs) => (timeMs === NO_DEADLINE ? undefined : Math.max(0, Number(timeMs))));
  }

  async *#pages(command: Argument[], options: Argument[]): AsyncGenerator<Buffer[]> {
    let cursor = '0';
    do {
      const [next, items] = itemsOf(await this.connection.call([...command, cursor, ...options]));
      cursor = stringOf(next);
      if (itemsOf(items).length > 0) yield itemsOf(items).map(bytesOf);
    } while (cursor !== '0');
  }
}
