// One shard's agents on a simulated etcd and network. Time is vitest's fake time, so a seed replays a run.
import { CommandError } from '@setwise/engine/internal';
import type { Random } from '@setwise/testing';
import { Agent } from '../src/agent/agent.js';
import { handOver } from '../src/agent/failover.js';
import type { Data, Peers, Roles } from '../src/agent/ports.js';
import { emptyRecord } from '../src/record/record.js';
import { type Presence, type Proposal, type Store, StoreError, type View } from '../src/store/store.js';

export const TIMEOUT_MS = 2000;

const sleep = (durationMs: number) => new Promise<void>((resolve) => setTimeout(resolve, durationMs));

class Etcd {
  private record = emptyRecord('');
  private revision = 0;
  private recordRevision = '0';
  private readonly presences = new Map<string, { presence: Presence; revision: string }>();
  private readonly leaseEndsMs = new Map<string, number>();

  read(): View {
    for (const [id, { presence }] of this.presences) if (!this.isAlive(presence.leaseId)) this.presences.delete(id);
    const entries = [...this.presences];
    return structuredClone({
      record: this.record,
      recordRevision: this.recordRevision,
      presences: new Map(entries.map(([id, { presence }]) => [id, presence])),
      presenceRevisions: new Map(entries.map(([id, { revision }]) => [id, revision])),
    });
  }

  commit(base: View, { record, presence, dependsOn }: Proposal) {
    const { recordRevision, presenceRevisions } = this.read();
    const isApplied =
      recordRevision === base.recordRevision &&
      dependsOn.every((id) => presenceRevisions.get(id) === base.presenceRevisions.get(id));
    if (isApplied && presence && !this.isAlive(presence.leaseId)) throw new StoreError('no such lease');
    const revision = String(++this.revision);
    if (isApplied && record) [this.record, this.recordRevision] = [structuredClone(record), revision];
    if (isApplied && presence) this.presences.set(presence.id, { presence: structuredClone(presence), revision });
    return { isApplied, view: this.read() };
  }

  grant() {
    const id = String(++this.revision);
    this.leaseEndsMs.set(id, Date.now() + TIMEOUT_MS);
    return id;
  }

  renew(id: string) {
    if (this.isAlive(id)) this.leaseEndsMs.set(id, Date.now() + TIMEOUT_MS);
    return this.isAlive(id);
  }

  private isAlive(id: string) {
    return Date.now() < this.leaseEndsMs.get(id)!;
  }
}

/** One run of one node. */
class Process {
  readonly agent: Agent;
  isDead = false;
  pausedUntilMs = 0;
  private isFollowing = false;

  readonly data: Data = { hasKeys: () => true, whenIdle: async (action) => action() };
  readonly roles: Roles = {
    lead: () => (this.isFollowing = false),
    follow: () => (this.isFollowing = true),
    position: () => ({ historyId: 'one', offset: 0, isLinkUp: this.isFollowing }),
    reachReplicas: async () => true,
  };

  constructor(
    private readonly shard: Simulation,
    readonly index: number,
    run: string,
  ) {
    const { etcd, random } = shard;
    const ask = <Result>(work: () => Result) => this.send('etcd', work, new StoreError('no answer'));
    const store: Store = {
      read: () => ask(() => etcd.read()),
      commit: (base, proposal) => ask(() => etcd.commit(base, proposal)),
      grantLease: () => ask(() => etcd.grant()),
      renewLease: (id) => ask(() => etcd.renew(id)),
      revokeLease: async () => {},
      watch() {},
      close() {},
    };
    const peers: Peers = {
      call: ({ port }, [, , , term]) =>
        this.send(port, () => shard.processes[port].agent.promise(Number(term)), new CommandError('no answer')),
    };
    // Clocks start anywhere, and any two differ in their rate by less than a tenth.
    const [originMs, rate] = [random.below(1e6), 0.96 + 0.08 * random.fraction()];
    const nowMs = () => originMs + rate * Date.now();
    const clock = {
      nowMs,
      leaseNowMs: nowMs,
      sleep: (durationMs: number) => sleep(durationMs).then(() => this.awake()),
    };
    const log = { debug() {}, info() {}, warn() {}, error: ({ err }: any) => shard.errors.push(err) };
    const self = { id: String(index).repeat(40), run, address: { host: 'node', port: index }, timeoutMs: TIMEOUT_MS };
    this.agent = new Agent({ self, store, clock, peers, log, roles: this.roles, data: this.data, onChange() {} });
  }

  handOver({ agent: { self } }: Process) {
    return handOver(this.agent, this.roles, this.data, self.id, self.run);
  }

  /** A paused process counts, because it would serve if it woke at this instant. */
  get isServing() {
    return !this.isDead && this.agent.mayServe && !this.agent.shared.isFenced();
  }

  private async awake() {
    while (Date.now() < this.pausedUntilMs) await sleep(this.pausedUntilMs - Date.now());
    if (this.isDead) await new Promise(() => {});
  }

  /** The request or its answer may be lost or late. A request that is late arrives after its sender has given up. */
  private async send<Result>(to: number | 'etcd', work: () => Result, timeout: Error): Promise<Result> {
    const { shard } = this;
    const exchange = async () => {
      await shard.travel(this.index, to);
      if (to !== 'etcd') await shard.processes[to].awake();
      const result = work();
      await shard.travel(to, this.index);
      return result;
    };
    return Promise.race([exchange(), sleep(TIMEOUT_MS).then(() => Promise.reject(timeout))]).finally(() =>
      this.awake(),
    );
  }
}

export class Simulation {
  readonly etcd = new Etcd();
  readonly processes: Process[] = [];
  readonly errors: unknown[] = [];
  /** For each direction of each link, the time until which it holds everything back. */
  readonly stalls = new Map<string, number>();
  private runCount = 0;

  constructor(readonly random: Random) {}

  /** Kills the node's process, if it has one, and starts another. */
  start(index: number) {
    if (this.processes[index]) this.processes[index].isDead = true;
    this.processes[index] = new Process(this, index, `run ${this.runCount++}`);
    return this.processes[index].agent.start();
  }

  async travel(from: number | 'etcd', to: number | 'etcd') {
    await sleep(Math.max(0, (this.stalls.get(`${from} ${to}`) ?? 0) - Date.now()) + this.random.below(30));
  }
}
