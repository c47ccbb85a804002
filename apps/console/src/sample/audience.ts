import type { Backend, Command } from '../backend/backend.js';

export const SAMPLE_SIZE = 20_000;
/** Every key of the sample starts so. It stays apart from the user's own data, and is deleted in one go. */
export const SAMPLE_PREFIX = 'demo:';
/** This key marks the sample, so that nothing is ever trickled into a user's own `demo:` keys. */
export const ABOUT_KEY = `${SAMPLE_PREFIX}about`;
export const ABOUT = 'Made-up customers of a made-up shop, for trying the console.';

const CUSTOMERS_PER_STEP = 2500;
const MINUTE_MS = 60_000;
const HISTORY_MINUTES = 2 * 365 * 24 * 60;

/** How often each value occurs, relative to the others. */
const COUNTRIES = { US: 24, DE: 19, GB: 12, FR: 10, NL: 7, AT: 6, ES: 6, CH: 4, SE: 4, BR: 3, JP: 3, CA: 2 };
const PLANS = { free: 58, pro: 31, team: 11 };
const DEVICES = { ios: 41, android: 34, web: 25 };
/** The share of customers that have each tag. */
const TAGS = { newsletter: 0.46, referred: 0.17, beta: 0.09, 'churn-risk': 0.07 };
const TYPICAL_SPEND: Record<string, number> = { free: 22, pro: 140, team: 320 };
const VIP_SPEND = 450;

/** Gives a number from 0 up to 1. */
export type Random = () => number;

export interface Customer {
  readonly id: number;
  /** The sets that have the customer, without the sample's prefix. */
  readonly sets: readonly string[];
  readonly scores: Readonly<Record<'age' | 'spend' | 'signup', number>>;
}

/** Lehmer's generator, which makes the same customers every time. */
function seeded(state: number): Random {
  const modulus = 2 ** 31 - 1;
  return () => (state = (state * 48_271) % modulus) / modulus;
}

function pick(random: Random, weights: Record<string, number>): string {
  let rest = random() * Object.values(weights).reduce((sum, weight) => sum + weight);
  return Object.keys(weights).find((value) => (rest -= weights[value]) < 0)!;
}

/** Roughly normal, with a mean of 0 and a deviation of 1. */
const bell = (random: Random): number => 2 * (random() + random() + random()) - 3;

export function makeCustomer(random: Random, id: number, signupMs: number): Customer {
  const plan = pick(random, PLANS);
  const spend = Math.round(100 * TYPICAL_SPEND[plan] * Math.exp(0.6 * bell(random))) / 100;
  const tags = Object.entries(TAGS).flatMap(([tag, share]) => (random() < share ? [tag] : []));
  if (spend >= VIP_SPEND) tags.push('vip');
  return {
    id,
    sets: [
      `country:${pick(random, COUNTRIES)}`,
      `plan:${plan}`,
      `device:${pick(random, DEVICES)}`,
      ...tags.map((tag) => `tags:${tag}`),
    ],
    scores: {
      age: Math.round(12 + 22 * Math.exp(0.42 * bell(random))),
      spend,
      signup: signupMs - (signupMs % MINUTE_MS),
    },
  };
}

export function commandsToAdd(customers: readonly Customer[]): Command[] {
  const commands = new Map<string, [string, ...(string | number)[]]>();
  function append(name: string, key: string, ...args: number[]): void {
    if (!commands.has(key)) commands.set(key, [name, SAMPLE_PREFIX + key]);
    commands.get(key)!.push(...args);
  }
  for (const { id, sets, scores } of customers) {
    for (const key of sets) append('SADD', key, id);
    for (const [key, score] of Object.entries(scores)) append('ZADD', key, score, id);
  }
  return [...commands.values()];
}

/** Lets the browser paint. Unlike a timer, it is not slowed in a tab that is out of sight. */
function breathe(): Promise<unknown> {
  const { port1, port2 } = new MessageChannel();
  port2.postMessage(null);
  return new Promise((resolve) => (port1.onmessage = resolve)).finally(() => port1.close());
}

export async function loadSample(backend: Backend, onProgress: (share: number) => void): Promise<void> {
  const random = seeded(20_260_101);
  const nowMs = Date.now();
  for (let done = 0; done < SAMPLE_SIZE; done += CUSTOMERS_PER_STEP) {
    const customers = Array.from({ length: CUSTOMERS_PER_STEP }, (_, i) => {
      // The shop grows, so recent signups are the most common.
      const minutesAgo = HISTORY_MINUTES * (1 - Math.sqrt(random()));
      return makeCustomer(random, done + i + 1, Math.round(nowMs - minutesAgo * MINUTE_MS));
    });
    await backend.transaction(commandsToAdd(customers));
    onProgress((done + CUSTOMERS_PER_STEP) / SAMPLE_SIZE);
    await breathe();
  }
  await backend.call('SET', ABOUT_KEY, ABOUT);
}
