import { freePort, startSetwise } from '@setwise/testing';
import type { Trial } from '../data/hard-cases.js';

const LIMIT_BYTES = 256 * 2 ** 20;
/** A trial at a small scale still needs room for the parts of its case that do not scale. */
const MIN_LIMIT_BYTES = 16 * 2 ** 20;

/** A durable server with a `maxmemory` of 256 MB times `scale`, and a JavaScript heap as large, but at least 256 MB. */
export async function startTrial(scale: number): Promise<Trial & AsyncDisposable> {
  const limitBytes = Math.max(MIN_LIMIT_BYTES, Math.round(LIMIT_BYTES * scale));
  const httpPort = await freePort();
  const server = await startSetwise({
    durable: true,
    startTimeoutMs: 600_000,
    nodeFlags: [`--max-old-space-size=${Math.round(Math.max(LIMIT_BYTES, limitBytes) / 2 ** 20)}`],
    flags: ['--maxmemory', limitBytes, '--http-port', httpPort, '--save', ''],
  });
  return {
    server,
    httpPort,
    limitBytes,
    scaled: (full) => Math.max(1, Math.round(full * scale)),
    [Symbol.asyncDispose]: () => server[Symbol.asyncDispose](),
  };
}
