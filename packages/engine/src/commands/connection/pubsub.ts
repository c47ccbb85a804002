import { latin1Of } from '@setwise/protocol';
import { CommandError, wrongSubcommand } from '../../errors/command-error.js';
import { Glob } from '../../patterns/glob.js';
import { subscriptionBytesOf, type Broker, type TopicKind } from '../../pubsub/broker.js';
import { checkRoom } from '../../replies/replier.js';
import { writeSpan, writeTree } from '../../replies/values.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';

const MAX_CHANNEL_BYTES = 256 * 1024;

function confirm(broker: Broker, { reply, session }: Call, commandName: string, topic: string | null): void {
  reply.push(3);
  for (const part of [commandName.toLowerCase(), topic, broker.countOf(session)]) writeTree(reply, part);
}

const subscribing = (broker: Broker, name: string, kind: TopicKind, what: string): Command =>
  command({
    name,
    syntax: `${what} [${what} ...]`,
    summary: `Listen to messages, by ${what}.`,
    arity: -2,
    channels: (args) => args.from(1).map((topic) => ({ name: topic, isPattern: kind === 'patterns' })),
    categories: ['pubsub', 'slow'],
    flags: ['subscriber'],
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
        confirm(broker, call, name, topic);
      }
    },
  });

const unsubscribing = (broker: Broker, name: string, kind: TopicKind, what: string): Command =>
  command({
    name,
    syntax: `[${what} [${what} ...]]`,
    summary: `Stop listening to these ${kind}, or to all.`,
    arity: -1,
    categories: ['pubsub', 'slow'],
    flags: ['subscriber'],
    run(call) {
      const { args, session } = call;
      const topics = args.count > 1 ? args.from(1).map(latin1Of) : [...(session.subscriptions?.[kind] ?? [])];
      if (topics.length === 0) confirm(broker, call, name, null);
      for (const topic of topics) {
        broker.leave(session, kind, topic);
        confirm(broker, call, name, topic);
      }
    },
  });

export const pubsubCommands = (broker: Broker): Command[] => [
  subscribing(broker, 'SUBSCRIBE', 'channels', 'channel'),
  unsubscribing(broker, 'UNSUBSCRIBE', 'channels', 'channel'),
  subscribing(broker, 'PSUBSCRIBE', 'patterns', 'pattern'),
  unsubscribing(broker, 'PUNSUBSCRIBE', 'patterns', 'pattern'),
  command({
    name: 'PUBLISH',
    syntax: 'channel message',
    summary: 'Send a message, and count the subscriptions that it reached.',
    arity: 3,
    channels: (args) => [{ name: args.at(1), isPattern: false }],
    categories: ['pubsub', 'fast'],
    run({ args, reply }) {
      broker.onPublish?.(args.at(1), args.at(2));
      reply.integer(broker.publish(args.at(1), args.at(2)));
    },
  }),
  command({
    name: 'PUBSUB CHANNELS',
    syntax: '[pattern]',
    summary: 'List the channels that have subscribers.',
    arity: -2,
    categories: ['pubsub', 'slow'],
    run({ args, reply }) {
      if (args.count > 3) throw wrongSubcommand(args.word(0), args.at(1));
      const glob = args.count === 3 ? new Glob(args.at(2)) : undefined;
      const topics = [...broker.topics.channels.values()].filter(({ name }) => glob?.matches(name) ?? true);
      reply.array(topics.length);
      for (const { name } of topics) writeSpan(reply, name);
    },
  }),
  command({
    name: 'PUBSUB NUMSUB',
    syntax: '[channel [channel ...]]',
    summary: "Count each channel's subscribers.",
    arity: -2,
    categories: ['pubsub', 'slow'],
    run({ args, reply }) {
      const names = args.from(2).map(latin1Of);
      writeTree(
        reply,
        names.flatMap((name) => [name, broker.topics.channels.get(name)?.subscribers.size ?? 0]),
      );
    },
  }),
  command({
    name: 'PUBSUB NUMPAT',
    summary: 'Count the patterns that have subscribers.',
    arity: 2,
    categories: ['pubsub', 'slow'],
    run: ({ reply }) => reply.integer(broker.topics.patterns.size),
  }),
];
