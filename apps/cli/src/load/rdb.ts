import { copyOf, RdbFileReader, spanOf, type RdbFileVisitor, type Span } from '@setwise/protocol';
import type { Chunks } from '@setwise/tables/internal';
import type { Connection } from '../connection/connection.js';
import { isError, stringOf } from '../connection/reply.js';
import type { Bytes } from '../records/key-record.js';
import { countsByType, tell } from '../terminal/output.js';
import type { LoadOptions } from './options.js';
import { isPast, type Upload } from './upload.js';

const MAX_HELD_MEMBERS = 4096;

/** What a file asks of the server. */
interface Survey {
  databases: Set<number>;
  hasMemberDeadlines: boolean;
  otherTypes: ReadonlyMap<string, number>;
}

/** Reads the file twice, and sends nothing unless the first reading found it whole and fit for the server. */
export async function loadRdb(
  read: () => Promise<Chunks>,
  connection: Connection | undefined,
  upload: Upload,
  options: LoadOptions,
): Promise<void> {
  const found = await survey(await read());
  const { otherTypes } = found;
  if (otherTypes.size > 0 && !options.skipOtherTypes) {
    const advice = 'to load the rest, add --skip-other-types';
    throw new Error(`the file holds types that Setwise lacks (${countsByType(otherTypes)}): ${advice}`);
  }
  if (connection) await checkServer(connection, found);

  const sender = new Sender(upload);
  const reader = new RdbFileReader(sender);
  for await (const chunk of await read()) {
    reader.feed(chunk);
    sender.flush();
    await upload.catchUp();
  }
  reader.end();
  if (otherTypes.size > 0) tell(`Skipped other types: ${countsByType(otherTypes)}.`);
}

async function checkServer(connection: Connection, { databases, hasMemberDeadlines }: Survey): Promise<void> {
  if (hasMemberDeadlines && !(await connection.knows('SPEXPIREAT'))) {
    throw new Error('the file has members with deadlines, which this server cannot hold');
  }
  for (const db of [...databases].filter(Boolean)) {
    const reply = await connection.send(['SELECT', db]);
    if (isError(reply)) throw new Error(`the file has keys in database ${db}, and the server says: ${stringOf(reply)}`);
    await connection.call(['SELECT', 0]);
  }
}

async function survey(chunks: Chunks): Promise<Survey> {
  const databases = new Set<number>();
  let hasMemberDeadlines = false;
  const ignore = (): void => {};
  const reader = new RdbFileReader({
    key: (db) => databases.add(db),
    memberDeadline: () => (hasMemberDeadlines = true),
    string: ignore,
    beginSet: ignore,
    member: ignore,
    integerMember: ignore,
    endSet: ignore,
    sortedSet: { begin: ignore, member: ignore, end: ignore },
    hash: { begin: ignore, field: ignore, end: ignore },
  });
  for await (const chunk of chunks) reader.feed(chunk);
  reader.end();
  return { databases, hasMemberDeadlines, otherTypes: reader.skipped };
}

class Sender implements RdbFileVisitor {
  readonly #upload: Upload;
  #key = spanOf('');
  #expiresAtMs: number | undefined;
  readonly #members: Bytes[] = [];
  readonly #scores: string[] = [];
  /** The values of a hash, whose fields are in `#members` and all have one deadline. */
  readonly #values: Bytes[] = [];
  #fieldsExpireAtMs: number | undefined;

  readonly sortedSet: RdbFileVisitor['sortedSet'] = {
    begin() {},
    member: (member, score) => {
      this.#scores.push(String(score));
      this.#hold(copyOf(member));
    },
    end: () => this.flush(),
  };

  readonly hash: RdbFileVisitor['hash'] = {
    begin() {},
    field: (name, value, deadlineMs) => {
      if (deadlineMs !== this.#fieldsExpireAtMs) this.flush();
      this.#fieldsExpireAtMs = deadlineMs;
      this.#values.push(copyOf(value));
      this.#hold(copyOf(name));
    },
    end: () => this.flush(),
  };

  constructor(upload: Upload) {
    this.#upload = upload;
  }

  key(db: number, key: Span, expiresAtMs: number | undefined): void {
    this.#upload.select(db);
    this.#key = spanOf(copyOf(key));
    this.#expiresAtMs = expiresAtMs;
  }

  string(value: Span): void {
    this.#upload.add({ key: this.#key, value, expiresAtMs: this.#expiresAtMs });
  }

  beginSet(): void {}

  member(bytes: Uint8Array, start: number, end: number): void {
    this.#hold(Buffer.from(bytes.subarray(start, end)));
  }

  integerMember(value: number): void {
    this.#hold(String(value));
  }

  memberDeadline(member: Span, deadlineMs: number): void {
    this.flush();
    if (!isPast(this.#expiresAtMs)) this.#upload.expireMember(this.#key, member, deadlineMs);
  }

  endSet(): void {
    this.flush();
  }

  flush(): void {
    if (this.#members.length === 0) return;
    const keyed = { key: this.#key, expiresAtMs: this.#expiresAtMs };
    const [names, scores, values] = [this.#members.splice(0), this.#scores.splice(0), this.#values.splice(0)];
    if (scores.length > 0) this.#upload.add({ ...keyed, scored: names, scores });
    else if (values.length > 0)
      this.#upload.add({ ...keyed, fields: names, values, fieldsExpireAtMs: this.#fieldsExpireAtMs });
    else this.#upload.add({ ...keyed, members: names });
  }

  #hold(member: Bytes): void {
    if (this.#members.push(member) === MAX_HELD_MEMBERS) this.flush();
  }
}
