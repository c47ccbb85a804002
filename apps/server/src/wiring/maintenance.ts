import { MemoryReturn } from '../process/memory-return.js';
import type { Wiring } from './wiring.js';

const IDLE_INTERVAL_MS = 100;
/** Of the time that clients took since the last round, so that a backlog shrinks however busy they are. */
const SHARE_OF_CLIENTS_TIME = 1 / 3;
const MIN_ROUND_MS = 1;
const MAX_ROUND_MS = 10;

/** Drives expiry and clean-up: ten times a second, and on every turn of the event loop while there is a backlog. */
export const wireMaintenance: Wiring = ({ engine }) => {
  const { host, storage } = engine;
  const memory = new MemoryReturn();
  let backlog: NodeJS.Immediate | undefined;

  const round = (lastEndedMs: number): void => {
    let nowMs = host.monotonicMs();
    const endMs = nowMs + Math.min(MAX_ROUND_MS, Math.max(MIN_ROUND_MS, (nowMs - lastEndedMs) * SHARE_OF_CLIENTS_TIME));
    let hasMore: boolean;
    do hasMore = engine.maintain();
    while ((nowMs = host.monotonicMs()) < endMs && hasMore);
    backlog = hasMore ? setImmediate(round, nowMs) : undefined;
  };

  const timer = setInterval(() => {
    memory.observe(storage.reservedBytes);
    if (!backlog) round(host.monotonicMs());
  }, IDLE_INTERVAL_MS);

  return {
    stop() {
      clearInterval(timer);
      clearImmediate(backlog);
    },
  };
};
