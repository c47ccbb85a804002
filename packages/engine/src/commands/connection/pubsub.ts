import { latin1Of } from '@setwise/protocol';
import { command, type Call, type Command } from '../../dispatch/command.js';
import { CommandError, wrongSubcommand } from '../../errors.js';
import { Glob } from '../../patterns/glob.js';
import type { TopicKind } from '../../pubsub/broker.js';
import { writeSpan, writeTree } from '../../replies/values.js';

const MAX_CHANNEL_BYTES = 256 * 1024;

function confirm({ reply, session, engine }: Call, commandName: string, topic: string | null): void {
  reply.push(3);
  for (const part of [commandName.toLowerCase(), topic, engine.broker.countOf(session)]) writeTree(reply, part);
}

const subscribing = (name: string, kind: TopicKind, what: string): Command =>
  command({
    name,
    syntax: `${what} [${what} ...]`,
    summary: `Listen to messages, by ${what}.`,
    arity: -2,
    channels: (args) => args.from(1).map((topic) => ({ name: topic, isPattern: kind === 'patterns' })),
    categories: ['pubsub', 'slow'],
    flags: ['subscriber'],
    run(call) {
      const { broker, settings } = call.engine;
      const topics = call.args.from(1);
      if (broker.countOf(call.session) + topics.length > settings.maxSubscriptions) {
        throw new CommandError(`ERR a connection may have ${settings.maxSubscriptions} subscriptions at most`);
      }
      for (const topic of topics) {
        if (topic.end - topic.start > MAX_CHANNEL_BYTES)
          throw new CommandError(`ERR ${what} is longer than ${MAX_CHANNEL_BYTES} bytes`);
        // Throws for a pattern over the limits, before any has been confirmed.
        if (kind === 'patterns') new Glob(topic);
      }
      for (const topic of topics.map(latin1Of)) {
        if (!call.session.isClosed) broker.join(call.session, kind, topic);
        confirm(call, name, topic);
      }
    },
  });

const unsubscribing = (name: string, kind: TopicKind, what: string): Command =>
  command({
    name,
    syntax: `[${what} [${what} ...]]`,
    summary: `Stop listening to these ${kind}, or to all.`,
    arity: -1,
    categories: ['pubsub', 'slow'],
    flags: ['subscriber'],
    run(call) {
      const { args, session, engine } = call;
      const topics = args.count > 1 ? args.from(1).map(latin1Of) : [...(session.subscriptions?.[kind] ?? [])];
      if (topics.length === 0) confirm(call, name, null);
      for (const topic of topics) {
        engine.broker.leave(session, kind, topic);
        confirm(call, name, topic);
      }
    },
  });

export const subscribe = subscribing('SUBSCRIBE', 'channels', 'channel');
export const unsubscribe = unsubscribing('UNSUBSCRIBE', 'channels', 'channel');
export const psubscribe = subscribing('PSUBSCRIBE', 'patterns', 'pattern');
export const punsubscribe = unsubscribing('PUNSUBSCRIBE', 'patterns', 'pattern');

export const publish = command({
  name: 'PUBLISH',
  syntax: 'channel message',
  summary: 'Send a message, and count the subscriptions that it reached.',
  arity: 3,
  channels: (args) => [{ name: args.at(1), isPattern: false }],
  categories: ['pubsub', 'fast'],
  run({ args, reply, engine: { broker } }) {
    broker.onPublish?.(args.at(1), args.at(2));
    reply.integer(broker.publish(args.at(1), args.at(2)));
  },
});

export const pubsubChannels = command({
  name: 'PUBSUB CHANNELS',
  syntax: '[pattern]',
  summary: 'List the channels that have subscribers.',
  arity: -2,
  categories: ['pubsub', 'slow'],
  run({ args, reply, engine }) {
    if (args.count > 3) throw wrongSubcommand(args.word(0), args.at(1));
    const glob = args.count === 3 ? new Glob(args.at(2)) : undefined;
    const topics = [...engine.broker.topics.channels.values()].filter(({ name }) => glob?.matches(name) ?? true);
    reply.array(topics.length);
    for (const { name } of topics) writeSpan(reply, name);
  },
});

export const pubsubNumsub = command({
  name: 'PUBSUB NUMSUB',
  syntax: '[channel [channel ...]]',
  summary: "Count each channel's subscribers.",
  arity: -2,
  categories: ['pubsub', 'slow'],
  run({ args, reply, engine }) {
    const names = args.from(2).map(latin1Of);
    writeTree(
      reply,
      names.flatMap((name) => [name, engine.broker.topics.channels.get(name)?.sessions.size ?? 0]),
    );
  },
});

export const pubsubNumpat = command({
  name: 'PUBSUB NUMPAT',
  summary: 'Count the patterns that have subscribers.',
  arity: 2,
  categories: ['pubsub', 'slow'],
  run: ({ reply, engine }) => reply.integer(engine.broker.topics.patterns.size),
});
