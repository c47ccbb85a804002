// A made-up table of users, as people would save it, and DuckDB's answers about it.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchDir } from './processes/janitor.js';
import { Random } from './random.js';
import { workbookOf } from './workbook.js';

const DAY_MS = 86_400_000;
const COUNTRIES = ['DE', 'DE', 'AT', 'CH', 'FR', 'NL', 'US'];
const PLANS = ['free', 'free', 'pro', 'team'];
const CITIES = ['Berlin, Mitte', 'Wien', 'Zürich', 'Köln', 'Lyon', 'Den Haag'];
const TAGS = ['beta', 'vip', 'newsletter', 'mobile'];
const HEADER = ['id', 'country', 'plan', 'city', 'tags', 'age', 'spend', 'signup'];

/** Who is in DE or AT, on the pro plan, aged 25 to 40, and signed up in the last 30 days. */
export const USERS_SEGMENT = '(country:DE | country:AT) & plan:pro & age in 25..40 & signup >= now-30d';

export interface User {
  id: string;
  country: string;
  plan: string;
  city: string;
  tags: string[];
  age: number | null;
  /** No two users spend the same, so a ranking has one order. */
  spend: number;
  /** The start of a day, in Unix milliseconds. None is near the edge of the segment, which so holds for a day. */
  signup: number;
}

function madeUpUser(number: number, random: Random): User {
  const daysAgo = random.chance(0.3) ? random.below(28) : random.between(33, 700);
  return {
    id: `u${String(number).padStart(6, '0')}`,
    country: random.pick(COUNTRIES),
    plan: random.pick(PLANS),
    city: random.pick(CITIES),
    tags: random.shuffle(TAGS.filter(() => random.chance(0.3))),
    age: random.chance(0.02) ? null : random.between(18, 70),
    spend: ((number * 7919) % 1_000_003) / 100,
    signup: (Math.floor(Date.now() / DAY_MS) - daysAgo) * DAY_MS,
  };
}

export function madeUpUsers(count: number): User[] {
  const random = new Random(1);
  return Array.from({ length: count }, (_, index) => madeUpUser(index + 1, random));
}

/** The table a day later: some users have left, changed or joined, and the plan `team` is gone. */
export function changedUsers(users: readonly User[]): User[] {
  const random = new Random(2);
  const stayed = users.map((user, index) => (random.chance(0.1) ? madeUpUser(index + 1, random) : user));
  const joined = Array.from({ length: users.length >> 5 }, (_, index) => madeUpUser(users.length + index + 1, random));
  return [...stayed.filter(() => random.chance(0.97)), ...joined].map((user) =>
    user.plan === 'team' ? { ...user, plan: 'pro' } : user,
  );
}

/** As a German spreadsheet saves it: a title, semicolons, `1.234,50` and `23.12.2026`. */
export function usersCsv(users: readonly User[]): string {
  const money = new Intl.NumberFormat('de-DE', { minimumFractionDigits: 2 });
  const lines = users.map(({ id, country, plan, city, tags, age, spend, signup }) => {
    const day = new Date(signup).toISOString().slice(0, 10).split('-').reverse().join('.');
    return [id, country, plan, city, tags.join(', '), age ?? '', money.format(spend), day].join(';');
  });
  return ['\ufeffMade-up users;;;;;;;', HEADER.join(';'), ...lines, ''].join('\r\n');
}

export function usersXlsx(users: readonly User[]): Promise<Uint8Array> {
  const rows = users.map(({ id, country, plan, city, tags, age, spend, signup }) => {
    return [id, country, plan, city, tags.join(', '), age, spend, new Date(signup)];
  });
  return workbookOf({ Users: [HEADER, ...rows] });
}

/** The rows that DuckDB gives for the last of some statements. */
export async function askDuckDb(sql: string): Promise<unknown[][]> {
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  try {
    return (await connection.runAndReadAll(sql)).getRowsJS();
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

/** The ids in `USERS_SEGMENT`, biggest spender first. DuckDB reads the semicolon CSV by itself. */
export async function segmentByDuckDb(users: readonly User[]): Promise<string[]> {
  const path = join(scratchDir(), 'users.csv');
  writeFileSync(path, usersCsv(users));
  const rows = await askDuckDb(`
    SELECT id FROM read_csv('${path}', delim = ';', skip = 1, header = true, all_varchar = true)
    WHERE country IN ('DE', 'AT') AND plan = 'pro' AND age::INTEGER BETWEEN 25 AND 40
      AND epoch_ms(strptime(signup, '%d.%m.%Y')) >= ${Date.now() - 30 * DAY_MS}
    ORDER BY replace(replace(spend, '.', ''), ',', '.')::DOUBLE DESC`);
  return rows.map(([id]) => String(id));
}
