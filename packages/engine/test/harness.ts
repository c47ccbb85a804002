import { latin1Of, Request } from '@setwise/protocol';
import { Random, splitCommand } from '@setwise/testing';
import { ChangeBatcher } from '../src/encoding/change-batcher.js';
import { SetwiseError } from '../src/embed/errors.js';
import { ValueSink } from '../src/embed/value-sink.js';
import { Engine } from '../src/engine/engine.js';
import { ENGINE_DEFAULTS } from '../src/environment/settings.js';
import { readFields } from '../src/values/hash/fields.js';
import { readRanks } from '../src/values/sorted-set/scored-members.js';

export const START_MS = 1_800_000_000_000;

/** An engine whose clock moves only when told, and whose randomness is seeded. */
export class TestEngine extends Engine {
  time;

  constructor({ seed = 1, settings = {}, capacityBytes = undefined, time = { nowMs: START_MS } } = {}) {
    const random = new Random(seed);
    const ignore = () => {};
    const host = {
      nowMs: () => time.nowMs,
      monotonicMs: () => time.nowMs,
      randomUint32: () => random.below(2 ** 32),
      pause: () => new Promise((resolve) => setImmediate(resolve)),
      log: { debug: ignore, info: ignore, warn: ignore, error: ignore },
    };
    super({ host, settings: { ...ENGINE_DEFAULTS, ...settings }, capacityBytes });
    this.time = time;
  }

  get storage() {
    return this.keyspace.storage;
  }

  get changes() {
    return this.keyspace.changes;
  }

  finishUpkeep() {
    while (this.maintain());
  }

  client() {
    return new TestClient(this);
  }

  /** Everything that it holds, expired or not, as plain data. */
  contents() {
    const snapshot = this.keyspace.snapshot();
    const contents = {};
    for (let item; (item = snapshot.next());) Object.assign(contents, this.describe(item));
    snapshot.close();
    return contents;
  }

  describe({ db, key, entry }) {
    const { algebra, members, sets, strings } = this.storage;
    const name = `${db} ${latin1Of(key)}`;
    if (entry.type === 'string') return { [name]: [latin1Of(strings.span(entry.string)), entry.deadlineMs] };
    const textOf = (id) => latin1Of(members.span(id));
    if (entry.type === 'zset') {
      const { ids, scores } = readRanks(this.storage, entry.zset, {
        start: 0,
        count: this.storage.sortedSets.size(entry.zset),
      });
      return { [name]: [Array.from(ids, (id, i) => [textOf(id), scores[i]]), entry.deadlineMs] };
    }
    if (entry.type === 'hash') {
      const fields = readFields(this.storage, entry.hash, 0, Infinity).map((field) => [
        textOf(field.name),
        [latin1Of(field.value), entry.memberDeadlines?.get(field.name) ?? 0],
      ]);
      return { [name]: [Object.fromEntries(fields), entry.deadlineMs] };
    }
    const ids = new Int32Array(sets.size(entry.set));
    algebra.read(entry.set, 0, ids, ids.length);
    const deadlines = Array.from(ids, (id) => [latin1Of(members.span(id)), entry.memberDeadlines?.get(id) ?? 0]);
    return { [name]: [Object.fromEntries(deadlines), entry.deadlineMs] };
  }

  /** An engine on the same clock that replays this one's changes, group by group. */
  follower() {
    const follower = new TestEngine({ seed: 99, time: this.time });
    follower.keyspace.expiry.actAs('replica');
    const replayer = follower.replay({
      address: 'primary:1',
      localAddress: 'replica:1',
      apply(command, request) {
        const error = replayer.tryToApply(command, request);
        if (error) follower.replayErrors.push({ error });
      },
    });
    const batcher = new ChangeBatcher(this.storage, { marksTransactions: true });
    this.changes.subscribe({
      change: (change) => batcher.add(change),
      commit() {
        batcher.commit();
        replayer.feed(batcher.take());
        replayer.replaySome();
      },
    });
    return Object.assign(follower, { replayErrors: [] });
  }
}

const plain = (value) =>
  value instanceof SetwiseError ? { error: value.message } : Array.isArray(value) ? value.map(plain) : value;

/** A session whose replies and pushes are plain values, an error being `{ error }`. */
class TestClient {
  replies = [];
  isBehind = false;
  isKilled = false;
  address = 'client:1';
  localAddress = 'server:1';
  #resumed;

  constructor(engine) {
    const sink = new ValueSink();
    const collect = () => {
      const value = sink.take();
      if (value !== undefined) this.replies.push(plain(value));
    };
    this.reply = new Proxy(sink, {
      get(target, name, proxy) {
        if (name === 'stream')
          return (source) => target.stream({ next: () => source.next(proxy), close: source.close });
        return typeof target[name] === 'function' ? (...args) => (target[name](...args), collect()) : target[name];
      },
    });
    this.session = engine.connect(this);
  }

  wake() {}
  resume = () => this.#resumed?.();
  close = () => (this.isKilled = true);
  fail(error) {
    throw error;
  }

  /** Takes a command line or a list of arguments, and returns the reply. Pushes stay in `replies`. */
  call(command) {
    const before = this.replies.length;
    this.session.execute(Request.of(typeof command === 'string' ? splitCommand(command) : command));
    return this.replies.splice(before, 1)[0];
  }

  async callAndWait(command) {
    const before = this.replies.length;
    const reply = this.call(command);
    if (!this.session.isParked) return reply;
    await new Promise((resolve) => (this.#resumed = resolve));
    return this.replies.splice(before, 1)[0];
  }

  /** Runs each line and returns the last reply. */
  run(...commands) {
    return commands.map((command) => this.call(command)).at(-1);
  }

  pushes() {
    return this.replies.splice(0);
  }
}
