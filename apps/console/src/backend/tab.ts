import type { ConnectionState } from '@setwise/client';
import { Setwise } from '@setwise/engine';
import { textOrBytes } from '../text/bytes.js';
import type { Backend, Command, Reply } from './backend.js';

const OPEN: ConnectionState = { status: 'open' };
const ignore = (): void => {};

/** As the gateway answers: text, save for bytes that are not UTF-8. */
function decoded(reply: Reply): Reply {
  return Array.isArray(reply) ? reply.map(decoded) : reply instanceof Uint8Array ? textOrBytes(reply) : reply;
}

export function tabBackend(db = new Setwise(), database = 0): Backend {
  return {
    place: 'tab',
    identity: { database },
    connection: { getSnapshot: () => OPEN, subscribe: () => ignore },
    call: async <T>(...command: Command) => decoded(db.bytes.call(...command)) as T,
    transaction: async (commands) => db.bytes.transaction(commands).map(decoded),
    watchCount(expression, onChange) {
      try {
        return db.watch(expression, onChange, { countOnly: true }).stop;
      } catch {
        // The page's own read of the expression meets the same error, and shows it.
        return ignore;
      }
    },
    watchFacets(expression, options, onChange) {
      try {
        return db.bytes.watchFacets(expression, options, (facets) =>
          onChange({ facets: facets.map(({ key, count }) => ({ key: textOrBytes(key), count })) }),
        ).stop;
      } catch (error) {
        onChange({ error });
        return ignore;
      }
    },
    async reopen(change) {
      if (change.credentials) throw new Error('ERR the engine in this tab has no login');
      db.call('SELECT', change.database ?? database);
      return tabBackend(db, change.database ?? database);
    },
  };
}
