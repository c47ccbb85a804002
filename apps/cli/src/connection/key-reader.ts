import { byDeadline, type KeyRecord } from '../records/key-record.js';
import type { Argument, Connection } from './connection.js';
import { bytesOf, itemsOf, stringOf } from './reply.js';

const KEYS_PER_PAGE = 250;
const MEMBERS_PER_PAGE = 1000;
const NO_DEADLINE = -1;
const ABSENT = -2;

/** The types that Setwise has, each with its name for people and the command that gives its size. */
export const KEY_TYPES = {
  set: { noun: 'set', sizeCommand: 'SCARD' },
  zset: { noun: 'sorted set', sizeCommand: 'ZCARD' },
  hash: { noun: 'hash', sizeCommand: 'HLEN' },
  string: { noun: 'string', sizeCommand: 'STRLEN' },
};

export interface TypedKey {
  key: Buffer;
  type: keyof typeof KEY_TYPES;
}

/** Reads the keys of Setwise or Redis a page at a time, so that the server goes on serving. */
export class KeyReader {
  /** How many keys of each other type `keys` has passed over. */
  readonly otherTypes = new Map<string, number>();
  readonly connection: Connection;
  readonly #known = new Map<string, Promise<boolean>>();

  constructor(connection: Connection) {
    this.connection = connection;
  }

  /** Every key that is there from the first page to the last comes at least once. */
  async *keys(pattern = '*'): AsyncGenerator<TypedKey[]> {
    for await (const keys of this.#pagesOfKeys(pattern)) {
      const types = await Promise.all(keys.map((key) => this.connection.call(['TYPE', key])));
      yield types.map(stringOf).flatMap((type, index) => {
        if (Object.hasOwn(KEY_TYPES, type)) return [{ key: keys[index], type: type as TypedKey['type'] }];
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
    for await (const items of this.#pages([`${type[0].toUpperCase()}SCAN`, key], ['COUNT', MEMBERS_PER_PAGE])) {
      const names = type === 'set' ? items : items.filter((_, index) => index % 2 === 0);
      const valueAt = (index: number): Buffer => items[2 * index + 1];
      if (type === 'zset') {
        yield [{ key, expiresAtMs, scored: names, scores: names.map((_, index) => valueAt(index).toString()) }];
        continue;
      }
      yield byDeadline(names.length, await this.memberDeadlinesMs({ key, type }, names)).map(
        ([deadlineMs, indexes]) => {
          const some = indexes.map((index) => names[index]);
          if (type === 'set') return { key, expiresAtMs, members: some, membersExpireAtMs: deadlineMs };
          return { key, expiresAtMs, fields: some, values: indexes.map(valueAt), fieldsExpireAtMs: deadlineMs };
        },
      );
    }
  }

  /** A key that has gone gives 0. */
  async expiresAtMs(key: Buffer): Promise<number | undefined> {
    // Redis before 7.0 tells only the time that is left.
    const isAbsolute = await this.#knows('PEXPIRETIME');
    const timeMs = Number(await this.connection.call([isAbsolute ? 'PEXPIRETIME' : 'PTTL', key]));
    if (timeMs === ABSENT) return 0;
    return timeMs === NO_DEADLINE ? undefined : timeMs + (isAbsolute ? 0 : Date.now());
  }

  /** The deadlines of a set's members or a hash's fields. One that has gone gives 0. */
  async memberDeadlinesMs({ key, type }: TypedKey, members: Buffer[]): Promise<(number | undefined)[]> {
    const [command, clause] = type === 'set' ? ['SPEXPIRETIME', 'MEMBERS'] : ['HPEXPIRETIME', 'FIELDS'];
    if (!(await this.#knows(command))) return [];
    const times = await this.connection.call([command, key, clause, members.length, ...members]);
    return itemsOf(times).map((timeMs) => (timeMs === NO_DEADLINE ? undefined : Math.max(0, Number(timeMs))));
  }

  #knows(command: string): Promise<boolean> {
    if (!this.#known.has(command)) this.#known.set(command, this.connection.knows(command));
    return this.#known.get(command)!;
  }

  async *#pagesOfKeys(pattern: string): AsyncGenerator<Buffer[]> {
    for (const node of await this.connection.primaries())
      yield* this.#pages(['SCAN'], ['MATCH', pattern, 'COUNT', KEYS_PER_PAGE], node);
  }

  async *#pages(command: Argument[], options: Argument[], connection = this.connection): AsyncGenerator<Buffer[]> {
    let cursor = '0';
    do {
      const [next, items] = itemsOf(await connection.call([...command, cursor, ...options]));
      cursor = stringOf(next);
      if (itemsOf(items).length > 0) yield itemsOf(items).map(bytesOf);
    } while (cursor !== '0');
  }
}
