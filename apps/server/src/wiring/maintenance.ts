import { MemoryReturn } from '../process/memory-return.js';
import type { Wiring } from './wiring.js';

const IDLE_INTERVAL_MS = 100;
/** Of the time that clients took since the last round, so that a backlog shrinks however busy they are. */
const SHARE_OF_CLIENTS_TIME = 1 / 3;
const MIN_ROUND_MS = 1;
const MAX_ROUND_MS = 10;

/** Drives expiry and clean-up: ten times a second, and in every tick while there is a backlog. */
export const wireMaintenance: Wiring = ({ engine }) => {
  const { host, keyspace, tick } = engine;
  const memory = new MemoryReturn();
  /** When the last round ended, if it left a backlog. */
  let backlogSinceMs: number | undefined;
  let isStopped = false;

  const round = tick.job('upkeep', () => {
    if (isStopped) return;
    const startMs = host.monotonicMs();
    const clientsMs = startMs - (backlogSinceMs ?? startMs);
    const endMs = startMs + Math.min(MAX_ROUND_MS, Math.max(MIN_ROUND_MS, clientsMs * SHARE_OF_CLIENTS_TIME));
    let hasMore = engine.maintain();
    while (hasMore && host.monotonicMs() < endMs) hasMore = engine.maintain();
    backlogSinceMs = hasMore ? host.monotonicMs() : undefined;
    if (hasMore) round.request();
  });

  const timer = setInterval(() => {
    memory.observe(keyspace.storage.reservedBytes);
    round.request();
  }, IDLE_INTERVAL_MS);

  return {
    stop() {
      isStopped = true;
      clearInterval(timer);
    },
  };
};
