// The thread in which scripts run.
import type { ScriptCall } from '@setwise/engine/internal';
import { workerData } from 'node:worker_threads';
import { Channel, type FromWorker, type ToWorker, type WorkerData } from './channel.js';
import { Interpreter } from './interpreter.js';

/** Each has up to 64 MiB. One that was dropped is loaded again when its owner comes back. */
const MAX_INTERPRETERS = 4;

const { end, redisVersion } = workerData as WorkerData;
const channel = new Channel<FromWorker, ToWorker>(end);
/** Every owner has an interpreter of its own, so no script sees what another user's has left. The latest comes last. */
const interpreters = new Map<string, Interpreter>();

const call: ScriptCall = (request) => {
  channel.send({ request });
  return (channel.receive() as Extract<ToWorker, { reply: unknown }>).reply;
};

// The interpreter prints a line when it runs out of memory. The script's caller gets an error, and the log needs none.
console.error = (): void => {};

for (;;) {
  const { job } = channel.receive() as Extract<ToWorker, { job: unknown }>;
  const interpreter = interpreters.get(job.owner) ?? (await Interpreter.load(call, redisVersion));
  interpreters.delete(job.owner);
  channel.send({ hasBegun: true });
  channel.send({ result: interpreter.run(job) });
  if (interpreter.isSound) interpreters.set(job.owner, interpreter);
  if (interpreters.size > MAX_INTERPRETERS) interpreters.delete(interpreters.keys().next().value!);
}
