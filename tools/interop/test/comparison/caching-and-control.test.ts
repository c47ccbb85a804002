import { needsPeers, Random, REDIS_8, type Server, splitCommand, waitFor } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { fields } from './normalize.js';
import { useTwins } from './twins.js';

describe.runIf(needsPeers(REDIS_8))('as in Redis 8.8', () => {
  const twins = useTwins(REDIS_8);

  /** Runs the same steps on both servers, and expects the same outcome. */
  async function expectSame(steps: (server: Server) => Promise<unknown>) {
    const [ours, theirs] = await Promise.all([twins.setwise, twins.redis].map(steps));
    expect(ours).toEqual(theirs);
    return ours;
  }

  test.each(['', 'NOLOOP', 'OPTIN', 'OPTOUT', 'BCAST', 'BCAST PREFIX a PREFIX bb NOLOOP'])(
    'a client that tracks %j hears of the same keys',
    async (options) => {
      const heard = await expectSame(async (server) => {
        const random = new Random(options.length);
        using reader = await server.connect();
        await reader.pipeline(['HELLO 3', `CLIENT TRACKING ON ${options}`].map(splitCommand));
        const key = () => random.pick(['a', 'ab', 'bb', 'c']);
        const steps = [];
        for (let step = 0; step < 400; step++) {
          const read = random.pick([`SMEMBERS ${key()}`, `SINTER ${key()} ${key()}`, `EXISTS ${key()}`]);
          const write = random.pick([
            `SADD ${key()} ${random.below(2)}`,
            `SREM ${key()} 1`,
            `DEL ${key()}`,
            `EXPIRE ${key()} 999`,
          ]);
          const choice =
            options.startsWith('OPT') && random.chance(0.5)
              ? [`CLIENT CACHING ${options === 'OPTIN' ? 'YES' : 'NO'}`]
              : [];
          if (random.chance(0.5))
            await reader.pipeline(
              [...choice, ...(random.chance(0.2) ? ['MULTI', read, 'EXEC'] : [read])].map(splitCommand),
            );
          else
            await random.pick([reader, server.client]).call(...splitCommand(random.chance(0.02) ? 'FLUSHALL' : write));
          // Redis sends its broadcasts when it has answered all that it has read.
          await reader.call('PING');
          await reader.call('PING');
          steps.push(reader.pushes.splice(0));
        }
        return steps;
      });
      expect((heard as unknown[][]).flat().length).toBeGreaterThan(10);
    },
  );

  test('a RESP2 client hears through another connection, also of an expiry and of a full table', () =>
    expectSame(async (server) => {
      using reader = await server.connect();
      using listener = await server.connect();
      const id = await listener.call<number>('CLIENT', 'ID');
      await listener.call('SUBSCRIBE', '__redis__:invalidate');
      await reader.pipeline([`CLIENT TRACKING ON REDIRECT ${id}`, 'SET k v PX 50', 'GET k'].map(splitCommand));
      await waitFor(() => listener.pushes.length === 1);
      await reader.pipeline(['CONFIG SET tracking-table-max-keys 1', 'MGET x y'].map(splitCommand));
      await waitFor(() => listener.pushes.length === 2);
      await reader.call('CONFIG', 'SET', 'tracking-table-max-keys', 1_000_000);
      return listener.pushes[0];
    }));

  test('options, errors, selectors and dry runs', async () => {
    const twin = await twins.connect(3);
    const lines = `CLIENT GETREDIR; CLIENT TRACKINGINFO; CLIENT CACHING YES; CLIENT TRACKING MAYBE; CLIENT TRACKING ON PREFIX a
      CLIENT TRACKING ON REDIRECT 999999; CLIENT TRACKING ON OPTIN OPTOUT; CLIENT TRACKING ON BCAST OPTIN; CLIENT TRACKING ON OPTIN NOLOOP
      CLIENT CACHING NO; CLIENT CACHING YES; CLIENT TRACKINGINFO; CLIENT TRACKING ON OPTOUT; CLIENT TRACKING ON BCAST; CLIENT TRACKING OFF
      CLIENT TRACKING ON BCAST PREFIX a PREFIX ab; CLIENT TRACKING ON BCAST PREFIX b PREFIX a; CLIENT TRACKING ON BCAST PREFIX ax
      CLIENT TRACKINGINFO; CLIENT GETREDIR; CLIENT PAUSE -1; CLIENT PAUSE x; CLIENT PAUSE 0 SOME; CLIENT UNBLOCK 999999; CLIENT UNBLOCK 1 X
      CLIENT REPLY X; ACL GENPASS 0; ACL GENPASS 4097; ACL SETUSER u on nopass +get ~a* "(+sadd ~s*)" (+publish &news); ACL SETUSER v (+get
      ACL SETUSER v (on); ACL DRYRUN u get a1; ACL DRYRUN u get s1; ACL DRYRUN u sadd s1 x; ACL DRYRUN u sadd a1 x; ACL DRYRUN u del a1
      ACL DRYRUN u publish other x; ACL DRYRUN u client id; ACL DRYRUN u get; ACL DRYRUN u nonsense; ACL DRYRUN nobody get a`;
    for (const line of lines.split(/[;\n]/)) await twin.run(line.trim());
    expect(await twins.setwise.client.call('ACL', 'GENPASS', 21)).toMatch(/^[\da-f]{6}$/);
  });

  test('ACL LOG groups the refusals', () =>
    expectSame(async (server) => {
      using user = await server.connect();
      await server.client.pipeline(['ACL LOG RESET', 'ACL SETUSER u on >pw +get +multi +exec ~a'].map(splitCommand));
      await user.pipeline(
        ['AUTH u wrong', 'AUTH u pw', 'GET b', 'GET b', 'DEL a', 'MULTI', 'GET c', 'EXEC'].map(splitCommand),
      );
      const entries = (await server.client.call<any[]>('ACL', 'LOG')).map(fields);
      return entries.map((entry) => [
        Object.keys(entry),
        entry.count,
        entry.reason,
        entry.context,
        entry.object,
        entry.username,
      ]);
    }));

  test('CLIENT REPLY leaves out replies, errors too', () =>
    expectSame(async (server) => {
      using client = await server.connect();
      client.write(
        'CLIENT REPLY SKIP\r\nINCR n\r\nINCR n\r\nCLIENT REPLY OFF\r\nNONSENSE\r\nINCR n\r\nCLIENT REPLY ON\r\nINCR n\r\n',
      );
      await waitFor(() => client.pushes.at(-1) === 4);
      return client.pushes;
    }));

  test('a pause of writes lets reads pass, and a pause ends by itself', () =>
    expectSame(async (server) => {
      const { client } = server;
      using writer = await server.connect();
      await client.pipeline(['SET soon v PX 1', 'CLIENT PAUSE 60000 WRITE'].map(splitCommand));
      const written = writer.call('SET', 'k', 'v');
      await waitFor(async () => (await client.info('clients')).blocked_clients === '1');
      const during = await client.call('GET', 'k');
      await client.call('CLIENT', 'UNPAUSE');
      await client.call('CLIENT', 'PAUSE', 20);
      return [during, await written, await client.call('MGET', 'k', 'soon')];
    }));

  test.each(['TIMEOUT', 'ERROR'])('CLIENT UNBLOCK %s ends a pop', (reason) =>
    expectSame(async (server) => {
      using waiter = await server.connect();
      const id = await waiter.call('CLIENT', 'ID');
      const popped = waiter.call('BZPOPMIN', 'queue', 0);
      await waitFor(async () => (await server.client.call('CLIENT', 'UNBLOCK', id as number, reason)) === 1);
      return await popped;
    }),
  );
});
