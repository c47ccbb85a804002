import {
  type Engine,
  type PartReply,
  type Permissions,
  type Redirection,
  type Session,
  type SiteCaller,
  type SiteListener,
  type SiteRequest,
  type Sites,
  writeSpan,
} from '@setwise/engine/internal';
import { type ReplySink, Request, spanOfLatin1, viewOf } from '@setwise/protocol';
import type { Peers } from '../agent/ports.js';
import type { Connect } from '../peers.js';
import { type Atlas, COMMAND_PATIENCE_MS, Course } from './course.js';
import { Errands } from './errands.js';
import { plainOf, type Reply } from './link.js';
import { Links } from './links.js';
import { RemoteWatches } from './remote-watches.js';
import { rightsOf } from './rights.js';

/** A longer list is written as its reader takes it, this many items at a time. */
const ITEMS_PER_STEP = 1024;

/**
 * Runs commands for this node's clients on the nodes that have their keys, with those clients' rights: each part of a
 * query with PARTS, and what the gateway gets for another node. This node's own slots are reached in the same way, so
 * the router has the last word on every one.
 */
export class Relay implements Sites {
  readonly #engine: Engine;
  readonly #atlas: Atlas;
  readonly #links: Links;
  readonly #watches: RemoteWatches;

  constructor(engine: Engine, atlas: Atlas, connect: Connect, peers: Peers) {
    this.#engine = engine;
    this.#atlas = atlas;
    this.#links = new Links(connect, peers, atlas.timeoutMs);
    this.#watches = new RemoteWatches(this.#links, atlas, () => engine.settings.maxWatches);
  }

  async run(requests: readonly SiteRequest[], { permissions, ...caller }: SiteCaller): Promise<PartReply[]> {
    const errands = requests.map(({ slot, part, words }) => ({
      commands: [words],
      course: new Course(this.#atlas, slot, part),
    }));
    return (await Errands.run(this.#links, { ...caller, rights: rightsOf(permissions) }, errands)).map(plainOf);
  }

  watch(request: SiteRequest, permissions: Permissions, listener: SiteListener): () => void {
    return this.#watches.add(request, rightsOf(permissions), listener);
  }

  /** As `Router.carry`. */
  async carry(session: Session, errand: Request | readonly Request[], redirection: Redirection): Promise<void> {
    const { reply } = session.call;
    const requests = [errand].flat();
    const specs = requests.map((request) => this.#engine.commands.resolve(request));
    const words = requests.map((request) => request.from(0).map(viewOf));
    const course = new Course(this.#atlas, undefined);
    course.follow(redirection.message, COMMAND_PATIENCE_MS);

    const releases: (() => void)[] = [];
    const release = (): void => releases.forEach((it) => it());
    const sender = {
      session,
      rights: rightsOf(allowingAsking(session.user.permissions)),
      writes: specs.some(({ writes, mayWrite, publishes }) => writes || mayWrite || publishes),
      isScript: errand instanceof Request && specs[0].mayWrite,
      charge: (sizeBytes: number) => void releases.push(session.hold(sizeBytes)),
    };
    const commands = errand instanceof Request ? words : [['MULTI'], ...words, ['EXEC']];
    try {
      const [answer] = await Errands.run(this.#links, sender, [{ commands, course }]);
      // The REST gateway takes EXEC's reply apart as it is written, so that is never streamed.
      if (errand instanceof Request) return streamReply(reply, answer, release);
      writeReply(reply, answer);
    } catch (error) {
      release();
      throw error;
    }
    release();
  }

  close(): void {
    this.#links.close();
  }
}

/** ASKING is this node's own doing, so it needs no right of the user's. */
const allowingAsking = (permissions: Permissions): Permissions => ({
  ...permissions,
  commandRules: [...permissions.commandRules, { allows: true, subject: 'asking' }],
});

/** Writes a RESP2 reply as the handler on the other node wrote it. */
function writeReply(sink: ReplySink, reply: Reply): void {
  if (reply === null) return sink.nil();
  if (typeof reply === 'string') return writeSpan(sink, spanOfLatin1(reply));
  if (typeof reply !== 'object') return sink.integer(reply);
  if (!('items' in reply)) return reply.kind === 'error' ? sink.error(reply.bytes) : sink.status(reply.bytes);
  sink.array(reply.items.length);
  for (const item of reply.items) writeReply(sink, item);
}

function streamReply(sink: ReplySink, reply: Reply, close: () => void): void {
  const items = typeof reply === 'object' && reply !== null && 'items' in reply ? reply.items : [];
  if (items.length <= ITEMS_PER_STEP) {
    writeReply(sink, reply);
    return close();
  }
  let written = 0;
  sink.array(items.length);
  sink.stream({
    next(to) {
      for (const item of items.slice(written, (written += ITEMS_PER_STEP))) writeReply(to, item);
      return written < items.length;
    },
    close,
  });
}
