import { Engine, type Session } from '@setwise/engine/host';
import { latin1Of, Request, type ReplySink } from '@setwise/protocol';
import { Random, splitCommand } from '@setwise/testing';
import { setImmediate } from 'node:timers/promises';
import { vi } from 'vitest';
import { PERSISTENCE_DEFAULTS, startPersistence, type Persistence, type PersistenceSettings } from '../src/index.js';
import type { SimulatedDisk } from './simulated-disk.js';

export const START_MS = 1_800_000_000_000;

// Persistence ticks only when a test lets time pass.
vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });

/** A connection that keeps to the barrier, as an adapter does. A reply is its values in a flat list, errors as `-ERR`. */
export class Client {
  private readonly session: Session;
  private values: string[] = [];
  private resume = () => {};

  constructor(private readonly engine: Engine) {
    const value = (it: unknown) => void this.values.push(String(it));
    const ignore = () => {};
    const reply: ReplySink = {
      protocol: 2,
      ...{ status: value, integer: value, bulkDigits: value, text: value, verbatim: value },
      ...{ array: ignore, set: ignore, map: ignore, push: ignore, nil: () => value(null), nilArray: () => value(null) },
      error: (line) => value(`-${line}`),
      bulk: (bytes, start, end) => value(latin1Of({ bytes, start, end })),
      stream(source) {
        while (source.next(reply));
        source.close();
      },
    };
    this.session = engine.connect({
      ...{ reply, address: 'test', localAddress: 'test', wake: ignore, close: ignore },
      resume: () => this.resume(),
      retract: (line) => (this.values = [`-${line}`]),
      fail(error) {
        throw error;
      },
    });
  }

  /** Does not wait for the log. */
  peek(...words: (string | number)[]): string[] {
    this.session.execute(Request.of(words.map((word) => Buffer.from(String(word), 'latin1'))));
    return this.values.splice(0);
  }

  /** Runs the commands as a pipeline, and resolves when their replies may be sent. */
  async run(...lines: string[]): Promise<string> {
    for (const line of lines) {
      this.session.execute(Request.of(splitCommand(line)));
      if (this.session.isParked) await new Promise<void>((resolve) => (this.resume = resolve));
    }
    await new Promise<void>((resolve) => {
      const ask = () =>
        this.engine.barrier?.holds(this.session) ? this.engine.barrier.wait(this.session, ask) : resolve();
      ask();
    });
    return this.values.splice(0).join(' ');
  }
}

/** An engine with persistence, on a simulated disk and clock. */
export class Instance {
  readonly engine: Engine;
  readonly client: Client;
  readonly settings: PersistenceSettings;
  readonly warnings: string[] = [];
  persistence!: Persistence;
  private elapsedMs = 0;
  private driftMs = 0;

  private constructor(
    readonly disk: SimulatedDisk,
    settings: Partial<PersistenceSettings>,
    startMs: number,
    capacityBytes: number | undefined,
  ) {
    const random = new Random(7);
    const warn = (fields: object, message: string) => this.warnings.push(`${message} ${JSON.stringify(fields)}`);
    this.settings = { ...PERSISTENCE_DEFAULTS, saveRules: [], ...settings };
    this.engine = new Engine({
      capacityBytes,
      host: {
        nowMs: () => startMs + this.elapsedMs,
        // Each look at the clock takes time, so a snapshot needs many slices.
        monotonicMs: () => this.elapsedMs + (this.driftMs += 2),
        randomUint32: () => random.uint32(),
        pause: () => setImmediate(),
        log: { debug() {}, info() {}, warn, error: warn },
      },
    });
    this.client = new Client(this.engine);
  }

  static async start(
    disk: SimulatedDisk,
    settings: Partial<PersistenceSettings> = {},
    startMs = START_MS,
    capacityBytes?: number,
  ) {
    const instance = new Instance(disk, settings, startMs, capacityBytes);
    instance.persistence = await startPersistence(instance.engine, disk, instance.settings);
    return instance;
  }

  run(...lines: string[]): Promise<string> {
    return this.client.run(...lines);
  }

  get info() {
    return this.engine.info.fields('Persistence');
  }

  configure(settings: Partial<PersistenceSettings>) {
    Object.assign(this.settings, settings);
    this.persistence.applySettings();
  }

  async pass(durationMs: number) {
    this.elapsedMs += durationMs;
    this.engine.maintain();
    vi.advanceTimersByTime(100);
    await setImmediate();
  }

  /** Resolves once no snapshot or rewrite is running or due. */
  async idle() {
    do await this.pass(0);
    while (this.info.rdb_bgsave_in_progress || this.info.aof_rewrite_in_progress);
  }

  async stop(save?: boolean) {
    await this.persistence.prepareToStop(save);
    this.persistence.stop();
  }

  /** All the data, by `database:key`, as commands show it. A long value is given by its length. */
  state(databases = [0, 1, 2]): Record<string, string> {
    const state: Record<string, string> = {};
    const reader = (this.reader ??= new Client(this.engine));
    for (const database of databases) {
      reader.peek('SELECT', database);
      for (const key of reader.peek('KEYS', '*').sort()) {
        const isSet = reader.peek('TYPE', key)[0] === 'set';
        const members = isSet ? reader.peek('SMEMBERS', key).sort() : [];
        const deadlines = isSet ? reader.peek('SPEXPIRETIME', key, 'MEMBERS', members.length, ...members) : [];
        const value = isSet
          ? `{${members.map((member, i) => member + at(deadlines[i]))}}`
          : reader.peek(Number(reader.peek('STRLEN', key)) > 1000 ? 'STRLEN' : 'GET', key)[0];
        state[`${database}:${key}`] = value + at(reader.peek('PEXPIRETIME', key)[0]);
      }
    }
    return state;
  }

  private reader: Client | undefined;
}

const at = (deadlineMs: string) => (deadlineMs === '-1' ? '' : `@${deadlineMs}`);

/** What a server finds on the disk. It writes nothing there. */
export async function stateOn(disk: SimulatedDisk, startMs?: number): Promise<Record<string, string>> {
  const instance = await Instance.start(disk, { appendOnly: false }, startMs);
  instance.persistence.stop();
  return instance.state();
}
