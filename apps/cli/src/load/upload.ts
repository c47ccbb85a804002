import { latin1Of, viewOf, type Span } from '@setwise/protocol';
import type { Argument, Connection } from '../connection/connection.js';
import { KEY_TYPES, type TypedKey } from '../connection/key-reader.js';
import { isError, itemsOf, stringOf, type Reply } from '../connection/reply.js';
import { LineError } from '../failure.js';
import { asSpan, sizeOf, type Bytes, type KeyRecord } from '../records/key-record.js';
import { excerpt } from '../terminal/escape.js';
import { counted, grouped } from '../terminal/output.js';
import { keyOfMember, sharesOf, type CollectionRecord } from './parts.js';

/** Keeps one command short enough not to hold up the server's other clients. */
const MAX_COMMAND_MEMBERS = 4096;
const MAX_HELD_MEMBERS = 50_000;
const MAX_HELD_CHARACTERS = 16 * 1024 * 1024;
/** Keys are counted by their names, and only this many names are kept. */
const MAX_COUNTED_KEYS = 1_000_000;
const DELETED_AT_ONCE = 2;

export const isPast = (deadlineMs?: number): boolean => deadlineMs !== undefined && deadlineMs <= Date.now();

type Collection = Exclude<TypedKey['type'], 'string'>;

/** The command that adds a record's members or fields from `start` up to `end`. */
function addingCommand(key: Span, record: CollectionRecord, start: number, end: number): Argument[] {
  const paired = (firsts: Bytes[], seconds: Bytes[]): Argument[] =>
    firsts.slice(start, end).flatMap((first, i) => [first, seconds[start + i]]);
  if ('scored' in record) return ['ZADD', key, ...paired(record.scores, record.scored)];
  if ('fields' in record) {
    const { fieldsExpireAtMs } = record;
    const head =
      fieldsExpireAtMs === undefined ? ['HSET', key] : ['HSETEX', key, 'PXAT', fieldsExpireAtMs, 'FIELDS', end - start];
    return [...head, ...paired(record.fields, record.values)];
  }
  const { membersExpireAtMs } = record;
  const head =
    membersExpireAtMs === undefined
      ? ['SADD', key]
      : ['SADDEX', key, 'PXAT', membersExpireAtMs, 'MEMBERS', end - start];
  return [...head, ...record.members.slice(start, end)];
}

/**
 * Sends records to the server without waiting for each answer, and counts what the server confirmed.
 * Memory stays bounded as long as the caller awaits `catchUp` between blocks of input.
 */
export class Upload {
  readonly #connection: Connection | undefined;
  readonly #parts: number | undefined;
  readonly #held = new Map<string, { members: string[]; line: number }>();
  /** By database. */
  readonly #keyNames: Set<string>[] = [];
  readonly #keys = { set: 0, zset: 0, hash: 0 };
  #heldMembers = 0;
  #heldCharacters = 0;
  #db = 0;
  /** The members, scores and fields that the server has confirmed. */
  readonly #items = { set: 0, zset: 0, hash: 0 };
  #repeated = 0;
  #strings = 0;
  #expired = 0;
  #refusal: Error | undefined;

  /** With no connection, nothing is sent and everything counts as confirmed. With `parts`, sets and sorted sets are cut. */
  constructor(connection: Connection | undefined, parts?: number) {
    this.#parts = parts;
    this.#connection = connection;
  }

