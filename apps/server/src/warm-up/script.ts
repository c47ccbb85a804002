type Words = readonly string[];

/** V8 compiles a function once it has been called some thousands of times. */
const REPEATS = 4000;
const LARGE_SETS = 6;

/** Not random, but irregular enough. */
const scatter = (step: number, range: number): number => (Math.imul(step + 1, 0x9e3779b1) >>> 8) % range;

const integer = (step: number): string => String(scatter(step, 150_000));
const name = (step: number): string => `member:${scatter(step, 12_000)}`;
const smallSet = (step: number): string => `small:${step % REPEATS}`;
const largeSet = (step: number): string => `large:${scatter(step, LARGE_SETS)}`;
const anySet = (step: number): string => (step % 3 === 0 ? smallSet(step) : largeSet(step));

const several = (member: (step: number) => string, step: number, count: number): string[] =>
  Array.from({ length: count }, (_, i) => member(step * count + i));

/** Commands of the kinds that are run most, over sets of every form, with writes first. */
export function* warmUpScript(): Generator<Words> {
  for (let step = 0; step < REPEATS; step++) {
    const member = step % 4 === 0 ? integer : name;
    yield ['SADD', smallSet(step), ...several(member, step, 1 + scatter(step, step % 16 === 0 ? 40 : 6))];
    yield ['SADD', step % 2 === 0 ? `single:${step}` : largeSet(step), member(step)];
    if (step % 100 > 0) continue;
    yield ['SADD', `large:${(step / 100) % LARGE_SETS}`, ...several(step % 200 === 0 ? integer : name, step, 750)];
  }
  for (let step = 0; step < REPEATS; step++) {
    yield ['SINTERCARD', '2', anySet(step), largeSet(step + 1)];
    yield ['SINTER', step % 16 === 0 ? largeSet(step) : smallSet(step), largeSet(step + 1)];
    yield [['SUNIONSTORE', 'SDIFFSTORE', 'SINTERSTORE'][scatter(step, 3)], 'result', anySet(step), anySet(step + 1)];
  }
  for (let step = 0; step < REPEATS; step++) {
    yield step % 8 === 0 ? ['SQ.FACETS', largeSet(step), 'small:1?'] : ['SQ.COUNT', `${anySet(step)} & large:1`];
    yield ['SISMEMBER', anySet(step), name(step)];
    yield ['SREM', anySet(step), ...several(name, step, 1 + (step % 4))];
  }
  yield ['FLUSHALL'];
}
