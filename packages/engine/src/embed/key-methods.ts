import { flatten, type OneOrMany } from '@setwise/protocol/internal';
import { TEXT, type Decoder, type Input } from './codec.js';
import type { Connection } from './connection.js';
import type { Reply } from './value-sink.js';

export interface ScanOptions {
  readonly match?: Input;
  readonly count?: number;
}

/** The cursor is 0 after the last page. */
export interface Page<Output> {
  readonly cursor: number;
  readonly items: Output[];
}

export type ExpiryCondition = 'NX' | 'XX' | 'GT' | 'LT';

/** One of these at most. `ex` and `px` count from now, in seconds and milliseconds; `exat` and `pxat` from 1970. */
export interface Expiry {
  readonly ex?: number;
  readonly px?: number;
  readonly exat?: number;
  readonly pxat?: number;
  readonly keepttl?: boolean;
}

/** One of these at most: the key's string, or its digest, must be equal or not equal to this. */
export interface StringCondition {
  readonly ifeq?: Input;
  readonly ifne?: Input;
  readonly ifdeq?: string;
  readonly ifdne?: string;
}

export interface SetOptions extends Expiry, StringCondition {
  readonly nx?: boolean;
  readonly xx?: boolean;
}

/** `{ ex: 5, nx: true }` as `EX 5 NX`. */
export function optionWords(options: object = {}): Input[] {
  return Object.entries(options).flatMap(([name, value]: [string, Input | boolean | undefined]) => {
    if (value === undefined || value === false) return [];
    return value === true ? [name.toUpperCase()] : [name.toUpperCase(), value];
  });
}

export const ifGiven = (value: Input | undefined): Input[] => (value === undefined ? [] : [value]);

/** Redis's commands on keys and strings, under their names. A yes or no is a boolean. */
export class KeyMethods<Output> {
  constructor(
    protected readonly connection: Connection,
    protected readonly decoder: Decoder<Output>,
  ) {}

  /** Runs any command that is not about a connection. */
  call(name: string, ...args: Input[]): Reply<Output> {
    return this.run([name, ...args]);
  }

  /** Runs the commands as one, so that watches see one change. One that fails leaves its error among the replies. */
  transaction(commands: readonly (readonly Input[])[]): Reply<Output>[] {
    return this.connection.transaction(commands, this.decoder) as Reply<Output>[];
  }

  del(...keys: OneOrMany<Input>[]): number {
    return this.runForEach(['DEL'], keys, 0);
  }

  exists(...keys: OneOrMany<Input>[]): number {
    return this.runForEach(['EXISTS'], keys, 0);
  }

  type(key: Input): 'set' | 'zset' | 'hash' | 'string' | 'none' {
    return this.run(['TYPE', key]);
  }

  keys(pattern: Input = '*'): Output[] {
    return this.run(['KEYS', pattern]);
  }

  scan(cursor: number, options?: ScanOptions & { readonly type?: 'set' | 'zset' | 'hash' | 'string' }): Page<Output> {
    return this.page(['SCAN', cursor, ...optionWords(options)]);
  }

  randomkey(): Output | null {
    return this.run(['RANDOMKEY']);
  }

  rename(key: Input, newKey: Input): void {
    this.run(['RENAME', key, newKey]);
  }

  renamenx(key: Input, newKey: Input): boolean {
    return this.ask(['RENAMENX', key, newKey]);
  }

  copy(source: Input, destination: Input, options?: { readonly db?: number; readonly replace?: boolean }): boolean {
    return this.ask(['COPY', source, destination, ...optionWords(options)]);
  }

  move(key: Input, db: number): boolean {
    return this.ask(['MOVE', key, db]);
  }

  dbsize(): number {
    return this.run(['DBSIZE']);
  }

  select(db: number): void {
    this.run(['SELECT', db]);
  }

  flushdb(): void {
    this.run(['FLUSHDB']);
  }

  flushall(): void {
    this.run(['FLUSHALL']);
  }

  expire(key: Input, seconds: number, condition?: ExpiryCondition): boolean {
    return this.ask(['EXPIRE', key, seconds, ...ifGiven(condition)]);
  }

  pexpire(key: Input, milliseconds: number, condition?: ExpiryCondition): boolean {
    return this.ask(['PEXPIRE', key, milliseconds, ...ifGiven(condition)]);
  }

  pexpireat(key: Input, unixMs: number, condition?: ExpiryCondition): boolean {
    return this.ask(['PEXPIREAT', key, unixMs, ...ifGiven(condition)]);
  }

  /** -2 if the key is missing, -1 if it has no deadline. */
  ttl(key: Input): number {
    return this.run(['TTL', key]);
  }

  pttl(key: Input): number {
    return this.run(['PTTL', key]);
  }

  persist(key: Input): boolean {
    return this.ask(['PERSIST', key]);
  }

  get(key: Input): Output | null {
    return this.run(['GET', key]);
  }

  mget(...keys: OneOrMany<Input>[]): (Output | null)[] {
    return this.runForEach(['MGET'], keys, []);
  }

  getdel(key: Input): Output | null {
    return this.run(['GETDEL', key]);
  }

  /** False if `nx`, `xx` or a condition stopped it. */
  set(key: Input, value: Input, options?: SetOptions): boolean {
    return this.run(['SET', key, value, ...optionWords(options)]) !== null;
  }

  append(key: Input, suffix: Input): number {
    return this.run(['APPEND', key, suffix]);
  }

  strlen(key: Input): number {
    return this.run(['STRLEN', key]);
  }

  /** A bigint only past 2^53. */
  incrby(key: Input, amount: number | bigint): number | bigint {
    return this.run(['INCRBY', key, amount]);
  }

  incr(key: Input): number | bigint {
    return this.incrby(key, 1);
  }

  decr(key: Input): number | bigint {
    return this.incrby(key, -1);
  }

  protected run<Result>(args: readonly Input[]): Result {
    return this.connection.call(args, this.decoder) as Result;
  }

  /** Ends a command with the items. Redis refuses a command without any, but an empty list is no mistake. */
  protected runForEach<Result>(head: readonly Input[], given: readonly OneOrMany<Input>[], ifEmpty: Result): Result {
    const items = flatten(given);
    return given.length > 0 && items.length === 0 ? ifEmpty : this.run([...head, ...items]);
  }

  protected ask(args: readonly Input[]): boolean {
    return this.run(args) === 1;
  }

  protected page(args: readonly Input[]): Page<Output> {
    const [cursor, items] = this.run<[string | Uint8Array, Output[]]>(args);
    return { cursor: Number(typeof cursor === 'string' ? cursor : TEXT.fromBytes(cursor, 0, cursor.length)), items };
  }
}
