import type { Random } from '@setwise/testing';

const SET_KEYS = ['tag:a', 'tag:b', 'tag:c', 'plan:x', 'plan:y'];
export const SCORE_KEYS = ['age', 'spend', 'tag:scored'];

/** An expression, and the plain test of whether it has a member. */
export interface Segment {
  readonly text: string;
  has(member: string): boolean;
}

const RELATIONS = {
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '=': (a, b) => a === b,
  '!=': (a, b) => a !== b,
};
const OPERATORS = { '&': (a, b) => a && b, '|': (a, b) => a || b, '-': (a, b) => a && !b, '^': (a, b) => a !== b };

const wordOf = (score: number) => String(score).replace('Infinity', 'inf');

/** Sets and sorted sets as plain maps, and random expressions over them. A set's members have no score. */
export class Model {
  nowMs = 1_000_000;
  readonly keys = new Map([...SET_KEYS, ...SCORE_KEYS].map((key) => [key, new Map<string, number | undefined>()]));

  constructor(
    readonly random: Random,
    readonly members: readonly string[],
  ) {}

  /** Ages are small integers with many ties. Any other score may need a double, and all add up exactly. */
  scoreFor(key: string): number {
    const { random } = this;
    if (key === 'age') return random.between(0, 60);
    return random.chance(0.01) ? 2 ** 30 + 0.5 : this.nowMs + random.between(-40_000, 40_000) / 4;
  }

  segment(depth = 3): Segment {
    const { random, keys } = this;
    const key = random.pick(SCORE_KEYS);
    const scored = (test) => (member) => keys.get(key).has(member) && test(keys.get(key).get(member));
    const [low, high] = [this.scoreFor(key), random.chance(0.1) ? Infinity : this.scoreFor(key)];
    const [relation, holds] = random.pick(Object.entries(RELATIONS));
    switch (random.below(depth > 0 ? 12 : 6)) {
      case 0:
      case 1: {
        const name = random.pick([...SET_KEYS, key]);
        return { text: name, has: (member) => keys.get(name).has(member) };
      }
      case 2:
        return { text: `${key} ${relation} ${wordOf(high)}`, has: scored((score) => holds(score, high)) };
      case 3:
        return { text: `${key} in ${low}..${wordOf(high)}`, has: scored((score) => score >= low && score <= high) };
      case 4:
        return { text: `${key} ${relation} now-2s`, has: scored((score) => holds(score, this.nowMs - 2000)) };
      case 5: {
        const prefix = random.pick(['tag:', 'plan:']);
        const matching = this.matching(prefix);
        return { text: `any(${prefix}*)`, has: (member) => matching.some((name) => keys.get(name).has(member)) };
      }
      case 6: {
        const inputs = Array.from({ length: random.between(1, 5) }, () => this.segment(depth - 2));
        const needed = random.between(1, inputs.length + 1);
        const text = `atleast(${needed}, ${inputs.map((input) => input.text).join(', ')})`;
        return { text, has: (member) => inputs.filter((input) => input.has(member)).length >= needed };
      }
      default: {
        const [operator, combine] = random.pick(Object.entries(OPERATORS));
        const [a, b] = [this.segment(depth - 1), this.segment(depth - 1)];
        return { text: `(${a.text} ${operator} ${b.text})`, has: (member) => combine(a.has(member), b.has(member)) };
      }
    }
  }

  matching(prefix: string) {
    return [...this.keys.keys()].filter((key) => key.startsWith(prefix));
  }

  ranked(result: readonly string[], key: string, desc: boolean) {
    const scores = this.keys.get(key);
    const rows = result.filter((member) => scores.has(member)).map((member) => ({ member, score: scores.get(member) }));
    rows.sort((a, b) => a.score - b.score || (a.member < b.member ? -1 : 1));
    return desc ? rows.reverse() : rows;
  }

  facets(result: readonly string[], prefix: string) {
    return this.matching(prefix)
      .map((key) => ({ key, count: result.filter((member) => this.keys.get(key).has(member)).length }))
      .filter(({ count }) => count > 0)
      .sort((a, b) => b.count - a.count || (a.key < b.key ? -1 : 1));
  }

  /** Writes to the model, and returns the command that writes the same to a database. */
  add(key: string, members: readonly string[]) {
    const isScored = SCORE_KEYS.includes(key);
    const words = members.flatMap((member) => {
      this.keys.get(key).set(member, isScored ? this.scoreFor(key) : undefined);
      return isScored ? [wordOf(this.keys.get(key).get(member)), member] : [member];
    });
    return [isScored ? 'ZADD' : 'SADD', key, ...words];
  }

  randomWrite() {
    const { random } = this;
    const key = random.pick([...this.keys.keys()]);
    const members = Array.from({ length: random.pick([1, 1, 1, 3, 60]) }, () => random.pick(this.members));
    if (random.chance(0.6)) return this.add(key, members);
    if (random.chance(0.04)) {
      this.keys.get(key).clear();
      return ['DEL', key];
    }
    const isForgotten = random.chance(0.1);
    for (const name of isForgotten ? this.matching('tag:') : [key])
      for (const member of members) this.keys.get(name).delete(member);
    return isForgotten
      ? ['SQ.FORGET', 'tag:*', ...members]
      : [SCORE_KEYS.includes(key) ? 'ZREM' : 'SREM', key, ...members];
  }
}
