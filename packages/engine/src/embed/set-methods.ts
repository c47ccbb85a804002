import { listOf, type Input } from './codec.js';
import { ifGiven, optionWords, type Expiry, type ExpiryCondition, type Page, type ScanOptions } from './key-methods.js';
import { StringMethods } from './string-methods.js';

export interface LimitOption {
  readonly limit?: number;
}

const membersClause = (members: readonly Input[]): Input[] => [
  'MEMBERS',
  listOf(members, 'The members').length,
  ...members,
];
const keysClause = (keys: readonly Input[]): Input[] => [listOf(keys, 'The keys').length, ...keys];

/** Redis's commands on sets, and those on members' deadlines. */
export class SetMethods<Output> extends StringMethods<Output> {
  sadd(key: Input, ...members: Input[]): number {
    return this.run(['SADD', key, ...members]);
  }

  srem(key: Input, ...members: Input[]): number {
    return this.run(['SREM', key, ...members]);
  }

  smove(source: Input, destination: Input, member: Input): boolean {
    return this.ask(['SMOVE', source, destination, member]);
  }

  scard(key: Input): number {
    return this.run(['SCARD', key]);
  }

  smembers(key: Input): Output[] {
    return this.run(['SMEMBERS', key]);
  }

  sismember(key: Input, member: Input): boolean {
    return this.ask(['SISMEMBER', key, member]);
  }

  smismember(key: Input, ...members: Input[]): boolean[] {
    return this.run<number[]>(['SMISMEMBER', key, ...members]).map(Boolean);
  }

  spop(key: Input): Output | null;
  spop(key: Input, count: number): Output[];
  spop(key: Input, count?: number): Output | Output[] | null {
    return this.run(['SPOP', key, ...ifGiven(count)]);
  }

  srandmember(key: Input): Output | null;
  srandmember(key: Input, count: number): Output[];
  srandmember(key: Input, count?: number): Output | Output[] | null {
    return this.run(['SRANDMEMBER', key, ...ifGiven(count)]);
  }

  sscan(key: Input, cursor: number, options?: ScanOptions): Page<Output> {
    return this.page(['SSCAN', key, cursor, ...optionWords(options)]);
  }

  sinter(...keys: Input[]): Output[] {
    return this.run(['SINTER', ...keys]);
  }

  sunion(...keys: Input[]): Output[] {
    return this.run(['SUNION', ...keys]);
  }

  sdiff(...keys: Input[]): Output[] {
    return this.run(['SDIFF', ...keys]);
  }

  sinterstore(destination: Input, ...keys: Input[]): number {
    return this.run(['SINTERSTORE', destination, ...keys]);
  }

  sunionstore(destination: Input, ...keys: Input[]): number {
    return this.run(['SUNIONSTORE', destination, ...keys]);
  }

  sdiffstore(destination: Input, ...keys: Input[]): number {
    return this.run(['SDIFFSTORE', destination, ...keys]);
  }

  sintercard(keys: readonly Input[], options?: LimitOption): number {
    return this.run(['SINTERCARD', ...keysClause(keys), ...optionWords(options)]);
  }

  sunioncard(keys: readonly Input[], options?: LimitOption): number {
    return this.run(['SUNIONCARD', ...keysClause(keys), ...optionWords(options)]);
  }

  sdiffcard(keys: readonly Input[], options?: LimitOption): number {
    return this.run(['SDIFFCARD', ...keysClause(keys), ...optionWords(options)]);
  }

  /** False if `mnx` (none is there yet) or `mxx` (all are) stopped it. */
  saddex(
    key: Input,
    members: readonly Input[],
    options?: Expiry & { readonly mnx?: boolean; readonly mxx?: boolean },
  ): boolean {
    return this.ask(['SADDEX', key, ...optionWords(options), ...membersClause(members)]);
  }

  /** For each member: -2 absent, 0 the condition failed, 1 set, 2 deleted at once. */
  sexpire(key: Input, seconds: number, members: readonly Input[], condition?: ExpiryCondition): number[] {
    return this.run(['SEXPIRE', key, seconds, ...ifGiven(condition), ...membersClause(members)]);
  }

  spexpire(key: Input, milliseconds: number, members: readonly Input[], condition?: ExpiryCondition): number[] {
    return this.run(['SPEXPIRE', key, milliseconds, ...ifGiven(condition), ...membersClause(members)]);
  }

  spexpireat(key: Input, unixMs: number, members: readonly Input[], condition?: ExpiryCondition): number[] {
    return this.run(['SPEXPIREAT', key, unixMs, ...ifGiven(condition), ...membersClause(members)]);
  }

  /** For each member: -2 absent, -1 no deadline, else the time left. */
  sttl(key: Input, members: readonly Input[]): number[] {
    return this.run(['STTL', key, ...membersClause(members)]);
  }

  spttl(key: Input, members: readonly Input[]): number[] {
    return this.run(['SPTTL', key, ...membersClause(members)]);
  }

  /** For each member: -2 absent, -1 no deadline, 1 cleared. */
  spersist(key: Input, members: readonly Input[]): number[] {
    return this.run(['SPERSIST', key, ...membersClause(members)]);
  }
}
