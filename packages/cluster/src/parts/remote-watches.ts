import { CommandError, type PartReply, type SiteListener, type SiteRequest } from '@setwise/engine/internal';
import type { Address } from '../record/record.js';
import { type Atlas, COMMAND_PATIENCE_MS, Course } from './course.js';
import { errorIn, type Link, plainOf, type Reply } from './link.js';
import { identityOf, type Links } from './links.js';

/** How long a watch that has begun waits for its slot to finish moving. */
const MOVE_PATIENCE_MS = 60_000;
/** It waits this long for a node, beside two node timeouts, which is time enough for a failover. */
const FAILOVER_MARGIN_MS = 3000;

interface Watch {
  readonly request: SiteRequest;
  readonly rights: string;
  readonly listener: SiteListener;
  readonly course: Course;
  hasBegun: boolean;
  /** Where it runs or has been asked for, and its id there. */
  channel?: Channel | undefined;
  id?: number | undefined;
  timer?: NodeJS.Timeout;
}

/** One link, which the watches of one kind of user share. */
interface Channel {
  readonly address: Address;
  readonly identity: string;
  readonly opening: Promise<Link>;
  readonly watches: Set<Watch>;
  readonly byId: Map<number, Watch>;
}

/** The watches that this node keeps on the primaries of their slots. Each starts again wherever its slot goes. */
export class RemoteWatches {
  readonly #links: Links;
  readonly #atlas: Atlas;
  readonly #maxPerLink: () => number;
  readonly #channels = new Set<Channel>();

  constructor(links: Links, atlas: Atlas, maxPerLink: () => number) {
    this.#links = links;
    this.#atlas = atlas;
    this.#maxPerLink = maxPerLink;
  }

  /** Returns the function that ends it. */
  add(request: SiteRequest, rights: string, listener: SiteListener): () => void {
    const course = new Course(this.#atlas, request.slot, request.part);
    const watch: Watch = { request, rights, listener, course, hasBegun: false };
    this.#start(watch);
    return () => {
      clearTimeout(watch.timer);
      if (watch.id !== undefined) this.#send(watch.channel!, ['SQ.UNWATCH', watch.id]);
      this.#leave(watch);
    };
  }

  #start(watch: Watch): void {
    const channel = (watch.channel = this.#channelFor(watch.course.address, watch.rights));
    channel.watches.add(watch);
    this.#send(channel, watch.request.words, (reply) => {
      const line = errorIn(reply);
      if (watch.channel !== channel) {
        if (line === undefined) this.#send(channel, ['SQ.UNWATCH', reply as number]);
      } else if (line !== undefined) this.#refuse(watch, line);
      else channel.byId.set((watch.id = reply as number), watch);
    });
  }

  #channelFor(address: Address, rights: string): Channel {
    const identity = identityOf(address, rights);
    for (const channel of this.#channels)
      if (channel.identity === identity && channel.watches.size < this.#maxPerLink()) return channel;
    const opening = this.#links.open(address, rights, 3);
    const channel: Channel = { address, identity, opening, watches: new Set(), byId: new Map() };
    this.#channels.add(channel);
    const lose = (cause: Error): void => this.#lose(channel, cause);
    opening.then((link) => {
      link.onPush = (items) => this.#receive(channel, items);
      link.onClose = lose;
      if (!link.isOpen) lose(new Error('the connection was closed'));
    }, lose);
    return channel;
  }

  /** A loss is dealt with for the whole channel. */
  #send({ opening }: Channel, words: SiteRequest['words'], onReply: (reply: Reply) => void = ignore): void {
    opening.then((link) => link.post([words], { onReply, onLoss: ignore }), ignore);
  }

  #receive({ byId }: Channel, [kind, id, body]: readonly Reply[]): void {
    const watch = byId.get(id as number);
    if (!watch) return;
    if (kind === 'sq.unwatch') return this.#refuse(watch, body as string);
    watch.hasBegun = true;
    watch.course.arrive();
    watch.listener.pushed(plainOf(body) as PartReply[]);
  }

  #refuse(watch: Watch, line: string): void {
    const { course } = watch;
    const mayGoOn = course.follow(line, this.#patienceOf(watch, line.startsWith('TRYAGAIN')));
    this.#restart(watch, mayGoOn ? undefined : course.errorFor(line));
  }

  #lose(channel: Channel, cause: Error): void {
    this.#channels.delete(channel);
    for (const watch of channel.watches) {
      const { course } = watch;
      if (cause instanceof CommandError) this.#restart(watch, cause);
      else
        this.#restart(
          watch,
          course.retry(this.#patienceOf(watch, false)) ? undefined : course.errorForLoss(channel.address, cause),
        );
    }
  }

  #patienceOf({ hasBegun }: Watch, isMoving: boolean): number {
    if (!hasBegun) return COMMAND_PATIENCE_MS;
    return isMoving ? MOVE_PATIENCE_MS : 2 * this.#atlas.timeoutMs + FAILOVER_MARGIN_MS;
  }

  /** Starts the watch again after a pause or, with a failure, ends it. */
  #restart(watch: Watch, failure: CommandError | undefined): void {
    this.#leave(watch);
    if (failure) return watch.listener.ended(failure.message);
    watch.timer = setTimeout(() => this.#start(watch), watch.course.pauseMs).unref();
    watch.listener.interrupted();
  }

  #leave(watch: Watch): void {
    const { channel, id } = watch;
    watch.channel = watch.id = undefined;
    if (!channel) return;
    channel.watches.delete(watch);
    if (id !== undefined) channel.byId.delete(id);
    if (channel.watches.size > 0) return;
    this.#channels.delete(channel);
    channel.opening.then((link) => link.close(), ignore);
  }
}

const ignore = (): void => {};
