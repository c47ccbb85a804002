import type { Session } from '../../sessions/session.js';
import type { Slices } from '../../tick/slices.js';

/** Work that yields nothing when others may have their turn, and a promise when it has to wait for that. */
export type Steps<Result = void> = Generator<Promise<void> | void, Result, void>;

export function* awaited<Result>(promise: Promise<Result>): Steps<Result> {
  let outcome!: { value: Result } | { error: unknown };
  yield promise.then(
    (value) => void (outcome = { value }),
    (error: unknown) => void (outcome = { error }),
  );
  if ('error' in outcome) throw outcome.error;
  return outcome.value;
}

/** Runs a handler's steps. As with `Session.runLong`, short work that never waits is done when this returns. */
export function runSteps(session: Session, steps: Steps): void | Promise<void> {
  let wait: Promise<void> | void;

  function* untilWait(): Slices {
    for (let step = steps.next(); !step.done; step = steps.next()) {
      wait = step.value;
      if (wait) return;
      yield;
    }
  }

  const abandon = (): void => void steps.return();
  const afterWait = (): void | Promise<void> => (session.isClosed ? abandon() : runSteps(session, steps));
  const goOn = (): void | Promise<void> => (wait ? wait.then(afterWait) : abandon());
  const pending = session.runLong(untilWait());
  return pending ? pending.then(goOn) : goOn();
}
