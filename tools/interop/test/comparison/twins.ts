import { isError, type Peer, type Reply, type Server, splitCommand, startRedis, startSetwise } from '@setwise/testing';
import { isDeepStrictEqual } from 'node:util';
import { afterAll, beforeAll, beforeEach, expect } from 'vitest';
import { Connection, type Outcome } from './connection.js';
import { isIntended } from './differences.js';
import { elements, fullName, normalize } from './normalize.js';

/** The two servers read their clocks at different moments. Transcripts with absolute deadlines cover the rounding. */
const TOLERANCES = { ttl: 60, expiretime: 60, pttl: 60_000, pexpiretime: 60_000 };
const HISTORY_LENGTH = 25;

/** One client's connections: to Setwise, and to Redis. */
export class Twin {
  private ours!: Connection;
  private theirs!: Connection;

  constructor(
    private readonly twins: Twins,
    private readonly protocol: 2 | 3,
    private readonly label: string,
  ) {}

  get inTransaction() {
    return this.theirs.queued !== undefined;
  }

  async open() {
    this.ours = await Connection.open(this.twins.setwise, this.protocol);
    this.theirs = await Connection.open(this.twins.redis, this.protocol);
  }

  close() {
    this.ours.client.close();
    this.theirs.client.close();
  }

  /** Sends the command to both servers, fails unless they agree, and returns Redis's outcome. */
  async run(input: string | string[]): Promise<Outcome> {
    const command = typeof input === 'string' ? splitCommand(input) : input;
    const { history } = this.twins;
    if (history.push(`${this.label} ${JSON.stringify(command).slice(0, 300)}`) > HISTORY_LENGTH) history.shift();
    const queued = this.theirs.queued;
    const [ours, theirs] = await Promise.all([this.ours.run(command), this.theirs.run(command)]);
    const view = ({ replies, messages, closed }: Outcome, other: Outcome) => ({
      replies: replies.map((reply, at) => comparable(command, queued, reply, other.replies[at])),
      // Several patterns that match one channel get its message in any order.
      messages: this.twins.ordersMessages ? messages : messages.map((message) => JSON.stringify(message)).sort(),
      closed,
    });
    this.assertEqual(view(ours, theirs), view(theirs, theirs));
    if (theirs.closed) await this.open();
    else if (!queued && !isError(theirs.replies[0])) await this.followUp(command, ours.replies[0], theirs.replies[0]);
    return theirs;
  }

  /** Checks the replies that may differ, and gives Redis the random choice that Setwise made. */
  private async followUp(command: string[], ours: any, theirs: any) {
    const name = fullName(command);
    const redis = this.theirs.client;
    const picks = (reply: any): string[] => elements(reply) ?? (typeof reply === 'string' ? [reply] : []);
    const picked = picks(ours);
    if (name === 'scan' || name === 'sscan') {
      this.assertEqual(await scanToEnd(this.ours, command, ours), await scanToEnd(this.theirs, command, theirs));
    } else if (picked.length === 0) {
      return;
    } else if (name === 'randomkey') {
      this.assertEqual(await redis.call('EXISTS', ours), 1);
    } else if (name === 'srandmember') {
      this.assertEqual(
        await redis.call('SMISMEMBER', command[1], ...picked),
        picked.map(() => 1),
      );
      if (!command[2]?.startsWith('-')) this.assertEqual(new Set(picked).size, picked.length);
    } else if (name === 'spop' && !isDeepStrictEqual(picked.toSorted(), picks(theirs).toSorted())) {
      await redis.call('SADD', command[1], ...picks(theirs));
      this.assertEqual(await redis.call('SREM', command[1], ...picked), picked.length);
    }
  }

  private assertEqual(ours: unknown, theirs: unknown) {
    if (isDeepStrictEqual(ours, theirs)) return;
    expect(ours, `Setwise and Redis differ after\n${this.twins.history.join('\n')}\n`).toStrictEqual(theirs);
  }
}

/** A reply without what may differ from `reference`, Redis's reply. */
function comparable(command: string[], queued: string[][] | undefined, reply: Reply, reference: any): unknown {
  const name = fullName(command);
  if (name === 'exec' && queued && Array.isArray(reply)) {
    return reply.map((item, at) => comparable(queued[at], undefined, item, reference?.[at]));
  }
  const isClose =
    reference >= 0 && Number(reply) >= 0 && Math.abs(Number(reply) - Number(reference)) <= TOLERANCES[name];
  const same = (isClose && typeof reply === typeof reference) || isIntended(command, reply, reference);
  return normalize(command, same ? reference : reply);
}

async function scanToEnd({ client }: Connection, command: string[], firstPage: [string, string[]]) {
  const cursorAt = fullName(command) === 'scan' ? 1 : 2;
  const found = new Set(firstPage[1]);
  for (let page = firstPage; page[0] !== '0';) {
    page = await client.call(...command.with(cursorAt, page[0]));
    for (const item of page[1]) found.add(item);
  }
  return [...found].sort();
}

/** Setwise and Redis, side by side. */
export class Twins {
  setwise!: Server;
  redis!: Server;
  history: string[] = [];
  ordersMessages = true;
  private clients: Twin[] = [];

  async connect(protocol: 2 | 3 = 2) {
    const twin = new Twin(this, protocol, `client ${this.clients.length + 1} (RESP${protocol})`);
    this.clients.push(twin);
    await twin.open();
    return twin;
  }

  /** Runs a transcript in RESP2 and in RESP3, each time on empty servers. */
  sameAsRedis = async (lines: (string | string[])[]) => {
    for (const protocol of [2, 3] as const) {
      await this.reset();
      const twin = await this.connect(protocol);
      for (const line of lines) await twin.run(line);
      await this.assertSameData();
    }
  };

  /** Every key of every database: its type, its deadline and its value. */
  async assertSameData() {
    const twin = await this.connect();
    const databases = await Promise.all([this.setwise, this.redis].map(({ client }) => client.info('keyspace')));
    for (const database of new Set(databases.flatMap(Object.keys))) {
      await twin.run(['SELECT', database.slice('db'.length)]);
      for (const key of (await twin.run('KEYS *')).replies[0] as string[]) {
        for (const name of ['TYPE', 'PEXPIRETIME', 'SMEMBERS', 'GET']) await twin.run([name, key]);
        await twin.run(['ZRANGE', key, '0', '-1', 'WITHSCORES']);
        await twin.run(['HGETALL', key]);
      }
    }
  }

  async reset() {
    for (const twin of this.clients.splice(0)) twin.close();
    this.history = [];
    this.ordersMessages = true;
    for (const { client } of [this.setwise, this.redis]) {
      const users = (await client.call<string[]>('ACL', 'USERS')).filter((user) => user !== 'default');
      await client.pipeline([
        ['CLIENT', 'KILL', 'TYPE', 'pubsub'],
        ['CONFIG', 'SET', 'notify-keyspace-events', ''],
        ...users.map((user) => ['ACL', 'DELUSER', user]),
        ['FLUSHALL'],
      ]);
    }
  }
}

/** Starts the two servers for a suite, and empties them before each test. The default peer is Redis 7.0. */
export function useTwins(peer?: Peer) {
  const twins = new Twins();
  beforeAll(async () => {
    // SORT ALPHA follows Redis's locale, and compares bytes in this one.
    [twins.setwise, twins.redis] = await Promise.all([startSetwise(), startRedis({ peer, env: { LC_ALL: 'C' } })]);
  });
  beforeEach(() => twins.reset());
  afterAll(() => Promise.all([twins.setwise?.kill(), twins.redis?.kill()]));
  return twins;
}
