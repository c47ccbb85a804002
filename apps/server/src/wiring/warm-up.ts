import { chooseKernel } from '../process/kernel.js';
import { WarmUp } from '../warm-up/warm-up.js';
import type { Wiring } from './wiring.js';

/** How long clients must have been silent for the warm-up to go on. */
const SILENCE_MS = 50;

/** Warms the server up in its first idle moments. */
export const wireWarmUp: Wiring = ({ engine, settings, log }) => {
  if (!settings.warmUp) return undefined;
  const { totals } = engine.activity;
  const kernel = chooseKernel(engine.storage.kernelName === 'js' ? 'js' : 'auto', log);
  let cancel: (() => void) | undefined;

  const step = (warmUp: WarmUp, commandsSeen: number): void => {
    if (totals.commands !== commandsSeen) {
      const timer = setTimeout(step, SILENCE_MS, warmUp, totals.commands);
      cancel = () => clearTimeout(timer);
    } else if (warmUp.step()) {
      const immediate = setImmediate(step, warmUp, commandsSeen);
      cancel = () => clearImmediate(immediate);
    } else {
      cancel = undefined;
      log.debug({ errors: warmUp.errors }, 'Warmed up');
    }
  };
  step(new WarmUp(engine.host, kernel), totals.commands);
  return { stop: () => cancel?.() };
};
