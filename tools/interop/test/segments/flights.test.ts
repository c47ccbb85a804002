import { DuckDBInstance } from '@duckdb/node-api';
import { Random, runProgram, SETWISE_CLI, sharedPath, startSetwise } from '@setwise/testing';
import { expect, test } from 'vitest';

const FILE = sharedPath('data/tables/flights.csv.gz');
const COLUMNS = '--member-column id --columns carrier,origin,dest --numbers dep_delay,distance --dates time_hour';

test.runIf(FILE)(
  'real flights, loaded and asked through the CLI, give the answers of DuckDB',
  { timeout: 120_000 },
  async () => {
    await using server = await startSetwise();
    const cli = async (...args) =>
      (await runProgram(process.execPath, [SETWISE_CLI, '-p', server.port, ...args])).stdout;
    expect(await cli('load', FILE, ...COLUMNS.split(' '))).toMatch(/336,776 members into 124 sets and 3 sorted sets/);

    const duck = await (await DuckDBInstance.create()).connect();
    await duck.run(`CREATE TABLE flights AS FROM read_csv('${FILE}', nullstr = 'NA')`);
    const ask = async (select, where, rest = '') =>
      (await duck.runAndReadAll(`SELECT ${select} FROM flights WHERE ${where} ${rest}`)).getRows().flat().map(String);

    const late = 'origin:JFK & dep_delay >= 15 & time_hour >= 2013-12-01';
    const lateSql = "origin = 'JFK' AND dep_delay >= 15 AND time_hour >= '2013-12-01T00:00:00Z'";
    expect(await cli('query', late, '--count')).toBe('2342\n');
    const longest = await ask('id', lateSql, 'ORDER BY distance DESC, id::VARCHAR DESC LIMIT 10');
    expect(await cli('query', late, '--by', 'distance', '--desc', '--limit', '10')).toBe(`${longest.join('\n')}\n`);

    const random = new Random(1);
    for (let round = 0; round < 20; round++) {
      const [origin, delay, miles] = [
        random.pick(['EWR', 'JFK', 'LGA']),
        random.between(-10, 200),
        random.between(100, 2500),
      ];
      const expression = `(origin:${origin} | dep_delay > ${delay}) & distance in ${miles}..${2 * miles}`;
      const where = `(origin = '${origin}' OR dep_delay > ${delay}) AND distance BETWEEN ${miles} AND ${2 * miles}`;
      const call = async (name, ...args) => [await server.client.call(name, expression, ...args)].flat().map(String);
      expect(await call('SQ.COUNT'), expression).toEqual(await ask('count(*)', where));
      expect(await call('SQ.MEMBERS', 'BY', 'dep_delay', 'OFFSET', 3, 'LIMIT', 20, 'WITHSCORES'), expression).toEqual(
        await ask('id, dep_delay', where, 'ORDER BY dep_delay, id::VARCHAR LIMIT 20 OFFSET 3'),
      );
      const stats = await call('SQ.STATS', 'dep_delay', 'QUANTILES', 1, 0.9);
      expect(
        stats.filter((_, i) => i % 2 === 1),
        expression,
      ).toEqual(
        await ask(
          'count(dep_delay), sum(dep_delay), min(dep_delay), max(dep_delay), sum(dep_delay) / count(dep_delay), quantile_disc(dep_delay, 0.9)',
          where,
        ),
      );
      expect(await call('SQ.FACETS', 'carrier:*', 'SUM', 'distance'), expression).toEqual(
        await ask("'carrier:' || carrier, sum(distance)", where, 'GROUP BY 1 ORDER BY 2 DESC, 1'),
      );
    }
  },
);