  /** Adds to a set, a sorted set or a hash, or writes a string. `line` is where the input had it. */
  add(record: KeyRecord, line?: number): void {
    const key = asSpan(record.key);
    const { expiresAtMs } = record;
    const itemsExpireAtMs =
      'members' in record ? record.membersExpireAtMs : 'fields' in record ? record.fieldsExpireAtMs : undefined;
    if (isPast(expiresAtMs) || isPast(itemsExpireAtMs)) {
      // Sending it would delete what the server already holds under this name.
      this.#expired += sizeOf(record);
    } else if (!('value' in record)) {
      for (const share of sharesOf(record, this.#parts)) this.#addItems(key, share, line);
    } else {
      // GET makes SET refuse to replace a set.
      const deadline = expiresAtMs === undefined ? [] : ['PXAT', expiresAtMs];
      this.#send(['SET', key, record.value, 'GET', ...deadline], line, () => this.#strings++);
    }
  }

  /** Members that come one at a time are gathered, so that a command carries many. */
  addMember(key: string, member: string, line: number): void {
    const group = this.#held.get(key);
    if (group) group.members.push(member);
    else this.#held.set(key, { members: [member], line });
    this.#heldCharacters += key.length + member.length;
    if (++this.#heldMembers === MAX_HELD_MEMBERS || this.#heldCharacters > MAX_HELD_CHARACTERS) this.#sendHeld();
  }

  /** Gives a deadline to a member that was just added. One in the past removes it again. */
  expireMember(key: Span, member: Span, deadlineMs: number): void {
    this.#send(
      ['SPEXPIREAT', keyOfMember(key, member, this.#parts), deadlineMs, 'MEMBERS', 1, member],
      undefined,
      (outcomes) => {
        const isDeleted = outcomes === undefined ? isPast(deadlineMs) : itemsOf(outcomes)[0] === DELETED_AT_ONCE;
        if (!isDeleted) return;
        this.#items.set--;
        this.#expired++;
      },
    );
  }

  /** Later records go to this database. The caller has made sure that the server has it. */
  select(db: number): void {
    if (db !== this.#db) this.#connection?.post(['SELECT', db], () => {});
    this.#db = db;
  }

  /** Waits until the server is close behind. Throws if it refused something. */
  async catchUp(): Promise<void> {
    await this.#connection?.catchUp();
    if (this.#refusal) throw this.#refusal;
  }

  /** Sends what is held and waits for every answer. Throws if the server refused something. */
  async finish(): Promise<void> {
    if (!this.#refusal) this.#sendHeld();
    await this.#connection?.catchUp(0);
    if (this.#refusal) throw this.#refusal;
  }

  get isEmpty(): boolean {
    return this.#items.set + this.#items.zset + this.#items.hash + this.#strings === 0;
  }

  /** What the server has confirmed, such as `12 members into 3 sets`. */
  get loaded(): string {
    const describe = (type: Collection, item: string): string => {
      const count = this.#keys[type];
      const keys = counted(Math.min(count, MAX_COUNTED_KEYS), KEY_TYPES[type].noun);
      return `${counted(this.#items[type], item)} into ${count > MAX_COUNTED_KEYS ? 'over ' : ''}${keys}`;
    };
    const hasOthers = this.#items.zset + this.#items.hash > 0;
    const parts = [
      (this.#items.set > 0 || !hasOthers) && describe('set', 'member'),
      this.#items.zset > 0 && describe('zset', 'score'),
      this.#items.hash > 0 && describe('hash', 'field'),
      this.#strings > 0 && counted(this.#strings, 'string'),
    ].filter(Boolean);
    const asides = [
      this.#repeated > 0 && `${grouped(this.#repeated)} already there`,
      this.#expired > 0 && `${grouped(this.#expired)} more had expired`,
    ].filter(Boolean);
    return `${parts.join(' and ')}${asides.length ? ` (${asides.join(', ')})` : ''}`;
  }

  #sendHeld(): void {
    for (const [key, { line, members }] of this.#held) this.add({ key, members }, line);
    this.#held.clear();
    this.#heldMembers = this.#heldCharacters = 0;
  }

  /** The record's key is `name`, or that of one of its parts. */
  #addItems(name: Span, record: CollectionRecord, line?: number): void {
    const key = asSpan(record.key);
    const db = this.#db;
    const { expiresAtMs } = record;
    const type = 'members' in record ? 'set' : 'scored' in record ? 'zset' : 'hash';
    for (let at = 0; at < sizeOf(record); at += MAX_COMMAND_MEMBERS) {
      const count = Math.min(MAX_COMMAND_MEMBERS, sizeOf(record) - at);
      const command = addingCommand(key, record, at, at + count);
      this.#send(command, line, (added) => {
        this.#items[type] += count;
        if (added !== undefined && !String(command[0]).endsWith('EX')) this.#repeated += count - Number(added);
        if (at === 0) this.#countKey(db, name, type);
        if (expiresAtMs !== undefined && at === 0) this.#expireKey(db, key, expiresAtMs, line);
      });
    }
  }

  #countKey(db: number, key: Span, type: Collection): void {
    if (this.#keys[type] > MAX_COUNTED_KEYS) return;
    const names = (this.#keyNames[db] ??= new Set());
    const sizeBefore = names.size;
    this.#keys[type] += names.add(latin1Of(key)).size - sizeBefore;
  }

  /** Sent only after members were accepted: had the name been a string's, the deadline would have fallen on that. */
  #expireKey(db: number, key: Span, deadlineMs: number, line?: number): void {
    const current = this.#db;
    this.select(db);
    this.#send(['PEXPIREAT', key, deadlineMs], line);
    this.select(current);
  }

  #send(args: Argument[], line: number | undefined, onConfirmed?: (reply?: Reply) => void): void {
    if (!this.#connection) return onConfirmed?.();
    const key = args[1] as Span;
    this.#connection.post(args, (reply) => {
      if (!isError(reply)) return onConfirmed?.(reply);
      const problem = `the server refused the key ${excerpt(viewOf(key))}: ${stringOf(reply)}`;
      this.#refusal ??= line === undefined ? new Error(problem) : new LineError(line, problem);
    });
  }
}
