import { DuckDBInstance, type DuckDBConnection } from '@duckdb/node-api';
import { Random, sharedPath, startSetwise, type Command, type Server } from '@setwise/testing';
import { existsSync } from 'node:fs';
import { times } from '../data/generators.js';
import { assertAgree, medianRound, multiply, type Costs } from '../measure/pair.js';
import type { Context, Row, Suite } from '../suite.js';

const TAGS = ['month', 'carrier', 'origin'];
const NUMBERS = ['dep_delay', 'distance'];
const FLIGHT_COUNT = 336_776;
const ROWS_PER_COMMAND = 4096;
const QUERIES_PER_ROUND = 10;
const ROUNDS = 5;

/** One question in both languages. The values of the two answers must be equal. */
type Question = (random: Random) => { command: Command; sql: string; pick?: (reply: string[]) => string[] };

const originOf = (random: Random): string => random.pick(['EWR', 'JFK', 'LGA']);

const QUESTIONS: Record<string, Question> = {
  'a filter on a set and two ranges'(random) {
    const [origin, delay, miles] = [originOf(random), random.below(60), 300 + random.below(1500)];
    return {
      command: ['SQ.COUNT', `origin:${origin} & dep_delay >= ${delay} & distance < ${miles}`],
      sql: `SELECT count(*) FROM flights WHERE origin = '${origin}' AND dep_delay >= ${delay} AND distance < ${miles}`,
    };
  },
  'the top ten of two sets'(random) {
    const [origin, month] = [originOf(random), 1 + random.below(12)];
    return {
      command: [
        'SQ.MEMBERS',
        `origin:${origin} & month:${month}`,
        'BY',
        'dep_delay',
        'DESC',
        'LIMIT',
        10,
        'WITHSCORES',
      ],
      sql: `SELECT dep_delay FROM flights WHERE origin = '${origin}' AND month = ${month} AND dep_delay IS NOT NULL ORDER BY 1 DESC LIMIT 10`,
      pick: (reply) => reply.filter((_, i) => i % 2 === 1),
    };
  },
  'a sum over a set and a range'(random) {
    const [origin, delay] = [originOf(random), random.below(60)];
    return {
      command: ['SQ.STATS', `origin:${origin} & dep_delay >= ${delay}`, 'distance'],
      sql: `SELECT coalesce(sum(distance), 0) FROM flights WHERE origin = '${origin}' AND dep_delay >= ${delay}`,
      pick: (reply) => [reply[reply.indexOf('sum') + 1]],
    };
  },
  'facets of a set and a range'(random) {
    const [origin, delay] = [originOf(random), random.below(60)];
    return {
      command: ['SQ.FACETS', `origin:${origin} & dep_delay >= ${delay}`, 'carrier:*'],
      sql: `SELECT 'carrier:' || carrier, count(*) FROM flights WHERE origin = '${origin}' AND dep_delay >= ${delay} GROUP BY carrier ORDER BY 2 DESC, 1`,
    };
  },
};

/** The real flights, repeated in their order up to this many rows. Without the file, rows of the same shape. */
async function createTable(duck: DuckDBConnection, rowCount: number): Promise<void> {
  const path = sharedPath('data', 'tables', 'flights.csv.gz');
  const made = `SELECT range + 1 AS id, 1 + hash(range, 1) % 12 AS month, 'C' || hash(range, 2) % 16 AS carrier,
    ['EWR', 'JFK', 'LGA'][1 + (hash(range, 3) % 3)::INT] AS origin, hash(range, 4) % 90 AS dep_delay, hash(range, 5) % 3000 AS distance
    FROM range(${FLIGHT_COUNT})`;
  const source = path && existsSync(path) ? `FROM read_csv('${path.replaceAll("'", "''")}', nullstr = 'NA')` : made;
  await duck.run(`CREATE TABLE flights AS
    SELECT (row_number() OVER (ORDER BY copy.range, id))::INT AS id, month::INT AS month, carrier, origin,
      dep_delay::INT AS dep_delay, distance::INT AS distance
    FROM (${source}), range(${Math.ceil(rowCount / FLIGHT_COUNT)}) AS copy ORDER BY 1 LIMIT ${rowCount}`);
}

async function copyTable(duck: DuckDBConnection, { client }: Server): Promise<void> {
  const lists = [
    ...TAGS.map(
      (tag) =>
        `SELECT 'SADD ${tag}:' || ${tag} || ' ' || string_agg(id, ' ') FROM flights GROUP BY id // ${8 * ROWS_PER_COMMAND}, ${tag}`,
    ),
    ...NUMBERS.map(
      (number) =>
        `SELECT 'ZADD ${number} ' || string_agg(${number} || ' ' || id, ' ') FROM flights WHERE ${number} IS NOT NULL GROUP BY id // ${ROWS_PER_COMMAND}`,
    ),
  ];
  for (const sql of lists) {
    for (const [line] of (await duck.runAndReadAll(sql)).getRows()) {
      assertAgree('a load', typeof (await client.call(...(String(line).split(' ') as [string]))), 'number');
    }
  }
}

/** Each side answers the same questions, one after another. */
async function race(duck: DuckDBConnection, server: Server, questions: ReturnType<Question>[]): Promise<Costs> {
  const costs = { setwise: 0, peer: 0 };
  const answers: string[][] = [];
  for (const { command, pick = (reply: string[]): string[] => reply } of questions) {
    const startMs = performance.now();
    const reply = await server.client.call(...command);
    costs.setwise += performance.now() - startMs;
    answers.push(pick([reply].flat().map(String)));
  }
  for (const [index, { sql }] of questions.entries()) {
    const startMs = performance.now();
    const rows = (await duck.runAndReadAll(sql)).getRows();
    costs.peer += performance.now() - startMs;
    assertAgree(sql, answers[index], rows.flat().map(String));
  }
  return costs;
}

async function* rowsAt(rowCount: number, { scaled }: Context): AsyncIterable<Row> {
  const instance = await DuckDBInstance.create();
  try {
    const duck = await instance.connect();
    await using server = await startSetwise({ flags: ['--appendonly', 'no', '--save', ''] });
    await createTable(duck, scaled(rowCount));
    await copyTable(duck, server);
    const random = new Random(1);
    for (const [name, question] of Object.entries(QUESTIONS)) {
      const round = (): Promise<Costs> =>
        race(
          duck,
          server,
          times(QUERIES_PER_ROUND, () => question(random)),
        );
      for (let i = 0; i < scaled(200); i++) await server.client.call(...question(random).command);
      const costs = multiply(await medianRound(ROUNDS, round), 1000 / QUERIES_PER_ROUND);
      yield {
        name: `${scaled(rowCount).toLocaleString('en')} rows: ${name}`,
        ...costs,
        unit: 'µs',
        peerName: 'DuckDB',
      };
    }
  } finally {
    instance.closeSync();
  }
}

export const segments: Suite = {
  name: 'segments',
  title: 'Segments, against DuckDB',
  method:
    'The table is the flights that left New York in 2013 (nycflights13), once and repeated to ten million rows. DuckDB ' +
    'holds it in memory in the process that asks, and uses every core. Setwise is asked over a socket, one query at a ' +
    'time, and uses one core. Each query has random values, and the answers must agree.',
  charted: /^10,000,000 rows/,
  async *run(context) {
    yield* rowsAt(FLIGHT_COUNT, context);
    yield* rowsAt(10_000_000, context);
  },
};
