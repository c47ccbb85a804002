import { latin1Of } from '@setwise/protocol';
import { CommandError, wrongSubcommand } from '../../errors/command-error.js';
import { Glob } from '../../patterns/glob.js';
import { subscriptionBytesOf, type Broker, type TopicKind } from '../../pubsub/broker.js';
import { checkRoom } from '../../replies/replier.js';
import { writeSpan, writeTree } from '../../replies/values.js';
import { command, type Command } from '../../sessions/command.js';
import type { Flag } from '../../specs/command-spec.js';

const MAX_CHANNEL_BYTES = 256 * 1024;

const flagsOf = (kind: TopicKind): Flag[] => (kind === 'shardChannels' ? ['sharded'] : []);

const subscribing = (broker: Broker, name: string, kind: TopicKind, what: string): Command =>
  command({
    name,
    syntax: `${what} [${what} ...]`,
    summary: `Listen to messages, by ${what}.`,
    arity: -2,
    channels: (args) => args.from(1).map((topic) => ({ name: topic, isPattern: kind === 'patterns' })),
    categories: ['pubsub', 'slow'],
    flags: ['subscriber', ...flagsOf(kind)],
    run(call) {
      const { maxSubscriptions } = call.limits;
      const topics = call.args.from(1);
      if (broker.countOf(call.session) + topics.length > maxSubscriptions) {
        throw new CommandError(`ERR a connection may have ${maxSubscriptions} subscriptions at most`);
      }
      checkRoom(
        call,
        topics.reduce((sum, { start, end }) => sum + subscriptionBytesOf(kind, end - start), 0),
      );
      for (const topic of topics) {
        if (topic.end - topic.start > MAX_CHANNEL_BYTES)
          throw new CommandError(`ERR ${what} is longer than ${MAX_CHANNEL_BYTES} bytes`);
        // Throws for a pattern over the limits, before any has been confirmed.
        if (kind === 'patterns') new Glob(topic);
      }
      for (const topic of topics.map(latin1Of)) {
        if (!call.session.isClosed) broker.join(call.session, kind, topic);
        broker.confirm(call.session, call.reply, name.toLowerCase(), kind, topic);
      }
    },
  });

const unsubscribing = (broker: Broker, name: string, kind: TopicKind, what: string): Command =>
  command({
    name,
    syntax: `[${what} [${what} ...]]`,
    summary: `Stop listening to these ${what}s, or to all.`,
    arity: -1,
    categories: ['pubsub', 'slow'],
    flags: ['subscriber', ...flagsOf(kind)],
    run(call) {
      const { args, session } = call;
      const topics = args.count > 1 ? args.from(1).map(latin1Of) : [...(session.subscriptions?.[kind] ?? [])];
      if (topics.length === 0) broker.confirm(call.session, call.reply, name.toLowerCase(), kind, null);
      for (const topic of topics) {
        broker.leave(session, kind, topic);
        broker.confirm(call.session, call.reply, name.toLowerCase(), kind, topic);
      }
    },
  });

const publishing = (broker: Broker, name: string, kind: TopicKind, what: string): Command =>
  command({
    name,
    syntax: `${what} message`,
    summary: `Send a message to a ${what}, and count the subscriptions that it reached on this server.`,
    arity: 3,
    channels: (args) => [{ name: args.at(1), isPattern: false }],
    categories: ['pubsub', 'fast'],
    flags: flagsOf(kind),
    run({ args, reply, session }) {
      const published = [args.at(1), args.at(2), kind === 'shardChannels'] as const;
      const { router } = session.policy;
      // A cluster sends the message to its replicas too, so it stays out of the replication stream.
      if (router) router.spread(...published);
      else broker.onPublish?.(...published);
      reply.integer(broker.publish(...published));
    },
  });

const listing = (broker: Broker, name: string, kind: TopicKind, what: string): Command =>
  command({
    name,
    syntax: '[pattern]',
    summary: `List the ${what}s that have subscribers.`,
    arity: -2,
    categories: ['pubsub', 'slow'],
    run({ args, reply }) {
      if (args.count > 3) throw wrongSubcommand(args.word(0), args.at(1));
      const glob = args.count === 3 ? new Glob(args.at(2)) : undefined;
      const topics = [...broker.topics[kind].values()].filter((topic) => glob?.matches(topic.name) ?? true);
      reply.array(topics.length);
      for (const topic of topics) writeSpan(reply, topic.name);
    },
  });

const counting = (broker: Broker, name: string, kind: TopicKind, what: string): Command =>
  command({
    name,
    syntax: `[${what} [${what} ...]]`,
    summary: `Count each ${what}'s subscribers.`,
    arity: -2,
    categories: ['pubsub', 'slow'],
    run({ args, reply }) {
      const topics = args.from(2).map(latin1Of);
      writeTree(
        reply,
        topics.flatMap((topic) => [topic, broker.topics[kind].get(topic)?.subscribers.size ?? 0]),
      );
    },
  });

export const pubsubCommands = (broker: Broker): Command[] => [
  subscribing(broker, 'SUBSCRIBE', 'channels', 'channel'),
  unsubscribing(broker, 'UNSUBSCRIBE', 'channels', 'channel'),
  publishing(broker, 'PUBLISH', 'channels', 'channel'),
  listing(broker, 'PUBSUB CHANNELS', 'channels', 'channel'),
  counting(broker, 'PUBSUB NUMSUB', 'channels', 'channel'),
  subscribing(broker, 'SSUBSCRIBE', 'shardChannels', 'shardchannel'),
  unsubscribing(broker, 'SUNSUBSCRIBE', 'shardChannels', 'shardchannel'),
  publishing(broker, 'SPUBLISH', 'shardChannels', 'shardchannel'),
  listing(broker, 'PUBSUB SHARDCHANNELS', 'shardChannels', 'shardchannel'),
  counting(broker, 'PUBSUB SHARDNUMSUB', 'shardChannels', 'shardchannel'),
  subscribing(broker, 'PSUBSCRIBE', 'patterns', 'pattern'),
  unsubscribing(broker, 'PUNSUBSCRIBE', 'patterns', 'pattern'),
  command({
    name: 'PUBSUB NUMPAT',
    summary: 'Count the patterns that have subscribers.',
    arity: 2,
    categories: ['pubsub', 'slow'],
    run: ({ reply }) => reply.integer(broker.topics.patterns.size),
  }),
];
