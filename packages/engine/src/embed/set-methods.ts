import { flatten, type OneOrMany } from '@setwise/protocol/internal';
import { listOf, type Input } from './codec.js';
import { ifGiven, optionWords, type Expiry, type ExpiryCondition, type Page, type ScanOptions } from './key-methods.js';
import { StringMethods } from './string-methods.js';

export interface LimitOption {
  readonly limit?: number;
}

const counted = (items: readonly Input[]): Input[] => [items.length, ...items];
const membersClause = (members: Iterable<Input>): Input[] => ['MEMBERS', ...counted(listOf(members, 'The members'))];
const keysClause = (keys: Iterable<Input>): Input[] => counted(listOf(keys, 'The keys'));

/** Redis's commands on sets, and those on members' deadlines. */
export class SetMethods<Output> extends StringMethods<Output> {
  sadd(key: Input, ...members: OneOrMany<Input>[]): number {
    return this.runForEach(['SADD', key], members, 0);
  }

  srem(key: Input, ...members: OneOrMany<Input>[]): number {
    return this.runForEach(['SREM', key], members, 0);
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

  smismember(key: Input, ...members: OneOrMany<Input>[]): boolean[] {
    return this.runForEach<number[]>(['SMISMEMBER', key], members, []).map(Boolean);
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

  sinter(...keys: OneOrMany<Input>[]): Output[] {
    return this.run(['SINTER', ...flatten(keys)]);
  }

  sunion(...keys: OneOrMany<Input>[]): Output[] {
    return this.run(['SUNION', ...flatten(keys)]);
  }

  sdiff(...keys: OneOrMany<Input>[]): Output[] {
    return this.run(['SDIFF', ...flatten(keys)]);
  }

  sinterstore(destination: Input, ...keys: OneOrMany<Input>[]): number {
    return this.run(['SINTERSTORE', destination, ...flatten(keys)]);
  }

  sunionstore(destination: Input, ...keys: OneOrMany<Input>[]): number {
    return this.run(['SUNIONSTORE', destination, ...flatten(keys)]);
  }

  sdiffstore(destination: Input, ...keys: OneOrMany<Input>[]): number {
    return this.run(['SDIFFSTORE', destination, ...flatten(keys)]);
  }

  sintercard(keys: Iterable<Input>, options?: LimitOption): number {
    return this.run(['SINTERCARD', ...keysClause(keys), ...optionWords(options)]);
  }

  sunioncard(keys: Iterable<Input>, options?: LimitOption): number {
    return this.run(['SUNIONCARD', ...keysClause(keys), ...optionWords(options)]);
  }

  sdiffcard(keys: Iterable<Input>, options?: LimitOption): number {
    return this.run(['SDIFFCARD', ...keysClause(keys), ...optionWords(options)]);
  }

  /** False if `mnx` (none is there yet) or `mxx` (all are) stopped it. */
  saddex(
    key: Input,
    members: Iterable<Input>,
    options?: Expiry & { readonly mnx?: boolean; readonly mxx?: boolean },
  ): boolean {
    return this.ask(['SADDEX', key, ...optionWords(options), ...membersClause(members)]);
  }

  /** For each member: -2 absent, 0 the condition failed, 1 set, 2 deleted at once. */
  sexpire(key: Input, seconds: number, members: Iterable<Input>, condition?: ExpiryCondition): number[] {
    return this.run(['SEXPIRE', key, seconds, ...ifGiven(condition), ...membersClause(members)]);
  }

  spexpire(key: Input, milliseconds: number, members: Iterable<Input>, condition?: ExpiryCondition): number[] {
    return this.run(['SPEXPIRE', key, milliseconds, ...ifGiven(condition), ...membersClause(members)]);
  }

  spexpireat(key: Input, unixMs: number, members: Iterable<Input>, condition?: ExpiryCondition): number[] {
    return this.run(['SPEXPIREAT', key, unixMs, ...ifGiven(condition), ...membersClause(members)]);
  }

  /** For each member: -2 absent, -1 no deadline, else the time left. */
  sttl(key: Input, members: Iterable<Input>): number[] {
    return this.run(['STTL', key, ...membersClause(members)]);
  }

  spttl(key: Input, members: Iterable<Input>): number[] {
    return this.run(['SPTTL', key, ...membersClause(members)]);
  }

  /** For each member: -2 absent, -1 no deadline, 1 cleared. */
  spersist(key: Input, members: Iterable<Input>): number[] {
    return this.run(['SPERSIST', key, ...membersClause(members)]);
  }
}
