import { copyOf, latin1Of, spanOf, spanOfLatin1, type ReplySink, type Span } from '@setwise/protocol';
import type { User } from '../access/user.js';
import type { EngineSettings } from '../environment/settings.js';
import type { Keyspace } from '../keyspace/keyspace.js';
import { Glob } from '../patterns/glob.js';
import { writeSpan, writeTree } from '../replies/values.js';
import { publishKeyspaceEvents } from './keyspace-events.js';

export type TopicKind = 'channels' | 'patterns' | 'shardChannels';
const KINDS: readonly TopicKind[] = ['channels', 'patterns', 'shardChannels'];

/** What one connection has subscribed to. Names hold one character per byte. */
export type Subscriptions = Record<TopicKind, Set<string>> & { sizeBytes: number };

/** About what a subscription takes. A pattern is kept in parsed form too. */
export const subscriptionBytesOf = (kind: TopicKind, nameLength: number): number =>
  kind === 'patterns' ? 1280 + 48 * nameLength : 640 + 2 * nameLength;

/** What the broker needs of a session. */
export interface Subscriber {
  subscriptions: Subscriptions | undefined;
  readonly user: User;
  readonly reply: ReplySink;
  push(write: () => void): void;
}

export type PublishListener = (channel: Span, message: Span, isSharded: boolean) => void;

interface Topic {
  readonly name: Span;
  readonly glob: Glob | undefined;
  readonly subscribers: Set<Subscriber>;
}

const MESSAGE = spanOf('message');
const SHARD_MESSAGE = spanOf('smessage');
const PATTERN_MESSAGE = spanOf('pmessage');

/** Pub/sub: who listens to which channels and patterns. */
export class Broker {
  readonly topics: Record<TopicKind, Map<string, Topic>> = {
    channels: new Map(),
    patterns: new Map(),
    shardChannels: new Map(),
  };
  /** Hears each PUBLISH and SPUBLISH, so that a primary can pass it to its replicas. */
  onPublish: PublishListener | undefined;
  readonly #keyspace: Keyspace;
  readonly #settings: EngineSettings;
  #stopEvents: (() => void) | undefined;

  constructor(keyspace: Keyspace, settings: EngineSettings) {
    this.#keyspace = keyspace;
    this.#settings = settings;
  }

  countOf({ subscriptions }: Subscriber): number {
    return KINDS.reduce((sum, kind) => sum + (subscriptions?.[kind].size ?? 0), 0);
  }

  /** Tells a subscriber what a command did to one topic. As in Redis, shard channels are counted apart from the rest. */
  confirm(subscriber: Subscriber, reply: ReplySink, action: string, kind: TopicKind, name: string | null): void {
    const shardCount = subscriber.subscriptions?.shardChannels.size ?? 0;
    const count = kind === 'shardChannels' ? shardCount : this.countOf(subscriber) - shardCount;
    reply.push(3);
    for (const part of [action, name, count]) writeTree(reply, part);
  }

  /** Ends the subscriptions to each shard channel that fails the test, and tells their subscribers. */
  keepShardChannels(isKept: (channel: Span) => boolean): void {
    for (const [name, topic] of this.topics.shardChannels) {
      if (isKept(topic.name)) continue;
      for (const subscriber of topic.subscribers) {
        this.leave(subscriber, 'shardChannels', name);
        subscriber.push(() => this.confirm(subscriber, subscriber.reply, 'sunsubscribe', 'shardChannels', name));
      }
    }
  }

  join(subscriber: Subscriber, kind: TopicKind, name: string): void {
    let topic = this.topics[kind].get(name);
    if (!topic) {
      const bytes = spanOfLatin1(name);
      topic = { name: bytes, glob: kind === 'patterns' ? new Glob(bytes) : undefined, subscribers: new Set() };
      this.topics[kind].set(name, topic);
    }
    topic.subscribers.add(subscriber);
    subscriber.subscriptions ??= { channels: new Set(), patterns: new Set(), shardChannels: new Set(), sizeBytes: 0 };
    const { subscriptions } = subscriber;
    if (!subscriptions[kind].has(name)) subscriptions.sizeBytes += subscriptionBytesOf(kind, name.length);
    subscriptions[kind].add(name);
    this.#stopEvents ??= publishKeyspaceEvents(this.#keyspace, this.#settings, (...message) =>
      this.publish(...message),
    );
  }

  leave(subscriber: Subscriber, kind: TopicKind, name: string): void {
    if (!subscriber.subscriptions?.[kind].delete(name)) return;
    subscriber.subscriptions.sizeBytes -= subscriptionBytesOf(kind, name.length);
    if (this.countOf(subscriber) === 0) subscriber.subscriptions = undefined;
    const { subscribers } = this.topics[kind].get(name)!;
    subscribers.delete(subscriber);
    if (subscribers.size === 0) this.topics[kind].delete(name);
    if (KINDS.some((it) => this.topics[it].size > 0)) return;
    this.#stopEvents?.();
    this.#stopEvents = undefined;
  }

  leaveAll(subscriber: Subscriber): void {
    for (const kind of KINDS)
      for (const name of subscriber.subscriptions?.[kind] ?? []) this.leave(subscriber, kind, name);
  }

  /** Whether the subscriber's user may have all that it has subscribed to. */
  isAllowed({ subscriptions, user }: Subscriber): boolean {
    return KINDS.every((kind) =>
      [...(subscriptions?.[kind] ?? [])].every((name) =>
        user.mayUseChannel({ name: spanOfLatin1(name), isPattern: kind === 'patterns' }),
      ),
    );
  }

  /** Returns how many subscriptions it reached. */
  publish(channel: Span, message: Span, isSharded = false): number {
    const direct = this.topics[isSharded ? 'shardChannels' : 'channels'].get(latin1Of(channel));
    const patterns = isSharded ? [] : [...this.topics.patterns.values()];
    const topics = [...(direct ? [direct] : []), ...patterns.filter((it) => it.glob!.matches(channel))];
    if (topics.length === 0) return 0;
    // A push may be written after this call has returned.
    const body = [channel, message].map((span) => spanOf(copyOf(span)));
    let reached = 0;
    for (const { name, glob, subscribers } of topics) {
      const parts = glob ? [PATTERN_MESSAGE, name, ...body] : [isSharded ? SHARD_MESSAGE : MESSAGE, ...body];
      reached += subscribers.size;
      for (const subscriber of subscribers) {
        subscriber.push(() => {
          subscriber.reply.push(parts.length);
          for (const part of parts) writeSpan(subscriber.reply, part);
        });
      }
    }
    return reached;
  }
}
