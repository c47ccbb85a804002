import type { ReplySink } from '@setwise/protocol';
import { errorsOnly } from '../replies/errors-only.js';

/** CLIENT REPLY: whether a session's commands write to its transport, or to a sink that drops all. Pushes are always sent. */
export class ReplyMode {
  readonly #real: ReplySink;
  #silent: ReplySink | undefined;
  #mode: 'on' | 'off' | 'skip' = 'on';

  constructor(real: ReplySink) {
    this.#real = real;
  }

  set(mode: 'on' | 'off' | 'skip'): void {
    if (mode !== 'skip' || this.#mode !== 'off') this.#mode = mode;
  }

  /** The sink for the command that begins now. */
  nextSink(): ReplySink {
    if (this.#mode === 'on') return this.#real;
    if (this.#mode === 'skip') this.#mode = 'on';
    const real = this.#real;
    // HELLO sets the protocol through whichever sink it is given.
    const protocol = { get: (): 2 | 3 => real.protocol, set: (version: 2 | 3): void => void (real.protocol = version) };
    return (this.#silent ??= Object.defineProperty(
      errorsOnly(() => {}),
      'protocol',
      protocol,
    ));
  }
}
