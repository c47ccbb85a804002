import { errorsOnly, type Command, type Engine, type Session } from '@setwise/engine/host';
import type { Request } from '@setwise/protocol';
import type { Peer } from '../peer/peer.js';

const ignore = (): void => {};

/** The primary, as a client of this server: its commands run unrefused, and it is sent no replies. */
export class PrimarySession {
  readonly session: Session;
  readonly #engine: Engine;
  readonly #peer: Peer;
  #error: string | undefined;
  #acknowledgedOffset = 0;
  /** The latest offset that waits for the log. */
  #unloggedOffset: number | undefined;

  constructor(engine: Engine, peer: Peer) {
    this.#engine = engine;
    this.#peer = peer;
    this.session = engine.connect({
      reply: errorsOnly((line) => (this.#error = line)),
      address: peer.addresses.remote,
      localAddress: peer.addresses.local,
      wake: ignore,
      resume: ignore,
      close: () => peer.close('the link was ended by CLIENT KILL'),
      fail: (error) => peer.close(String(error)),
      // The link outlasts a failed log, as reads do. From then on an offset vouches only for what is in memory.
      retract: ignore,
    });
    this.session.role = 'master';
    this.session.isReplaying = true;
  }

  /** Runs a command without ending its group of changes. Gives the error that it answered, if it did. */
  run(command: Command, request: Request): string | undefined | Promise<string | undefined> {
    this.#error = undefined;
    this.session.lastCommand = command;
    const pending = this.#engine.dispatcher.run(this.session, command, request);
    return pending ? pending.then(() => this.#error) : this.#error;
  }

  commit(): void {
    const { changes, clock } = this.#engine;
    if (changes.commit()) this.session.lastWrite = changes.sequence;
    clock.advance();
  }

  /** The primary hears of an offset only once this server's log holds it, so that WAIT means as much as a reply. */
  acknowledge(offset: number): void {
    const { barrier } = this.#engine;
    if (!barrier?.holds(this.session)) return this.#send(offset);
    const isWaiting = this.#unloggedOffset !== undefined;
    this.#unloggedOffset = offset;
    if (isWaiting) return;
    barrier.wait(this.session, () => {
      this.#send(this.#unloggedOffset!);
      this.#unloggedOffset = undefined;
    });
  }

  /** Each second. While the log is behind, it repeats the last offset, so that the primary keeps the link. */
  heartbeat(offset: number): void {
    if (this.#unloggedOffset !== undefined) this.#send(this.#acknowledgedOffset);
    this.acknowledge(offset);
  }

  #send(offset: number): void {
    this.#acknowledgedOffset = offset;
    if (!this.session.isClosed) this.#peer.send(['REPLCONF', 'ACK', offset]);
  }
}
