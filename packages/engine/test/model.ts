/** The plainest database that could work: per database a Map of entries, and per set a Map of member to deadline. */
export class Model {
  dbs = [new Map(), new Map()];

  constructor(time) {
    this.time = time;
  }

  expire() {
    const isOver = (deadline) => deadline !== 0 && deadline < this.time.nowMs;
    for (const db of this.dbs) {
      for (const [key, { value, deadline }] of db) {
        if (value instanceof Map) for (const [member, until] of value) if (isOver(until)) value.delete(member);
        if (isOver(deadline) || value.size === 0) db.delete(key);
      }
    }
  }

  isString = (key) => typeof this.dbs[0].get(key)?.value === 'string';
  members = (key) => (this.isString(key) ? new Map() : (this.dbs[0].get(key)?.value ?? new Map()));

  /** A tree is a key, or [operator, left, right]. */
  evaluate(tree) {
    if (typeof tree === 'string') return [...this.members(tree).keys()].sort();
    const [left, right] = [new Set(this.evaluate(tree[1])), new Set(this.evaluate(tree[2]))];
    const keeps = { '&': (a, b) => a && b, '|': (a, b) => a || b, '-': (a, b) => a && !b, '^': (a, b) => a !== b }[
      tree[0]
    ];
    return [...new Set([...left, ...right])].filter((member) => keeps(left.has(member), right.has(member))).sort();
  }

  /** The members of a set that is about to be written. */
  open(key) {
    if (!this.dbs[0].has(key)) this.dbs[0].set(key, { value: new Map(), deadline: 0 });
    return this.members(key);
  }

  store(key, members, deadline = 0) {
    this.dbs[0].set(key, { value: new Map(members.map((member) => [member, 0])), deadline });
  }

  contents() {
    const entries = this.dbs.flatMap((db, index) =>
      [...db].map(([key, { value, deadline }]) => [
        `${index} ${key}`,
        [value instanceof Map ? Object.fromEntries(value) : value, deadline],
      ]),
    );
    return Object.fromEntries(entries);
  }
}

export const KEYS = ['a', 'b', 'in-stock', 'tag:c++', 'tag:two words', 'tag:x|y'];

export function randomTree(random, depth = 3) {
  if (depth === 0 || random.below(4) === 0) return random.pick(KEYS);
  return [random.pick(['&', '|', '-', '^']), randomTree(random, depth - 1), randomTree(random, depth - 1)];
}

export const keysIn = (tree) => (typeof tree === 'string' ? [tree] : [...keysIn(tree[1]), ...keysIn(tree[2])]);

/** With only the parentheses that precedence needs, and each key bare, quoted or as a placeholder. */
export function spell(random, tree) {
  if (typeof tree === 'string') {
    const ways = [JSON.stringify(tree), `$${KEYS.indexOf(tree) + 1}`];
    return random.pick(/[ |]/.test(tree) ? ways : [tree, ...ways]);
  }
  const rank = (part) => (typeof part === 'string' ? 3 : part[0] === '&' ? 2 : 1);
  const side = (part, minRank) => (rank(part) < minRank ? `(${spell(random, part)})` : spell(random, part));
  const gap = tree[0] === '-' ? ' ' : random.pick(['', ' ']);
  return [side(tree[1], rank(tree)), tree[0], side(tree[2], rank(tree) + 1)].join(gap);
}

/** A random write of any kind: the command, and what it does to the model, given the reply. */
function randomWrite(random, model, universe) {
  const [key, other] = [random.pick(KEYS), random.pick(KEYS)];
  const member = () => ((n) => (n % 3 === 0 ? `${n * 7919}` : `m${n}`))(random.below(universe));
  const some = Array.from({ length: 1 + random.below(random.pick([3, universe])) }, member);
  const clause = ['MEMBERS', some.length, ...some];
  const ms = 1 + random.below(60);
  const until = model.time.nowMs + ms;
  const tree = randomTree(random, 2);
  const db = () => model.dbs[0];
  const present = () => some.filter((it) => model.members(key).has(it));
  const store = (name, op) => [[name, key, other, 'a'], () => model.store(key, model.evaluate([op, other, 'a']))];
  const add = [
    ['SADD', key, ...some],
    () => some.forEach((it) => model.open(key).set(it, model.members(key).get(it) ?? 0)),
  ];
  const move = () => {
    const [from, to] = [model.members(key), model.open(other)];
    if (!to.has(some[0])) to.set(some[0], from.get(some[0]));
    if (key !== other) from.delete(some[0]);
  };
  const rename = () => {
    const entry = db().get(key);
    db().delete(key);
    db().set(other, entry);
  };
  const rare = [
    [['DEL', key], () => db().delete(key)],
    [['SET', key, 'text', 'PX', ms], () => db().set(key, { value: 'text', deadline: until })],
    [['PEXPIRE', key, ms], (reply) => reply && (db().get(key).deadline = until)],
    [['PERSIST', key], (reply) => reply && (db().get(key).deadline = 0)],
    [['RENAME', key, other], rename],
    [['COPY', key, other, 'REPLACE'], (reply) => reply && db().set(other, structuredClone(db().get(key)))],
    [['MOVE', key, 1], (reply) => reply && model.dbs[1].set(key, db().get(key)) && db().delete(key)],
    [['SWAPDB', 0, 1], () => model.dbs.reverse()],
    random.pick([
      [['FLUSHDB'], () => db().clear()],
      [['FLUSHALL'], () => model.dbs.forEach((it) => it.clear())],
    ]),
    store('SINTERSTORE', '&'),
    store('SUNIONSTORE', '|'),
    store('SDIFFSTORE', '-'),
    [
      ['SQ.STORE', key, spell(random, tree), 'EX', 1, 'KEYS', ...KEYS],
      () => model.store(key, model.evaluate(tree), model.time.nowMs + 1000),
    ],
  ];
  return random.pick([
    ...[add, add, add, random.pick(rare), random.pick(rare)],
    [['SREM', key, ...some], () => some.forEach((it) => model.members(key).delete(it))],
    [['SPOP', key, random.below(4)], (reply) => reply.forEach((it) => model.members(key).delete(it))],
    [['SMOVE', key, other, some[0]], (reply) => reply && move()],
    [['SADDEX', key, 'PX', ms, ...clause], () => some.forEach((it) => model.open(key).set(it, until))],
    [['SADDEX', key, ...clause], () => some.forEach((it) => model.open(key).set(it, 0))],
    [['SPEXPIRE', key, ms, ...clause], () => present().forEach((it) => model.members(key).set(it, until))],
    [['SPERSIST', key, ...clause], () => present().forEach((it) => model.members(key).set(it, 0))],
  ]);
}

/** Runs a few writes on both, alone or as a transaction. One that the engine refuses must change nothing. */
export function writeBoth(random, model, client, universe) {
  const writes = Array.from({ length: random.pick([1, 1, 1, 4]) }, () => randomWrite(random, model, universe));
  const commands = writes.map(([command]) => command);
  const replies = writes.length === 1 ? [client.call(commands[0])] : client.run('MULTI', ...commands, 'EXEC');
  model.expire();
  writes.forEach(([, apply], i) => {
    if (!replies[i]?.error) apply(replies[i]);
    model.expire();
  });
  return replies.filter((reply) => reply?.error);
}
