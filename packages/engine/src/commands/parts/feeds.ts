import { releaseChange } from '../../query/live/live-view.js';
import type { Permissions } from '../../access/user.js';
import type { Session } from '../../sessions/session.js';
import type { Storage } from '../../storage/index.js';
import type { Feed, FeedListener } from '../../watches/merged-topic.js';
import { ChangeAssembler } from '../../watches/part-changes.js';
import type { Subject } from '../../watches/topic.js';
import type { Watcher } from '../../watches/watcher.js';
import type { Watches } from '../../watches/watches.js';
import type { SiteRequest, Sites } from './sites.js';

/** Watches the parts on this server. They share one watcher, so what one transaction did to them arrives together. */
export function feedFromHere(
  watches: Watches,
  { user, reply, transport }: Session,
  subjects: readonly Subject[],
  isCountOnly: boolean,
  listener: FeedListener,
): Feed {
  const nothing = (): void => {};
  const watcher: Watcher = {
    user,
    reply,
    isFeed: true,
    transport: {
      reply,
      isSynchronous: transport.isSynchronous,
      wake: nothing,
      // A watcher's ids count from 1.
      deliver: (updates) => listener.changed(updates.map(({ id, change }) => ({ part: id - 1, change }))),
      watchEnded: (_, reason) => listener.ended(reason),
    },
    push: (write) => write(),
    // The clients who watch the whole are charged for its parts.
    hold: () => nothing,
  };
  const stop = (): void => watches.endAll(watcher);
  try {
    for (const subject of subjects) watches.add(watcher, subject, isCountOnly);
  } catch (error) {
    stop();
    throw error;
  }
  return { heldBytes: () => watches.heldBy(watcher), stop };
}

/** Watches each part on the server that has it. */
export function feedFromSites(
  sites: Sites,
  storage: Storage,
  requests: readonly SiteRequest[],
  permissions: Permissions,
  listener: FeedListener,
): Feed {
  const stops = requests.map((request, part) => {
    const assembler = new ChangeAssembler(storage);
    const stop = sites.watch(request, permissions, {
      pushed: (fields) =>
        listener.guard(() => {
          const change = assembler.read(fields);
          if (!change) return;
          listener.changed([{ part, change }]);
          releaseChange(change);
        }),
      interrupted() {
        assembler.clear();
        listener.interrupted(part);
      },
      ended: listener.ended,
    });
    return () => {
      stop();
      assembler.clear();
    };
  });
  return { heldBytes: () => 0, stop: () => stops.forEach((stop) => stop()) };
}
