import { SetwiseClient, type Bytes } from '@setwise/client';
import type { Backend, Command, Identity, Reply } from './backend.js';
import { grantOf } from './grant.js';

/** Someone is looking at the page, so it tries again sooner than the client would. */
const MAX_BACKOFF_MS = 2000;

function connect(url: URL, { database, credentials }: Identity): SetwiseClient<Bytes> {
  return new SetwiseClient<Bytes>(url, { database, ...credentials, maxBackoffMs: MAX_BACKOFF_MS });
}

/** Settles with the first attempt to connect and log in. */
function opened(client: SetwiseClient<Bytes>): Promise<void> {
  return new Promise((resolve, reject) => {
    const stop = client.connection.subscribe(({ status, error }) => {
      stop();
      if (status === 'open') return resolve();
      client.close();
      reject(error);
    });
  });
}

export function serverBackend(url: URL, identity: Identity, client = connect(url, identity)): Backend {
  return {
    place: 'server',
    identity,
    grant: grantOf(identity.credentials?.password),
    connection: client.connection,
    call: <T>(...command: Command) => client.call(...command) as Promise<T>,
    transaction: (commands) =>
      client.transaction((queue) => commands.map((it): ReturnType<typeof queue.call> => queue.call(...it))) as Promise<
        Reply[]
      >,
    watchCount: (expression, onChange) => client.watch(expression, { count: true }).subscribe(onChange),
    watchFacets: (expression, options, onChange) => client.watch(expression, options).subscribe(onChange),
    async reopen(change) {
      const nextIdentity = { ...identity, ...change };
      const next = connect(url, nextIdentity);
      await opened(next);
      client.close();
      return serverBackend(url, nextIdentity, next);
    },
  };
}
