import { latin1Of, spanOf, viewOf, type Span } from '@setwise/protocol';
import type { Argument, Connection } from '../connection/connection.js';
import { isError, itemsOf, stringOf, type Reply } from '../connection/reply.js';
import { LineError } from '../failure.js';
import type { Bytes, KeyRecord, SetRecord } from '../records/key-record.js';
import { excerpt } from '../terminal/escape.js';
import { counted, grouped } from '../terminal/output.js';

/** Keeps one command short enough not to hold up the server's other clients. */
const MAX_COMMAND_MEMBERS = 4096;
const MAX_HELD_MEMBERS = 50_000;
const MAX_HELD_CHARACTERS = 16 * 1024 * 1024;
/** Sets are counted by their names, and only this many names are kept. */
const MAX_COUNTED_SETS = 1_000_000;
const DELETED_AT_ONCE = 2;

const asSpan = (bytes: Bytes): Span => (typeof bytes === 'string' || ArrayBuffer.isView(bytes) ? spanOf(bytes) : bytes);
export const isPast = (deadlineMs?: number): boolean => deadlineMs !== undefined && deadlineMs <= Date.now();

/**
 * Sends records to the server without waiting for each answer, and counts what the server confirmed.
 * Memory stays bounded as long as the caller awaits `catchUp` between blocks of input.
 */
export class Upload {
  readonly #connection: Connection;
  readonly #held = new Map<string, { members: string[]; line: number }>();
  /** By database. */
  readonly #setNames: Set<string>[] = [];
  #sets = 0;
  #heldMembers = 0;
  #heldCharacters = 0;
  #db = 0;
  #members = 0;
  #repeated = 0;
  #strings = 0;
  #expired = 0;
  #refusal: Error | undefined;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Adds to a set, or writes a string. `line` is where the input had it. */
  add(record: KeyRecord, line?: number): void {
    const key = asSpan(record.key);
    const { expiresAtMs } = record;
    const membersExpireAtMs = 'members' in record ? record.membersExpireAtMs : undefined;
    if (isPast(expiresAtMs) || isPast(membersExpireAtMs)) {
      // Sending it would delete what the server already holds under this name.
      this.#expired += 'members' in record ? record.members.length : 1;
    } else if ('members' in record) {
      this.#addMembers(key, record, line);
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
    this.#send(['SPEXPIREAT', key, deadlineMs, 'MEMBERS', 1, member], undefined, (outcomes) => {
      if (itemsOf(outcomes)[0] !== DELETED_AT_ONCE) return;
      this.#members--;
      this.#expired++;
    });
  }

  /** Later records go to this database. The caller has made sure that the server has it. */
  select(db: number): void {
    if (db !== this.#db) this.#connection.post(['SELECT', (this.#db = db)], () => {});
  }

  /** Waits until the server is close behind. Throws if it refused something. */
  async catchUp(): Promise<void> {
    await this.#connection.catchUp();
    if (this.#refusal) throw this.#refusal;
  }

  /** Sends what is held and waits for every answer. Throws if the server refused something. */
  async finish(): Promise<void> {
    if (!this.#refusal) this.#sendHeld();
    await this.#connection.catchUp(0);
    if (this.#refusal) throw this.#refusal;
  }

  get isEmpty(): boolean {
    return this.#members + this.#strings === 0;
  }

  /** What the server has confirmed, such as `12 members into 3 sets`. */
  get loaded(): string {
    const sets =
      this.#sets > MAX_COUNTED_SETS ? `over ${counted(MAX_COUNTED_SETS, 'set')}` : counted(this.#sets, 'set');
    const strings = this.#strings > 0 ? ` and ${counted(this.#strings, 'string')}` : '';
    const asides = [
      this.#repeated > 0 && `${grouped(this.#repeated)} already there`,
      this.#expired > 0 && `${grouped(this.#expired)} more had expired`,
    ].filter(Boolean);
    return `${counted(this.#members, 'member')} into ${sets}${strings}${asides.length ? ` (${asides.join(', ')})` : ''}`;
  }

  #sendHeld(): void {
    for (const [key, { members, line }] of this.#held) this.add({ key, members }, line);
    this.#held.clear();
    this.#heldMembers = this.#heldCharacters = 0;
  }

  #addMembers(key: Span, { members, membersExpireAtMs, expiresAtMs }: SetRecord, line?: number): void {
    const db = this.#db;
    for (let at = 0; at < members.length; at += MAX_COMMAND_MEMBERS) {
      const some = members.slice(at, at + MAX_COMMAND_MEMBERS);
      const count = some.length;
      const command: Argument[] =
        membersExpireAtMs === undefined ? ['SADD', key] : ['SADDEX', key, 'PXAT', membersExpireAtMs, 'MEMBERS', count];
      this.#send(command.concat(some), line, (added) => {
        this.#members += count;
        if (membersExpireAtMs === undefined) this.#repeated += count - Number(added);
        if (at === 0) this.#countSet(db, key);
        if (expiresAtMs !== undefined && at === 0) this.#expireSet(db, key, expiresAtMs, line);
      });
    }
  }

  #countSet(db: number, key: Span): void {
    if (this.#sets > MAX_COUNTED_SETS) return;
    const names = (this.#setNames[db] ??= new Set());
    const sizeBefore = names.size;
    this.#sets += names.add(latin1Of(key)).size - sizeBefore;
  }

  /** Sent only after members were accepted: had the name been a string's, the deadline would have fallen on that. */
  #expireSet(db: number, key: Span, deadlineMs: number, line?: number): void {
    const current = this.#db;
    this.select(db);
    this.#send(['PEXPIREAT', key, deadlineMs], line);
    this.select(current);
  }

  #send(args: Argument[], line: number | undefined, onConfirmed?: (reply: Reply) => void): void {
    const key = args[1] as Span;
    this.#connection.post(args, (reply) => {
      if (!isError(reply)) return onConfirmed?.(reply);
      const problem = `the server refused the key ${excerpt(viewOf(key))}: ${stringOf(reply)}`;
      this.#refusal ??= line === undefined ? new Error(problem) : new LineError(line, problem);
    });
  }
}
