import { createContext, useEffect, useState } from 'react';
import { isOutage, messageOf, type Backend } from '../backend/backend.js';
import { useBackend } from '../backend/context.js';
import { refreshAll } from '../live/use-live.js';
import { ABOUT, ABOUT_KEY, commandsToAdd, makeCustomer, SAMPLE_PREFIX, SAMPLE_SIZE } from './audience.js';

const PAUSE_MS = 700;
const SIGNUPS_PER_STEP = 6;
const PURCHASES_PER_STEP = 20;
/** A page that is left open stops adding customers here. */
const MAX_CUSTOMERS = 5 * SAMPLE_SIZE;

export interface Trickle {
  readonly isOn: boolean;
  readonly error?: string;
  toggle(): void;
}

export const TrickleContext = createContext<Trickle | undefined>(undefined);

export const hasSample = async (backend: Backend): Promise<boolean> => (await backend.call('GET', ABOUT_KEY)) === ABOUT;

/** A few signups and purchases. It answers false if the sample is gone. */
async function step(backend: Backend): Promise<boolean> {
  if (!(await hasSample(backend))) return false;
  const count = await backend.call<number>('ZCARD', `${SAMPLE_PREFIX}signup`);
  const signups = Array.from({ length: count < MAX_CUSTOMERS ? SIGNUPS_PER_STEP : 0 }, (_, i) =>
    makeCustomer(Math.random, count + i + 1, Date.now()),
  );
  const purchases = Array.from({ length: PURCHASES_PER_STEP }, () => Math.ceil(Math.random() * count));
  const spends = await backend.call<(string | null)[]>('ZMSCORE', `${SAMPLE_PREFIX}spend`, ...purchases);
  // ZINCRBY would leave sums such as 0.30000000000000004.
  const pairs = purchases.flatMap((id, i) => [(Number(spends[i]) + 5 + 40 * Math.random()).toFixed(2), id]);
  await backend.transaction([...commandsToAdd(signups), ['ZADD', `${SAMPLE_PREFIX}spend`, 'XX', ...pairs]]);
  return true;
}

/** Made-up writes to the sample, for as long as the user wants them and the page is open. */
export function useTrickle(): Trickle {
  const backend = useBackend();
  const [isOn, setIsOn] = useState(false);
  const [error, setError] = useState<string>();

  useEffect(() => {
    if (!isOn) return undefined;
    let isCurrent = true;
    async function run(): Promise<void> {
      setError(undefined);
      while (isCurrent) {
        try {
          if (!(await step(backend))) return setIsOn(false);
        } catch (cause) {
          if (!isOutage(cause)) throw cause;
        }
        refreshAll();
        await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
      }
    }
    run().catch((cause) => {
      setError(messageOf(cause));
      setIsOn(false);
    });
    return () => void (isCurrent = false);
  }, [backend, isOn]);

  return { isOn, error, toggle: () => setIsOn(!isOn) };
}
