import { latin1Of, Request, RequestDecoder, RespWriter, spanOf } from '@setwise/protocol';
import { expect, test } from 'vitest';
import { ChangeWriter, command, deadlineAt, Engine, MILLISECONDS, NO_DEADLINE, resetEngineStats } from '../src/host.js';

// These programs use `@setwise/engine/host` as release 0.1.0 had it.

const ignore = () => {};

function start() {
  const time = { nowMs: 1000 };
  const log = { debug: ignore, info: ignore, warn: ignore, error: ignore };
  const host = { nowMs: () => time.nowMs, monotonicMs: () => 0, randomUint32: () => 7, pause: async () => {}, log };
  return { engine: new Engine({ host }), time };
}

function connect(engine) {
  const reply = new RespWriter();
  const addresses = { address: 'a:1', localAddress: 'b:1' };
  const session = engine.connect({ reply, ...addresses, wake: ignore, resume: ignore, close: ignore, fail: ignore });
  const call = (line) => {
    session.execute(Request.of(line.split(' ')));
    return latin1Of(spanOf(reply.take())).trim();
  };
  return { session, call };
}

test('a command reaches the engine through its call, and through its `keys` function', () => {
  const { engine } = start();
  engine.commands.add(
    command({
      name: 'BIGGER',
      summary: 'Count a set, and add the deadline that an argument gives.',
      arity: 3,
      keys: (args, given) => (given === engine ? [{ key: args.at(1), access: 'read' }] : []),
      categories: ['read'],
      run(call) {
        const { db, args, reply, engine } = call;
        const size = engine.storage.sets.size(db.visibleSet(db.findSetRow(args.at(1))));
        reply.integer(size + deadlineAt(call, 2, MILLISECONDS, 'bigger'));
      },
    }),
  );
  const { call } = connect(engine);
  call('SADD s a b');
  expect(call('BIGGER s 5')).toBe(':1007');
  expect(call('COMMAND GETKEYS BIGGER s 5')).toBe('*1\r\n$1\r\ns');
});

test('a replica made of a ChangeWriter, `isReplaying` and `hides` follows past guards, and only hides', () => {
  const [primary, replica] = [start(), start()];
  const link = connect(replica.engine);
  link.session.isReplaying = true;
  link.session.role = 'master';
  replica.engine.keyspace.expiry.hides = true;
  replica.engine.guards.push(({ writes }) => (writes ? 'READONLY no' : undefined));
  const wire = new RespWriter();
  const writer = new ChangeWriter(primary.engine.storage, wire);
  primary.engine.changes.subscribe({ change: (change) => writer.write(change) });
  connect(primary.engine).call('SET k v PX 10');
  const decoder = new RequestDecoder();
  decoder.feed(wire.take());
  while (decoder.next()) link.session.execute(decoder.request);

  const reader = connect(replica.engine);
  expect([reader.call('GET k'), reader.call('DEL k')]).toEqual(['$1\r\nv', '-READONLY no']);
  expect(reader.call('CLIENT LIST TYPE master')).toContain('flags=M');
  expect(link.session.lastWrite).toBe(replica.engine.changes.sequence);
  replica.time.nowMs += 20;
  expect([reader.call('EXISTS k'), reader.call('DBSIZE')]).toEqual([':0', ':1']);
  replica.engine.keyspace.expiry.isSuspended = true;
  expect(replica.engine.keyspace.databases[0].has(spanOf('k'))).toBe(true);
});

test('a `recipe` is what a write replays as, and listeners find it under that name', () => {
  const { engine } = start();
  const wire = new RespWriter();
  const writer = new ChangeWriter(engine.storage, wire);
  const recipes = [];
  engine.changes.subscribe({ change: (change) => (writer.write(change), recipes.push(change.cause?.recipe)) });
  const entry = { type: 'string', string: engine.storage.strings.create(spanOf('v')), deadlineMs: NO_DEADLINE };
  const recipe = { args: ['SETNX', 'k', 'v'].map(spanOf), knownToRedis: true };
  engine.keyspace.databases[0].put(spanOf('k'), entry, { events: ['set'], recipe });
  expect(latin1Of(spanOf(wire.take()))).toContain('SETNX');
  expect(recipes).toEqual([recipe]);
});

test('the barrier, the counters and the rows are where they were', () => {
  const { engine } = start();
  const { session, call } = connect(engine);
  engine.barrier = { holds: ({ lastWrite }) => lastWrite > 0, wait: ignore };
  expect(session.awaitsLog).toBe(false);
  call('SET k v');
  expect(session.awaitsLog).toBe(true);

  const { db } = session.call;
  db.append(spanOf('k'), spanOf('w'));
  const row = db.find(spanOf('k'));
  expect(latin1Of(engine.storage.strings.span(db.table.stringAt(row)))).toBe('vw');
  expect(db.table.setAt(row)).toBeLessThan(0);
  expect(engine.activity.totals.commands).toBe(1);
  resetEngineStats(engine);
  expect(engine.activity.totals.commands).toBe(0);
});

test('a command tells whether it is about sets', () => {
  const { commands } = start().engine;
  expect(['sadd', 'get'].map((id) => commands.get(id).isAboutSets)).toEqual([true, false]);
});
