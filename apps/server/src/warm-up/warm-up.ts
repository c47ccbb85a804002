import { Engine, type Host, type Kernel, type Session } from '@setwise/engine/host';
import { RequestDecoder, RespWriter } from '@setwise/protocol';
import { DEFAULTS } from '../settings/table.js';
import { warmUpScript } from './script.js';

const COMMANDS_PER_SLICE = 24;

const encoder = new TextEncoder();
const ignore = (): undefined => undefined;

/**
 * Runs commands on an engine of its own, so that V8 has compiled their code before clients need it. Until then a
 * command takes several times as long.
 */
export class WarmUp {
  readonly #engine: Engine;
  readonly #session: Session;
  readonly #script = warmUpScript();
  readonly #replies = new RespWriter();
  readonly #decoder: RequestDecoder;

  constructor(host: Host, kernel: Kernel | undefined) {
    const settings = { ...DEFAULTS };
    this.#engine = new Engine({ host, kernel, settings });
    // Code that was compiled without guards, or for one, would be thrown away when it met the server's.
    this.#engine.guards.push(ignore, () => undefined);
    this.#decoder = new RequestDecoder(settings);
    const callbacks = { wake: ignore, resume: ignore, close: ignore, fail: ignore };
    this.#session = this.#engine.connect({ reply: this.#replies, address: '', localAddress: '', ...callbacks });
  }

  /** How many commands failed, and so warmed nothing up. */
  get errors(): number {
    return [...this.#engine.activity.errorCounts.values()].reduce((sum, count) => sum + count, 0);
  }

  /** Does one short slice, and tells whether more is left. */
  step(): boolean {
    const { prefetcher } = this.#engine;
    const decoder = this.#decoder;
    let input = '';
    for (let i = 0, next; i < COMMANDS_PER_SLICE && !(next = this.#script.next()).done; i++) {
      input += `*${next.value.length}\r\n${next.value.map((word) => `$${word.length}\r\n${word}\r\n`).join('')}`;
    }
    if (input === '') return this.#engine.maintain();
    decoder.feed(encoder.encode(input));
    while (decoder.next()) {
      prefetcher.follow(this.#session, decoder);
      this.#session.execute(decoder.request, this.#session.activeAtMs);
    }
    prefetcher.end();
    while (this.#replies.read());
    return true;
  }
}
