import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';

// A thread that sends PING each millisecond. When it is told to stop, it answers the most processor time that the
// server's main thread has spent while one PING waited. Without /proc, it measures the time that passed.

const { pid, port } = workerData as { pid: number; port: number };
const statistics = `/proc/${pid}/schedstat`;
const nowMs = existsSync(statistics)
  ? () => parseInt(readFileSync(statistics, 'latin1')) / 1e6
  : () => performance.now();

const socket = connect(port, '127.0.0.1');
let isStopped = false;
let longestMs = 0;
parentPort!.once('message', () => (isStopped = true));
await once(socket, 'connect');
parentPort!.postMessage('ready');
while (!isStopped) {
  const askedMs = nowMs();
  socket.write('PING\r\n');
  await once(socket, 'data');
  longestMs = Math.max(longestMs, nowMs() - askedMs);
  await sleep(1);
}
socket.destroy();
parentPort!.postMessage(longestMs);
