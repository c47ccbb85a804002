import { command } from '@setwise/engine/host';
import { Random, waitFor } from '@setwise/testing';
import { expect, test } from 'vitest';
import { error, names, startGateway } from './support.js';

test('frames are answered in order, by id, and a command line by its bare result', async () => {
  const peer = await (await startGateway()).connect();
  const replies = await peer.exchange(
    '{"id":1,"cmd":["SADD","k","a"]}',
    '{"id":"two","cmd":["GET","k"]}',
    'SADD k "a b"',
    'SMISMEMBER k "a b" c',
    'GET missing',
    'GET k',
    '{"id":3',
  );
  expect(replies).toEqual([
    { id: 1, result: 1 },
    { id: 'two', ...error(/^WRONGTYPE/) },
    1,
    [1, 0],
    null,
    error(/^WRONGTYPE/),
    { id: null, ...error(/^ERR Protocol error/) },
  ]);
});

test('bytes that are not UTF-8, and integers past 2^53, arrive exactly', async () => {
  const peer = await (await startGateway()).connect();
  const members = [{ base64: '/wA=' }, '\ufeffé', '"\n', '007'];
  await peer.call('SADD', { base64: 'gA==' }, ...members);
  expect(new Set(await peer.call('SMEMBERS', { base64: 'gA==' }))).toEqual(new Set(members));
  expect(await peer.call('INCRBY', 'n', '9007199254740991')).toBe(9007199254740991);
  expect(await peer.call('INCRBY', 'n', 2)).toEqual({ integer: '9007199254740993' });
});

test('a transaction holds errors and long replies, and a malformed frame dooms it', async () => {
  const peer = await (await startGateway()).connect();
  await peer.call('SADD', 'big', ...names(30_000));
  const [first, wrong, last] = (await peer.exchange('MULTI', 'SMEMBERS big', 'GET big', 'DEL big', 'EXEC')).at(-1);
  expect([first.toSorted(), wrong, last]).toEqual([names(30_000).sort(), error(/^WRONGTYPE/), 1]);
  expect((await peer.exchange('MULTI', 'SADD k a', '{', 'EXEC', 'SCARD k')).slice(3)).toEqual([error(/^EXECABORT/), 0]);
});

test('a subscriber gets one reply for many channels, then messages, and may run any command', async () => {
  const peer = await (await startGateway()).connect();
  expect(await peer.exchange('RESET', 'SUBSCRIBE a b', 'PSUBSCRIBE a*', 'SCARD k')).toEqual(['RESET', 2, 3, 0]);
  expect(await peer.call('PUBLISH', 'a', { base64: '/w==' })).toBe(2);
  expect(await peer.next(2)).toEqual([
    { message: { channel: 'a', data: { base64: '/w==' } } },
    { message: { pattern: 'a*', channel: 'a', data: { base64: '/w==' } } },
  ]);
  expect(await peer.exchange('UNSUBSCRIBE', 'PUNSUBSCRIBE', 'UNSUBSCRIBE', 'MULTI', 'SUBSCRIBE a b')).toEqual([
    ...[1, 0, 0, 'OK'],
    error(/inside a transaction/),
  ]);
});

test('a parked command holds back its own connection only', async () => {
  const { engine, connect, post } = await startGateway();
  const waiting: (() => void)[] = [];
  engine.commands.add(
    command({
      name: 'HOLD',
      summary: 'Wait for the test.',
      arity: 1,
      categories: ['slow'],
      flags: ['waits'],
      run: ({ reply }) => new Promise<void>((resolve) => waiting.push(resolve)).then(() => reply.status('GO')),
    }),
  );
  const [parked, other] = [await connect(), await connect()];
  const replies = parked.exchange('HOLD', 'SCARD k');
  const overRest = post('/pipeline', [['HOLD'], ['SCARD', 'k']]);
  await waitFor(() => waiting.length === 2);
  expect(await other.call('SADD', 'k', 'a')).toBe(1);
  for (const release of waiting) release();
  expect(await replies).toEqual(['GO', 1]);
  expect((await overRest).body).toEqual([{ result: 'GO' }, { result: 1 }]);
});

test('nothing is sent before the log has it, and a write that it loses is answered by its error', async () => {
  const { engine, connect, post } = await startGateway();
  const [one, many] = [await connect(), await connect()];
  const waiting: (() => void)[] = [];
  engine.barrier = { holds: () => true, wait: (_, callback) => waiting.push(callback) };
  const reply = one.call('SADD', 'k', 'a');
  const overRest = post('/', ['SADD', 'k', 'b']);
  many.socket.send('SADD k c');
  many.socket.send('SADD k d');
  await waitFor(() => waiting.length === 3 && engine.commands.get('sadd')!.stats.calls === 4);
  for (const { transport } of [...engine.sessions]) transport.retract!('MISCONF no room');
  engine.barrier = undefined;
  for (const callback of waiting) callback();
  expect(await reply).toEqual({ error: 'MISCONF no room' });
  expect(await overRest).toMatchObject({ status: 400, body: { error: 'MISCONF no room' } });
  expect((await many.closed).code).toBe(1011);
  expect(many.frames).toEqual([{ id: null, error: 'MISCONF no room' }]);
});

test('a huge reply waits for its reader, and is freed when the reader goes', async () => {
  const { engine, connect } = await startGateway();
  const [stalled, other] = [await connect(), await connect()];
  await other.call('SADD', 'k', ...names(10));
  stalled.socket.pause();
  stalled.socket.send('SRANDMEMBER k -60000000');
  const [{ transport }] = engine.sessions;
  await waitFor(() => transport.bufferedBytes!().output > 256 * 1024);
  expect(await other.call('PING')).toBe('PONG');
  expect(transport.bufferedBytes!().output).toBeLessThan(2 ** 20);
  stalled.socket.terminate();
  await waitFor(() => engine.sessions.size === 1);
  expect(transport.bufferedBytes!().output).toBe(0);
});

test('QUIT is answered, and nothing after it runs', async () => {
  const { connect } = await startGateway();
  const peer = await connect();
  for (const line of ['QUIT', 'SADD k a']) peer.socket.send(line);
  expect((await peer.closed).code).toBe(1000);
  expect(peer.frames).toEqual(['OK']);
  expect(await (await connect()).call('SCARD', 'k')).toBe(0);
});

test('each of many seeded, damaged frames gets one answer, and the connection lives', async () => {
  const peer = await (await startGateway()).connect();
  const random = new Random(8);
  const seeds = ['{"id":1,"cmd":["SADD","k",{"base64":"/w=="},7]}', 'SQ.COUNT "k & (k | $1)" KEYS k', 'SMEMBERS k'];
  for (let i = 0; i < 3000; i++) {
    const bytes = Buffer.from(random.pick(seeds));
    for (let flips = random.below(4); flips > 0; flips--) bytes[random.below(bytes.length)] = random.below(256);
    peer.socket.send(bytes);
  }
  expect(await peer.call('PING')).toBe('PONG');
  expect(peer.frames).toHaveLength(3000);
});
