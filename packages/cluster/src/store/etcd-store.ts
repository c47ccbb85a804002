import { setTimeout as sleep } from 'node:timers/promises';
import { type ClusterRecord, emptyRecord, isNodeId, RECORD_FORMAT } from '../record/record.js';
import type { EtcdClient } from './etcd-client.js';
import { type Presence, type Proposal, type Store, StoreError, type View } from './store.js';

/** The revision that etcd gives a key that does not exist. */
const ABSENT = '0';
const WATCH_RETRY_MS = 250;
/** A silent watch is opened again, since its connection may be dead. */
const WATCH_IDLE_MS = 30_000;
const MIN_CALL_TIMEOUT_MS = 2000;
const MAX_CALL_TIMEOUT_MS = 5000;

interface RangeReply {
  readonly kvs?: readonly { readonly key: string; readonly value?: string; readonly mod_revision: string }[];
}

interface TransactionReply {
  readonly succeeded?: boolean;
  readonly responses: readonly { readonly response_range?: RangeReply }[];
}

const encode = (text: string): string => Buffer.from(text).toString('base64');
const decode = (base64 = ''): string => Buffer.from(base64, 'base64').toString();

/**
 * Keeps a cluster in etcd, as JSON under these keys:
 *
 *   <prefix>/record       the record
 *   <prefix>/nodes/<id>   the presence of each running node, on that node's lease
 */
export class EtcdStore implements Store {
  readonly #client: EtcdClient;
  readonly #recordKey: string;
  readonly #nodesPrefix: string;
  /** From the first node to the record. It leaves out most keys of a cluster whose prefix continues this one. */
  readonly #range: { readonly key: string; readonly range_end: string };
  readonly #timeoutMs: number;
  readonly #renewalTimeoutMs: number;
  #isClosed = false;

  constructor(client: EtcdClient, prefix: string, nodeTimeoutMs: number) {
    this.#client = client;
    this.#recordKey = `${prefix}/record`;
    this.#nodesPrefix = `${prefix}/nodes/`;
    this.#range = { key: encode(this.#nodesPrefix), range_end: encode(`${this.#recordKey}\0`) };
    this.#timeoutMs = Math.min(MAX_CALL_TIMEOUT_MS, Math.max(MIN_CALL_TIMEOUT_MS, nodeTimeoutMs));
    // This leaves time to try another member before the lease ends.
    this.#renewalTimeoutMs = nodeTimeoutMs / 4;
  }

  async read(): Promise<View> {
    return this.#viewOf(await this.#client.call<RangeReply>('kv/range', this.#range, this.#timeoutMs));
  }

  async commit(base: View, { record, presence, dependsOn }: Proposal): ReturnType<Store['commit']> {
    const isAt = (key: string, revision = ABSENT): object => ({
      key: encode(key),
      target: 'MOD',
      mod_revision: revision,
    });
    const put = (key: string, value: object, lease?: string): object => ({
      request_put: { key: encode(key), value: encode(JSON.stringify(value)), lease },
    });
    const read = { request_range: this.#range };
    const transaction = {
      compare: [
        isAt(this.#recordKey, base.recordRevision),
        ...dependsOn.map((id) => isAt(this.#nodesPrefix + id, base.presenceRevisions.get(id))),
      ],
      success: [
        ...(record ? [put(this.#recordKey, record)] : []),
        ...(presence ? [put(this.#nodesPrefix + presence.id, presence, presence.leaseId)] : []),
        read,
      ],
      failure: [read],
    };
    const { succeeded, responses } = await this.#client.call<TransactionReply>('kv/txn', transaction, this.#timeoutMs);
    const view = this.#viewOf(responses.at(-1)!.response_range!);
    // The client may have sent it twice, and then the second try fails on the work of the first.
    const isRepeat = !succeeded && !presence && JSON.stringify(view.record) === JSON.stringify(record);
    return { isApplied: succeeded === true || isRepeat, view };
  }

  async grantLease(durationMs: number): Promise<string> {
    const request = { TTL: Math.ceil(durationMs / 1000) };
    return (await this.#client.call<{ ID: string }>('lease/grant', request, this.#timeoutMs)).ID;
  }

  async renewLease(id: string): Promise<boolean> {
    type Reply = { result: { TTL?: string } };
    const { result } = await this.#client.call<Reply>('lease/keepalive', { ID: id }, this.#renewalTimeoutMs);
    return Number(result.TTL) > 0;
  }

  async revokeLease(id: string): Promise<void> {
    await this.#client.call('lease/revoke', { ID: id }, this.#renewalTimeoutMs);
  }

  watch(onChange: () => void): void {
    void (async () => {
      while (!this.#isClosed) {
        // The reads report whatever keeps a watch from working.
        await this.#client.stream('watch', { create_request: this.#range }, WATCH_IDLE_MS, onChange).catch(() => {});
        await sleep(WATCH_RETRY_MS, undefined, { ref: false });
      }
    })();
  }

  close(): void {
    this.#isClosed = true;
    this.#client.close();
  }

  #viewOf({ kvs = [] }: RangeReply): View {
    const presences = new Map<string, Presence>();
    const presenceRevisions = new Map<string, string>();
    let record = emptyRecord('');
    let recordRevision = ABSENT;
    for (const entry of kvs) {
      const key = decode(entry.key);
      const id = key.slice(this.#nodesPrefix.length);
      if (key === this.#recordKey) {
        record = parse<ClusterRecord>(key, entry.value);
        recordRevision = entry.mod_revision;
      } else if (key.startsWith(this.#nodesPrefix) && isNodeId(id)) {
        presences.set(id, parse<Presence>(key, entry.value));
        presenceRevisions.set(id, entry.mod_revision);
      }
    }
    if (record.format !== RECORD_FORMAT) {
      throw new StoreError(`${this.#recordKey} in etcd is not in a format that this version of Setwise knows`, true);
    }
    return { record, recordRevision, presences, presenceRevisions };
  }
}

function parse<Value extends object>(key: string, base64: string | undefined): Value {
  try {
    return { ...(JSON.parse(decode(base64)) as Value) };
  } catch {
    throw new StoreError(`${key} in etcd was not written by Setwise: choose another cluster-etcd-prefix`, true);
  }
}
